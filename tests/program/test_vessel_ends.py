"""Openings on the flat ends of a vessel, inflows by their rate, and what the log says of both."""

import cmath
import math
import re

import numpy as np
from harness import ProgramTest
from rigid_cases import body, box, fluid, section, side
from test_wall_shear import bessel_j
from vessel_cases import (ODD, RADIUS, end, pipe, pipe_facets, poiseuille_drop, pressure_drop,
                          through, unit, write_stl)

from case_text import vector

AXIS = unit(ODD)
SLANT = unit((0.8, 0.5))
RESUME = {"flags": ["--resume"], "output": "run"}
CHECK = {"flags": ["--check"]}


def channel(*parts, viscosity=0.1, time=3, n=16, **options):
    return pipe(n, SLANT, 3, viscosity, time, *(parts or through(SLANT, 3)), **options)


class Poiseuille(ProgramTest):
    def assert_drop(self, run, dim, viscosity, length=3, flow=1):
        exact = poiseuille_drop(dim, viscosity, length, flow)
        self.assertAlmostEqual(pressure_drop(run) / exact, 1, delta=0.02)
        for row in run.rows:
            self.assertAlmostEqual(row["inlet.flow_rate"] + row["outlet.flow_rate"], 0, delta=1e-13)
            self.assertLess(row["max_divergence"], 1e-10)
        self.assertNotIn("Warning", run.stdout)

    def test_pipe_at_an_odd_angle_from_a_condition_and_from_open_and_closed_files(self):
        files = [write_stl(self.temp / f"{capped}.stl", pipe_facets(AXIS, 2, capped))
                 for capped in (False, True)]
        for file in (None, *files):
            with self.subTest(file):
                run = self.run_case(pipe(16, AXIS, 2, 0.1, 0.6, *through(AXIS, 2), file=file))
                self.assert_drop(run, 3, 0.1, 2)
                self.assertAlmostEqual(run.last["inlet.flow_rate"], -1, delta=1e-14)
                # The wall takes the drop's force as shear, and no pressure from the ends.
                force = [run.last[f"pipe.force_{x}"] for x in "xyz"]
                np.testing.assert_allclose(force, pressure_drop(run) * math.pi / 4 * AXIS, 0.03)

    def test_channel_at_any_angle_and_reynolds_number(self):
        for axis in ((1, 0), (0, -1), (1, 1), (0.1, 1)):
            for viscosity, time in ((100, 0.5), (0.1, 3), (0.01, 12)):
                with self.subTest(axis=axis, viscosity=viscosity):
                    case = pipe(16, unit(axis), 4, viscosity, time, *through(unit(axis), 4))
                    self.assert_drop(self.run_case(case), 2, viscosity, 4)

    def test_ends_may_touch_the_sides_of_the_box(self):
        for axis in ((1, 0), (1, 0.05), (0.8, 0.5)):
            for margin in (0, 1):
                with self.subTest(axis=axis, margin=margin):
                    case = pipe(16, unit(axis), 4, 0.05, 4, *through(unit(axis), 4), margin=margin)
                    taller = ("Grid/Lower corner=-2, -1", "Grid/Upper corner=2, 1",
                              "Grid/Cells=64, 32")
                    run = self.run_case(case, *(taller if (axis, margin) == ((1, 0), 0) else ()))
                    self.assert_drop(run, 2, 0.05, 4)

    def test_pressures_at_both_ends_drive_the_flow(self):
        drop = poiseuille_drop(2, 0.1, 3)
        run = self.run_case(channel(end("inlet", -1.5 * SLANT, "pressure", Pressure=1e5 + drop),
                                    end("outlet", 1.5 * SLANT, "pressure", Pressure=1e5), time=8))
        self.assertAlmostEqual(run.last["outlet.flow_rate"], 1, delta=0.02)
        self.assertAlmostEqual(run.last["outlet.pressure"], 1e5, delta=1e-6)

    def test_given_flows_alone_keep_the_rate_exact(self):
        across = f"({SLANT[0]}*y - {SLANT[1]}*x)"
        parabola = vector(f"{a}*1.5*(1 - 4*{across}^2)" for a in SLANT)
        for inlet in (end("inlet", -1.5 * SLANT, "inflow", Inflow=1),
                      end("inlet", -1.5 * SLANT, "velocity", Velocity=parabola)):
            run = self.run_case(channel(inlet, end("outlet", 1.5 * SLANT, "inflow", Inflow=-1)))
            self.assert_drop(run, 2, 0.1)
            self.assertAlmostEqual(run.last["outlet.flow_rate"], 1, delta=1e-14)

    def test_one_end_and_one_side(self):
        vessel = body("pipe", "abs(Y) < 0.5 && X > 0.53", Solid_side="outside")
        for first, second, sign in (("inflow", "pressure", 1), ("pressure", "inflow", -1)):
            entries = {"inflow": {"Inflow": 1}, "pressure": {}}
            run = self.run_case(box((0, -0.75), (4, 0.75), (64, 24), 3, 0.1, vessel,
                                    end("end", (0.5, 0), first, **entries[first]),
                                    side("xmax", second, **entries[second])))
            drop = run.last["end.pressure"] - run.last["xmax.pressure"]
            self.assertAlmostEqual(sign * drop / poiseuille_drop(2, 0.1, 3.47), 1, delta=0.02)
            self.assertAlmostEqual(run.last["xmax.flow_rate"], sign, delta=1e-4)

    def test_side_just_behind_an_end_is_not_open_to_it(self):
        bend = "X < 3 && abs(Y) < 1.5 && (X > 2 || Y < -0.5 || Y > 0.5 && X > 0.13)"
        for kind, entries in (("inflow", {"Inflow": 1}), ("pressure", {"Pressure": 1e5})):
            other = ("pressure", {}) if kind == "inflow" else ("inflow", {"Inflow": -1})
            run = self.run_case(box((0, -2), (3.5, 2), (56, 64), 2, 0.1,
                                    side("xmin", kind, **entries),
                                    body("pipe", bend, Solid_side="outside"),
                                    end("outlet", (0.13, 1), other[0], **other[1])))
            self.assertAlmostEqual(run.last["xmin.flow_rate"], -1, delta=1e-3)
            self.assertAlmostEqual(run.last["outlet.flow_rate"], 1, delta=1e-12)
            self.assertLess(run.last["max_velocity"], 1.7)

    def test_half_a_pipe_has_half_the_flow(self):
        axis = unit((0.8, 0.5, 0))
        run = self.run_case(pipe(16, axis, 2, 0.1, 0.6, *through(axis, 2, 0.5),
                                 side("zmin", "slip")),
                            "Grid/Lower corner=-1.5, -1.25, 0", "Grid/Upper corner=1.5, 1.25, 0.75",
                            "Grid/Cells=48, 40, 12")
        self.assert_drop(run, 3, 0.1, 2)

    def test_refined_grid_has_its_finest_cells_at_the_ends(self):
        run = self.run_case(pipe(16, SLANT, 8, 0.1, 3, *through(SLANT, 8), margin=6),
                            "Grid/Refinement/Levels=2", "Grid/Refinement/Where=x > 3")
        self.assertLess(run.summary["cells"], 0.7 * 4 * 130 * 94)
        self.assert_drop(run, 2, 0.1, 8)

    def test_two_open_curves_are_a_channel(self):
        (self.temp / "walls.geo").write_text(
            "Point(1) = {0, 0, 0}; Point(2) = {3, 4, 0}; Line(1) = {1, 2};"
            "Point(3) = {-0.8, 0.6, 0}; Point(4) = {2.2, 4.6, 0}; Line(2) = {3, 4};\n")
        vessel = section("Rigid body pipe", section("Mesh", File="walls.geo"), Solid_side="outside")
        run = self.run_case(box((-1.5, -0.5), (3.5, 5.5), (80, 96), 3, 0.1, vessel,
                                end("inlet", (-0.4, 0.3), "inflow", Inflow=1),
                                end("outlet", (2.6, 4.3), "pressure")))
        self.assert_drop(run, 2, 0.1, 5)


