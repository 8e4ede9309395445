"""Fixed and driven rigid bodies, against exact and published flows."""

import math

import numpy as np

from harness import ProgramTest
from rigid_cases import (ball, body, box, cell_arrays, fluid, last_data, point_values, section,
                         side, write_tube)

STREAM = side("xmin", "velocity", Velocity="min(4*t, 1), 0"), side("xmax", "pressure")
SLIP = side("ymin", "slip"), side("ymax", "slip")


class Published(ProgramTest):
    def test_schaefer_and_turek_steady_cylinder(self):
        run = self.run_case("cylinder", "Constants/N=41")
        self.assertIn("limited by convection", run.stdout)
        self.assertAlmostEqual(run.last["cylinder.force_x"] / 0.002 / 5.57954, 1, delta=0.01)
        difference = run.last["front.pressure"] - run.last["back.pressure"]
        self.assertAlmostEqual(difference / 0.11752, 1, delta=0.06)
        self.assertLess(run.last["max_divergence"], 1e-10)

    def test_turek_and_hron_rigid_beam(self):
        run = self.run_case("turek-hron-rigid", "Constants/N=72", "Time/End=4")
        self.assertAlmostEqual(run.last["body.force_x"] / 136.7, 1, delta=0.035)

    def test_levels_give_the_uniform_answer(self):
        case = ("cylinder", "Time/End=2.5")
        uniform = self.run_case(*case, "Constants/N=64")
        refined = self.run_case(*case, "Constants/N=16", "Grid/Refinement/Levels=3")
        self.assertLess(refined.summary["cells"], 0.6 * uniform.summary["cells"])
        self.assertAlmostEqual(refined.last["cylinder.force_x"] / uniform.last["cylinder.force_x"],
                               1, delta=0.01)


