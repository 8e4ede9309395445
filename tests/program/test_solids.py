"""What keeps an elastic solid right: drift correction, its own density, contact and tethers."""

import math

import numpy as np

from case_text import section, vector
from harness import ProgramTest
from solid_shapes import FIELDS, last_shape

GRAVITY = 10
BALANCE = 0.003  # Forces at rest balance exactly. This share is for what is left of the motion.


def case(size, cells, end, fluid, *sections, periodic=""):
    """A box of fluid of density 1. `fluid` has further entries, or sections under the key ""."""
    entries = {name: value for name, value in fluid.items() if name}
    return "\n".join([
        f"set Dimension = {len(size)}",
        section("Grid", {"Lower corner": vector([0] * len(size)), "Upper corner": vector(size),
                         "Cells": vector(cells), "Periodic": periodic}),
        section("Time", {"End": end}),
        section("Fluid", {"Density": 1, **entries}, fluid.get("", "")), *sections])


def ball(centre, radius, *parts, modulus=None, **entries):
    material = {"Model": "neo-Hookean", "Shear modulus": modulus}
    return section(
        "Structure ball", entries,
        section("Mesh", {"Shape": "hyper_ball", "MFAC": 0.7,
                         "Arguments": f"{vector(centre)} : {radius} : false"}),
        section("Material", material) if modulus else "",
        section("Probe middle", {"Point": vector(centre)}), *parts)


def largest_shear(run, dim=2):
    """The largest difference between the principal stretches of a cell."""
    *shapes, cells = last_shape(run)
    now, before = (x[cells, :dim] - x[cells, :dim].mean(1, keepdims=True) for x in shapes)
    stretches = np.linalg.svd(np.linalg.pinv(before) @ now, compute_uv=False)
    return (stretches[:, 0] - stretches[:, -1]).max()


def unroundness(run):
    now, before, _ = last_shape(run)
    radii = np.linalg.norm(before - (before.min(0) + before.max(0)) / 2, axis=1)
    rim = now[radii > 0.999 * radii.max()]
    radii = np.linalg.norm(rim - rim.mean(0), axis=1)
    return np.ptp(radii) / radii.mean()


def largest(run, column):
    return max(map(abs, run.column(column)))


def period(run, column):
    """From the first and the last time that a swing crosses its middle."""
    times, values = np.array(run.column("time")), np.array(run.column(column))
    values -= (values.max() + values.min()) / 2
    i = np.flatnonzero(values[:-1] * values[1:] < 0)
    crossings = times[i] - values[i] * (times[i + 1] - times[i]) / (values[i + 1] - values[i])
    return 2 * (crossings[-1] - crossings[0]) / (len(crossings) - 1)


NO_CORRECTION = "Structure ball/Drift correction=false"


class Drift(ProgramTest):
    """The correction resets jacobian_max, which so shows only that the mesh is sound. That the
    motion is right shows in the fall, and in the shape that the solid returns to."""

    COLUMN = case((1, 2), (32, 64), 1, {"Viscosity": 0.1, "Gravity": "0, -981"},
                  ball((0.5, 1), 0.125, modulus=2000, Density=1.25), periodic="y")

    def test_stiff_disc_that_falls_keeps_its_cells(self):
        left_alone = self.run_case(self.COLUMN, FIELDS, NO_CORRECTION)
        self.assertGreater(largest(left_alone, "ball.jacobian_max"), 0.1)
        self.assertGreater(largest_shear(left_alone), 0.3)
        for element, error in (("Q1", 0.01), ("Q2", 0.01), ("P2", 0.01), ("P1", 0.03)):
            with self.subTest(element):
                run = self.run_case(self.COLUMN, FIELDS, f"Structure ball/Mesh/Element={element}")
                self.assertLess(largest(run, "ball.jacobian_max"), error)
                self.assertLess(largest_shear(run), 0.15)
                if element != "P1":  # Its diagonals are not symmetric.
                    self.assertLess(largest(run, "middle.displacement_x"), 1e-9)
                self.assertAlmostEqual(run.last["middle.displacement_y"]
                                       / left_alone.last["middle.displacement_y"], 1, delta=0.03)

    def test_sphere_keeps_its_cells(self):
        run = self.run_case(case((1, 1, 1), (16, 16, 16), 0.6,
                                 {"Viscosity": 0.1, "Gravity": "0, -981, 0"},
                                 ball((0.5, 0.5, 0.5), 0.19, modulus=1000, Density=1.25),
                                 periodic="y"), FIELDS)
        self.assertLess(run.last["middle.displacement_y"], -1)
        self.assertLess(largest(run, "ball.jacobian_max"), 0.01)
        self.assertLess(largest_shear(run, 3), 0.15)

    def test_soft_disc_in_a_cavity_is_round_again_once_the_lid_stops(self):
        lid = section("Boundary lid", {"Side": "ymax", "Type": "velocity",
                                       "Velocity": "if(t < 8, 1, 0), 0"})
        run = self.run_case(case((1, 1), (32, 32), 18, {"Viscosity": 0.01, "": lid},
                                 ball((0.6, 0.5), 0.2, modulus=0.2)), FIELDS)
        self.assertLess(largest(run, "ball.jacobian_max"), 0.02)
        self.assertLess(unroundness(run), 0.01)  # a sixteenth of a cell

    def test_volume_that_an_isotropic_kernel_loses_is_not_hidden(self):
        sets = (self.COLUMN, "Coupling/Kernel=IB4", "Time/End=0.1")
        self.assertEqual(self.run_case(*sets).rows, self.run_case(*sets, NO_CORRECTION).rows)


