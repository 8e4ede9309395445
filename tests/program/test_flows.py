"""The fluid against exact solutions: every boundary type, on uniform and refined grids."""

import itertools
import math

from case_text import section
from exact_flows import beltrami, kovasznay, poiseuille, taylor_green, womersley
from harness import ProgramTest

PERIODIC = {"x": "periodic", "y": "periodic"}
PERIODIC_3D = {**PERIODIC, "z": "periodic"}


class FlowTest(ProgramTest):
    def assert_second_order(self, flow, n, sides, *sets, step="0.1*dx", pressure_order=1.7,
                            divergence=1e-13):
        coarse, fine = (self.run_case(flow.case(cells, step, **sides), *sets)
                        for cells in (n, 2 * n))
        orders = [math.log2(coarse.last[column] / fine.last[column])
                  for column in ("velocity_error", "pressure_error")]
        print(f"\norders {orders[0]:.2f} {orders[1]:.2f}, error {fine.last['velocity_error']:.2g}")
        self.assertGreater(orders[0], 1.8)
        if fine.last["pressure_error"] > 1e-9:  # A linear pressure is exact.
            self.assertGreater(orders[1], pressure_order)
        for row in fine.rows:
            self.assertLess(row["max_divergence"] / (2 * n), divergence * row["max_velocity"])


class Periodic(FlowTest):
    def test_each_convection_scheme(self):
        for scheme in ("upwind", "xsPPM7", "centered"):
            self.assert_second_order(taylor_green(0.01, 0.5, (1, 0.5)), 24, PERIODIC,
                                     f"Fluid/Convection={scheme}")

    def test_3d(self):
        self.assert_second_order(beltrami(0.02, 0.25), 12, PERIODIC_3D)

    def test_no_wave_grows_in_an_inviscid_stream_at_the_longest_step(self):
        """Without its fourth difference the default scheme would let these grow 1e10 times."""
        waves = " + ".join(f"sin({2 * k}*pi*x)" for k in range(4, 12))
        run = self.run_case(taylor_green(0, 20).case(32, "0.5*dx", **PERIODIC),
                            f"Fluid/Initial velocity=1, 1e-6*({waves})",
                            "Fluid/Probe p/Point=0.3, 0.3")
        self.assertLess(abs(run.last["p.velocity_y"]), 1e-6)

    def test_high_viscosity(self):
        self.assert_second_order(taylor_green(1, 0.025), 32, PERIODIC)

    def test_uniform_body_force_accelerates_exactly(self):
        flow = taylor_green(0.01, 1)
        flow.velocity, flow.pressure = ("t", "t^2"), "0"
        run = self.run_case(flow.case(8, 0.01, **PERIODIC), "Fluid/Body force=2, 4*t")
        self.assertLess(run.last["velocity_error"], 1e-13)


