"""Automatic steps, rollback, advice, and what a run that fails leaves behind."""

import math
import re

from harness import ProgramTest, read_series, small_case

BOX = """
set Dimension = 2
subsection Grid
  set Lower corner = 0, 0
  set Upper corner = 1, 1
  set Cells        = 16, 16
  set Periodic     = x, y
end
subsection Time
  set End = 1
end
subsection Fluid
  set Density   = 1
  set Viscosity = 0.01
  subsection Probe gauge
    set Point = 0.5, 0.25
  end
end
"""

BLOCK = BOX + """
subsection Structure block
  subsection Mesh
    set Shape = box
    set Cells = 10, 10
    set Map   = 0.35 + 0.3*s1, 0.35 + 0.3*s2
  end
  subsection Probe corner
    set Point = 0.65, 0.65
  end
end
"""

ELASTIC = ("Structure block/Material/Model=neo-Hookean",
           "Structure block/Material/Shear modulus=100",
           "Fluid/Initial velocity=0.1*sin(2*pi*y), 0")
EVERY_STEP = "Output/Statistics interval=0"


def narrow_jet(start, force, force_y=0, duration=0.01):
    """A force on one row of cells. It falls between the samples of the loads, as a surprise."""
    return (f"Fluid/Body force=if(t > {start} && t < {start + duration} && abs(y - 0.03) < 0.01, "
            f"{force}, 0), {force_y}")


def pulled_apart(traction):
    return [f"Structure block/Traction {side}/{entry}"
            for side, sign in (("xmin", "-"), ("xmax", ""))
            for entry in (f"On={side}", f"Value={sign}{traction}, 0")]


def stable_step(run):
    return float(re.search(r"Stable step: (\S+) for the structures", run.stdout)[1])


