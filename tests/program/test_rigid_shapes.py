"""Rigid shapes as people draw them: of parts that overlap, and across a period."""

import math
import struct

import numpy as np

from case_text import vector
from harness import ProgramTest
from rigid_cases import ball, body, box, fluid, last_data, section, side


def cuboid(lower, upper, inverted=False):
    """Twelve facets. Opposite faces have the same diagonal, so two cuboids may share facets."""
    facets = []
    for d in range(3):
        for high, plane in enumerate((lower[d], upper[d])):
            a, b = (d + 1) % 3, (d + 2) % 3
            p = [np.roll((plane, (lower, upper)[i][a], (lower, upper)[j][b]), d)
                 for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]
            order = 1 if bool(high) != inverted else -1
            facets += [(p[0], p[1], p[2])[::order], (p[0], p[2], p[3])[::order]]
    return np.array(facets, float)


def sphere(center, radius, n=48):
    def at(i, j):
        polar, around = math.pi * i / n, math.pi * (j % (2 * n)) / n
        return center + radius * np.array((math.sin(polar) * math.cos(around),
                                           math.sin(polar) * math.sin(around), math.cos(polar)))

    return np.array([facet for i in range(n) for j in range(2 * n)
                     for facet in ((at(i, j), at(i + 1, j), at(i + 1, j + 1)),
                                   (at(i, j), at(i + 1, j + 1), at(i, j + 1)))])


def write_stl(path, *shells):
    facets = np.concatenate(shells)
    path.write_bytes(bytes(80) + struct.pack("<I", len(facets)) + b"".join(
        struct.pack("<12fH", 0, 0, 0, *facet.ravel(), 0) for facet in facets))


def write_polygons(path, *polygons):
    """A mesh of Gmsh with a closed curve for each list of corners."""
    nodes, lines = [], []
    for corners in polygons:
        first = len(nodes) + 1
        lines += [(first + k, first + (k + 1) % len(corners)) for k in range(len(corners))]
        nodes += corners
    path.write_text("\n".join([
        "$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(len(nodes)),
        *(f"{k} {x} {y} 0" for k, (x, y) in enumerate(nodes, 1)), "$EndNodes",
        "$Elements", str(len(lines)),
        *(f"{k} 1 2 1 1 {a} {b}" for k, (a, b) in enumerate(lines, 1)), "$EndElements", ""]))


