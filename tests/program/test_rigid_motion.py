"""Free rigid bodies: their laws of motion, their contacts, and their runs on any ranks."""

import math

import numpy as np

from case_text import vector
from harness import ProgramTest
from rigid_cases import ball, body, box, cell_arrays, fluid, section, side


class Laws(ProgramTest):
    def test_first_acceleration(self):
        for dim, width, added in ((2, 4, 1.03), (3, 2.5, 0.51)):
            for ratio in (0.05, 1.5, 10) if dim == 2 else (0.1,):
                n = 128 if dim == 2 else 60
                run = self.run_case(
                    box((-width,) * dim, (width,) * dim, (n,) * dim, 0.02, 0,
                        body("b", ball((0.01, 0.02, 0)[:dim], 0.5), Free="all", Density=ratio),
                        fluid(Gravity=vector((0, -1, 0)[:dim]))), "Time/Step=0.01")
                exact = (1 - ratio) / (ratio + added)
                for row in run.rows[1:]:
                    self.assertAlmostEqual(row["b.velocity_y"] / row["time"] / exact, 1, delta=0.03)

    def test_faxen_cylinder_at_any_viscous_number(self):
        for number, ratio, levels in ((0.2, 2, 1), (20, 0.05, 1), (200, 2, 1), (2, 2, 3)):
            coarser = 2**(levels - 1)
            run = self.run_case(
                box((-0.5, -1.5), (0.5, 1.5), (48 // coarser, 144 // coarser),
                    max(0.2, number / 40), 1, fluid(Gravity="0, -1"),
                    body("b", ball((0, 0.003), 0.1), Free="all", Density=ratio)),
                f"Time/Step={number}*dx^2", f"Grid/Refinement/Levels={levels}")
            weight = (ratio - 1) * math.pi * 0.01
            self.assertAlmostEqual(-run.last["b.velocity_y"] * 16.533 / weight, 1, delta=0.012)
            self.assertAlmostEqual(run.last["b.force_y"] / weight, 1, 3)  # an exact balance

    def test_jeffery_orbit(self):
        walls = (side(name, "velocity", Velocity="y, 0") for name in ("ymin", "ymax"))
        run = self.run_case(box(
            (-4, -4), (4, 4), (96, 96), 8.5, 5, *walls, body("b", "X^2 + 4*Y^2 < 0.5", Free="all"),
            fluid(Initial_velocity="y, 0", Convection="none"), periodic="x"))
        half_period = np.interp(math.pi, -np.array(run.column("b.angle_z")), run.column("time"))
        self.assertAlmostEqual(half_period / (2.5 * math.pi), 1, delta=0.03)

    def test_spring_and_damper(self):
        mass = math.pi * 0.04 * (1000 + 1.1)
        run = self.run_case(box(
            (-1, -1), (1, 1), (48, 48), 2.25, 0, body(
                "b", ball((0, 0), 0.2), Free="x", Density=1000, Velocity="0.1, 0",
                Force=f"-{mass}*((4*pi^2 + 0.25)*displacement_x + velocity_x), 0")))
        for row in run.rows:
            exact = 0.1 / (2 * math.pi) * math.exp(-row["time"] / 2) * math.sin(
                2 * math.pi * row["time"])
            self.assertAlmostEqual(row["b.displacement_x"], exact, delta=1.5e-4)

    def test_light_hinged_plate_lines_up_with_the_stream(self):
        plate = "abs(0.8*(X - 1) + 0.6*Y - 0.45) < 0.5 && abs(0.8*Y - 0.6*(X - 1)) < 0.04"
        run = self.run_case(box(
            (0, -1), (4, 1), (96, 48), 6, 0.01, side("xmin", "velocity", Velocity="min(t, 1), 0"),
            side("xmax", "pressure"), body("b", plate, Free="rz", Center="1, 0", Density=0.05)))
        self.assertNotIn("Rolling back", run.stdout)
        self.assertAlmostEqual(run.last["b.angle_z"], -math.atan(0.75), delta=0.01)
        self.assertEqual(run.last["b.displacement_x"], 0)

    def test_light_body_leaves_with_the_stream(self):
        for dim, density in (2, 0.05), (2, 0.5), (3, 0.1):
            stream, n = vector([1, 0, 0][:dim]), 24 if dim == 2 else 12
            run = self.run_case(box(
                [0] * dim, [1] * dim, [n] * dim, 1, 0.01, fluid(Initial_velocity=stream),
                side("xmin", "velocity", Velocity=stream), side("xmax", "pressure"),
                body("bubble", ball([0.5, 0.47, 0.5][:dim], 0.22), Free="all", Density=density,
                     Velocity=stream, Angular_velocity=vector([0, 0, 0.1][-(2 * dim - 3):])),
                periodic="y" if dim == 2 else "y, z"))
            self.assertNotIn("Rolling back", run.stdout)
            # It rests in the stream but for its spin, which viscosity can only slow.
            self.assertAlmostEqual(run.last["bubble.displacement_x"], 1, 3)
            self.assertLess(max(map(abs, run.column("bubble.angular_velocity_z"))), 0.1001)

    def test_tilted_ellipsoid_keeps_angular_momentum_with_the_fluid(self):
        axes = np.array(((0.8, 0, 0.6), (0, 1, 0), (-0.6, 0, 0.8)))
        radii = np.array((0.6, 0.4, 0.3))
        shape = " + ".join(f"(({a}*X + {b}*Y + {c}*Z)/{r})^2"
                           for (a, b, c), r in zip(axes, radii)) + " < 1"
        ratio, n = 5, 48
        run = self.run_case(
            box((-1.5,) * 3, (1.5,) * 3, (n,) * 3, 1, 0.005,
                body("b", shape, Free="all", Density=ratio, Angular_velocity="0, 0, 2"),
                periodic="x, y, z"), "Output/Field interval=1")
        inertia = np.diag(4 / 15 * math.pi * radii.prod() * (radii @ radii - radii**2))
        spins = [np.array([row[f"b.angular_velocity_{x}"] for x in "xyz"]) for row in run.rows]
        start = (ratio - 1) * axes.T @ inertia @ axes @ spins[0]
        for row, before, after in zip(run.rows[1:], spins, spins[1:]):
            turn = np.cross(np.eye(3), (before + after) / 2 * row["dt"])
            axes = axes @ (np.eye(3) + turn + turn @ turn / 2 + turn @ turn @ turn / 6).T
        end = (ratio - 1) * axes.T @ inertia @ axes @ spins[-1]

        def of_grid(run):
            velocity, = cell_arrays(run, (n,) * 3, "velocity")
            z, y, x = np.meshgrid(*[(np.arange(n) + 0.5) * 3 / n - 1.5] * 3, indexing="ij")
            return np.cross(np.stack((x, y, z), -1), velocity).sum((0, 1, 2)) * (3 / n)**3

        end += of_grid(run)
        start += of_grid(self.run_case(self.temp / "case.prm", "Output/Field interval=1",
                                       "Time/Maximum steps=0"))
        self.assertGreater(np.linalg.norm(spins[-1] - spins[0]), 0.5)
        self.assertLess(np.linalg.norm(end - start), 0.02 * np.linalg.norm(start))


class Contact(ProgramTest):
    def test_body_lands_and_stays(self):
        for dim in (2, 3):
            for floor in (0, 0.23):
                ground = [body("ground", f"Y < {floor}")] if floor else []
                run = self.run_case(box(
                    (0,) * dim, (1,) * dim, (24,) * dim, 4, 0.01, *ground,
                    body("b", ball((0.5, 0.6, 0.5)[:dim], 0.2), Free="all", Density=3),
                    fluid(Gravity=vector((0, -2, 0)[:dim]))))
                gaps = [24 * (0.4 + y - floor) for y in run.column("b.displacement_y")]
                self.assertGreater(min(gaps), 0)
                self.assertLess(gaps[-1], 0.15)
                self.assertLess(abs(run.last["b.velocity_y"]), 1e-3)

    def test_discs_meet_and_tumble(self):
        discs = (body(name, ball(center, 0.125), Free="all", Density=1.5)
                 for name, center in (("upper", (1.002, 5)), ("lower", (0.998, 4.5))))
        run = self.run_case(box((0, 0), (2, 6), (80, 240), 1.5, 0.01, *discs,
                                fluid(Gravity="0, -98.1")))
        offsets = np.array([[row[f"upper.displacement_{x}"] - row[f"lower.displacement_{x}"]
                             for x in "xy"] for row in run.rows]) + (0.004, 0.5)
        gaps = (np.linalg.norm(offsets, axis=1) - 0.25) / 0.025
        self.assertGreater(gaps.min(), 0)
        self.assertLess(gaps.min(), 1)
        self.assertLess(offsets[:, 1].min(), 0)


def crowd(dim):
    """A free, a light and a driven body, a floor and a flap, in a periodic, refined box."""
    def at(*values):
        return vector(values[:dim])

    flap = section("Structure flap",
                   section("Mesh", Shape="box", MFAC=0.8,
                           Map=at("1.3 + 0.1*s1", "0.05 + 0.3*s2", "0.3 + 0.2*s3")),
                   section("Material", Model="neo-Hookean", Shear_modulus=20))
    return box((0,) * dim, (2, 1, 1)[:dim], (32, 16, 16) if dim == 3 else (48, 24), 0.3, 0.02,
               section("Grid", section("Refinement", Levels=4 - dim)), flap,
               body("heavy", ball((1.95, 0.33, 0.5)[:dim], 0.15), Free="all", Density=3),
               body("light", ball((0.5, 0.5, 0.5)[:dim], 0.15), Free="all", Density=0.3),
               body("paddle", "abs(X - 1) < 0.07 && abs(Y - 0.6) < 0.2", Velocity=at("t", 0, 0)),
               body("floor", "Y < 0.14 + 0.02*sin(pi*X)"),
               fluid(section("Probe near", Point=at(0.5, 0.17, 0.5)), Gravity=at(1, -4, 0)),
               periodic="x")


class Repeatable(ProgramTest):
    def test_ranks_agree(self):
        for dim in (2, 3):
            case = (crowd(dim), "Grid/Refinement/Levels=1", "Time/Maximum steps=40",
                    "Output/Field interval=1")
            alone = self.run_case(*case)
            for ranks in (2, 3):
                self.assert_agree(self.run_case(*case, ranks=ranks).rows, alone.rows, 1e-8)

    def test_resumed_run_ends_as_the_unbroken_one(self):
        case = (crowd(2), "Output/Checkpoint interval=0.2")
        whole = self.run_case(*case, output="run")
        for ranks, tolerance in ((1, 0), (3, 1e-5)):
            sorted(whole.directory.glob("checkpoints/*.h5"))[-1].unlink()
            run = self.run_case(*case, output="run", ranks=ranks, flags=["--resume"])
            self.assertIn("Resuming from step", run.stdout)
            self.assert_agree(run.rows, whole.rows, tolerance)
        other = self.run_case(*case, f"Rigid body light/Inside={ball((0.5, 0.5), 0.16)}",
                              output="run", flags=["--resume"], status=2)
        self.assert_error(other, "rigid body 'light' has another shape")