class Profiles(ProgramTest):
    def test_square_duct_on_a_side_is_developed_from_the_start(self):
        """Shah and London give its peak and drop. A quarter has two planes of symmetry."""
        ends = side("xmin", "inflow", Inflow="Q"), side("xmax", "pressure")
        whole = box((0, 0, 0), (0.25, 1, 1), (8, 32, 32), 0.2, 0.8, *ends,
                    section("Constants", Q=1))
        run = self.run_case(whole, "Fluid/Probe middle/Point=0, 0.5, 0.5")
        self.assertAlmostEqual(run.last["middle.velocity_x"] / 2.0962, 1, delta=0.005)
        self.assertAlmostEqual(run.last["xmin.pressure"] / (28.454 * 0.2), 1, delta=0.02)
        self.assertAlmostEqual(run.last["xmin.flow_rate"], -1, delta=1e-13)
        quarter = self.run_case(whole + side("ymax", "slip") + side("zmax", "slip"),
                                "Constants/Q=0.25",
                                "Grid/Upper corner=0.25, 0.5, 0.5", "Grid/Cells=8, 16, 16", ranks=2)
        self.assertAlmostEqual(quarter.last["xmin.pressure"] / run.last["xmin.pressure"], 1, 4)

    def test_plug_is_flat_and_a_part_of_a_side_has_its_whole_rate(self):
        probes = [fluid(section(f"Probe p{y}", Point=f"0, 0.{y}")) for y in (3, 5)]
        run = self.run_case(box((0, 0), (2, 1), (40, 20), 0.2, 0.1, *probes,
                                side("xmax", "pressure"),
                                side("xmin", "inflow", Inflow="1 + t", Profile="plug",
                                     Where="abs(y - 0.5) < 0.3")))
        for row in run.rows:
            self.assertAlmostEqual(row["xmin.flow_rate"], -1 - row["time"], delta=1e-13)
        for probe in ("p3", "p5"):
            self.assertAlmostEqual(run.last[f"{probe}.velocity_x"], 1.2 / 0.6, delta=1e-9)

    def test_womersleys_inlet_gives_his_shear_stress(self):
        """For the flow 0.2 + sin(2 pi t), whose shear stress turns round."""
        alpha = 3
        viscosity = 2 * math.pi * RADIUS**2 / alpha**2
        z = 1j**1.5 * alpha
        of_pulse = z * bessel_j(1, z) / (2 * bessel_j(1, z) / z - bessel_j(0, z))
        shear = viscosity / (math.pi * RADIUS**3) * np.array(
            [0.2 * 4 + (of_pulse * cmath.exp(2j * math.pi * t)).imag
             for t in np.arange(1000) / 1000])
        first = unit(np.cross(AXIS, (0, 0, 1)))
        probes = [section(f"Probe p{k}", Point=vector(RADIUS * first + s * AXIS))
                  for k, s in enumerate((-0.9, 0, 0.9))]
        run = self.run_case(
            pipe(16, AXIS, 2, viscosity, 2, section("Rigid body pipe", *probes),
                 *through(AXIS, 2, "0.2 + sin(2*pi*t)", Profile="Womersley", Period=1)),
            "Output/Average from=1")
        tawss = np.abs(shear).mean()
        for k in range(3):
            self.assertAlmostEqual(run.last[f"p{k}.tawss"] / tawss, 1, delta=0.05)
            self.assertAlmostEqual(run.last[f"p{k}.osi"] / (0.5 - 0.5 * shear.mean() / tawss), 1,
                                   delta=0.05)