def rectangle(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def meshed(name, file, **entries):
    return section(f"Rigid body {name}", section("Mesh", File=file), **entries)


class Weighing(ProgramTest):
    DENSITY = 1e9

    def inertia(self, dim, free, load, rate, sets, periodic="", ranks=1):
        """From one step of a body that is so dense that the fluid does not count."""
        pushed = section("Rigid body b", Free=free, Density=self.DENSITY, Center=vector([0] * dim))
        run = self.run_case(
            box([0] * dim, [1] * dim, [12] * dim, 1, 0, pushed, periodic=periodic), "Time/Step=1",
            *(f"Rigid body b/{entry}" for entry in (load, *sets)), ranks=ranks)
        return 1 / (self.DENSITY * run.last[rate])

    def volume(self, dim, *sets, **options):
        force = "Force=" + vector([1, 0, 0][:dim])
        return self.inertia(dim, "x", force, "b.velocity_x", sets, **options)

    def weigh(self, *sets, **options):
        """In 3D: the volume, and its second moment about the z axis."""
        return (self.volume(3, *sets, **options),
                self.inertia(3, "rz", "Torque=0, 0, 1", "b.angular_velocity_z", sets, **options))


def moments_of(*signed_boxes):
    """Of boxes that are added or taken away, each as (sign, lower, upper)."""
    volume = second = 0
    for sign, lower, upper in signed_boxes:
        lower, upper = np.array(lower), np.array(upper)
        part = sign * np.prod(upper - lower)
        volume += part
        second += part * (lower**2 + lower * upper + upper**2)[:2].sum() / 3
    return volume, second


class Unions(Weighing):
    A = (0.2, 0.2, 0.2), (0.6, 0.6, 0.6)

    def stl(self, *shells):
        write_stl(self.temp / "a.stl", *shells)
        return f"Mesh/File={self.temp / 'a.stl'}"

    def test_ducts_that_overlap_carry_the_flow_of_their_union(self):
        write_stl(self.temp / "ducts.stl", cuboid((-0.2, 0.2, 0.2), (0.65, 0.8, 0.8)),
                  cuboid((0.35, 0.3, 0.3), (1.2, 0.7, 0.7)))
        case = ((0, 0, 0), (1, 1, 1), (16, 16, 16), 0.3, 0.1, side("xmin", "pressure", Pressure=1),
                side("xmax", "pressure"), section("Time", Step=0.02))
        expected = self.run_case(box(*case, body(
            "v", "max(abs(Y - 0.5), abs(Z - 0.5)) < if(X < 0.65, 0.3, 0.2)", Solid_side="outside")))
        for ranks in (1, 3):
            run = self.run_case(box(*case, meshed("v", "ducts.stl", Solid_side="outside")),
                                "Output/Field interval=1", ranks=ranks)
            self.assertNotIn("Warning", run.stdout + run.stderr)
            self.assertAlmostEqual(run.last["xmax.flow_rate"] / expected.last["xmax.flow_rate"], 1,
                                   delta=0.01)
        wall = last_data(run, "v")
        points = np.array([wall.GetPoint(p) for p in range(wall.GetNumberOfPoints())])
        self.assertGreater(np.abs(points[points[:, 0] < 0.64, 1:] - 0.5).max(axis=1).min(), 0.29)

    def test_mass_and_inertia_of_cuboids(self):
        for name, other in (("corners", ((0.4, 0.5, 0.3), (0.8, 0.7, 0.9))),
                            ("faces in one plane", ((0.45, 0.2, 0.2), (0.8, 0.6, 0.6))),
                            ("a common edge", ((0.2, 0.2, 0.2), (0.4, 0.8, 0.6))),
                            ("face on face", ((0.6, 0.3, 0.3), (0.8, 0.7, 0.5))),
                            ("a common face", ((0.6, 0.2, 0.2), (0.8, 0.6, 0.6)))):
            with self.subTest(name):
                common = np.maximum(self.A[0], other[0]), np.minimum(self.A[1], other[1])
                np.testing.assert_allclose(
                    self.weigh(self.stl(cuboid(*self.A), cuboid(*other, inverted=True))),
                    moments_of((1, *self.A), (1, *other), (-1, *common)), rtol=1e-5)

    def test_turned_cuboids_whose_faces_agree_only_to_rounding(self):
        turn, _ = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))
        shells = (cuboid((x, -0.1, -0.1), (x + 0.3, 0.1, 0.1)) @ turn + 0.5 for x in (-0.25, -0.05))
        self.assertAlmostEqual(self.volume(3, self.stl(*shells), ranks=3) / 0.02, 1, 4)

    def test_spheres(self):
        r, apart = 0.2, 0.25
        shells = (sphere(np.array((0.35, 0.5, 0.5)) + k * apart * np.array((0.8, 0.36, 0.48)), r)
                  for k in (0, 1))
        lens = math.pi * (4 * r + apart) * (2 * r - apart)**2 / 12
        self.assertAlmostEqual(self.volume(3, self.stl(*shells)) / (8 / 3 * math.pi * r**3 - lens),
                               1, delta=0.003)

    def test_nested_surfaces_are_cavities(self):
        hull = cuboid((0.1,) * 3, (0.9,) * 3)
        for name, others, expected in (
                ("one", [self.A], 0.512 - 0.064),
                ("with a core", [self.A, ((0.3,) * 3, (0.5,) * 3)], 0.512 - 0.064 + 0.008),
                ("two that overlap", [self.A, ((0.4,) * 3, (0.8,) * 3)], 0.512 - 0.128 + 0.008),
                ("a bore", [((0.1, 0.3, 0.3), (0.9, 0.7, 0.7))], 0.512 - 0.128),
                ("pierced", [self.A, ((0.05, 0.3, 0.3), (0.4, 0.5, 0.5))], 0.448 + 0.25 * 0.04)):
            with self.subTest(name):
                shells = (cuboid(*other) for other in others)
                self.assertAlmostEqual(self.volume(3, self.stl(hull, *shells)), expected, 5)

    def test_curves(self):
        square = rectangle(0.2, 0.2, 0.6, 0.6)
        loop = [(0.2, 0.3), (0.7, 0.3), (0.7, 0.7), (0.4, 0.7), (0.4, 0.4), (0.6, 0.4), (0.6, 0.8),
                (0.2, 0.8)]
        file = f"Mesh/File={self.temp / 'a.msh'}"
        for polygons, expected in (([square, rectangle(0.4, 0.5, 0.8, 0.7)[::-1]], 0.22),
                                   ([square, rectangle(0.5, 0.2, 0.8, 0.6)], 0.24),
                                   ([square, rectangle(0.3, 0.3, 0.5, 0.5)], 0.12), ([loop], 0.24)):
            write_polygons(self.temp / "a.msh", *polygons)
            self.assertAlmostEqual(self.volume(2, file), expected, 6)