class Density(ProgramTest):
    def test_first_acceleration_follows_newton(self):
        """(m + f) a = m g, for the excess mass m and a mass f of fluid that m does not change.

        In open fluid f is twice that in the disc, whose kernel reaches 1.5 cells further.
        """
        area, fluids = math.pi * 0.125**2, []
        for ratio in (0.5, 0.9, 1.1, 3, 1000):
            run = self.run_case(case((2, 2), (128, 128), 0.02,
                                     {"Viscosity": 0, "Gravity": f"0, -{GRAVITY}"},
                                     ball((1, 1), 0.125, modulus=1000, Density=ratio)))
            share_of_gravity = -run.last["middle.displacement_y"] / (GRAVITY * 0.02**2 / 2)
            fluids.append((ratio - 1) * area * (1 / share_of_gravity - 1))
        # At the last ratio m / (m + f) is from 0.9972 to 0.9980.
        self.assertAlmostEqual(share_of_gravity, 0.9976, delta=0.001)
        self.assertLess(np.ptp(fluids[:-1]), 0.03 * fluids[0])
        self.assertTrue(2 * area < fluids[0] < 2 * math.pi * (0.125 + 1.5 / 64)**2)

    def test_fluid_bears_the_weight_at_the_terminal_speed(self):
        for ratio in (0.5, 2):
            run = self.run_case(Drift.COLUMN, f"Structure ball/Density={ratio}", "Time/End=0.5",
                                "Fluid/Viscosity=2")
            weight = 981 * (ratio - 1) * run.rows[0]["ball.volume"]
            self.assertAlmostEqual(run.last["ball.force_y"] / weight, 1, delta=BALANCE)

    def cantilever(self, end, ratio, modulus, *sets):
        """It is 1 long and 1/12 thick. In plane strain an incompressible solid's E is 4 G."""
        beam = section(
            "Structure beam", {"Density": ratio},
            section("Mesh", {"Shape": "box", "Cells": "81, 8",
                             "Map": "0.125 + 1.125*s1, 0.25 + (s2 - 0.5)/12"}),
            section("Material", {"Model": "neo-Hookean", "Shear modulus": modulus}),
            section("Tether root", {"Where": "X < 0.25"}),
            section("Probe tip", {"Point": "1.25, 0.25"}))
        run = self.run_case(case((1.5, 0.5), (72, 24), end,
                                 {"Viscosity": 0.01, "Gravity": "0, -0.01"}, beam), *sets)
        return run, 4 * modulus / 12**3

    def test_heavy_cantilever_sags_by_its_closed_form(self):
        run, bending = self.cantilever(2.5, 11, 1e4, "Structure beam/Damping=130")
        self.assertAlmostEqual(-run.last["tip.displacement_y"] / (0.1 / (8 * bending)), 1,
                               delta=0.03)

    def test_very_heavy_cantilever_swings_as_in_a_vacuum(self):
        run, bending = self.cantilever(9.6, 1000, 1e4, "Fluid/Viscosity=0")
        frequency = 1.8751**2 * math.sqrt(bending / 1000)
        self.assertAlmostEqual(period(run, "tip.displacement_y") * frequency / (2 * math.pi), 1,
                               delta=0.03)

    def test_heavy_string_swings_at_its_frequency(self):
        string = section(
            "Structure string", {"Density": 1000, "Thickness": 0.1,
                                 "Initial position": "X, Y + 0.02*sin(pi*(X - 0.25))"},
            section("Mesh", {"Shape": "curve", "Map": "0.25 + s1, 0.5", "MFAC": 0.5}),
            section("Material", {"Model": "spring", "Stiffness": 100, "Rest stretch": 0}),
            section("Tether ends", {"On": "xmin, xmax"}),
            section("Probe middle", {"Point": "0.75, 0.5"}))
        run = self.run_case(case((1.5, 1), (48, 32), 3, {"Viscosity": 0.001}, string))
        self.assertAlmostEqual(period(run, "middle.displacement_y") / 2, 1, delta=0.03)

    def test_light_solid_does_not_feed_its_vibrations(self):
        stirred = {"Viscosity": 0, "Convection": "none",
                   "Initial velocity": "0.1*sin(6*pi*y), 0.1*sin(8*pi*x)"}
        run = self.run_case(case((1, 1), (32, 32), 3, stirred,
                                 ball((0.5, 0.5), 0.3, modulus=100, Density=0.5), periodic="x, y"))
        self.assertNotIn("Rolling back", run.stdout)
        self.assertLess(run.last["kinetic_energy"], run.rows[0]["kinetic_energy"])

    def test_bad_densities(self):
        for density, phrase in (("0", "0.5 to 1000"), ("-2", "0.5 to 1000"), ("1001", "is 1001"),
                                ("if(X < 0.4, 0.3, 2)", "is 0.3"), ("1 + dt", "without dt")):
            run = self.run_case(Drift.COLUMN, f"Structure ball/Density={density}", status=2)
            self.assert_error(run, "Structure ball/Density", phrase)
        run = self.run_case(Drift.COLUMN, "Structure ball/Thickness=0.1", status=2, ranks=2)
        self.assert_error(run, "Thickness", "shell", "middle surface")
        curve = ("membrane", "Constants/N=32", "Structure membrane/Density=0.5")
        self.assert_error(self.run_case(*curve, status=2), "Density", "Thickness")
        self.assert_error(self.run_case(*curve, "Structure membrane/Thickness=0.2", status=2),
                          "unstable", "Lower its Thickness")


