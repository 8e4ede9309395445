"""The shear stress on rigid walls against exact flows, and the warning of a layer that is too thin.

Every pulse is cos(2 pi t). A flow starts from rest, which is close to the state that it repeats.
"""

import cmath
import math

import numpy as np
import vtk
from vtk.util.numpy_support import vtk_to_numpy

from harness import ProgramTest, read_series
from rigid_cases import ball, body, box, fluid, point_values, section, side, write_tube

OMEGA = 2 * math.pi
PULSE = "cos(2*pi*t)"
PICTURES = "Output/Field interval=0.25", "Output/Fields=pressure", "Output/Statistics interval=1"


def bessel_j(order, z):
    angles = (np.arange(200) + 0.5) * math.pi / 200
    return np.cos(order * angles - z * np.sin(angles)).mean()


def bessel_k(order, z):
    s = (np.arange(2000) + 0.5) * 0.005
    return 0.005 * (np.exp(-z * np.cosh(s)) * np.cosh(order * s)).sum()


def viscosity(alpha):
    """For a Womersley number on the length 1."""
    return OMEGA / alpha**2


def wave_number(alpha):
    """A Stokes layer decays as exp(-k y)."""
    return alpha * cmath.sqrt(1j)


def womersley_shear(alpha):
    z = 1j**1.5 * alpha
    return bessel_j(1, z) / (z * bessel_j(0, z))


def channel_shear(alpha):
    return cmath.tanh(wave_number(alpha)) / wave_number(alpha)


def pipe(n, alpha, *parts, end=3):
    """Of radius 1 along x, with n cells across."""
    h = 2 / n
    return box((0, -1 - 2 * h, -1 - 2 * h), (4 * h, 1 + 2 * h, 1 + 2 * h), (4, n + 4, n + 4), end,
               viscosity(alpha), fluid(Body_force=f"{PULSE}, 0, 0"), section("Time", Step=0.005),
               *(parts or [body("wall", "Y^2 + Z^2 < 1", Solid_side="outside")]), periodic="x")


def slanted_channel(h, mu, force, end, width=2):
    """Along (2, 1), through a periodic box."""
    period = 7 / 5**0.5
    inside = f"abs(mod((2*Y - X)/sqrt(5) + 0.013 + 20*{period}, {period}) - {period/2}) < {width/2}"
    return box((0, 0), (7, 3.5), (round(7 / h), round(3.5 / h)), end, mu,
               fluid(Body_force=f"2/sqrt(5)*{force}, 1/sqrt(5)*{force}"),
               body("wall", inside, Solid_side="outside"), periodic="x, y")


ALONG_SLANT = np.array((2, 1, 0)) / 5**0.5
ALONG_X = np.array((1, 0, 0))


def read_wall(path):
    """Its points and their shear stresses."""
    reader = vtk.vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(path))
    reader.Update()
    data = reader.GetOutput()
    return vtk_to_numpy(data.GetPoints().GetData()), point_values(data, "wall_shear_stress")


def last_shear(run):
    return read_wall(read_series(run.directory / "wall.pvd")[-1][1])


def pulsed_shear(run, mean=False):
    """The points, and the complex amplitude of their shear stresses over the last period."""
    states = [(time, *read_wall(path))
              for time, path in read_series(run.directory / "wall.pvd")[-4:]]
    if mean:
        states = [(time, x, s.mean(axis=0, keepdims=True)) for time, x, s in states]
    return states[-1][1], sum(s * cmath.exp(-1j * OMEGA * time) for time, _, s in states) / 2


def around(points):
    """The unit vectors that circle the z axis."""
    return np.cross((0, 0, 1), points) / np.hypot(*points.T[:2])[:, None]


