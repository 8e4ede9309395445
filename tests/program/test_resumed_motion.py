"""A resume takes another motion as it is written, and refuses another shape."""

import math

from case_text import vector
from harness import ProgramTest, contents
from rigid_cases import ball, body, box, fluid, section, side

BAR = "abs(X - 0.5) < 0.3 && abs(Y - 0.5) < 0.1"


def tank(inside, *parts, dim=2, periodic=""):
    """A probe lies at the box's centre."""
    return box((0,) * dim, (1,) * dim, (32, 32) if dim == 2 else (12, 12, 12), 1, 0.1,
               body("b", inside), fluid(section("Probe p", Point=vector((0.5,) * dim))), *parts,
               periodic=periodic)


def of_body(**entries):
    return [f"Rigid body b/{name.replace('_', ' ')}={value}" for name, value in entries.items()]


class InParts(ProgramTest):
    def until(self, end, case, *sets, output="run", **options):
        return self.run_case(case, f"Time/End={end}", "Output/Checkpoint interval=100", *sets,
                             output=output, flags=["--resume"], **options)


class RigidMotion(InParts):
    def assert_as_if_written_in_time(self, case, before, after, whole, ranks=1):
        """The change comes at t = 0.2, between two steps."""
        self._n_runs += 1
        output = f"parts{self._n_runs}"
        self.until(0.2, case, "Time/Step=0.01", *before, output=output)
        run = self.until(0.3, case, "Time/Step=0.01", *after, output=output, ranks=ranks)
        self.assert_agree(run.rows, self.run_case(case, "Time/Step=0.01", "Time/End=0.3",
                                                  *whole).rows, 1e-8)

    def test_a_stopped_rotor_brings_the_fluid_to_rest(self):
        case = tank(ball((0.5, 0.5), 0.2))
        self.until(0.5, case, *of_body(Angular_velocity=5))
        last = self.until(3, case, ranks=2).last
        self.assertEqual(last["b.angular_velocity_z"], 0)
        self.assertAlmostEqual(last["b.angle_z"], 2.5)
        self.assertLess(max(abs(last["b.torque_z"]), last["max_velocity"]), 1e-3)

    def test_a_stopped_body_stays_where_it_has_got_to(self):
        self.assert_as_if_written_in_time(
            tank(BAR), of_body(Velocity="0.2, 0.5", Angular_velocity=2), [],
            of_body(Velocity="0.2*(t < 0.2001), 0.5*(t < 0.2001)",
                    Angular_velocity="2*(t < 0.2001)"), ranks=3)

    def test_the_same_in_3d(self):
        self.assert_as_if_written_in_time(
            tank(ball((0.4, 0.5, 0.5), 0.2), dim=3), of_body(Velocity="0.5, 0, 0"), [],
            of_body(Velocity="0.5*(t < 0.2001), 0, 0"), ranks=2)

    def test_a_piston_without_an_end_stops_or_turns_aside(self):
        case = tank("X < 0.1", side("xmax", "pressure"), periodic="y")
        for speed in (0, 1):
            self.assert_as_if_written_in_time(
                case, of_body(Velocity="1, 0"), of_body(Velocity=f"0, {speed}"),
                of_body(Velocity=f"t < 0.2001, {speed}*(t > 0.2001)"))

    def test_a_fixed_body_starts(self):
        case = tank("Y < 0.2", periodic="x")
        self.until(0.2, case)
        last = self.until(6, case, *of_body(Velocity="1, 0")).last
        self.assertAlmostEqual(last["b.displacement_x"], 5.8)
        self.assertAlmostEqual(last["p.velocity_x"], 0.5 / 0.8, 3)  # Couette's flow

    def test_a_free_body_is_held_in_some_directions_and_then_in_all(self):
        case = tank(ball((0.5, 0.6), 0.15), fluid(Gravity="2, -4"))
        free = self.until(0.2, case, *of_body(Free="all", Density=3)).last
        sliding = self.until(0.4, case, *of_body(Free="y", Density=3), ranks=2).last
        self.assertEqual((sliding["b.velocity_x"], sliding["b.displacement_x"]),
                         (0, free["b.displacement_x"]))
        self.assertLess(sliding["b.displacement_y"], 2 * free["b.displacement_y"])
        held = self.until(3, case).last
        self.assertEqual((held["b.velocity_y"], held["b.displacement_y"]),
                         (0, sliding["b.displacement_y"]))
        self.assertLess(held["max_velocity"], 1e-3)

    def test_a_fixed_body_is_let_go(self):
        case = (tank(ball((0.5, 0.6), 0.15), fluid(Gravity="0, -4")), "Time/Step=0.005")
        self.until(0.2, *case)
        let_go = self.until(0.4, *case, *of_body(Free="all", Density=3)).last
        fresh = self.run_case(*case, "Time/End=0.2", *of_body(Free="all", Density=3)).last
        # They differ only in the scheme of their first step: by (dt/t)^2 = 6e-4.
        self.assertAlmostEqual(let_go["b.displacement_y"] / fresh["b.displacement_y"], 1,
                               delta=6e-4)

    def test_a_light_body_that_is_let_go_drifts_on_with_the_stream(self):
        case = (tank(ball((0.5, 0.5), 0.15), periodic="x, y"), "Time/Step=0.005")
        self.until(0.2, *case, "Fluid/Body force=5*(t < 0.1), 0",
                   *of_body(Velocity="5*min(t, 0.1), 0"))
        run = self.until(0.3, *case, *of_body(Free="all", Density=0.2))
        for speed in run.column("b.velocity_x")[40:]:
            self.assertAlmostEqual(speed, 0.5, 9)  # A uniform stream is exact.

    def test_another_center_is_followed_from_where_the_body_is(self):
        case = (tank(BAR), "Time/Step=0.01")
        self.until(0.2, *case, *of_body(Angular_velocity=2))
        last = self.until(0.3, *case, *of_body(Angular_velocity=2, Center="0.7, 0.5")).last
        self.assertAlmostEqual(last["b.displacement_x"], 0.2 * (math.cos(0.4) - 1), 6)
        self.assertAlmostEqual(last["b.displacement_y"], 0.2 * math.sin(0.4), 6)

    def test_another_center_leaves_a_free_bodys_motion_alone(self):
        case = (tank(BAR), "Time/Step=0.005", "Fluid/Viscosity=0.01",
                *of_body(Free="all", Density=5, Angular_velocity=2))
        self.until(0.2, *case)
        last = self.until(0.4, *case, *of_body(Center="0.7, 0.5")).last
        angle = self.run_case(*case, "Time/End=0.4").last["b.angle_z"]
        # The turn about a point off the centre of mass has an error of (omega dt)^2 = 1e-4.
        self.assertAlmostEqual(last["b.angle_z"], angle, delta=1e-4)
        self.assertAlmostEqual(last["b.displacement_y"], 0.2 * math.sin(angle), delta=2e-5)