class AutomaticStep(ProgramTest):
    def test_lands_on_output_times(self):
        run = self.run_case(BLOCK, *ELASTIC, "Structure block/Material/Shear modulus=400",
                            "Output/Statistics interval=0.07", "Output/Field interval=0.3",
                            "Output/Checkpoint interval=0.45")
        self.assertEqual(len(run.rows), 16)
        for time, expected in zip(run.column("time"), [0.07 * k for k in range(15)] + [1]):
            self.assertAlmostEqual(time, expected, 12)
        for name in ("fluid", "block"):
            times = [round(time, 12) for time, _ in read_series(run.directory / f"{name}.pvd")]
            self.assertEqual(times, [0, 0.3, 0.6, 0.9, 1])
        self.assertIn("limited by elasticity", run.stdout)

    def assert_like_fixed_steps(self, *sets):
        case = (small_case("solid-2d"), "Output/Statistics interval=0.5")
        fixed, run = self.run_case(*case, "Time/Step=0.025"), self.run_case(*case, *sets)
        self.assertNotIn("Rolling back", run.stdout)
        self.assertEqual(len(run.rows), len(fixed.rows))
        for name in ("tip.displacement_y", "plate.force_y", "above.pressure"):
            size = max(map(abs, fixed.column(name)))
            for value, expected in zip(run.column(name), fixed.column(name)):
                self.assertAlmostEqual(value, expected, delta=0.1 * size, msg=name)
        return run

    def test_force_stays_smooth_while_the_step_follows_the_slip(self):
        self.assertIn("limited by tether slip", self.assert_like_fixed_steps().stdout)

    def test_output_times_that_nearly_coincide_do_no_harm(self):
        self.assert_like_fixed_steps("Output/Field interval=0.49999999")

    def test_output_interval_far_below_the_step(self):
        run = self.run_case(BOX, "Output/Statistics interval=1e-12", "Time/Maximum steps=5",
                            status=2)
        self.assert_error(run, "Output/Statistics interval", "Raise it")

    def test_keeps_to_the_convective_limit(self):
        run = self.run_case(BOX, "Fluid/Body force=20, 0", "Time/Maximum CFL=0.2", EVERY_STEP)
        self.assertIn("limited by convection", run.stdout)
        self.assertAlmostEqual(run.last["max_velocity"], 20, 9)
        courant = [16 * row["max_velocity"] * row["dt"] for row in run.rows]
        self.assertTrue(0.17 < max(courant) < 0.21, max(courant))

    def test_resolves_a_short_pulse_from_rest(self):
        pulse = "exp(-((t - 0.6137)/0.001)^2)"
        impulse = 0.001 * math.sqrt(math.pi)
        on_fluid = self.run_case(BOX, f"Fluid/Body force={pulse}, 0")
        on_block = self.run_case(BLOCK, f"Structure block/Body force kick/Value={pulse}/0.09, 0",
                                 "Structure block/Material/Model=neo-Hookean",
                                 "Structure block/Material/Shear modulus=0.1", "Fluid/Viscosity=1")
        for run in (on_fluid, on_block):
            self.assertAlmostEqual(run.last["gauge.velocity_x"] / impulse, 1, delta=0.005)
            self.assertIn("limited by the change of loads", run.stdout)
            self.assertLess(run.last["step"], 1000)

    def test_follows_a_stiffening_material(self):
        material = [f"Structure block/Material/{entry}" for entry in (
            "Model=Holzapfel-Gasser-Ogden", "C10=5", "C01=1", "K1=10", "K2=20", "Dispersion=0",
            "Fibre direction=1, 0")]
        sets = (BLOCK, *material, *pulled_apart("200*t^2"), "Fluid/Viscosity=0.5")
        run = self.run_case(*sets)
        self.assertNotIn("Rolling back", run.stdout)
        self.assertLess(run.last["dt"], stable_step(run) / 5)
        fine = self.run_case(*sets, f"Time/Step={run.last['dt'] / 2}")
        self.assertAlmostEqual(run.last["corner.displacement_x"]
                               / fine.last["corner.displacement_x"], 1, 2)

    def test_fibre_on_the_verge_of_going_slack_does_not_ruin_the_step(self):
        material = [f"Structure block/Material/{entry}" for entry in (
            "Model=Holzapfel-Gasser-Ogden", "C10=5", "C01=1", "K1=1000", "K2=20", "Dispersion=0.2",
            "Fibre direction=1, 0")]
        verge, taut = (
            stable_step(self.run_case(
                BLOCK, *material, f"Structure block/Initial position={stretch}*X + 0.1*Y, Y",
                flags=["--check"])) for stretch in (1, 1.002))
        self.assertGreater(verge, taut / 3)

    def test_keeps_to_the_damping_limit(self):
        run = self.run_case(BLOCK, "Structure block/Damping=1000", "Fluid/Body force=1, 0")
        self.assertIn("limited by damping", run.stdout)
        self.assertNotIn("Rolling back", run.stdout)

    def test_clamp_keeps_to_the_allowed_slip(self):
        for allowed in (0.01, 0.001):
            run = self.run_case("cook", "Constants/M=16", "Time/Step=", EVERY_STEP, "Time/End=25",
                                "Structure plate/Tether clamp/Stiffness=",
                                f"Time/Allowed slip={allowed}")
            self.assertIn("limited by tether slip", run.stdout)
            # The manual allows a rising load half as much again. A step that is two rungs shorter
            # than it need be would slip by 0.7, since slip goes with its square.
            share = max(run.column("plate.tether_slip")) / allowed
            self.assertTrue(0.7 < share < 1.5, share)

    def test_rigid_body_keeps_to_the_allowed_slip_within_its_rim(self):
        for allowed in (0.01, 0.001):
            run = self.run_case(BLOCK, "Structure block/Tether hold/Stiffness=auto", EVERY_STEP,
                                "Structure block/Probe corner/Point=0.5, 0.5",
                                "Fluid/Body force=10*t, 0", f"Time/Allowed slip={allowed}")
            self.assertIn("limited by tether slip", run.stdout)
            self.assertLess(16 * max(map(abs, run.column("corner.displacement_x"))), allowed)

    def assert_recovers(self, *sets, ranks, finest_cells):
        sets = (*sets, EVERY_STEP, "Output/Field interval=0.01")
        run = self.run_case(*sets)
        self.assertIn("Rolling back", run.stdout)
        self.assertEqual(run.column("step"), list(range(len(run.rows))))
        for before, row in zip(run.rows, run.rows[1:]):
            self.assertAlmostEqual(row["time"] - before["time"], row["dt"], 12)
            self.assertLess(finest_cells * row["max_velocity"] * row["dt"], 0.75)
        times = [round(time, 12) for time, _ in read_series(run.directory / "fluid.pvd")]
        self.assertEqual(times, [k / 100 for k in range(round(100 * run.last["time"]) + 1)])
        self.assertEqual(len(list(run.directory.glob("fields/fluid/*.pvtu"))), len(times))
        self.assert_agree(self.run_case(*sets, ranks=ranks).rows, run.rows)
        return run

    def test_rollback_recovers_and_leaves_no_trace(self):
        run = self.assert_recovers(BOX, narrow_jet(0.5, 2e4), "Fluid/Viscosity=2", "Time/End=0.6",
                                   ranks=3, finest_cells=16)
        # Steps land on the jet's start and end, so its momentum is exact. Viscosity has spread that
        # over the box, but for 2 exp(-4 pi^2 nu 0.09) = 0.0016 of it.
        self.assertAlmostEqual(run.last["gauge.velocity_x"] / (2e4 * 0.01 / 16), 1, delta=0.002)

    def test_rollback_across_regrids(self):
        run = self.assert_recovers(small_case("refined"), narrow_jet(0.11, 5e4, duration=0.001),
                                   "Time/End=0.12", "Fluid/Viscosity=0.5",
                                   "Output/Checkpoint interval=0.1", ranks=2, finest_cells=64)
        self.assertIn("regrids:", run.stdout.partition("Rolling back")[0])

    def test_rollback_does_not_keep_the_short_steps_of_a_jump(self):
        run = self.run_case(BOX, narrow_jet(0.5, 2e4, "if(t > 0.3, 1e-3, 0)"), "Fluid/Viscosity=2",
                            "Time/End=0.6", "Output/Checkpoint interval=0.3",
                            "Time/Maximum steps=10000")
        self.assertIn("Rolling back", run.stdout)
        self.assertAlmostEqual(run.last["time"], 0.6)

    def test_rollback_does_not_crawl_to_where_the_step_collapsed(self):
        run = self.run_case(BOX, narrow_jet(0.500001, 1e12, "if(t > 0.5, 1e-3, 0)", duration=1e-5),
                            "Time/Maximum steps=10000")
        self.assertIn("Rolling back", run.stdout)
        self.assertGreater(run.last["time"], 0.5)