class Exact(ProgramTest):
    def test_slanted_channel_converges(self):
        coarse, fine = (self.run_case("slanted-channel", f"Constants/N={n}").last for n in (16, 64))
        self.assertLess(coarse["velocity_error"], 1.5e-3)
        self.assertLess(fine["velocity_error"], coarse["velocity_error"] / 6)
        self.assertAlmostEqual((fine["inlet.pressure"] - fine["outlet.pressure"]) * 3**0.5 / 2, 1,
                               delta=0.02)

    def check_pipe(self, *sets):
        """The errors are of second order, and (dx/R)^2 is 0.016."""
        run = self.run_case("pipe-3d", "Output/Field interval=100", *sets)
        self.assertAlmostEqual(run.last["bore.flow_rate"], 1, delta=0.02)
        stress = point_values(last_data(run, "pipe"), "wall_shear_stress")
        exact = 0.4 / math.pi * np.array((1, 1, 0)) / 2**0.5
        self.assertLess(np.linalg.norm(stress - exact, axis=1).max(), 0.02 * np.linalg.norm(exact))
        self.assertAlmostEqual(run.last["pipe.force_x"] / 2.8, 1, delta=0.003)

    def test_slanted_pipe(self):
        self.check_pipe()

    def test_slanted_pipe_from_an_stl_file(self):
        write_tube(self.temp / "pipe.stl", (-2.6, -2.6, 0), (2.6, 2.6, 0), 1)
        self.check_pipe("Rigid body pipe/Inside=",
                        f"Rigid body pipe/Mesh/File={self.temp / 'pipe.stl'}")

    def test_vessel_that_ends_at_open_sides_with_a_windkessel(self):
        write_tube(self.temp / "pipe.stl", (0, 0, 0), (2, 0, 0), 1)
        resistance = 8 * 2 / math.pi
        run = self.run_case(box(
            (0, -1.25, -1.25), (2, 1.25, 1.25), (16, 20, 20), 2, 1,
            side("xmin", "pressure", Pressure=10),
            side("xmax", "windkessel", Characteristic_resistance=resistance / 2,
                 Peripheral_resistance=resistance / 2, Compliance=1e-3),
            section("Rigid body pipe", section("Mesh", File="pipe.stl"), Solid_side="outside")))
        self.assertAlmostEqual(run.last["xmax.flow_rate"] * resistance / 5, 1, delta=0.01)
        self.assertAlmostEqual(run.last["xmin.pressure"], 10, delta=0.01)

    def test_torque_between_turning_cylinders(self):
        for dim in (2, 3):
            run = self.run_case(box(
                (-1.125, -1.125, 0)[:dim], (1.125, 1.125, 0.25)[:dim], (36, 36, 4)[:dim], 0.4, 1,
                body("rotor", ball((0, 0), 0.5)),
                body("drum", ball((0, 0), 1), Solid_side="outside",
                     Angular_velocity=1 if dim == 2 else "0, 0, 1"),
                periodic="z" if dim == 3 else ""))
            exact = 4 * math.pi / 3 * (1 if dim == 2 else 0.25)
            self.assertAlmostEqual(run.last["rotor.torque_z"] / exact, 1, delta=0.02)
            self.assertAlmostEqual(run.last["drum.torque_z"] / exact, -1, delta=0.02)

    def test_sliding_wall_without_end(self):
        run = self.run_case(box((0, 0), (1, 1), (16, 16), 3, 1,
                                body("floor", "Y < 0.27", Velocity="1, 0"),
                                fluid(Exact_velocity="(1 - y)/0.73, 0"), periodic="x"))
        self.assertLess(run.last["velocity_error"], 1e-5)
        self.assertAlmostEqual(run.last["floor.force_x"], -1 / 0.73, 4)

    def test_piston_pushes_its_volume_out(self):
        run = self.run_case(box((0, 0), (2, 1), (32, 16), 1, 0.1, side("xmax", "pressure"),
                                body("piston", "X < 0.3", Velocity="t, 0"), *SLIP))
        self.assertAlmostEqual(run.last["xmax.flow_rate"], 1, 6)
        self.assertAlmostEqual(run.last["piston.force_x"], -1.2, 5)  # the mass before it

    def test_meshes_give_the_shape_of_a_condition(self):
        case = box((0, -1), (4, 1), (64, 32), 1, 0.05, *STREAM, body("disc", ball((1, 0), 0.4)))
        expected = self.run_case(case).last["disc.force_x"]
        for entries in (("Shape=hyper_ball", "Arguments=1, 0 : 0.4 : false"),
                        ("Shape=curve", "Closed=true",
                         "Map=1 + 0.4*cos(2*pi*s1), -0.4*sin(2*pi*s1)")):
            run = self.run_case(case, "Rigid body disc/Inside=",
                                *(f"Rigid body disc/Mesh/{entry}" for entry in entries))
            self.assertAlmostEqual(run.last["disc.force_x"] / expected, 1, delta=0.005)

    def test_bodies_that_overlap_feel_the_force_on_their_union(self):
        shapes = ball((1, 0), 0.4), "abs(X - 1.5) < 0.5 && abs(Y) < 0.13"
        case = ((0, -1), (4, 1), (64, 32), 1, 0.05, *STREAM)
        whole = self.run_case(box(*case, body("a", "({}) || ({})".format(*shapes)))).last
        parts = self.run_case(box(*case, body("a", shapes[0]), body("b", shapes[1]))).last
        self.assertAlmostEqual((parts["a.force_x"] + parts["b.force_x"]) / whole["a.force_x"], 1,
                               delta=0.005)


class Structures(ProgramTest):
    def test_band_between_blocks_holds_its_pressure(self):
        """Its ends lie within the blocks, which seal it."""
        band = section("Structure band",
                       section("Mesh", Shape="box", Map="0.95 + 0.1*s1, 0.05 + 0.9*s2", MFAC=0.5),
                       section("Material", Model="neo-Hookean", Shear_modulus=200),
                       section("Tether ends", Where="abs(Y - 0.5) > 0.3"))
        run = self.run_case(box(
            (0, 0), (2, 1), (64, 32), 3, 1, band, body("blocks", "abs(Y - 0.5) > 0.3"),
            side("xmin", "pressure", Pressure="5*min(5*t, 1)"), side("xmax", "pressure"),
            fluid(section("Probe left", Point="0.5, 0.5"), section("Probe right", Point="1.5, 0.5"),
                  section("Meter gap", Center="0.5, 0.5", Normal="1, 0", Size=1,
                          Open_area_of="band"))))
        self.assertAlmostEqual(run.last["left.pressure"] - run.last["right.pressure"], 5,
                               delta=0.02)
        self.assertAlmostEqual(run.last["gap.pressure"], 5, delta=0.02)
        leak = sum(row["xmax.flow_rate"] * row["dt"] for row in run.rows if row["time"] > 2)
        self.assertLess(abs(leak), 0.002 * max(run.column("xmax.flow_rate")))
        self.assertAlmostEqual(run.rows[0]["gap.open_area"], 0, 6)