class ShearTest(ProgramTest):
    def assert_everywhere(self, stress, exact, share, degrees=0):
        """At every point the part along the exact stress has its size and phase, and none is
        across it."""
        exact = np.broadcast_to(exact, stress.shape)
        self.assertGreater(len(stress), 0)
        ratio = (stress * exact.conj()).sum(axis=1) / (abs(exact)**2).sum(axis=1)
        self.assertLess(abs(abs(ratio) - 1).max(), share)
        self.assertLessEqual(abs(np.angle(ratio, deg=True)).max(), degrees)
        self.assertLess(abs(stress - ratio[:, None] * exact).max(), share * abs(exact).max())

    def assert_warnings(self, run, n):
        warnings = [line for line in run.stdout.splitlines() if "boundary layer" in line]
        self.assertEqual(len(warnings), n, run.stdout)
        return warnings


class Pulsed(ShearTest):
    def test_womersley_flow(self):
        for n, ranks, share, degrees in ((16, 1, 0.1, 10), (16, 3, 0.1, 10), (32, 2, 0.03, 3)):
            run = self.run_case(pipe(n, 12), *PICTURES, ranks=ranks)
            self.assert_everywhere(pulsed_shear(run)[1], womersley_shear(12) * ALONG_X, share,
                                   degrees)
            self.assert_warnings(run, 0)

    def test_pipe_of_flat_facets(self):
        write_tube(self.temp / "pipe.stl", (-1, 0, 0), (2, 0, 0), 1, n_around=48)
        tube = section("Rigid body wall", section("Mesh", File="pipe.stl"), Solid_side="outside")
        run = self.run_case(pipe(16, 12, tube), *PICTURES)
        self.assert_everywhere(pulsed_shear(run)[1], womersley_shear(12) * ALONG_X, 0.1, 10)

    def test_slanted_channel_at_a_cell_reynolds_number_of_30(self):
        run = self.run_case(slanted_channel(1 / 8, viscosity(12), f"60*{PULSE}", 3), *PICTURES)
        self.assert_everywhere(pulsed_shear(run)[1], 60 * channel_shear(12) * ALONG_SLANT, 0.1, 10)

    def test_pressure_drives_a_channel_on_a_refined_grid(self):
        case = box((0, -3), (1, 3), (8, 48), 3, viscosity(12), section("Time", Step=0.01),
                   side("xmin", "pressure", Pressure=f"1e-3*{PULSE}"), side("xmax", "pressure"),
                   body("wall", "abs(Y - 0.02) > 1"))
        run = self.run_case(case, *PICTURES, "Grid/Refinement/Levels=2", "Grid/Patch size=8")
        self.assertLess(run.summary["cells"], 16 * 96)
        self.assert_everywhere(pulsed_shear(run)[1], 1e-3 * channel_shear(12) * ALONG_X, 0.03, 3)

    def test_stokes_second_problem(self):
        k = wave_number(12)
        case = box((0, 0), (0.5, 1), (8, 16), 3, viscosity(12), section("Time", Step=0.005),
                   body("wall", "Y < 0.21", Velocity=f"0.01*{PULSE}, 0"),
                   fluid(section("Probe near", Point="0.25, 0.24")), periodic="x")
        run = self.run_case(case, *PICTURES)
        self.assert_everywhere(pulsed_shear(run, mean=True)[1],
                               -0.01 * viscosity(12) * k * ALONG_X, 0.03, 3)
        self.assertAlmostEqual(run.last["near.velocity_x"] / 0.01, cmath.exp(-0.03 * k).real,
                               delta=0.02)

    def test_cylinder_that_turns_to_and_fro(self):
        k = wave_number(12)
        case = box((-1.75, -1.75), (1.75, 1.75), (56, 56), 2, viscosity(12),
                   section("Time", Step=0.005),
                   body("wall", ball((0, 0), 1), Angular_velocity=f"0.01*{PULSE}"))
        points, stress = pulsed_shear(self.run_case(case, *PICTURES))
        exact = -0.01 * viscosity(12) * k * bessel_k(2, k) / bessel_k(1, k)
        self.assert_everywhere(stress, exact * around(points), 0.05, 3)

    def test_cylinder_that_swings_within_another(self):
        """The stream function is f(r) sin(theta), and the pressure varies along the wall."""
        k = wave_number(8)

        def solutions(r):
            """Four for f, with their first and second derivatives."""
            i0, i1 = bessel_j(0, 1j * k * r), -1j * bessel_j(1, 1j * k * r)
            k0, k1 = bessel_k(0, k * r), bessel_k(1, k * r)
            f = np.array((r, 1 / r, i1, k1))
            slope = np.array((1, -1 / r**2, k * i0 - i1 / r, -k * k0 - k1 / r))
            return np.array((f, slope, (np.array((0, 0, k**2, k**2)) + 1 / r**2) * f - slope / r))

        weights = np.linalg.solve([*solutions(1)[:2], *solutions(2)[:2]], (1e-3, 1e-3, 0, 0))
        case = box((-2.25, -2.25), (2.25, 2.25), (54, 54), 2, viscosity(8),
                   section("Time", Step=0.005),
                   body("wall", ball((0, 0), 1), Velocity=f"1e-3*{PULSE}, 0"),
                   body("drum", ball((0, 0), 2), Solid_side="outside"))
        points, stress = pulsed_shear(self.run_case(case, *PICTURES, ranks=2))
        largest = -viscosity(8) * solutions(1)[2] @ weights
        error = stress - largest * points[:, 1:2] * around(points)
        self.assertLess(np.linalg.norm(error, axis=1).max(), 0.06 * abs(largest))

    def test_force_that_the_pressure_balances_gives_no_shear(self):
        case = box((-1.25, -1.25), (1.25, 1.25), (20, 20), 1, viscosity(12),
                   section("Time", Step=0.005), fluid(Body_force=f"{PULSE}, 0.5*{PULSE}"),
                   body("wall", ball((0, 0), 1), Solid_side="outside"))
        run = self.run_case(case, *PICTURES)
        self.assertLess(abs(pulsed_shear(run)[1]).max(), 3e-3 * abs(channel_shear(12)))
        self.assert_warnings(run, 0)


