"""Solids with surface coupling move as they should, at the step that the program chooses."""

import math

import numpy as np

from harness import CASES
from rigid_cases import ball, body, box, fluid, last_data, point_values, section, side
from solid_shapes import FIELDS, enclosed_change
from surface_cases import SurfaceTest, brick, round_mesh, rubber, solid, swing


def column_with(part):
    """A disc of 8 cells across falls through a periodic column at a Reynolds number of about 7."""
    return box((0, 0), (1, 2), (32, 64), 3, 0.02, fluid(Gravity="0, -10"), part, periodic="y")


class Falling(SurfaceTest):
    def test_stiff_disc_as_a_rigid_one(self):
        rigid = self.calm_run(column_with(body("disc", ball((0.5, 1), 0.125), Free="all",
                                               Density=1.25)))
        for modulus in (1e4, 1e10):
            run = self.calm_run(column_with(solid(round_mesh((0.5, 1), 0.125), rubber(modulus),
                                                  (0.5, 1), Density=1.25)))
            self.assert_within(run.last["mark.displacement_y"], rigid.last["disc.displacement_y"],
                               0.02)
            self.assertGreater(run.last["dt"], 0.9 * rigid.last["dt"])

    def test_first_acceleration_of_any_density(self):
        """(r - 1) g / (r + C). The added mass C is that of a disc whose radius R has gained up to
        half a cell, with 2 pi R^2 / A more for the box."""
        added = []
        for ratio in (0.1, 0.5, 3, 1e5):
            run = self.calm_run(box(
                (0, 0), (2, 2), (64, 64), 0.1, 1e-4, fluid(Gravity="0, -1"),
                solid(round_mesh((1, 1), 0.25), rubber(1e4 * ratio), (1, 1), Density=ratio)))
            share = -run.last["mark.displacement_y"] / (0.1**2 / 2)
            added.append((ratio - 1) / share - ratio)
        print(added, end=" ")
        self.assertAlmostEqual(share, 1, delta=1e-3)
        for mass in added[:-1]:
            self.assertTrue(1.1 < mass < 1.1 + 4.4 * 0.5 / 8, mass)

    def test_light_ball_rises_steadily(self):
        for dim in (2, 3):
            centre, n = (0.5,) * dim, 32 // (dim - 1)
            run = self.calm_run(box(
                (0,) * dim, (1,) * dim, (n,) * dim, 3, 0.1,
                fluid(Gravity=", ".join(["0", "-5", "0"][:dim])),
                solid(round_mesh(centre, 0.2, MFAC=2), rubber(100), centre, Density=0.1),
                periodic="y"))
            drag = -np.array(run.column("solid.force_y")[-20:]) / (4.5 * run.last["solid.volume"])
            self.assert_within(drag.mean(), 1, 0.005)
            self.assertLess(np.ptp(drag), 0.2)  # Its radius is 3 cells in 3D.

    def test_fluid_does_not_swing_on_the_ties_of_a_stiff_light_solid(self):
        for root in ("", section("Tether root", On="xmin")):
            run = self.calm_run(box(
                (0, 0), (1.5, 1), (36, 24), 4, 0.002, side("ymax", "velocity", Velocity="1, 0"),
                solid(brick((0.5, 0.45), (1, 0.57)), rubber(1e7), None, root, Density=0.1)))
            self.assertLess(max(run.column("max_velocity")), 1)
            self.assertLess(run.last["step"], 500)

    def test_initial_velocity_is_that_of_its_whole_mass(self):
        for density in (1, 10):
            run = self.calm_run(box(
                (0, 0), (2, 2), (64, 64), 0.2, 1e-5,
                solid(round_mesh((1, 1), 0.25), rubber(1e4), (1, 1), Density=density,
                      Initial_velocity="0.1, 0")))
            self.assert_within(run.last["mark.displacement_x"], 0.02, 0.03)