class Momentum(ProgramTest):
    def test_force_is_what_the_fluid_loses(self):
        """A periodic box has no other way to lose momentum, whatever the scheme or the shape."""
        for scheme in ("xsPPM7", "centered"):
            for shape in (ball((0.1, 1), 0.4), "abs(X - 1) < 0.33 && abs(Y - 1) < 0.33"):
                case = box((0, 0), (4, 2), (64, 32), 2, 0.01, body("b", shape),
                           fluid(Convection=scheme, Initial_velocity="1, 0"), periodic="x, y")
                runs = [self.run_case(case, "Output/Field interval=2", f"Time/Maximum steps={n}")
                        for n in (0, 1000)]
                before, after = (8 * cell_arrays(run, (64, 32), "velocity")[0][..., 0].mean()
                                 for run in runs)
                impulse = sum(row["b.force_x"] * row["dt"] for row in runs[1].rows[1:])
                self.assertAlmostEqual(impulse / (before - after), 1, 4)

    def test_towed_cylinder_has_the_drag_of_a_fixed_one(self):
        case = ((0, -2), (8, 2), (160, 80), 4, 0.025, *SLIP)
        disc = ball((2, 0), 0.5)
        drags = []
        for parts in ((body("b", disc), fluid(Initial_velocity="1, 0")),
                      (body("b", disc, Velocity="-1, 0"),)):
            run = self.run_case(box(*case, *parts, periodic="x"))
            time, drag = np.array([(row["time"], row["b.force_x"]) for row in run.rows
                                   if row["time"] > 2.5]).T
            noise = drag - np.polyval(np.polyfit(time, drag, 3), time)
            self.assertLess(noise.std(), 0.015 * drag.mean())
            drags.append(drag.mean())
        self.assertAlmostEqual(drags[1] / drags[0], 1, delta=0.01)


class BadInput(ProgramTest):
    def refuse(self, parts, *phrases, dim=2):
        case = box((0,) * dim, (2, 1, 1)[:dim], (32, 16, 16)[:dim], 1, 0.1, *parts)
        for ranks in (1, 3):
            self.assert_error(self.run_case(case, status=2, ranks=ranks), "case.prm:", *phrases)

    def test_shapes_that_are_empty_or_fill_the_box(self):
        self.refuse([body("b", "X > 5")], "Rigid body b/Inside", "nowhere")
        self.refuse([body("b", "X < 5")], "everywhere")
        self.refuse([body("a", "X < 1.2"), body("b", "X > 1")], "leaves no fluid")
        self.refuse([section("Rigid body b", section(
            "Mesh", Shape="box", Map="5 + s1, s2", Cells="1, 1"))], "no part in the box", "Scale")
        self.refuse([section("Rigid body b", Density=1)], "has no shape")

    def test_open_surfaces(self):
        write_tube(self.temp / "open.stl", (0.5, 0.5, 0.5), (1, 0.5, 0.5), 0.25, capped=False)
        self.refuse([section("Rigid body b", section("Mesh", File="open.stl"))],
                    "not closed", "its edge from (", dim=3)
        self.refuse([section("Rigid body b", section("Mesh", Shape="curve", Map="1, 0.2 + s1/2"))],
                    "not closed", "ends at (1, ")

    def test_free_body_without_end(self):
        self.refuse([body("b", "Y < 0.2", Free="x")], "Rigid body b/Free", "unbounded")

    def test_load_without_freedom(self):
        self.refuse([body("b", ball((1, 0.5), 0.2), Free="rz", Force="1, 0")], "no effect")

    def test_flow_without_a_way_out(self):
        self.refuse([*STREAM, body("b", "abs(X - 1) < 0.1")], "Boundary xmin/Velocity", "no way")
        self.refuse([*STREAM, body("b", "X > 1.8")], "no way out")
        self.refuse([body("b", "X < 0.3", Velocity="1, 0")], "Rigid body b", "closed box")

    def test_thin_wall_is_tight_or_warned_of(self):
        def leak(thickness):
            run = self.run_case(box(
                (0, 0), (2, 1), (32, 16), 2, 0.1, side("xmin", "pressure", Pressure=1),
                side("xmax", "pressure"),
                body("b", f"abs(X - 0.3*Y - 1) < {thickness}*dx/2*1.044")))
            return abs(run.last["xmax.flow_rate"]), run.stdout + run.stderr

        flow, output = leak(1.02)
        self.assertLess(flow, 1e-6)
        self.assertNotIn("thinner", output)
        self.assertRegex(leak(0.4)[1], r"solid near \(1\.\d+, .*\) is thinner than a cell")
