"""Tethers under changing loads, structures that walls hold, and the limits of the coupling."""

import statistics

from harness import CASES, ProgramTest

CHANNEL = CASES / "closed-channel.prm"
NO_FILES = ("Output/Field interval=0", "Output/Checkpoint interval=0")
DEEP = ("Dimension=3", "Grid/Periodic=z")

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
end
"""


def entries(section, **values):
    return [f"{section}/{name.replace('_', ' ')}={value}" for name, value in values.items()]


class Case(ProgramTest):
    def run_calmly(self, case, *sets, **options):
        run = self.run_case(case, *NO_FILES, *sets, **options)
        self.assertNotIn("Rolling back", run.stdout)
        self.assertNotIn("Warning", run.stdout + run.stderr)
        return run

    def warnings(self, case, *sets, **options):
        run = self.run_case(case, *NO_FILES, *sets, **options)
        return [line for line in (run.stdout + run.stderr).splitlines() if "Warning: " in line]


class Ringing(Case):
    def assert_follows_pressure(self, run, area=1, tolerance=0.03):
        most = max(run.column("in.pressure"))
        for row in run.rows[1:]:
            self.assertAlmostEqual(row["valve.force_x"] / area, row["in.pressure"],
                                   delta=tolerance * most)
        # The flow that this pressure would drive through the open channel by the end
        free_flow = area * most / 2 * run.last["time"]
        self.assertLess(max(map(abs, run.column("out.flow_rate"))), 5e-4 * free_flow)

    def test_sheet_bears_the_pressure_as_it_rises(self):
        for ranks in (1, 3):
            self.assert_follows_pressure(self.run_calmly(CHANNEL, ranks=ranks))

    def test_other_scales_shapes_and_springs(self):
        slow = ("Constants/P=100", "Constants/ramp=0.25", "Time/End=1")
        strip = entries("Structure valve/Mesh", Shape="box", Map="1 + 0.1*s1, s2")
        for sets in ((), strip, ["Structure valve/Tether hold/Stiffness=0.05/dt^2",
                                 "Structure valve/Tether hold/Damping=0.01/dt"]):
            with self.subTest(sets):
                self.assert_follows_pressure(self.run_calmly(CHANNEL, *slow, *sets))

    def test_load_that_arrives_after_a_rest(self):
        # The first step of the load is as long as a fiftieth of its rise.
        late = "Fluid/Boundary in/Pressure=P*sin(pi/2*min(max(t - 0.1, 0)/ramp, 1))^2"
        self.assert_follows_pressure(self.run_calmly(CHANNEL, late), tolerance=0.1)

    def test_three_dimensions(self):
        run = self.run_calmly(
            CHANNEL, *DEEP, "Time/End=0.1",
            *entries("Grid", Lower_corner="0, 0, 0", Upper_corner="2, 1, 0.5", Cells="32, 16, 8"),
            *entries("Structure valve/Mesh", Shape="surface", Map="1, s1, 0.5*s2"), ranks=2)
        self.assert_follows_pressure(run, area=0.5)

    def test_resumes_exactly_while_the_tethers_stiffen(self):
        sets = (CHANNEL, "Time/End=0.06", "Output/Checkpoint interval=0.01")
        whole = self.run_case(*sets)
        step = next(int(row["step"]) for row in whole.rows if row["time"] > 0.03 - 1e-9)
        self.run_case(*sets, f"Time/Maximum steps={step}", output="broken")
        resumed = self.run_case(*sets, output="broken", flags=["--resume"])
        self.assertEqual(resumed.rows, whole.rows)


class RunningAway(Case):
    def test_peristaltic_wall_pumps_at_the_speed_of_its_wave(self):
        for ranks, sets in ((1, ()), (3, ("Constants/N=8", "Constants/phi=0.9"))):
            run = self.run_calmly(CASES / "peristalsis.prm", "Time/Maximum steps=900", *sets,
                                  ranks=ranks)
            self.assertGreater(run.last["time"], 0.5)
            self.assertLess(max(run.column("max_velocity")), 3)
            self.assertAlmostEqual(run.last["max_velocity"], 1.2, delta=0.3)

    def test_speed_without_bound_is_never_finished(self):
        # u = 1/(1 - t), and the step shrinks with 1/u.
        run = self.run_case(BOX, "Time/End=2", "Time/Maximum steps=5000",
                            "Fluid/Initial velocity=1, 0", "Fluid/Body force=1/(1 - t)^2, 0",
                            status=3)
        self.assertNotIn("Finished", run.stdout)
        self.assertIn("The speed runs away", run.stdout + run.stderr)

    def test_speed_that_only_grows_fast_is_no_fault(self):
        run = self.run_calmly(BOX, "Fluid/Initial velocity=0.01, 0",
                              "Fluid/Body force=0.09*exp(9*t), 0")
        self.assertAlmostEqual(run.last["max_velocity"], 81.03, delta=0.2)

    def test_step_sees_tethered_walls_that_meet(self):
        # Each alone is made for half of the stable range. They slide into one line.
        walls = []
        for k in range(3):
            walls += entries(f"Structure wall{k}/Mesh", Shape="curve", MFAC=0.5,
                             Map=f"0.05 + {k}/3 + 0.15*s1, 0.5")
            walls.append(f"Structure wall{k}/Tether slide/Target="
                         f"X + {1 - k}/3*sin(pi/2*min(t/0.8, 1))^2, Y")
        run = self.run_case(BOX, *walls, "Grid/Cells=32, 32", "Time/Allowed slip=0.1")
        self.assertIn("limited by all forces together", run.stdout)
        self.assertLess(run.last["max_velocity"], 1)


class Roots(Case):
    def test_tether_in_a_rigid_floor_does_not_wind_up(self):
        """What winds up goes into the floor. The drift correction lets the drag itself creep."""
        for stiffness, correction, columns in (("auto", "auto", ("floor.force_x",)),
                                               (1e4, "false", ("f.force_x", "floor.force_x"))):
            run = self.run_calmly(CASES / "tethered-root.prm", "Time/End=60",
                                  f"Structure f/Tether root/Stiffness={stiffness}",
                                  f"Structure f/Drift correction={correction}")
            half = run.rows[len(run.rows) // 2]
            drag = half["f.force_x"] + half["floor.force_x"]
            for column in columns:
                self.assertAlmostEqual(run.last[column], half[column], delta=5e-4 * drag)
            self.assertAlmostEqual(run.last["dt"] / half["dt"], 1, delta=0.01)

    def test_tether_in_a_rigid_floor_on_three_ranks(self):
        one, three = (self.run_calmly(CASES / "tethered-root.prm", "Time/End=1", ranks=ranks)
                      for ranks in (1, 3))
        self.assert_agree(three.rows, one.rows, 1e-6)

    def test_tail_in_a_moving_nose_has_no_thrust_of_its_own(self):
        for ranks, beats in ((1, 5), (3, 2)):
            run = self.run_calmly(CASES / "heaving-tail.prm", f"Time/End={beats}/f", ranks=ranks)
            self.assertAlmostEqual(statistics.mean(run.column("tail.force_x")[-100:]), 0,
                                   delta=0.02)

    def test_fluid_force_on_a_clamped_flap(self):
        # It acts half a cell larger than the rigid one on each side.
        for ranks in (1, 3):
            run = self.run_calmly(CASES / "clamped-flap.prm", "Time/End=2", ranks=ranks)
            self.assertAlmostEqual(run.last["flap.fluid_force_x"] / 3.17, 1, delta=0.15)
            self.assertAlmostEqual(run.last["flap.force_x"], 0, delta=0.01)

    def test_uniform_pressure_presses_a_flap_onto_its_root(self):
        still = (CASES / "clamped-flap.prm", "Time/End=0.01", "Fluid/Boundary in/Velocity=0, 0",
                 "Fluid/Boundary in/Type=pressure", "Fluid/Boundary in/Velocity=",
                 "Fluid/Boundary in/Pressure=8", "Fluid/Boundary out/Pressure=8")
        on_the_box = ("Rigid body floor/Inside=Y > 1.1",
                      "Structure flap/Mesh/Map=0.9375 + 0.125*s1, 0.75*s2")
        deep = (*DEEP, "Structure flap/Probe tip/Point=1, 0.75, 0.1",
                *entries("Grid", Lower_corner="0, 0, 0", Upper_corner="3, 1.25, 0.5",
                         Cells="48, 20, 8"),
                "Structure flap/Mesh/Map=0.9375 + 0.125*s1, 0.125 + 0.625*s2, 0.25*s3")
        for sets, section, ranks in (((), 0.125, 1), (on_the_box, 0.125, 3), (deep, 0.125 / 4, 2)):
            run = self.run_case(*still, *sets, ranks=ranks)
            self.assertAlmostEqual(run.last["flap.fluid_force_y"], -8 * section, delta=1e-3)
            self.assertAlmostEqual(run.last["flap.fluid_force_x"], 0, delta=1e-3)

    def test_fluid_force_is_the_force_clear_of_walls(self):
        run = self.run_case(CHANNEL, "Time/End=0.01", "Structure valve/Mesh/Map=1, 0.3 + 0.4*s1")
        self.assertGreater(run.last["valve.force_x"], 0)
        self.assertEqual(run.column("valve.fluid_force_x"), run.column("valve.force_x"))


class Tracers(Case):
    def test_tracer_leaves_through_the_outlet(self):
        probe = "Structure dye/Probe middle/Point=0.5, 0.5"
        for ranks, levels in ((1, 1), (3, 1), (2, 2)):
            run = self.run_calmly(CASES / "washout.prm", probe, f"Grid/Refinement/Levels={levels}",
                                  ranks=ranks)
            # By then it is outside, and the flow has developed, with a speed of 1 on the axis.
            before = next(row for row in run.rows if row["time"] > 4)
            way = run.last["middle.displacement_x"] - before["middle.displacement_x"]
            self.assertGreater(before["middle.displacement_x"], 2)
            self.assertAlmostEqual(way / (5 - before["time"]), 1, delta=0.02)

    def test_tracer_returns_with_the_flow(self):
        sides = [entry for side in ("xmin", "xmax") for entry in entries(
            f"Fluid/Boundary {side}", Side=side, Type="pressure")]
        run = self.run_calmly(
            BOX, *sides, "Grid/Periodic=y", "Fluid/Body force=4*pi*cos(2*pi*t), 0",
            *entries("Structure dye/Mesh", Shape="box", Cells="4, 4",
                     Map="0.7 + 0.2*s1, 0.4 + 0.2*s2"), "Structure dye/Probe p/Point=0.7, 0.5")
        self.assertAlmostEqual(max(run.column("p.displacement_x")), 0.6366, delta=0.01)
        self.assertAlmostEqual(run.last["p.displacement_x"], 0, delta=0.01)


class Warnings(Case):
    def test_strip_that_is_too_thin(self):
        def check(*sets, ranks=1):
            return self.warnings(CASES / "thin-strip.prm", *sets, flags=["--check"], ranks=ranks)

        plate = ("Dimension=3", "Structure beam/Body force q/Value=0, -1, 0",
                 "Structure beam/Probe tip/Point=1, 0, 0",
                 *entries("Grid", Lower_corner="-0.5, -0.5, -0.25", Upper_corner="1.5, 0.5, 0.25",
                          Cells="2*N, N, N/2"),
                 "Structure beam/Mesh/Map=1.25*s1 - 0.25, H*(s2 - 0.5), 0.2*s3")
        for sets, ranks in (((), 1), ((), 3), (plate, 2),
                            (("Coupling/Kernel=CBS43", "Structure beam/Mesh/Element=Q2"), 1)):
            warning, = check(*sets, ranks=ranks)
            self.assertIn("'beam' is only 0.32 cells thick", warning)
        self.assertEqual(check("Constants/H=1/32"), [])
        self.assertEqual(check("Coupling/Kernel=CBS43"), [])
        self.assertEqual(check("Structure beam/Mesh/Element=Q2", "Structure beam/Mesh/MFAC=1"), [])

    def test_discs_that_only_touch(self):
        self.assertEqual(self.warnings(CASES / "crowded-discs.prm"), [])

    def test_blocks_that_enter_each_other_across_a_periodic_side(self):
        def warnings(dim, ranks, start):
            def listed(*values):
                return ", ".join(map(str, values[:dim]))

            blocks = []
            for name, x, low, way in (("left", start, 0.24, -0.25), ("right", 0.7, 0.3, 0)):
                blocks += entries(
                    f"Structure {name}/Mesh", Shape="box", MFAC=0.9,
                    Map=listed(f"{x} + 0.25*s1", f"{low} + 0.3*s2", f"{low} + 0.3*s3"))
                blocks += entries(f"Structure {name}/Tether drive", Stiffness=1e4,
                                  Target=listed(f"X + {way}*t", "Y", "Z"))
            grid = entries("Grid", Lower_corner=listed(0, 0, 0), Upper_corner=listed(1, 1, 1),
                           Cells=listed(16, 16, 16), Periodic=listed("x", "y", "z"))
            return [line for line in self.warnings(BOX, f"Dimension={dim}", "Time/Step=0.005",
                                                   *blocks, *grid, ranks=ranks)
                    if "has entered structure" in line]

        for dim, ranks in ((2, 1), (2, 3), (3, 2)):
            self.assertEqual(len(warnings(dim, ranks, start=0)), 1)
        self.assertEqual(warnings(3, 2, start=-0.15), [])
