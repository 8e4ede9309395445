"""Set-ups with rigid bodies that are refused or warned of, and those like them that are sound."""

import resource

from case_text import vector
from harness import ProgramTest
from rigid_cases import ball, body, box, section, side, write_tube

OUTLET = side("xmin", "pressure")
CHECK = ["--check"]


def channel(dim, *parts, periodic=""):
    return box((0,) * dim, (2, 1, 1)[:dim], (32, 16, 16)[:dim], 1, 0.1, *parts, periodic=periodic)


def piston(name, dim, x, speed, **entries):
    return body(name, f"abs(X - {x}) < 0.15", Velocity=vector((speed, 0, 0)[:dim]), **entries)


def free_piston(dim, x, free):
    across = " && abs(Y - 0.5) < 0.6" + (" && abs(Z - 0.5) < 0.6" if dim == 3 else "")
    return body("free", f"abs(X - {x}) < 0.15" + across, Free=free)


class SealedSpaces(ProgramTest):
    def refuse(self, case, *phrases, ranks=1):
        return self.assert_error(self.run_case(case, flags=CHECK, status=2, ranks=ranks), *phrases)

    def test_piston_against_a_closed_end(self):
        for dim, ranks in ((2, 1), (2, 3), (3, 1)):
            self.refuse(channel(dim, OUTLET, piston("p", dim, 0.5, 0.5)), "Rigid body p/Velocity",
                        "squeezes a sealed space", "Type pressure", ranks=ranks)

    def test_other_seals(self):
        bore = "(Y - 0.5)^2 + (Z - 0.5)^2 < 0.3^2"
        for dim, parts in (
                (2, [piston("p", 2, 0.5, "-1e-3*sin(20*t)")]),
                (2, [OUTLET, piston("p", 2, 0.5, 0.5), piston("q", 2, 1.2, 0.4),
                     side("xmax", "pressure")]),
                (2, [OUTLET, piston("p", 2, 0.5, 0.5), free_piston(2, 1.2, "x")]),
                (2, [OUTLET, piston("p", 2, 0.5, 0.5), free_piston(2, 1.2, "y"),
                     side("xmax", "pressure")]),
                (2, [OUTLET, piston("p", 2, 0.5, 0.5),
                     body("ball", ball((1.5, 0.21), 0.2), Free="all")]),
                (2, [OUTLET, body("p", "abs(X - 1) < 0.1", Center="1, 0", Angular_velocity=0.3)]),
                (3, [OUTLET, body("pipe", bore, Solid_side="outside"), body("plug", "X > 1.7"),
                     body("p", bore + " && abs(X - 0.5) < 0.15", Velocity="0.5, 0, 0")])):
            with self.subTest(parts=parts):
                self.refuse(channel(dim, *parts), "Rigid body p/", "a sealed space")

    def test_it_starts_or_seals_later(self):
        self.refuse(channel(2, OUTLET, piston("p", 2, 0.5, "(t > 0.9)*(t < 0.91)")), "By t = 0.9")
        port = side("ymax", "pressure", Where="abs(x - 1) < 0.125")
        self.refuse(channel(2, OUTLET, port, piston("p", 2, 0.2, 1)), "By t = 0.7")
        gate = body("gate", "abs(X - 1) < 0.1 && Y > 0.5", Velocity="0, -0.6")
        self.refuse(channel(2, OUTLET, side("xmax", "velocity", Velocity="-1, 0"), gate),
                    "Boundary xmax/Velocity", "no way out")

    def test_sound_cases_pass(self):
        both = OUTLET, side("xmax", "pressure")
        slant = body("pipe", "abs(Y - 0.3 - 0.2*X) < 0.22", Solid_side="outside")
        for dim, parts in (
                (2, [body("rotor", ball((1, 0.5), 0.55), Angular_velocity=3)]),
                (3, [body("rotor", ball((1.03, 0.1), 0.3), Center="1.03, 0.1, 0",
                          Angular_velocity="0, 0, 3"), body("floor", "Y < 0.1 + 0.1*(X - 1)")]),
                (2, [body("oar", "abs(X - 1) < 0.45 && abs(Y - 0.5) < 0.1", Angular_velocity=9)]),
                (3, [body("b", ball((0.5, 0.6, 0.5), 0.3), Velocity="0, -0.29, 0")]),
                (2, [body("b", "abs(X - 1) < 0.5 && abs(Y - 0.5) < 0.1", Velocity="0, -0.39")]),
                (2, [body("sled", "abs(X - 0.5) < 0.2 && Y < 0.4", Velocity="1, 0")]),
                (3, [*both, piston("p", 3, 0.4, "t"), piston("q", 3, 1.1, "t")]),
                (2, [*both, slant, *(body(name, f"abs(X - {x}) < 0.15", Velocity="0.5, 0.1")
                                     for name, x in (("p", 0.4), ("q", 1.1)))]),
                (3, [*both, piston("p", 3, 0.3, 1), free_piston(3, 0.9, "x")]),
                (2, [OUTLET, side("xmax", "velocity", Velocity="1, 0"), piston("p", 2, 0.5, 1)]),
                (2, [section("Time", Maximum_steps=10), OUTLET, piston("p", 2, 0.5, "t > 0.5")])):
            with self.subTest(parts=parts):
                self.run_case(channel(dim, *parts), flags=CHECK)
        self.run_case(channel(2, piston("p", 2, 0.5, 3), periodic="x"), flags=CHECK)