class RigidShape(InParts):
    def assert_refused(self, case, *sets, **options):
        before = contents(self.temp / "run")
        self.assert_error(self.until(0.02, case, *sets, status=2, **options),
                          "'b' has another shape", "Change that back")
        self.assertTrue(contents(self.temp / "run") == before)

    def test_another_with_the_same_centre_and_size_is_refused(self):
        self.until(0.01, tank(BAR))
        for ranks, inside in ((3, "abs(X - 0.5) < 0.1 && abs(Y - 0.5) < 0.3"),
                              (1, f"{BAR} && ({ball((0.5, 0.5), 0.04)}) == 0"),
                              (1, f"({BAR}) || (abs(X - 0.5) < 0.03 && abs(Y - 0.5) < 0.11)"),
                              (1, f"({BAR}) == 0")):
            with self.subTest(inside):
                self.assert_refused(tank(inside), ranks=ranks)

    def test_the_same_for_unbounded_shapes_and_in_3d(self):
        self.until(0.01, tank("Y < 0.3", dim=3), ranks=2)
        for inside in ("Y > 0.3", "Y < 0.3 + 0.02*sin(2*pi*Z)",
                       f"Y < 0.3 || {ball((0.5, 0.7, 0.5), 0.1)}"):
            with self.subTest(inside):
                self.assert_refused(tank(inside, dim=3))

    def test_the_same_shape_resumes_however_it_is_written(self):
        self.until(0.01, tank(BAR))
        for end, ranks, sets in (
                (0.02, 3, of_body(Inside="X > 0.2 && X < 0.8 && (Y - 0.5)^2 < 0.01")),
                (0.03, 1, of_body(Inside=f"({BAR}) == 0", Solid_side="outside")),
                (0.04, 2, [*of_body(Inside=""), "Rigid body b/Mesh/Shape=box",
                           "Rigid body b/Mesh/Map=0.2 + 0.6*s1, 0.4 + 0.2*s2"])):
            self.assertIn("Resuming", self.until(end, tank(BAR), *sets, ranks=ranks).stdout)

    def test_corners_on_the_grid_may_be_traced_otherwise(self):
        for dim in (2, 3):
            for end, sign in ((0.01, "<"), (0.02, "<=")):
                cube = " && ".join(f"abs({x} - 0.5) {sign} 0.25" for x in "XYZ"[:dim])
                run = self.until(end, tank(cube, dim=dim), "Time/Step=0.01", output=f"run{dim}")
            self.assertIn("Resuming", run.stdout)

    def test_a_disc_that_has_grown_by_a_tenth_of_a_cell_is_refused(self):
        self.until(0.01, tank(ball((0.5, 0.5), 0.2)))
        self.assert_refused(tank(ball((0.5, 0.5), 0.203)))


