"""Fluid-structure cases against their exact limits and published values.

A bound on the error of a discretisation names the order and size that it expects. Where it cites
docs/validation.md, no formula gives that size, and the bound keeps the method to that page.
"""

import math
import re
import sys
from statistics import fmean

from case_text import section
from harness import SOURCE, ProgramTest

# From static_limits.py, which shares no code with the program. Beside each are its finest meshes.
COOK_LIMIT = 0.671  # 0.66933, 0.67033, 0.67081, in changes that halve
BLOCK_LIMIT = -3.921  # -3.91755, -3.92084, -3.92114
BAND_LIMIT = 0.1235  # 0.12337, 0.12345, 0.12349

# On several levels a step may leave a divergence of 1e-10 U/dx, by the pressure solver's Tolerance.
# This is the change of area that it would allow at U = 1 and dx = 1/128, until t = 1.
AREA_ON_LEVELS = 1e-8


def automatic(name):
    """A case of prm/ without its step and its tether stiffnesses."""
    text = (SOURCE / "prm" / f"{name}.prm").read_text().replace("= ../", f"= {SOURCE}/")
    return re.sub(r"(?m)^ *set (Step *=.*|Stiffness *=.*dt.*)$", "", text)


class AccuracyTest(ProgramTest):
    def assert_within(self, value, reference, share):
        print(f"[{value / reference - 1:+.2g} of {share:g}]", end=" ", file=sys.stderr)
        self.assertAlmostEqual(value / reference, 1, delta=share)


class Membrane(AccuracyTest):
    def test_composite_kernels_keep_the_area_and_others_do_not(self):
        """The exact change is zero. The paper finds composite kernels at least 100 times better;
        docs/validation.md has 3e-11, round-off and 5e-5 for these three."""
        for kernel, least, most in (("CBS32", 0, 1e-10), ("CBS43", 0, 1e-12), ("BS3", 1e-5, 1e-4)):
            last = self.run_case("membrane", f"Coupling/Kernel={kernel}").last
            self.assertTrue(least <= abs(last["tracers.volume_error"]) < most, last)
            # Laplace's law, to second order: (dx/R)^2 is 1e-3.
            self.assert_within(last["inside.pressure"] - last["outside.pressure"], 1, 1e-3)

    def test_three_levels(self):
        run = self.run_case("membrane", "Coupling/Kernel=CBS43", "Grid/Cells=32, 32",
                            "Grid/Refinement/Levels=3", "Time/End=0.25")
        self.assertLess(run.summary["cells"], 128**2)
        self.assertLess(abs(run.last["tracers.volume_error"]), AREA_ON_LEVELS)

    def test_carried_round_the_box_through_regrids(self):
        sets = ("Coupling/Kernel=CBS43", "Constants/N=128", "Fluid/Initial velocity=1, 0",
                "Structure tracers/Mesh/Cells=4000")
        uniform = self.run_case("membrane", *sets)
        refined = self.run_case("membrane", *sets, "Grid/Cells=32, 32", "Grid/Refinement/Levels=3")
        errors = [abs(run.last["tracers.volume_error"]) for run in (uniform, refined)]
        print(f"\nerrors {errors[0]:.2g} {errors[1]:.2g}")
        self.assertGreaterEqual(refined.stdout.count("regrids:"), 3)
        self.assertLess(errors[1], max(AREA_ON_LEVELS, 2 * errors[0]))