class Sizes(ProgramTest):
    def refuse(self, case, *sets, ranks=1):
        """A limit on the address space ends a run that sets out to build the shape."""
        def limit():
            resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))

        return self.run_case(case, *sets, status=2, ranks=ranks, preexec_fn=limit)

    def test_mesh_in_other_units(self):
        write_tube(self.temp / "mm.stl", (200, 500, 500), (800, 500, 500), 300)
        case = channel(3, section("Rigid body b", section("Mesh", File="mm.stl")),
                       periodic="x, y, z")
        for ranks, sets in ((1, []), (3, []), (1, ["Mesh/Scale=0.008"]),
                            (1, ["Mesh/Scale=1e-6", "Velocity=1, 0, 0"])):
            run = self.refuse(case, *(f"Rigid body b/{entry}" for entry in sets), ranks=ranks)
            self.assert_error(run, "Mesh/File", "times as large as the box", "Scale")
        disc = section("Mesh", Shape="hyper_ball", Arguments="500, 500 : 300 : false")
        self.assert_error(self.refuse(channel(2, section("Rigid body b", disc), periodic="x, y")),
                          "Mesh/Shape", "times as large as the box")

    def test_too_many_levels(self):
        write_tube(self.temp / "tube.stl", (0.5, 0.5, 0.5), (1.5, 0.5, 0.5), 0.3)
        for dim, shape, levels, ranks in (
                (3, body("b", ball((0.5,) * 3, 0.3), Velocity="1, 0, 0"), 10, 1),
                (3, body("b", ball((0.5,) * 3, 0.01)), 14, 3),
                (3, section("Rigid body b", section("Mesh", File="tube.stl")), 9, 1),
                (2, body("b", ball((0.5,) * 2, 0.3)), 16, 1)):
            run = self.refuse(channel(dim, shape), f"Grid/Refinement/Levels={levels}", ranks=ranks)
            self.assert_error(run, "Grid/Refinement/Levels", "of memory", "fewer cells or levels")


class Warnings(ProgramTest):
    def warnings(self, case, *sets, ranks=1):
        run = self.run_case(case, "Time/Maximum steps=2", *sets, ranks=ranks)
        self.assertEqual(run.last["step"], 2)
        return [line for line in (run.stdout + run.stderr).splitlines() if "Warning" in line]

    def test_box_cuts_a_vessel(self):
        ends = side("xmin", "pressure", Pressure=1), side("xmax", "pressure")

        def arch(dim, rise, *parts):
            lumen = f"(Y - 0.4 - {rise}*sin(pi*X/2)^2)^2{' + (Z - 0.5)^2' * (dim - 2)} < 0.3^2"
            return channel(dim, *ends, body("v", lumen, Solid_side="outside"), *parts)

        elsewhere = side("ymax", "pressure", Where="abs(x - 1) < 0.1")
        for dim, ranks in ((2, 1), (2, 3), (3, 1)):
            warning, = self.warnings(arch(dim, 0.5), ranks=ranks)
            self.assertRegex(warning, r"Rigid body v: The side ymax cuts .* near \(1, 1")
        for case in (arch(2, 0.2), arch(3, 0.3), arch(3, 0.5, side("ymax", "slip")),
                     arch(2, 0.5, side("ymax", "wall")), arch(2, 0.5, elsewhere),
                     channel(2, *ends, body("v", "Y > 0 && Y < 1 - 0.4*(abs(X - 1) < 0.3)",
                                            Solid_side="outside"))):
            self.assertEqual(self.warnings(case), [])

    def test_cfl_number_beyond_the_stable_one(self):
        case = channel(2, side("xmin", "velocity", Velocity="1, 0"), side("xmax", "pressure"),
                       side("ymin", "slip"), side("ymax", "slip"))
        for ranks in (1, 3):
            warning, = self.warnings(case, "Time/Maximum CFL=0.7", ranks=ranks)
            self.assertRegex(warning, "Time/Maximum CFL: .* stable only up to 0.5")
        self.assertEqual(self.warnings(case, "Time/Maximum CFL=0.5"), [])
        self.assertEqual(self.warnings(case, "Time/Maximum CFL=0.7", "Fluid/Convection=none"), [])
        self.assertIn("crosses 0.7", self.warnings(case, "Time/Maximum CFL=0.7",
                                                   "Time/Step=0.7*dx")[0])