class Advice(ProgramTest):
    def warnings(self, run):
        return [line for line in run.stdout.splitlines() if line.startswith("Warning: ")]

    def assert_one_warning(self, run, *phrases):
        self.assertEqual(len(self.warnings(run)), 1, run.stdout)
        for phrase in phrases:
            self.assertIn(phrase, self.warnings(run)[0])

    def test_step_is_warned_of_if_and_only_if_it_is_unstable(self):
        limit = stable_step(self.run_case(BLOCK, *ELASTIC, flags=["--check"]))
        self.assertEqual(self.warnings(self.run_case(BLOCK, *ELASTIC, f"Time/Step={0.7 * limit}")),
                         [])
        run = self.run_case(BLOCK, *ELASTIC, f"Time/Step={1.5 * limit}", status=3)
        self.assertRegex(self.warnings(run)[0], "unstable.*'block'.*Time/Step")

    def test_tether_that_is_too_stiff(self):
        tether = "Structure block/Tether hold/Stiffness=50/dt^2"
        run = self.run_case(BLOCK, tether, "Time/Step=0.01", flags=["--check"], ranks=2)
        self.assert_one_warning(run, "unstable", "'block'", "Stiffness")
        self.assert_error(self.run_case(BLOCK, tether, status=2), "No step is stable", "Stiffness")

    def test_step_that_is_too_long_for_the_flow(self):
        run = self.run_case(BOX, "Fluid/Initial velocity=2, 0", "Time/Step=0.1", flags=["--check"])
        self.assert_one_warning(run, "3.2 cells", "Time/Step")
        run = self.run_case(BOX, "Fluid/Body force=2, 0", "Time/Step=0.025")
        self.assert_one_warning(run, "At step", "Time/Step")

    def test_mesh_that_will_leak(self):
        run = self.run_case(BLOCK, *ELASTIC, "Structure block/Mesh/Cells=2, 2", flags=["--check"])
        self.assert_one_warning(run, "'block'", "2.4 cells", "leak", "MFAC")

    def test_slip_is_warned_of_once(self):
        run = self.run_case(BLOCK, "Structure block/Tether hold/Stiffness=100",
                            "Fluid/Body force=1, 0", ranks=2)
        self.assert_one_warning(run, "'block'", "slips", "Stiffness")