class TethersAndOpenings(InParts):
    def test_a_tether_pulls_to_its_new_target(self):
        block = section("Structure s",
                        section("Mesh", Shape="box", MFAC=0.5, Map="0.3 + 0.2*s1, 0.4 + 0.2*s2"),
                        section("Material", Model="neo-Hookean", Shear_modulus=20),
                        section("Tether t", On="xmin"), section("Probe tip", Point="0.5, 0.5"))
        case = box((0, 0), (1, 1), (16, 16), 1, 0.1, block)
        moving = "Structure s/Tether t/Target=X + 0.2*t, Y"
        self.until(0.5, case, moving)
        stopped = self.until(1.5, case, "Structure s/Tether t/Target=X + 0.1, Y").last
        self.assertAlmostEqual(stopped["tip.displacement_x"], 0.1, delta=0.003)
        self.assert_error(self.until(2.5, case, status=2, ranks=2), "'s' is 1.6", "Target")
        # It goes back, after a jump of a fifth of a cell.
        back = self.until(2.5, case, "Structure s/Tether t/Target=X + 0.172*max(2 - t, 0), Y")
        self.assertAlmostEqual(back.last["tip.displacement_x"], 0, delta=0.003)

    def test_an_opening_takes_its_new_value_and_type(self):
        case = box((0, 0), (2, 1), (16, 8), 1, 1, side("xmax", "pressure"))

        def inflow(end, **entries):
            sets = [f"Fluid/Boundary in/{name}={value}" for name, value in entries.items()]
            run = self.until(end, case, "Fluid/Boundary in/Side=xmin", *sets)
            return run.last["xmax.flow_rate"]

        self.assertAlmostEqual(inflow(0.1, Type="velocity", Velocity="1, 0"), 1)
        self.assertAlmostEqual(inflow(0.11, Type="velocity", Velocity="2, 0"), 2)
        self.assertAlmostEqual(inflow(0.12, Type="wall"), 0)
        # Poiseuille's flow, which n cells across make too large by 2/n^2.
        self.assertAlmostEqual(inflow(2, Type="pressure", Pressure=24), 1 + 2 / 8**2, 5)