class Periods(Weighing):
    def test_cylinder_falls_as_the_disc_does(self):
        def fall(dim, ends="", free="y", ranks=1):
            return self.run_case(box(
                (0, 0, 0)[:dim], (1, 1, 0.25)[:dim], (24, 24, 6)[:dim], 1, 0.02,
                fluid(Gravity=vector((0, -1, 0)[:dim])), section("Time", Step=0.025),
                body("b", ball((0.5, 0.6), 0.17) + ends, Free=free, Density=3),
                periodic="z" if dim == 3 else ""), ranks=ranks).last

        expected = fall(2)["b.displacement_y"]
        for options in ({"ends": " && Z > -0.05 && Z < 0.3", "ranks": 3},
                        {"ends": " && Z > 0 && Z < 0.25"}, {"free": "all"}):
            last = fall(3, **options)
            self.assertAlmostEqual(last["b.displacement_y"] / expected, 1, delta=0.005)
            self.assertEqual(last["b.angular_velocity_x"], 0)

    def test_mass_and_inertia_are_those_of_one_period(self):
        expected = moments_of((1, (0.2, 0.3, 0), (0.7, 0.6, 1)))
        for start, end in ((0, 1), (0.3, 1.3), (-0.2, 1.9)):
            write_stl(self.temp / "a.stl", cuboid((0.2, 0.3, start), (0.7, 0.6, end)))
            np.testing.assert_allclose(
                self.weigh(f"Mesh/File={self.temp / 'a.stl'}", periodic="z"), expected, 0.003)

    def test_heads_that_overlap_and_a_rod_that_misses_its_image(self):
        for inside, expected in (
                ("abs(Y - 0.5) < if(X < 0.1, 0.2, 0.1) && X > -0.15 && X < 1.2", 0.25),
                ("abs(Y - 0.5 - 0.4*(X - 0.5)) < 0.1 && X > -0.1 && X < 1.1", 0.24)):
            self.assertAlmostEqual(self.volume(2, f"Inside={inside}", periodic="x") / expected, 1,
                                   delta=0.003)

    def test_plate_slides_on_through_the_period(self):
        """A force on it is balanced by the shear of two Couette flows."""
        for ends in ("", " && X > 0.2 && X < 1.2"):
            run = self.run_case(box(
                (0, 0), (1, 1), (16, 16), 3, 1,
                body("b", "abs(Y - 0.5) < 0.1" + ends, Free="x, rz", Force="5, 0"), periodic="x"))
            self.assertGreater(run.last["b.displacement_x"], 2.5)
            self.assertAlmostEqual(run.last["b.velocity_x"], 1, delta=0.002)

    def test_piston_that_is_flush_with_the_sides_has_its_mass(self):
        self.assertAlmostEqual(self.volume(2, "Inside=abs(X - 0.5) < 0.2 && Y > 0 && Y < 1",
                                           periodic="x"), 0.4, delta=0.001)

    def test_it_cannot_tilt(self):
        for entries, entry in (({"Free": "rz"}, "Free"),
                               ({"Free": "all", "Angular_velocity": 1}, "Angular velocity")):
            run = self.run_case(box((0, 0), (1, 1), (16, 16), 1, 1,
                                    body("b", "abs(Y - 0.5) < 0.1", **entries), periodic="x"),
                                status=2)
            self.assert_error(run, f"Rigid body b/{entry}", "cannot turn about z")
