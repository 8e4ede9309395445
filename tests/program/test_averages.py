"""Means of the flow and of the wall's shear stress, cavities, and motion by displacement."""

import math

import numpy as np
from harness import ProgramTest
from rigid_cases import ball, body, box, cell_arrays, fluid, last_data, point_values, section, side
from vessel_cases import ODD, pipe, pipe_facets, through, unit, write_stl
from vtkmodules.util.numpy_support import vtk_to_numpy

RESUME = {"flags": ["--resume"], "output": "run"}

# So viscous that the flow is Poiseuille's at every time, with a shear stress of half the force.
PULSE = box((0, -0.75), (0.5, 0.75), (8, 24), 2, 100,
            fluid(Body_force="100*(1 + 2*sin(2*pi*t)), 0"),
            body("wall", "abs(Y) < 0.5", Solid_side="outside"),
            section("Rigid body wall", section("Probe top", Point="0.2, 0.55")),
            section("Output", Average_from=1, Field_interval=1), periodic="x")
TAWSS = 50 * (1 / 3 + 2 * math.sqrt(3) / math.pi)


class Averages(ProgramTest):
    def test_indices_and_mean_flow_of_a_slow_pulse(self):
        run = self.run_case(PULSE)
        self.assertEqual(max(row["top.tawss"] for row in run.rows if row["time"] <= 1), 0)
        wall = last_data(run, "wall")
        for name, exact in (("tawss", TAWSS), ("osi", (1 - 50 / TAWSS) / 2), ("rrt", 1 / 50)):
            np.testing.assert_allclose(point_values(wall, name), exact, 0.01)
        self.assertAlmostEqual(run.last["top.tawss"] / TAWSS, 1, delta=0.01)
        self.assertAlmostEqual(run.last["top.wall_shear"] / 50, 1, delta=0.03)
        mean, = cell_arrays(run, (8, 24), "mean_velocity")
        y = (np.arange(4, 20) - 11.5) / 16
        np.testing.assert_allclose(mean[4:20, 0, 0], (0.25 - y**2) / 2, atol=0.001)

    def test_step_that_straddles_the_start_counts_by_its_part(self):
        run = self.run_case(box((0, 0), (1, 1), (4, 4), 1, 0, fluid(Body_force="1, 0"),
                                periodic="x, y"),
                            "Time/Step=0.125", "Output/Average from=0.3", "Output/Field interval=1")
        np.testing.assert_allclose(cell_arrays(run, (4, 4), "mean_velocity")[0][..., 0], 0.65, 1e-6)

    def test_they_survive_a_restart_on_other_ranks(self):
        sets = "Time/Step=0.01", "Output/Checkpoint interval=0.5"
        whole = self.run_case(PULSE, *sets)
        self.run_case(PULSE, *sets, "Time/Maximum steps=150", output="run", ranks=3)
        resumed = self.run_case(PULSE, *sets, **RESUME)
        self.assertNotIn("Warning", resumed.stdout)
        self.assertAlmostEqual(resumed.last["top.tawss"] / whole.last["top.tawss"], 1, 5)
        np.testing.assert_allclose(*(cell_arrays(run, (8, 24), "mean_velocity")[0]
                                     for run in (whole, resumed)), atol=1e-6)
        other = self.run_case(PULSE, *sets, "Time/End=2.1", "Output/Average from=0.5", **RESUME)
        self.assertIn("no averages from t = 0.5, so they begin at its t = 2", other.stdout)

    def test_wall_from_a_file_is_shown_on_its_own_facets(self):
        axis = unit(ODD)
        facets = pipe_facets(axis, 2, False, n_along=64)
        file = write_stl(self.temp / "pipe.stl",
                         facets + pipe_facets(axis, 2, True, n_along=1)[2::4]
                         + pipe_facets(axis, 2, True, n_along=1)[3::4])
        run = self.run_case(pipe(16, axis, 2, 0.1, 0.5, *through(axis, 2), file=file),
                            "Output/Average from=0.4", "Output/Field interval=0.5")
        wall = last_data(run, "pipe")
        self.assertEqual(wall.GetNumberOfCells(), len(facets))
        self.assertEqual({tuple(x) for x in vtk_to_numpy(wall.GetPoints().GetData())},
                         {tuple(np.float32(x)) for facet in facets for x in facet})
        np.testing.assert_allclose(point_values(wall, "tawss"), 0.1 * 32 / math.pi, 0.05)

    def test_turning_wall_counts_its_stress_along_its_own_axes(self):
        case = box((-1, -1), (1, 1), (40, 40), 2, 1,
                   body("disc", ball((0, 0), 0.4), Angle="2*pi*t"),
                   body("cup", ball((0, 0), 0.8), Solid_side="outside"),
                   section("Rigid body disc", section("Probe rim", Point="0.4, 0")))
        run = self.run_case(case, "Output/Average from=1")
        self.assertAlmostEqual(run.last["rim.tawss"] / (4 * math.pi * 4 / 3), 1, delta=0.03)
        self.assertLess(run.last["rim.osi"], 1e-3)

    def test_probe_far_from_its_wall_is_refused(self):
        self.assert_error(self.run_case(PULSE, "Rigid body wall/Probe top/Point=0.2, 0", status=2),
                          "top/Point", "far from the wall")