class Fork(ProgramTest):
    COARSE = ("Constants/N=10",)

    def test_flow_divides_as_the_resistances_say_and_may_turn_back(self):
        run = self.run_case("fork", *self.COARSE, "Fluid/Boundary inlet/Inflow=6 - 9*cos(2*pi*t)",
                            "Fluid/Boundary wide/Initial pressure=1.12e5",
                            "Fluid/Boundary narrow/Initial pressure=1.12e5", "Time/End=1",
                            "Output/Average from=0")
        self.assertLess(min(run.column("wide.flow_rate")), -1)
        wide, narrow = (sum(run.column(f"{name}.flow_rate")) for name in ("wide", "narrow"))
        self.assertAlmostEqual(wide / narrow, 2, delta=0.02)
        self.assertLess(max(run.column("max_velocity")), 3 * 15 / (math.pi * 0.4**2))
        self.assertNotIn("Rolling back", run.stdout)

    def test_ranks_and_a_restart_change_nothing(self):
        sets = (*self.COARSE, "Time/End=0.06", "Time/Step=0.002", "Output/Average from=0.011",
                "Output/Statistics interval=0", "Output/Checkpoint interval=0.03",
                "Rigid body vessel/Probe top/Point=0, 0, 0.47")
        whole = self.run_case("fork", *sets)
        self.assertGreater(whole.last["top.tawss"], 0)
        self.assert_agree(self.run_case("fork", *sets, ranks=3).rows, whole.rows, 1e-7)
        self.run_case("fork", *sets, "Time/Maximum steps=15", output="run")
        self.assertEqual(self.run_case("fork", *sets, **RESUME).rows, whole.rows)