class Boundaries(FlowTest):
    def test_slip(self):
        self.assert_second_order(taylor_green(0.01, 0.5), 24, {"x": "slip", "y": "slip"})

    def test_wall_and_body_force(self):
        flow = poiseuille()
        flow.pressure = "-y^2"
        self.assert_second_order(flow, 8, {"x": "periodic", "y": "wall"},
                                 "Fluid/Body force=16*nu, -2*y")

    def test_velocity_in_time(self):
        self.assert_second_order(taylor_green(0.05, 0.25, (1, 0.5)), 24,
                                 {"x": "velocity", "y": "velocity"}, pressure_order=1.4)

    def test_velocity_in_time_3d(self):
        self.assert_second_order(beltrami(0.05, 0.125), 16, dict.fromkeys("xyz", "velocity"),
                                 pressure_order=1.4)

    def test_velocity_kovasznay(self):
        self.assert_second_order(kovasznay(), 16, {"x": "velocity", "y": "velocity"})

    def test_pressure_poiseuille(self):
        self.assert_second_order(poiseuille(), 8, {"x": "pressure", "y": "wall"})

    def test_pressure_womersley(self):
        self.assert_second_order(womersley(), 16, {"x": "pressure", "y": "wall"})
        self.assert_second_order(womersley().extruded(), 8,
                                 {"x": "pressure", "y": "periodic", "z": "wall"})

    def test_traction_kovasznay(self):
        self.assert_second_order(kovasznay(), 16, {"x": ("velocity", "traction"), "y": "periodic"})
        self.assert_second_order(kovasznay().extruded(), 12,
                                 {"x": ("velocity", "traction"), "y": "periodic", "z": "slip"})

    def test_traction_between_walls(self):
        self.assert_second_order(poiseuille(), 16, {"x": "traction", "y": "wall"})

    def test_traction_at_high_viscosity(self):
        flow = poiseuille()
        flow.nu = 20
        self.assert_second_order(flow, 16, {"x": ("velocity", "traction"), "y": "wall"})

    def test_corner_between_traction_sides_at_high_viscosity(self):
        flow = poiseuille()
        flow.velocity, flow.pressure, flow.nu, flow.end = ("y", "0"), "0", 50, 0.5
        run = self.run_case(flow.case(16, "auto", x="traction", y=("wall", "traction")))
        self.assertLess(run.last["velocity_error"], 1e-6)

    def test_creeping_flow_does_not_ring(self):
        flow = poiseuille()
        flow.nu = 1e5
        run = self.run_case(flow.case(16, "auto", x="pressure", y="wall"),
                            "Fluid/Initial velocity=0, 0")
        self.assertLess(run.last["velocity_error"], 0.005)

    def closed_channel(self, inflow, outflow, step=0.01, **options):
        flow = poiseuille()
        flow.velocity, flow.end = ("0", "0"), 1
        return self.run_case(flow.case(16, step, x="velocity", y="wall"),
                             f"Fluid/Boundary xmin/Velocity={inflow}, 0",
                             f"Fluid/Boundary xmax/Velocity={outflow}, 0", **options)

    def test_imbalance_that_hides_behind_a_rough_profile(self):
        run = self.closed_channel("abs(y - 0.5) < 0.1", "0.2*(1 + 0.1*t)", status=2)
        self.assertIn("incompressible", run.stderr)

    def test_flows_that_balance_but_for_round_off_at_the_start(self):
        run = self.closed_channel("cos(pi*(t - 0.5))", "sin(pi*t)")
        self.assertAlmostEqual(max(run.column("xmax.flow_rate")), 1)

    def test_automatic_step_follows_a_narrow_jet(self):
        jet = "(abs(y - 0.25) < 0.05)*sin(400*pi*t)/100"
        self.assertGreater(self.closed_channel(jet, jet, "auto").summary["steps"], 200 * 50)

    def test_flow_rate_and_pressure(self):
        last = self.run_case(poiseuille().case(32, "0.2*dx", x=("velocity", "pressure"),
                                               y="wall")).last
        self.assertAlmostEqual(last["xmax.flow_rate"], 2 / 3, delta=1e-3)
        self.assertAlmostEqual(last["xmin.flow_rate"], -last["xmax.flow_rate"], delta=1e-13)
        self.assertAlmostEqual(last["xmax.pressure"], 3 - 3.2, delta=1e-12)
        self.assertAlmostEqual(last["xmin.pressure"], 3, delta=0.01)

    def test_vortex_leaves_through_an_outlet(self):
        """It swirls three times as fast as it drifts, so much of the outlet sees inflow."""
        flow = poiseuille()
        swirl = "exp(-((x - 0.5)^2 + (y - 0.5)^2)/0.02)*50"
        flow.velocity, flow.pressure, flow.nu, flow.end = ("1", "0"), "0", 1e-5, 6
        for kind in ("pressure", "traction"):
            run = self.run_case(
                flow.case(48, "auto", x=("velocity", kind), y="slip"),
                f"Fluid/Initial velocity=1 - (y - 0.5)*{swirl}, (x - 0.5)*{swirl}",
                "Output/Statistics interval=0.05")
            speeds = run.column("max_velocity")
            print(f"\n{kind}: speed {speeds[0]:.3g}, most {max(speeds):.3g}, "
                  f"left {run.last['velocity_error']:.2g}")
            self.assertNotIn("Rolling back", run.stdout)
            # The vortex is steady as it drifts, and the stream then flushes the box five times.
            self.assertLess(max(speeds), 1.05 * speeds[0])
            self.assertLess(run.last["velocity_error"], 1e-9)