class Vibration(SurfaceTest):
    def cantilever(self, density, viscosity, n_periods, modulus):
        """It is 1 long and 0.05 thick, and starts with the velocity of its first mode."""
        period = 2 * math.pi / (1.8751**2 * math.sqrt(4 * modulus * 0.05**2 / 12 / density))
        mode = "0.05*((cosh(k*X) - cos(k*X)) - 0.7341*(sinh(k*X) - sin(k*X)))"
        return self.calm_run(box(
            (-0.5, -0.5), (1.5, 0.5), (32, 16), n_periods * period, viscosity,
            section("Constants", k=1.8751),
            solid(brick((0, -0.025), (1, 0.025), Cells="20, 1"), rubber(modulus), (1, 0),
                  section("Tether root", On="xmin"), Density=density,
                  Initial_velocity=f"0, {mode}"))), period

    def test_heavy_cantilever_keeps_its_amplitude(self):
        run, period = self.cantilever(1e5, 1e-3, 11, 1e8)
        time, tip = np.array(run.column("time")), np.array(run.column("mark.displacement_y"))
        kept = np.ptp(tip[time > 10 * period]) / np.ptp(tip[time < 2 * period])
        print(f"[keeps {kept:.3f} in {len(time)} steps]", end=" ")
        self.assertTrue(0.95 < kept <= 1)
        self.assert_within(swing(run, "mark.displacement_y", 8)[1] * period, 1, 0.02)

    def test_light_cantilever_gains_no_energy(self):
        run, _ = self.cantilever(0.1, 1e-4, 150, 1e3)
        tip = np.array(run.column("mark.displacement_y"))
        self.assertLess(np.ptp(tip[-len(tip) // 4:]), np.ptp(tip[:len(tip) // 4]))

    def test_heavy_flap_swings_in_air(self):
        run = self.calm_run(CASES / "heavy-flap.prm", "Constants/N=10")
        tip = np.array(run.column("tip.displacement_x"))
        self.assertGreater(tip.max(), 0.1)
        self.assertLess(tip[tip.argmax():].min(), 0.5 * tip.max())

    def test_turek_and_hron_swing(self):
        """FSI2 on a coarse grid, whose beam is two cells thick."""
        amplitude, frequency = swing(self.calm_run("turek-hron-fsi2", "Constants/N=41"),
                                     "tip.displacement_y", 3)
        self.assert_within(amplitude, 0.0816, 0.04)
        self.assert_within(frequency, 1.93, 0.02)

    def test_pulse_in_a_quarter_of_a_tube(self):
        run = self.calm_run("surface/pulse", "Output/Statistics interval=0")
        time = np.array(run.column("time"))
        arrivals = []
        for probe in ("near", "far"):
            bulge = np.array(run.column(f"{probe}.displacement_y"))
            core = np.maximum(bulge - bulge.max() / 2, 0)
            arrivals.append(np.trapz(core * time, time) / np.trapz(core, time))
        self.assert_within(15 / (arrivals[1] - arrivals[0]), math.sqrt(4e6 * 0.05 / 2 / 0.91), 0.05)


class Carrying(SurfaceTest):
    def test_ring_in_shear_keeps_what_it_encloses(self):
        for thickness in (0.04, 0.375):
            run = self.calm_run(CASES / "ring-in-shear.prm", FIELDS, f"Constants/H={thickness}",
                                "Structure ring/Coupling=surface", "Structure ring/Mesh/MFAC=1")
            change = enclosed_change(run, "ring", (0, 0))
            print(f"[{change:+.2%} in {run.last['step']:.0f} steps]", end=" ")
            self.assertLess(abs(change), 0.005)

    def test_held_slab_has_a_sharp_surface(self):
        """Couette's flow over it, wherever its surface lies, to a tenth of a cell in 8.
        Its file shows the shear."""
        for top in (0.5, 0.52, 0.53125):
            run = self.calm_run(box(
                (0, 0), (1, 1), (16, 16), 8, 0.2, side("ymax", "velocity", Velocity="1, 0"),
                solid(brick((0, 0.2), (1, top)), "", None, section("Tether all")),
                periodic="x"), FIELDS)
            self.assert_within(run.last["solid.force_x"], 0.2 / (1 - top), 0.1 / 8)
            shear = point_values(last_data(run, "solid"), "wall_shear_stress")
            self.assert_within(np.median(shear[shear[:, 0] > 0.1, 0]), 0.2 / (1 - top), 0.06)

    def test_spinning_disc_has_its_true_radius(self):
        """Couette's torque in a round vessel is 4 pi mu Omega / (1/r^2 - 1/R^2)."""
        turning = ("0.5 + (X - 0.5)*cos(t) - (Y - 0.5)*sin(t), "
                   "0.5 + (X - 0.5)*sin(t) + (Y - 0.5)*cos(t)")
        run = self.calm_run(box(
            (0, 0), (1, 1), (48, 48), 3, 0.2, body("vessel", "(X - 0.5)^2 + (Y - 0.5)^2 > 0.45^2"),
            solid(round_mesh((0.5, 0.5), 4 / 48), "", None, section("Tether a", Target=turning))))
        torque = -np.mean(run.column("solid.torque_z")[-50:])
        radius = (4 * math.pi * 0.2 / torque + 1 / 0.45**2)**-0.5
        self.assertAlmostEqual(48 * radius, 4, delta=0.05)

    def test_flap_moves_with_the_body_that_clamps_it(self):
        """A stiff flap on a free disc falls as the rigid body of both shapes."""
        disc, flap = ball((0.5, 1), 0.125), "abs(X - 0.5) < 0.04 && Y > 1 && Y < 1.4"
        whole = self.calm_run(column_with(body("disc", f"{disc} || {flap}", Free="all",
                                               Density=1.25)))
        run = self.calm_run(column_with(
            body("disc", disc, Free="all", Density=1.25)
            + solid(brick((0.46, 1.1), (0.54, 1.4)), rubber(1e6), (0.5, 1.4), Density=1.25)))
        fall = run.last["disc.displacement_y"]
        self.assertAlmostEqual(run.last["mark.displacement_y"], fall, delta=0.02 / 32)
        self.assert_within(fall, whole.last["disc.displacement_y"], 0.05)

    def test_flap_turns_with_a_driven_body(self):
        run = self.calm_run(box(
            (0, 0), (1, 1), (32, 32), 1, 0.02,
            body("hub", ball((0.5, 0.5), 0.125), Angular_velocity="pi*t"),
            solid(brick((0.55, 0.48), (0.85, 0.52)), rubber(1e8), (0.85, 0.5))))
        self.assertAlmostEqual(run.last["mark.displacement_x"], -0.35, delta=1e-3)
        self.assertAlmostEqual(run.last["mark.displacement_y"], 0.35, delta=1e-3)