class Input(ProgramTest):
    def refuse(self, case, *phrases, sets=()):
        self.assert_error(self.run_case(case, *sets, status=2, **CHECK), *phrases)

    def test_check_lists_the_ends_ready_to_paste(self):
        for file in (None, write_stl(self.temp / "open.stl", pipe_facets(AXIS, 2, False))):
            log = self.run_case(pipe(8, AXIS, 2, 0.1, 1, file=file), **CHECK).stdout
            ends = re.findall(r"Near = (.*); area (.*), normal \((.*)\), .* so it is a wall", log)
            self.assertEqual(len(ends), 2, log)
            for near, area, normal in ends:
                near, normal = (np.array(text.split(","), float) for text in (near, normal))
                np.testing.assert_allclose(near, normal, atol=2e-3)
                self.assertAlmostEqual(abs(normal @ AXIS), 1, delta=2e-3)
                self.assertAlmostEqual(float(area), math.pi / 4, delta=0.005)

    def test_ends_of_a_condition_are_found_however_they_cut_the_grid(self):
        random = np.random.default_rng(1)
        for trial in range(16):
            dim = 3 if trial % 4 == 0 else 2
            # Every other pipe lies along an axis or a diagonal, where facets degenerate.
            axis = unit(random.normal(size=dim) if trial % 8 < 4
                        else (1, *random.integers(0, 2, dim - 1)))
            length = 3 + random.choice([0, 0.03, random.random()])
            with self.subTest(axis=axis, length=length):
                log = self.run_case(pipe(6, axis, length, 0.1, 1, *through(axis, length)), **CHECK)
                np.testing.assert_allclose([float(a)
                                            for a in re.findall(r"; area (.*?),", log.stdout)],
                                           [1 if dim == 2 else math.pi / 4] * 2, 0.01)

    def test_wrong_ends_are_refused_with_the_cure(self):
        near = "Fluid/Boundary outlet/Near="
        self.refuse(channel(), "outlet/Near", "No flat end", "(1.272, 0.795)", sets=[near + "0, 0"])
        self.refuse(channel(), "has Boundary inlet too", sets=[near + "-1.2, -0.7"])
        self.refuse(channel(n=2), "2 cells across", "Refine the grid")
        self.refuse(channel(), "There is no rigid body 'tube'", "pipe",
                    sets=["Fluid/Boundary outlet/Body=tube"])
        self.refuse(channel(), "Solid side", sets=["Rigid body pipe/Solid side=inside"])
        self.refuse(channel(Velocity="1, 0"), "moves")
        self.refuse(channel(), "either on a Side", sets=["Fluid/Boundary outlet/Side=xmax"])
        self.refuse(channel(), "wall already", sets=["Fluid/Boundary outlet/Type=wall"])
        file = write_stl(self.temp / "warped.stl", pipe_facets(AXIS, 2, False, bend=0.15))
        self.refuse(pipe(8, AXIS, 2, 0.1, 1, *through(AXIS, 2), file=file), "is not flat", "plane")

    def listed_areas(self, facets):
        file = write_stl(self.temp / "pipe.stl", facets)
        run = self.run_case(pipe(10, AXIS, 2, 0.1, 1, *through(AXIS, 2), file=file), **CHECK)
        self.assertNotIn("Warning", run.stdout)
        return [float(area) / (math.pi / 4) for area in re.findall(r"; area (.*?),", run.stdout)]

    def test_caps_may_be_noisy_or_rounded_or_have_a_hole(self):
        def noisy(x):
            return x + 0.003 * math.sin(1e4 * x[0]) * AXIS

        def rounded(x):
            depth = max(abs(x @ AXIS) - 0.95, 0)
            inwards = 0.05 - math.sqrt(abs(0.05**2 - depth**2))
            return x - (x - (x @ AXIS) * AXIS) * inwards / RADIUS

        for move, n_along in ((noisy, 24), (rounded, 400)):
            facets = [tuple(map(move, facet)) for facet in pipe_facets(AXIS, 2, True, 48, n_along)]
            np.testing.assert_allclose(self.listed_areas(facets), [1, 1], 0.04)
        *facets, (middle, a, b) = pipe_facets(AXIS, 2, True, 12)
        inner = [0.5 * x + 0.5 * (middle + a + b) / 3 for x in (middle, a, b)]
        for k, (x, y) in enumerate(((middle, a), (a, b), (b, middle))):
            facets += [(x, y, inner[k - 2]), (x, inner[k - 2], inner[k])]
        np.testing.assert_allclose(self.listed_areas(facets), [3 / math.pi] * 2, 1e-3)

    def test_end_needs_solid_behind_all_of_it(self):
        shape = "abs(X + 1) < 1 && abs(Y) < 0.5 || abs(X - 1.1) < 0.9 && abs(Y - 0.9) < 0.5"
        self.refuse(box((-3, -1), (3, 2), (60, 30), 1, 0.1,
                        body("pipe", shape, Solid_side="outside"),
                        end("outlet", (0, 0), "pressure")), "just behind the end at (0, 0)")

    def test_crotch_of_a_fork_is_not_closed_on_itself(self):
        walls = ((-2, 0.5), (0, 0.5), (2, 1.3)), ((2, 0.3), (1, 0), (2, -0.3)), (
            (-2, -0.5), (0, -0.5), (2, -1.3))
        (self.temp / "walls.geo").write_text("".join(
            f"Point({3 * w + k + 1}) = {{{x}, {y}, 0}};"
            + (f"Line({3 * w + k}) = {{{3 * w + k}, {3 * w + k + 1}}};" if k else "")
            for w, wall in enumerate(walls) for k, (x, y) in enumerate(wall)) + "\n")
        vessel = section("Rigid body pipe", section("Mesh", File="walls.geo"), Solid_side="outside")
        log = self.run_case(box((-3, -2), (3, 2), (60, 40), 1, 0.1, vessel), **CHECK).stdout
        self.assertEqual(re.findall(r"; area (.*?),", log), ["1"] * 3)

    def test_inflows_that_cannot_balance_are_refused(self):
        inlet = end("inlet", -1.5 * SLANT, "inflow", Inflow="t")
        self.refuse(channel(inlet), "inlet/Inflow", "Type pressure")
        self.refuse(channel(inlet, end("outlet", 1.5 * SLANT, "inflow", Inflow="-0.98*t")),
                    "Inflow")
        self.refuse(box((0, 0), (1, 1), (8, 8), 1, 0.1, side("xmin", "inflow", Inflow=1)), "Inflow")

    def test_body_that_reaches_an_end_is_warned_of(self):
        bead = body("bead", "(X - 0.9)^2 + (Y - 0.55)^2 < 0.2^2", Free="all")
        run = self.run_case(channel(*through(SLANT, 3), bead, time=0.4))
        self.assertIn("'bead' has reached the end of Boundary outlet", run.stdout)