class Contact(ProgramTest):
    def test_disc_that_is_pressed_on_a_floor_stays_out_and_comes_free(self):
        """Its top is taken down to three quarters of its height above the floor, and lifted."""
        path = "Y - 0.15*sin(pi/2*min(t, 1))^2 + 0.3*sin(pi/2*max(0, min(t - 1.5, 2))/2)^2"
        disc = ball((0.5, 0.35), 0.2, section("Probe bottom", {"Point": "0.5, 0.15"}),
                    section("Tether grip", {"Where": "Y > 0.49", "Target": f"X, {path}"}),
                    modulus=20)
        box = case((1, 1), (30, 30), 4.5, {"Viscosity": 0.05}, disc)
        for name, text, sets in (
                ("side", box, ("Grid/Lower corner=0, 0.1", "Grid/Cells=30, 27")),
                ("body", box + section("Rigid body floor", {"Inside": "Y < 0.1"}), ())):
            with self.subTest(name):
                run = self.run_case(text, *sets, FIELDS, "Time/Allowed slip=0.1")
                self.assertNotIn("Rolling back", run.stdout)
                gap = 0.05 + min(run.column("bottom.displacement_y"))
                self.assertTrue(0.4 < 30 * gap < 1, gap)
                self.assertLess(largest(run, "ball.jacobian_max"), 0.05)  # where the grip slips
                self.assertAlmostEqual(run.last["bottom.displacement_y"], 0.15, delta=0.003)
                self.assertLess(unroundness(run), 0.01)  # a sixteenth of a cell

    def test_rigid_floor_bears_the_weight_of_a_disc_at_rest(self):
        run = self.run_case(case(
            (1, 1), (30, 30), 2.5, {"Viscosity": 0.5, "Gravity": f"0, -{GRAVITY}"},
            ball((0.5, 0.45), 0.15, modulus=100, Density=11, Damping=30),
            section("Rigid body floor", {"Inside": "abs(Y - 0.15) < 0.08 && abs(X - 0.5) < 0.3"})))
        self.assertAlmostEqual(-run.last["floor.force_y"]
                               / (10 * GRAVITY * run.rows[0]["ball.volume"]), 1, delta=BALANCE)

    def test_floor_holds_a_disc_that_starts_periods_away(self):
        floor = section("Rigid body floor", {"Inside": "Y < 0.2"})
        near, far = (self.run_case(case(
            (1, 1), (24, 24), 0.5, {"Viscosity": 0.1, "Gravity": f"0, -{GRAVITY}"},
            ball((x, 0.45), 0.15, modulus=100, Density=5), floor, periodic="x"))
            for x in (0.5, 3.5))
        self.assertGreater(min(far.column("middle.displacement_y")), -0.1)
        self.assertAlmostEqual(far.last["middle.displacement_y"],
                               near.last["middle.displacement_y"], delta=1e-8)

    def test_very_heavy_ball_bounces(self):
        for dim in (2, 3):
            n = 30 if dim == 2 else 12
            run = self.run_case(case(
                [1] * dim, [n] * dim, 0.6,
                {"Viscosity": 0.01, "Gravity": vector([0, -GRAVITY, 0][:dim])},
                ball([0.5] * dim, 0.2, modulus=5e4, Density=1000)))
            heights = run.column("middle.displacement_y")
            self.assertNotIn("Rolling back", run.stdout)
            # It gains no energy, and the light fluid takes less than half.
            rebound = max(heights[heights.index(min(heights)):]) - min(heights)
            self.assertTrue(0.5 < rebound / -min(heights) < 1, (rebound, min(heights)))