class Displacement(ProgramTest):
    def test_it_gives_the_run_of_its_velocity(self):
        def run(center, **entries):
            block = f"abs(X - {center}) < 0.2 && abs(Y) < 0.15"
            return self.run_case(box((-1, -1), (1, 1), (32, 32), 0.5, 0.05,
                                     body("b", block, **entries)),
                                 "Time/Step=0.01")

        given = run(0, Displacement="0.25*cos(3*t), 0", Angle="t^2")
        for row in given.rows:
            self.assertAlmostEqual(row["b.displacement_x"], 0.25 * math.cos(3 * row["time"]), 13)
            self.assertAlmostEqual(row["b.velocity_x"], -0.75 * math.sin(3 * row["time"]), 7)
            self.assertAlmostEqual(row["b.angle_z"], row["time"]**2, 13)
        same = run(0.25, Velocity="-0.75*sin(3*t), 0", Angular_velocity="2*t")
        for name in ("b.force_x", "b.torque_z"):
            self.assertAlmostEqual(given.last[name] / same.last[name], 1, delta=1e-3)

    def test_its_rate_needs_no_short_run_and_a_jump_is_refused(self):
        case = box((-1, -1), (1, 1), (16, 16), 1e6, 1,
                   body("b", ball((0, 0), 0.4), Displacement="0.1*sin(t) + (t > 0.1 ? 0.3 : 0), 0"))
        run = self.run_case(case, "Time/Step=0.03", "Time/Maximum steps=9", status=2)
        self.assertAlmostEqual(run.rows[0]["b.velocity_x"], 0.1, 9)
        self.assert_error(run, "b/Displacement", "jumps by 2.4 cells")

    def test_it_excludes_a_velocity(self):
        case = box((-1, -1), (1, 1), (16, 16), 1, 1,
                   body("b", ball((0, 0), 0.4), Displacement="t, 0", Velocity="1, 0"))
        self.assert_error(self.run_case(case, status=2), "Displacement", "Remove one")


class Cavities(ProgramTest):
    def volume(self, dim, mesh, on, ranks=1):
        wall = section("Structure wall", section("Mesh", Element="Q2", **mesh),
                       section("Material", Model="none"), section("Cavity room", **on))
        case = box([-2] * dim, [2] * dim, [8] * dim, 1, 1, wall, side("xmax", "pressure"))
        return self.run_case(case, "Time/Maximum steps=0", ranks=ranks).last["room.volume"]

    def test_rims_are_capped_flat(self):
        ring = "(1 + 0.3*s3)*cos(2*pi*s1) + 0.1, (1 + 0.3*s3)*sin(2*pi*s1), "
        tube = {"Shape": "box", "Closed": "true", "Cells": "24, 2, 1",
                "Map": ring + "s2*(1 + 0.4*sin(2*pi*s1)) - 0.3"}
        for ranks in (1, 3):
            self.assertAlmostEqual(self.volume(3, tube, {"On": "zmin"}, ranks), math.pi, delta=1e-3)
        bowl = {"Shape": "surface", "Closed": "true", "Cells": "24, 8",
                "Map": "sin(pi/2*s2)*cos(2*pi*s1), sin(pi/2*s2)*sin(2*pi*s1), 0.5 - cos(pi/2*s2)"}
        self.assertAlmostEqual(self.volume(3, bowl, {}), 2 * math.pi / 3, delta=1e-3)

    def test_curve_is_closed_by_its_chord(self):
        arch = {"Shape": "box", "Cells": "16, 1",
                "Map": "(1 + 0.3*s2)*cos(pi*s1) + 0.2, (1 + 0.3*s2)*sin(pi*s1) - 0.4"}
        self.assertAlmostEqual(self.volume(2, arch, {"On": "ymin"}, 2), math.pi / 2, delta=1e-4)