class Steady(ShearTest):
    def test_couette_flow_on_a_convex_and_a_concave_wall(self):
        for wall, other, radius in (("rotor", "drum", 1), ("drum", "rotor", 2)):
            names = {wall: "wall", other: "other"}
            run = self.run_case(box(
                (-2.25, -2.25), (2.25, 2.25), (36, 36), 1, 1,
                body(names["rotor"], ball((0, 0), 1), Angular_velocity=1),
                body(names["drum"], ball((0, 0), 2), Solid_side="outside")), *PICTURES)
            points, stress = last_shear(run)
            exact = (-1 if wall == "rotor" else 1) * 8 / 3 / radius**2
            self.assert_everywhere(stress, exact * around(points), 0.04)

    def test_sphere_that_spins_within_another(self):
        case = box((-2,) * 3, (2,) * 3, (24,) * 3, 0.4, 1,
                   body("wall", ball((0, 0, 0), 1), Angular_velocity="0, 0, 0.01"),
                   body("drum", ball((0, 0, 0), 1.8), Solid_side="outside"))
        points, stress = last_shear(self.run_case(case, "Output/Field interval=1"))
        largest = 0.03 / (1 - 1.8**-3)
        error = stress + largest * np.cross((0, 0, 1), points)
        self.assertLess(np.linalg.norm(error, axis=1).max(), 0.06 * largest)

    def test_narrow_gap_beside_a_faster_stream(self):
        """A thin plate parts them."""
        for cells in (1.5, 2.3, 3.6):
            case = box((0, 0), (8, 16), (8, 16), 400, 1, fluid(Body_force="1, 0"),
                       body("wall", "Y < 2.2"),
                       body("plate", f"abs(Y - {2.2 + cells + 0.8}) < 0.8"), periodic="x")
            stress = last_shear(self.run_case(case, "Output/Field interval=400"))[1]
            self.assert_everywhere(stress, cells / 2 * ALONG_X, 0.1)

    def test_square_duct_up_to_its_corners(self):
        case = box((0, -1.25, -1.25), (0.5, 1.25, 1.25), (4, 20, 20), 2, 1,
                   fluid(Body_force="1, 0, 0"),
                   body("wall", "max(abs(Y - 0.03), abs(Z)) < 1", Solid_side="outside"),
                   periodic="x")
        points, stress = last_shear(self.run_case(case, "Output/Field interval=2"))
        along = np.minimum(abs(points[:, 1] - 0.03), abs(points[:, 2]))
        k = (np.arange(100)[:, None] + 0.5) * math.pi
        exact = 1 - 2 * (np.cosh(k * along) / np.cosh(k) / k**2).sum(axis=0)
        error = abs(stress - exact[:, None] * ALONG_X).max(axis=1) / exact.max()
        self.assertLess(error[along < 0.75].max(), 0.03)
        self.assertLess(error.max(), 0.2)