class Refined(FlowTest):
    BOX = "Grid/Refinement/Where=" + " && ".join(f"abs({x} - 0.25) < 0.2" for x in "xy")

    def test_flow_through_a_refined_box(self):
        for nu in (0.01, 1e-4):
            self.assert_second_order(taylor_green(nu, 0.5, (1, 0.5)), 32, PERIODIC, self.BOX,
                                     "Grid/Refinement/Levels=2", "Grid/Patch size=8",
                                     pressure_order=1.4, divergence=1e-9)

    def test_flow_through_a_refined_box_3d(self):
        self.assert_second_order(beltrami(0.02, 0.125), 16, PERIODIC_3D,
                                 self.BOX + " && abs(z - 0.25) < 0.2", "Grid/Refinement/Levels=2",
                                 "Grid/Patch size=8", step="0.2*dx", pressure_order=1.4,
                                 divergence=1e-9)

    def test_levels_that_touch_open_sides(self):
        self.assert_second_order(kovasznay(), 16, {"x": ("velocity", "traction"), "y": "velocity"},
                                 "Grid/Refinement/Where=y > 0", "Grid/Refinement/Levels=2",
                                 "Grid/Patch size=8", pressure_order=1.4, divergence=1e-9)

    def test_vorticity_is_followed(self):
        """A vortex that drifts for half a box comes out as on the uniform fine grid."""
        flow = taylor_green(1e-4, 0.5)
        swirl = "exp(-((x - 0.25)^2 + (y - 0.5)^2)/0.002)*20"
        case = flow.case(32, "0.1*dx", **PERIODIC) + section(
            "Fluid", {}, section("Probe rim", {"Point": "0.78, 0.5"}))
        start = f"Fluid/Initial velocity=1 - (y - 0.5)*{swirl}, (x - 0.25)*{swirl}"
        uniform = self.run_case(case, start, "Grid/Cells=128, 128")
        refined = self.run_case(case, start, "Grid/Refinement/Levels=3",
                                "Grid/Refinement/Vorticity threshold=1")
        self.assertLess(refined.summary["cells"], 0.4 * uniform.summary["cells"])
        self.assertAlmostEqual(refined.last["rim.velocity_y"] / uniform.last["rim.velocity_y"], 1,
                               delta=0.01)


class PartialOpenings(FlowTest):
    def case(self, dim):
        def opening(name, side, centre, entries):
            where = " + ".join(f"({x} - {centre})^2" for x in "yz"[:dim - 1]) + " < 0.17^2"
            return section(f"Boundary {name}", {"Side": side, "Where": where, **entries})

        def each(value):
            return ", ".join([str(value)] * dim)
        return "\n".join([
            f"set Dimension = {dim}",
            section("Grid", {"Lower corner": each(0), "Upper corner": each(1), "Cells": each(16)}),
            section("Time", {"End": 0.05, "Step": 0.005}),
            section("Fluid", {"Density": 1, "Viscosity": 0.02},
                    opening("in", "xmin", 0.5, {"Type": "velocity",
                                                "Velocity": "10*t" + ", 0" * (dim - 1)}),
                    opening("low", "xmax", 0.25, {"Type": "pressure"}),
                    opening("high", "xmax", 0.75, {"Type": "pressure"}))])

    def test_flow_balances(self):
        refined = ("Grid/Refinement/Levels=2", "Grid/Refinement/Where=x < 0.2")
        for dim in (2, 3):
            for sets, n in (((), 16), (refined, 32)):
                last = self.run_case(self.case(dim), *sets).last
                flows = [last[name + ".flow_rate"] for name in ("in", "low", "high")]
                # The inlet is made of the faces whose centres lie in it.
                offsets = [(i + 0.5) / n - 0.5 for i in range(n)]
                n_faces = sum(math.hypot(*centre) < 0.17
                              for centre in itertools.product(offsets, repeat=dim - 1))
                self.assertAlmostEqual(-flows[0], 0.5 * n_faces / n**(dim - 1), delta=1e-12)
                self.assertAlmostEqual(sum(flows), 0, delta=1e-9)
                self.assertAlmostEqual(flows[1], flows[2], delta=1e-9)  # by symmetry

    def test_regrids_leave_the_inflow_as_it_is(self):
        run = self.run_case(self.case(2), "Fluid/Boundary in/Velocity=1, 0", "Time/End=0.6",
                            "Grid/Cells=32, 32", "Grid/Refinement/Levels=2", "Time/Step=0.003",
                            "Grid/Refinement/Vorticity threshold=5", "Output/Statistics interval=0")
        self.assertIn("regrids", run.stdout)
        for row in run.rows:
            self.assertAlmostEqual(row["in.flow_rate"], run.last["in.flow_rate"], delta=1e-12)
            self.assertLess(row["max_divergence"], 1e-7)

    def test_trilinos_agrees_with_the_direct_solver(self):
        for case in (kovasznay().case(16, "0.2*dx", x=("velocity", "traction"), y="velocity"),
                     beltrami(0.02, 0.1).case(8, "0.2*dx", **PERIODIC_3D)):
            direct, trilinos = (
                self.run_case(case, f"Fluid/Pressure solver/Base solver={solver}").last
                for solver in ("direct", "Trilinos"))
            for column in ("kinetic_energy", "velocity_error", "pressure_error"):
                self.assertAlmostEqual(direct[column], trilinos[column], delta=1e-8)