CHANNEL = section("Boundary inlet", {
    "Side": "xmin", "Type": "velocity", "Velocity": "1.2*y*(0.41 - y)/0.41^2*min(t, 1), 0"
}) + section("Boundary outlet", {"Side": "xmax", "Type": "pressure"})


class Tethers(ProgramTest):
    OBSTACLE = case((0.82, 0.41), (48, 24), 40, {"Viscosity": 0.001, "": CHANNEL},
                    ball((0.2, 0.2), 0.05, section("Tether hold", {})))

    def test_obstacle_keeps_its_drag_at_little_cost(self):
        loose, run = (self.run_case(self.OBSTACLE, f"Time/Allowed slip={slip}")
                      for slip in (0.1, 0.01))
        self.assertLess(run.last["step"], 3 * loose.last["step"])
        self.assertNotIn("limited by tether slip", loose.stdout)
        # Where slip limits the step, each new rung moves the drag a little.
        for rows, share in ((loose.rows[50:], 0.005), (run.rows[50:], 0.02)):
            drags = [row["ball.force_x"] for row in rows]
            self.assertLess(np.ptp(drags), share * drags[-1])
        self.assertLess(largest(run, "ball.tether_slip"), 0.25)

    def test_start_does_not_depend_on_the_end(self):
        inlet = "Fluid/Boundary inlet/"
        for name, sets in (
                ("ramp", ()), ("sudden", (inlet + "Velocity=0.2, 0",)),
                ("late", (inlet + "Velocity=0.2*max(0, min(t - 3, 1)), 0",)),
                ("jump", (inlet + "Velocity=if(t > 3, 0.2, 0), 0",)),
                ("pressure", (inlet + "Velocity=", inlet + "Type=pressure",
                              inlet + "Pressure=0.05"))):
            with self.subTest(name):
                runs = [self.run_case(self.OBSTACLE, *sets, f"Time/End={end}",
                                      "Time/Maximum steps=1200", "Output/Statistics interval=0")
                        for end in (40, 4000)]
                for run in runs:
                    self.assertNotIn("Rolling back", run.stdout)
                    self.assertLess(largest(run, "ball.tether_slip"), 0.3)
                # The steps differ by a rung of their ladder at most, which is 9 %.
                self.assertAlmostEqual(runs[1].last["time"] / runs[0].last["time"], 1, delta=0.09)


class Together(ProgramTest):
    """A disc that is partly heavy and partly light falls on a rigid wedge, on two levels."""

    CASE = case((1, 1), (16, 16), 0.4, {"Viscosity": 0.05, "Gravity": "0, -30"},
                ball((0.5, 0.5), 0.15, modulus=50, Density="if(X < 0.55, 4, 0.6)"),
                section("Rigid body wedge", {"Inside": "Y < 0.1 + 0.3*X"}))
    SETS = ("Grid/Refinement/Levels=2", "Output/Checkpoint interval=0.1")

    def test_any_ranks_and_through_a_checkpoint(self):
        whole = self.run_case(self.CASE, *self.SETS)
        self.assertLess(whole.last["middle.displacement_y"], -0.05)
        self.assert_agree(self.run_case(self.CASE, *self.SETS, ranks=3).rows, whole.rows, 1e-6)
        middle = int(whole.rows[150]["step"])
        self.run_case(self.CASE, *self.SETS, f"Time/Maximum steps={middle}", output="run")
        resumed = self.run_case(self.CASE, *self.SETS, output="run", flags=["--resume"])
        self.assertEqual(resumed.rows, whole.rows)