class ThinLayers(ShearTest):
    def test_thin_pulsing_layer_is_warned_of_once(self):
        for ranks in (1, 3):
            [warning] = self.assert_warnings(self.run_case(pipe(16, 24), ranks=ranks), 1)
            self.assertRegex(warning, r"Warning: .*'wall' .* near \(.*about [34] times finer")

    def test_the_cure_cures(self):
        case = box((0, 0), (0.5, 1), (4, 8), 4, viscosity(24), section("Time", Step=0.01),
                   body("wall", "Y < 0.21", Velocity=f"0.01*{PULSE}, 0"), periodic="x")
        [warning] = self.assert_warnings(self.run_case(case), 1)
        factor = int(warning.split("about ")[1].split()[0])
        self.assert_warnings(self.run_case(case, f"Grid/Cells={4 * factor}, {8 * factor}"), 0)

    def test_cylinder_at_a_cell_reynolds_number_of_300(self):
        """Its shear stress stays within that of the true layer, which peaks at about 3 U^2 / Re^0.5
        for the speed U = 0.3 in the middle of the channel. It is above that of a layer which is
        a whole cell thick."""
        run = self.run_case("cylinder", "Constants/N=41", "Fluid/Viscosity=1e-5", "Time/End=3",
                            "Output/Field interval=3")
        self.assertRegex(self.assert_warnings(run, 1)[0], r"'cylinder' .* near \(0\.1\d")
        stress = read_wall(read_series(run.directory / "cylinder.pvd")[-1][1])[1]
        largest = np.linalg.norm(stress, axis=1).max()
        self.assertTrue(1e-5 * 0.3 / 0.01 < largest < 3 * 0.3**2 / 3000**0.5, largest)

    def test_gap_under_a_sliding_body_is_no_layer(self):
        for floor in ((), (body("floor", "Y < 0.2"),)):
            case = box((0, 0 if floor else 0.2), (2, 1.2 if floor else 1.4), (40, 24), 1, 0.1,
                       body("wall", ball((1, 0.51), 0.3), Velocity="1, 0"), *floor, periodic="x")
            self.assert_warnings(self.run_case(case), 0)

    def test_sudden_starts_are_not(self):
        for speed, force in (("1", 0), ("t > 1", 0), ("t^3", 0), ("min(10*t, 1)", 0), (0, "t")):
            case = box((0, 0), (0.5, 1), (8, 16), 2, 1e-3, section("Time", Step=0.002),
                       fluid(Body_force=f"{force}, 0"),
                       body("wall", "Y < 0.21", Velocity=f"{speed}, 0"), periodic="x")
            self.assert_warnings(self.run_case(case, "Output/Statistics interval=1"), 0)