class Failure(ProgramTest):
    def assert_failed(self, run, *phrases):
        message = self.assert_error(run, *phrases)
        self.assertEqual(run.summary["status"], "failed")
        self.assertEqual("Error: " + run.summary["error"], message)
        self.assertIn(message, (run.directory / "log.txt").read_text())
        self.assertNotRegex(message, r"\b(nan|inf)\b")

    def test_unstable_structure(self):
        for ranks in (1, 3):
            run = self.run_case(BLOCK, *ELASTIC, "Time/Step=0.01", ranks=ranks, status=3)
            self.assert_failed(run, f"unstable at step {run.summary['steps']}", "'block'",
                               "fastest at (", "Lower Time/Step", "last good state")
            for name in ("fluid", "block"):
                time, path = read_series(run.directory / f"{name}.pvd")[-1]
                self.assertTrue(path.is_file())
                self.assertLess(time, run.summary["time"])

    def test_unstable_flow(self):
        run = self.run_case(BOX, "Fluid/Initial velocity=1 + sin(2*pi*y), sin(2*pi*x)",
                            "Fluid/Viscosity=0", "Time/Step=0.1", "Time/End=100", EVERY_STEP,
                            ranks=2, status=3)
        self.assert_failed(run, "unstable at step", "speed of the flow", "Time/Step")

    def test_overflow_writes_only_finite_numbers(self):
        run = self.run_case(BOX, "Fluid/Body force=1e200*sin(2*pi*y), 1e200*sin(2*pi*x)",
                            "Time/Step=0.1", EVERY_STEP, status=3)
        self.assert_error(run, "finite", "units")

    def test_structure_that_leaves_the_domain(self):
        channel = ["Grid/Periodic=y", "Fluid/Initial velocity=1, 0", "Output/Field interval=0.05",
                   *(f"Fluid/Boundary {side}/{entry}" for side in ("xmin", "xmax")
                     for entry in (f"Side={side}", "Type=pressure"))]
        for ranks, step in ((1, "auto"), (3, 0.004)):
            with self.subTest(ranks=ranks, step=step):
                run = self.run_case(BLOCK, *ELASTIC[:2], *channel, f"Time/Step={step}", ranks=ranks,
                                    status=3)
                self.assert_failed(run, "'block'", "left the domain", "xmax", "t = 0.4")
                self.assertNotIn("Rolling back", run.stdout)
                # Nothing was wrong with the pictures on the way there.
                self.assertGreater(read_series(run.directory / "block.pvd")[-1][0], 0.399)

    def test_load_that_crushes_an_element(self):
        for step in ("auto", 1e-4):
            with self.subTest(step=step):
                run = self.run_case(BLOCK, *ELASTIC, *pulled_apart("1e4*t*sin(100*Y)"),
                                    f"Time/Step={step}", status=3, timeout=120)
                self.assert_failed(run, "'block'", "inverted near (", "loads")

    def test_target_that_no_step_can_reach(self):
        run = self.run_case(BLOCK, "Structure block/Tether hold/Target=X + 0.1, Y", status=None,
                            timeout=120)
        self.assertIn(run.status, (2, 3), run.stdout)
        self.assert_error(run, "'block'", "Target")

    def test_solver_that_does_not_converge(self):
        run = self.run_case(small_case("refined"), "Fluid/Pressure solver/Maximum iterations=1",
                            "Fluid/Pressure solver/Base solver=Trilinos", ranks=2, status=3)
        self.assert_error(run, "residual", "Maximum iterations")