class Cook(AccuracyTest):
    """The clamp's corner is singular, so the tip converges at first order. docs/validation.md finds
    it up to 0.7 % short with 32 elements to an edge, and the bound is 1 %. With 16 it is 2 %."""

    def assert_tip(self, run, share=0.01):
        self.assert_within(run.last["tip.displacement_y"], COOK_LIMIT, share)

    def test_as_written(self):
        self.assert_tip(self.run_case("cook"))

    def test_stabilised_isotropic_kernel(self):
        self.assert_tip(self.run_case("cook", "Coupling/Kernel=BS3",
                                      "Structure plate/Material/Invariants=modified",
                                      "Structure plate/Material/Numerical Poisson ratio=0.4"))

    def test_every_element(self):
        for element in ("P1", "P2", "Q1", "Q2"):
            self.assert_tip(self.run_case("cook-p2", f"Structure plate/Mesh/Element={element}"))

    def test_automatic_step_in_any_units(self):
        run = self.run_case(automatic("cook"))
        self.assert_tip(run)
        self.assertLessEqual(run.summary["steps"], 8000)  # The file's own step takes 6,154.
        si = self.run_case(
            automatic("cook"), "Constants/G=8.3333", "Grid/Upper corner=0.13, 0.13",
            "Fluid/Density=1000", "Fluid/Viscosity=0.016", "Structure plate/Damping=500*G",
            "Structure plate/Mesh/Map=(3.25 + 4.8*s1)/100, (3.5 + 4.4*s1 + (4.4 - 2.8*s1)*s2)/100",
            "Structure plate/Traction load/Value=0, 0.625*min(t/20, 1)",
            "Structure plate/Probe tip/Point=0.0805, 0.095")
        # The same problem, so only round-off differs.
        self.assert_within(100 * si.last["tip.displacement_y"], run.last["tip.displacement_y"],
                           1e-9)

    def test_refined_as_uniform(self):
        uniform = self.run_case("cook", "Constants/M=64", "Time/End=10")
        refined = self.run_case("cook", "Constants/M=64", "Time/End=10", "Grid/Cells=32, 32",
                                "Grid/Refinement/Levels=2")
        self.assertLess(refined.summary["cells"], uniform.summary["cells"])
        # The plate has the same cells round it. Only the far fluid's small drag is coarser.
        self.assert_within(refined.last["tip.displacement_y"], uniform.last["tip.displacement_y"],
                           1e-4)

    def test_automatic_step_with_a_thousand_times_the_modulus_and_load(self):
        run = self.run_case(automatic("cook"), "Constants/G=83333", "Constants/M=16",
                            "Time/End=2", "Structure plate/Damping=130",
                            "Structure plate/Traction load/Value=0, 6250*min(t/0.7, 1)")
        self.assert_tip(run, 0.02)

    def test_automatic_step_with_every_kernel(self):
        kernels = ([f"IB{n}" for n in range(3, 7)] + [f"BS{n}" for n in range(2, 7)]
                   + [f"CBS{n}{n - 1}" for n in range(2, 7)])
        for kernel in kernels:
            run = self.run_case(automatic("cook"), f"Coupling/Kernel={kernel}", "Constants/M=16")
            self.assertNotIn("Rolling back", run.stdout, kernel)
            self.assertEqual("far too stiff" in run.stdout, kernel == "CBS21")
            if kernel != "CBS21":
                self.assert_tip(run, 0.03)  # A wider kernel thickens the plate more.


class Others(AccuracyTest):
    def test_block(self):
        """docs/validation.md finds the top 0.6 % too low with 32 elements, and half that with 64.
        Nothing corrects the volume, and an isotropic kernel loses 5e-4 of it or more."""
        for case in ("block", automatic("block")):
            last = self.run_case(case).last
            self.assert_within(last["top.displacement_y"], BLOCK_LIMIT, 0.01)
            self.assertLess(abs(last["block.volume_error"]), 1e-4)

    def test_band_bends_to_its_limit(self):
        """The kernel's error is of first order, and the paper's table is 1.2 % short with it.
        Nothing corrects the volume, and an isotropic kernel loses 2e-3 of it or more."""
        coarse, fine = (self.run_case("band", f"Constants/N={n}", "Time/End=2").last
                        for n in (32, 64))
        self.assert_within(fine["middle.displacement_x"], BAND_LIMIT, 0.012)
        errors = [abs(last["middle.displacement_x"] - BAND_LIMIT) for last in (coarse, fine)]
        self.assertGreater(errors[0] / errors[1], 1.8)
        self.assertLess(abs(fine["band.volume_error"]), 5e-4)

    def test_cavity_converges_to_botella_and_peyret(self):
        """Their spectral values at Re = 1000. The scheme is of second order, so the 0.4 % that
        docs/validation.md finds on 256 cells allow 1.6 % on 128. Richardson's extrapolation leaves
        the next order, which should be several times smaller."""
        coarse, fine = (self.run_case("cavity", f"Constants/N={n}", "Time/End=50").last
                        for n in (64, 128))
        for column, published in (("least_u.velocity_x", -0.3885698),
                                  ("most_v.velocity_y", 0.3769447),
                                  ("least_v.velocity_y", -0.5270771)):
            self.assert_within(fine[column], published, 0.016)
            self.assert_within((4 * fine[column] - coarse[column]) / 3, published, 0.005)

    def test_stretched_bar(self):
        """The file derives the exact stretch. The elements hold it exactly, so the error is that
        of the coupling: of second order, and (dx/length)^2 is 1.6 %."""
        last = self.run_case("bar-3d", "Constants/N=8").last
        self.assert_within(last["end.displacement_x"], 0.4, 0.012)

    def test_slanted_channel_converges(self):
        """To Poiseuille's profile. The kernel thickens the plates by part of a cell, so the error
        is of first order: about dx/width = 0.031 on the coarse grid, and half that on the fine."""
        def error(n):
            heights = [-0.25 + (j + 0.5) / n for j in range(round(2.25 * n))]
            last = self.run_case("tethered/slanted-channel", f"Constants/N={n}", "Time/End=2.5", *(
                f"Fluid/Probe p{j}/Point=0.5, {y}" for j, y in enumerate(heights))).last
            across = [y * math.sqrt(0.75) - 0.25 for y in heights]
            exact = [math.sqrt(0.75) * max(n * (1 - n), 0) for n in across]
            computed = [last[f"p{j}.velocity_x"] for j in range(len(heights))]
            return math.dist(computed, exact) / math.hypot(*exact)
        coarse, fine = error(32), error(64)
        print(f"\nerrors {coarse:.4f} {fine:.4f}")
        self.assertLess(coarse, 0.04)
        self.assertGreater(coarse / fine, 1.8)


