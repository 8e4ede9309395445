"""Refined grids: boxes, and walls that cross them."""

import math

import numpy as np

from harness import ProgramTest
from rigid_cases import ball, body, box, fluid, last_data, point_values, section, side


def refinement(levels, where=""):
    return section("Grid", section("Refinement", Levels=levels, Where=where))


def pipe(dim, *parts):
    """Of radius 1 and length 6, with a pressure gradient of 1 and 12 base cells across."""
    inside = "Y^2 + Z^2 < 1" if dim == 3 else "Y^2 < 1"
    return box((0, -4 / 3, -4 / 3)[:dim], (6, 4 / 3, 4 / 3)[:dim], (36, 16, 16)[:dim], 3, 1,
               side("xmin", "pressure", Pressure=6), side("xmax", "pressure"),
               body("pipe", inside, Solid_side="outside"), *parts)


class CrossingWalls(ProgramTest):
    def test_a_pipe_that_is_refined_along_a_third_has_poiseuilles_flow(self):
        for dim, flow, shear, ranks in ((2, 2 / 3, 1, 3), (3, math.pi / 8, 0.5, 1)):
            run = self.run_case(pipe(dim, refinement(2, "abs(x - 3) < 0.5")), "Grid/Cells=" + (
                "72, 32" if dim == 2 else "36, 16, 16"), "Output/Field interval=100", ranks=ranks)
            self.assertLess(run.summary["cells"], (1 + 0.55 * (2**dim - 1)) * (
                72 * 32 if dim == 2 else 36 * 16 * 16))
            self.assertAlmostEqual(run.last["xmax.flow_rate"] / flow, 1, delta=0.01)
            self.assertAlmostEqual(-run.last["xmin.flow_rate"] / flow, 1, delta=0.01)
            area = 2 if dim == 2 else math.pi
            length = 6 - (1 / 12 if dim == 2 else 1 / 6)  # The half cells at its ends do not count.
            self.assertAlmostEqual(run.last["pipe.force_x"] / (length * area), 1, delta=0.02)
            stress = point_values(last_data(run, "pipe"), "wall_shear_stress")[:, 0]
            self.assertAlmostEqual(np.median(stress) / shear, 1, delta=0.02)
            self.assertLess(abs(stress / shear - 1).max(), 0.15)
            self.assertLess(run.last["max_divergence"], 1e-10)

    def test_a_slanted_wall_crosses_the_rims_of_two_levels(self):
        case = ("slanted-channel", "Constants/N=48", "Time/End=1.5")
        uniform = self.run_case(*case).last
        refined = self.run_case(*case, "Grid/Refinement/Levels=3", "Grid/Patch size=8",
                                "Grid/Refinement/Where=abs(x - 0.5) < 0.05", ranks=2).last
        self.assertLess(refined["velocity_error"], 2 * uniform["velocity_error"])

    def test_only_a_vessel_with_a_region_is_left_coarse(self):
        def cells(*sets):
            return self.run_case(pipe(2, refinement(2, "abs(x - 3) < 0.5")), "Time/Maximum steps=1",
                                 *sets).summary["cells"]
        whole = 4 * 36 * 16
        self.assertLess(cells(), whole)
        self.assertEqual(cells("Rigid body pipe/Refine wall=true"), whole)
        self.assertEqual(cells("Grid/Refinement/Where="), whole)
        self.assertEqual(cells("Rigid body pipe/Solid side=inside",
                               "Rigid body pipe/Inside=Y^2 > 1"), whole)

    def test_a_septum_and_a_narrow_branch_are_refined_unasked(self):
        for inside in ("Y^2 < 1 && abs(X - 4.6) > 0.055", "abs(Y) < (X < 4.5 ? 1 : 0.09)"):
            case = (pipe(2, refinement(3, "x < 0.4")), f"Rigid body pipe/Inside={inside}",
                    "Time/End=0.2", "Time/Step=0.02")
            crossing = self.run_case(*case)
            refined = self.run_case(*case, "Rigid body pipe/Refine wall=true")
            self.assertLess(crossing.summary["cells"], 0.8 * refined.summary["cells"])
            flows = [run.last["xmax.flow_rate"] for run in (crossing, refined)]
            self.assertAlmostEqual(*flows, delta=1e-6 + 0.02 * flows[1])

    def test_a_resume_that_refines_the_wall_does_so_at_once(self):
        case = (pipe(2, refinement(2, "x < 1")), "Output/Checkpoint interval=3")
        force = self.run_case(*case, output="run").last["pipe.force_x"]
        run = self.run_case(*case, "Time/End=3.02", "Rigid body pipe/Refine wall=true",
                            output="run", flags=["--resume"])
        self.assertEqual(run.summary["cells"], 4 * 36 * 16)
        self.assertAlmostEqual(run.last["pipe.force_x"] / force, 1, delta=0.1)

    def test_a_moving_wall_must_be_refined(self):
        run = self.run_case(pipe(2, refinement(2, "x < 1")), "Rigid body pipe/Velocity=1, 0",
                            "Rigid body pipe/Refine wall=false", status=2)
        self.assert_error(run, "Refine wall", "moves")


class Boxes(ProgramTest):
    def test_a_box_follows_a_body_through_a_periodic_corner(self):
        case = box((0, 0), (1, 1), (48, 48), 0.5, 0.01,
                   body("b", ball((0.8, 0.8), 0.06), Velocity="min(10*t, 1), min(10*t, 1)"),
                   periodic="x, y")
        uniform = self.run_case(case, "Grid/Cells=192, 192")
        refined = self.run_case(case, "Grid/Refinement/Levels=3", ranks=2)
        self.assertIn("regrids", refined.stdout)
        self.assertLess(refined.last["step"], 1.2 * uniform.last["step"])
        self.assertLess(refined.summary["cells"], 0.4 * uniform.summary["cells"])
        self.assertLess(max(refined.column("max_divergence")), 1e-10)
        forces = [np.mean(run.column("b.force_x")[-20:]) for run in (refined, uniform)]
        self.assertAlmostEqual(forces[0] / forces[1], 1, delta=0.01)

    def test_rims_feed_no_inviscid_flow(self):
        swirl = "sin(2*pi*x)*cos(2*pi*y) + sin(6*pi*y), -cos(2*pi*x)*sin(2*pi*y) + sin(4*pi*x)"
        run = self.run_case(box(
            (0, 0), (1, 1), (32, 32), 20, 0, fluid(Initial_velocity=swirl),
            refinement(3, "abs(x - 0.4) + abs(y - 0.4) < 0.02"), periodic="x, y"))
        energy = np.array(run.column("kinetic_energy"))
        self.assertLess((energy / np.minimum.accumulate(energy)).max(), 1.01)
        self.assertLess(max(run.column("max_divergence")), 1e-10)
