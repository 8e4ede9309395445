"""Free rigid bodies on sides that slide, and those that start in a floor."""

from case_text import vector
from harness import ProgramTest
from rigid_cases import ball, body, box, fluid, side

N = 16  # cells to a unit of length
RADIUS = 0.3
OPEN_ENDS = side("xmin", "pressure"), side("xmax", "pressure")


def tank(dim, end, *parts, viscosity=0.02):
    return box((0,) * dim, (2, 1, 1)[:dim], (2 * N, N, N)[:dim], end, viscosity,
               fluid(Gravity=vector((0, -2, 0)[:dim])), *parts)


def free_ball(dim, height, density):
    return body("b", ball((1, height, 0.5)[:dim], RADIUS), Free="all", Density=density)


class Sides(ProgramTest):
    def test_floor_that_slides_stops_a_body(self):
        for dim, speed, ranks in ((2, 0.05, 1), (2, "0.1*sin(3*t)", 3), (3, 0.05, 1)):
            belt = side("ymin", "velocity", Velocity=vector((speed, 0, 0)[:dim]))
            run = self.run_case(tank(dim, 3, *OPEN_ENDS, belt, free_ball(dim, RADIUS + 0.15, 3)),
                                ranks=ranks)
            gaps = [N * (0.15 + y) for y in run.column("b.displacement_y")]
            self.assertGreater(min(gaps), 0)
            self.assertLess(gaps[-1], 0.2)

    def test_lid_of_a_closed_box_stops_a_light_body(self):
        lid = side("ymax", "velocity", Velocity="0.05, 0")
        run = self.run_case(tank(2, 4, lid, free_ball(2, 0.85 - RADIUS, 0.3)))
        gaps = [N * (0.15 - y) for y in run.column("b.displacement_y")]
        self.assertGreater(min(gaps), 0)
        self.assertLess(gaps[-1], 0.2)

    def test_body_leaves_where_the_fluid_does(self):
        drain = side("ymin", "velocity", Velocity="0, -0.3*(abs(x - 1) < 0.5)*(t > 2)")
        run = self.run_case(tank(2, 4, *OPEN_ENDS, drain, free_ball(2, RADIUS + 0.1, 3)))
        before = [row["b.displacement_y"] for row in run.rows if row["time"] < 2]
        self.assertGreater(min(before), -0.1)
        self.assertLess(run.last["b.displacement_y"], -0.5)


class Start(ProgramTest):
    def test_slight_overlap_is_resting_contact(self):
        for dim, floor, cells, ranks in ((2, 0.3, 0.07, 1), (2, 0.3, 0.4, 3), (2, 0, 0.1, 3),
                                         (3, 0.3, 0.2, 1), (3, 0, 0.3, 1)):
            with self.subTest(dim=dim, floor=floor, cells=cells):
                ground = [body("ground", f"Y < {floor}")] if floor else []
                run = self.run_case(
                    tank(dim, 1, *ground, free_ball(dim, floor + RADIUS - cells / N, 10)),
                    "Time/Step=0.02", ranks=ranks)
                self.assertNotIn("Joint", run.stdout)
                self.assertLess(N * max(map(abs, run.column("b.displacement_y"))), 0.1)

    def test_block_slides_on_a_floor_that_it_starts_in(self):
        """It rubs on the floor, but does not catch on it."""
        block = body("b", f"abs(X - 0.5) < 0.2 && Y > 0.3 - 0.3/{N} && Y < 0.55", Free="x, y",
                     Density=10, Force="1, 0")
        run = self.run_case(tank(2, 1, body("ground", "Y < 0.3"), block, viscosity=0.002))
        self.assertGreater(N * run.last["b.displacement_x"], 2)
        self.assertLess(N * max(map(abs, run.column("b.displacement_y"))), 0.05)

    def test_deep_overlap_is_a_joint_and_the_log_says_so(self):
        for ground, height, other in (([body("ground", "Y < 0.3")], 0.5, "'ground'"),
                                      ([], 0.2, "the side ymin")):
            run = self.run_case(tank(2, 1, *OPEN_ENDS, *ground, free_ball(2, height, 10)),
                                flags=["--check"])
            self.assertRegex(run.stdout, f"Joint: 'b' and {other} overlap by 1.6 cells near")

    def test_door_turns_on_a_hinge_that_barely_overlaps(self):
        for cells in (0, 0.3):
            door = body("b", f"abs(X - 1) < 0.06 && Y > 0.2 - {cells / N} && Y < 0.7", Free="rz",
                        Center="1, 0.2", Torque="-0.1 - 0.3*angle_z")
            run = self.run_case(tank(2, 1.5, *OPEN_ENDS, body("ground", "Y < 0.2"), door))
            self.assertIn("Joint: ", run.stdout)
            self.assertLess(min(run.column("b.angle_z")), -0.2)