class StabilityLimit(AccuracyTest):
    CLAMP = "Structure plate/Tether clamp/Stiffness="
    CASES = {
        "solid": ("cook", CLAMP + "100"),
        "tether": ("cook-p2", CLAMP + "1e5", "Coupling/Kernel=IB4"),
        "damping": ("cook", CLAMP + "100", "Structure plate/Damping=500"),
        "curve": ("membrane", "Constants/N=32", "Structure tracers/Mesh/Cells=10"),
        "3D": ("bar-3d", "Constants/N=8", "Structure bar/Tether support/Stiffness=100",
               "Structure bar/Traction pull/Value=1, 0, 0"),
    }

    def estimate(self, case):
        printed = self.run_case(*case, "Time/Step=1e-4", flags=["--check"]).stdout
        return float(re.search(r"Stable step: (\S+) for the structures", printed)[1])

    def is_stable(self, case, step):
        run = self.run_case(*case, f"Time/Step={step}", f"Time/End={600 * step}", status=None)
        self.assertIn(run.status, (0, 3), run.stderr)
        return run.status == 0

    def test_estimate_is_close(self):
        """The estimate is exact for small vibrations without viscosity. By bisection,
        docs/validation.md finds the true limit at 0.98 to 1.06 times it."""
        for name, case in self.CASES.items():
            step = self.estimate(case)
            self.assertTrue(self.is_stable(case, 0.9 * step), name)
            self.assertFalse(self.is_stable(case, 1.15 * step), name)


class Forces(AccuracyTest):
    """A disc in a periodic box, where nothing else takes momentum from the fluid."""

    def case(self, target="X, Y", **fluid):
        return "\n".join([
            "set Dimension = 2",
            section("Grid", {"Lower corner": "0, 0", "Upper corner": "1, 1", "Cells": "48, 48",
                             "Periodic": "x, y"}),
            section("Time", {"End": 3}),
            section("Fluid", {"Density": 3, "Viscosity": 1,
                              **{name.replace("_", " "): v for name, v in fluid.items()}}),
            section("Structure disc", {},
                    section("Mesh", {"Shape": "hyper_ball", "Arguments": "0.5, 0.5 : 0.15 : false",
                                     "MFAC": 0.6}),
                    section("Tether hold", {"Target": target}))])

    def test_drag_balances_the_body_force_on_the_fluid_around_it(self):
        """The balance is exact over time. The fluid's speed settles as exp(-t/0.17), so 1e-4 of the
        start is left at t = 1.5. The drift correction makes single steps stray by 0.5 %."""
        run = self.run_case(self.case(Body_force="2, -1"), "Time/Step=0.002",
                            "Output/Statistics interval=0")
        around = 1 - run.rows[0]["disc.volume"]
        for axis, force in (("x", 2), ("y", -1)):
            drag = fmean(row[f"disc.force_{axis}"] for row in run.rows if row["time"] > 1.5)
            self.assert_within(drag, force * around, 5e-4)

    def test_body_force_is_the_same_in_any_period(self):
        case = self.case(Body_force="if(x < 1, 2, 0), -1"), "Time/Step=0.002", "Time/End=0.02"
        inside, beyond = (self.run_case(*case, f"Structure disc/Mesh/Offset={x}, 0").last
                          for x in (0, 1))
        self.assertAlmostEqual(beyond["disc.force_x"], inside["disc.force_x"], 8)  # round-off

    def test_torque_on_a_turning_disc(self):
        """It is -4 viscosity omega A / (1 - A) for the area A in a periodic box of area 1. By
        docs/solids.md the kernel adds up to half a cell to the radius."""
        turned = ("0.5 + (X - 0.5)*cos(t/4) - (Y - 0.5)*sin(t/4), "
                  "0.5 + (X - 0.5)*sin(t/4) + (Y - 0.5)*cos(t/4)")
        last = self.run_case(self.case(turned), "Time/End=0.5", "Grid/Cells=96, 96").last
        area = last["disc.torque_z"] / (last["disc.torque_z"] - 1)
        added_cells = 96 * (math.sqrt(area / math.pi) - 0.15)
        self.assertTrue(0 < added_cells < 0.5, added_cells)
