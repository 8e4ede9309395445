"""Shells and membranes come to rest where mathematics and benchmarks say."""

import math

import numpy as np
from vtk.util.numpy_support import vtk_to_numpy

from rigid_cases import box, fluid, last_data, point_values, section, side
from shell_cases import curve, elastic, shell, surface, write_gmsh, write_sheet
from solid_shapes import FIELDS
from surface_cases import SurfaceTest, rubber

RAMP = "sin(pi/2*min(t/10, 1))^2"
JITTER = 0.25


def mirrors(axes):
    return "".join(side(f"{axis}min", "slip") for axis in axes)


def load(kind, on, *values):
    return section(f"{kind} load", Value=", ".join(f"({value})*{RAMP}" for value in values),
                   **({"On": on} if on else {}))


def roof(path, n, jitter):
    """A quarter of Scordelis and Lo's, under a thousandth of its load. Tethers mirror it."""
    def shape(s1, s2):
        angle = math.radians(40) * (1 - s1)
        return 25 * math.sin(angle), 25 * s2, 25 * math.cos(angle)
    return box((-16, -16, 0), (32, 40, 40), (6, 7, 5), 40, 20, shell(
        write_sheet(path, shape, n, n, jitter), 0.25, elastic(4.32e8), shape(0, 0),
        load("Traction", "", 0, 0, -0.09), section("Tether end", On="top", Components="x, z"),
        section("Tether crown", On="right", Components="x", Clamped="true"),
        section("Tether middle", On="bottom", Components="y", Clamped="true")))


def pinched_cylinder(path, n, jitter):
    """An eighth of it, on slip sides, in units of 100. The mesh is finer towards the force."""
    def shape(s1, s2):
        angle = math.pi / 2 * s1 * (0.3 + 0.7 * s1)
        return 3 * math.sin(angle), 3 * s2 * (0.3 + 0.7 * s2), 3 * math.cos(angle)
    return box((0, 0, 0), (6, 6, 6), (6, 6, 6), 40, 1, mirrors("xyz"), shell(
        write_sheet(path, shape, n, n, jitter), 0.03, elastic(3e6, 0.3), shape(0, 0),
        load("Traction", "corner", 0, 0, -0.025),
        section("Tether end", On="top", Components="x, z")))


def cantilever(mesh, dim, force, root="left", end="right"):
    """Sze, Liu and Lo's. The force is along y."""
    return box((-4, -6, -4)[:dim], (16, 14, 6)[:dim], (10, 10, 5)[:dim], 60, 0.01, fluid(), shell(
        mesh, 0.1, elastic(1.2e6), (10, 0, 0.5)[:dim], load("Traction", end, *(0, force, 0)[:dim]),
        section("Tether root", On=root, Clamped="true"), Damping=0.5)).replace(
            "set Density = 1\n", "set Density = 0.001\n")


class Benchmarks(SurfaceTest):
    def assert_converges(self, case, sizes, expected):
        """Within 2 % on the finer mesh, and with at most half the error of the coarser."""
        for ranks, jitter in enumerate((0, JITTER), 1):
            errors = [self.run_case(case(self.temp / "sheet.msh", n, jitter), ranks=ranks)
                      .last["mark.displacement_z"] / expected - 1 for n in sizes]
            print(*(f"[{error:+.2%}]" for error in errors), end=" ", flush=True)
            self.assertLess(abs(errors[1]), min(0.02, abs(errors[0]) / 2))

    def test_roof(self):
        self.assert_converges(roof, (16, 32), -0.3006e-3)

    def test_pinched_cylinder(self):
        self.assert_converges(pinched_cylinder, (20, 40), -1.825e-4)

    def test_cantilever_that_bends_far(self):
        def strip(n, jitter):
            return write_sheet(self.temp / "strip.msh", lambda s1, s2: (10 * s1, 0, s2), n, 2,
                               jitter)
        for force, back, up in (1, 0.563, 3.015), (4, 3.286, 6.698):
            for ranks, case in enumerate((
                    lambda: cantilever(curve("10*s1, 0", Cells=16), 2, force, "xmin", "xmax"),
                    lambda: cantilever(strip(16, 0), 3, force),
                    lambda: cantilever(strip(16, JITTER), 3, force))):
                last = self.run_case(case(), ranks=3 - ranks if force == 1 else 1).last
                self.assert_within(last["mark.displacement_x"], -back, 0.02)
                self.assert_within(last["mark.displacement_y"], up, 0.01)


def strip(dim, thickness, material, *parts, cells=8, **entries):
    """Of length 1 along x, and in 3D of width 0.4 from a plane of symmetry."""
    mesh = (curve("s1, 0", Cells=cells) if dim == 2 else
            surface("s1, 0, 0.4*s2", Cells=f"{cells}, 2", Element=entries.pop("element", "Q1")))
    entries.pop("element", None)
    return box((0, -1, 0)[:dim], (2, 1, 1)[:dim], (8, 8, 4)[:dim], 40, 0.3, mirrors("xz"[:dim - 1]),
               shell(mesh, thickness, material, (1, 0, 0.4)[:dim], *parts, **entries))


def pull(dim, value):
    return load("Traction", "xmax", *(value, 0, 0)[:dim])


class Laws(SurfaceTest):
    def test_incompressible_membrane_thins_as_it_stretches(self):
        """The force per first width is G T (s - s^-n), with n = 3 in plane strain and else 2."""
        for dim, power, element in (2, 3, ""), (3, 2, "Q1"), (3, 2, "P2"):
            last = self.calm_run(strip(dim, 0.02, rubber(1000), pull(dim, 20 * (1.3 - 1.3**-power)),
                                       Bending="false", element=element)).last
            self.assert_within(last["mark.displacement_x"], 0.3, 1e-3)

    def test_skalak(self):
        """In plane strain the force is G T s (s^2 - 1)(1 + C)."""
        material = section("Material", Model="Skalak", Shear_modulus=1000, Area_modulus=3)
        last = self.calm_run(strip(2, 0.02, material, pull(2, 80 * 1.2 * 0.44),
                                   Bending="false")).last
        self.assert_within(last["mark.displacement_x"], 0.2, 1e-3)
        # With a free edge, dW/d(lambda_2) = 0 gives lambda_2^2 = (1 + C s^2)/(1 + C s^4).
        across = (1 + 3 * 1.44) / (1 + 3 * 1.44**2)
        force = 20 * 1.2 * (0.44 + 3 * across * (1.44 * across - 1))
        last = self.calm_run(strip(3, 0.02, material, pull(3, force), Bending="false")).last
        self.assert_within(last["mark.displacement_x"], 0.2, 1e-3)
        self.assert_within(last["mark.displacement_z"], 0.4 * (across**0.5 - 1), 1e-3)

    def test_active_stress_along_a_direction_that_is_laid_into_the_shell(self):
        """S = E (s^2 - 1)/2 + T = 0."""
        muscle = section("Active stress muscle", Value=f"95*{RAMP}", Direction="1, 2, 0")
        last = self.calm_run(strip(3, 0.05, elastic(1000), muscle)).last
        self.assert_within(last["mark.displacement_x"], -0.1, 1e-3)

    def test_tapered_strip_under_its_weight_in_the_fluid(self):
        """With T = T0 (2 - x) the tip sags by the integral of M (1 - x)/D. The file shows the
        stress 6 M/T^2 on its faces."""
        x = (np.arange(1000) + 0.5) / 1000
        thickness = 0.01 * (2 - x)
        moment = 2 * 0.01 * ((1 - x)**2 / 2 + (1 - x)**3 / 6)
        stiffness = 1e6 / (1 - 0.3**2) * thickness**3 / 12
        run = self.calm_run(strip(2, "0.01*(2 - X)", elastic(1e6, 0.3),
                                  section("Tether root", On="xmin"), cells=32, Density=3)
                            + fluid(Gravity="0, -1"), FIELDS)
        self.assert_within(run.last["mark.displacement_y"], -np.mean(moment * (1 - x) / stiffness),
                           0.005)
        cells = last_data(run, "shell").GetCellData()
        for name, sign in ("front_stress", -1), ("back_stress", 1):
            stress = sign * vtk_to_numpy(cells.GetArray(name))[:, 0]
            self.assert_within(stress.max(), np.max(6 * moment / thickness**2), 0.03)


class Supports(SurfaceTest):
    def test_hinged_and_clamped_plates_under_a_pressure(self):
        """The middle of a square of side 1 sags by 0.00406 and 0.00126 p/D (Timoshenko)."""
        for clamped, sag in ("false", 0.004062), ("true", 0.001265):
            plate = shell(surface("s1/2, s2/2, 0", Cells="32, 32"), 0.01, elastic(12e6 * 0.91, 0.3),
                          (0, 0, 0), load("Pressure", "", 0.02),
                          section("Tether rim", On="xmax, ymax", Clamped=clamped))
            last = self.calm_run(
                box((0, 0, -0.5), (1, 1, 0.5), (6, 6, 6), 40, 0.3, mirrors("xy"), plate)).last
            self.assert_within(last["mark.displacement_z"], -0.02 * sag, 0.02)

    def test_clamp_turns_with_its_target(self):
        angle = f"2*{RAMP}"
        for dim in 2, 3:
            target = ", ".join([f"X*cos({angle}) - Y*sin({angle})",
                                f"X*sin({angle}) + Y*cos({angle})", "Z"][:dim])
            mesh = curve("s1, 0", Cells=4) if dim == 2 else surface("s1, 0, s2/2", Cells="4, 2")
            last = self.calm_run(box((-2, -2, -1)[:dim], (2, 2, 1.5)[:dim], (8, 8, 5)[:dim], 20,
                                     0.3, shell(
                mesh, 0.02, elastic(1e8), (1, 0, 0)[:dim],
                section("Tether root", On="xmin", Clamped="true", Target=target)))).last
            self.assert_within(last["mark.displacement_y"], math.sin(2), 1e-3)

    def test_diaphragm_holds_a_pressure_and_shows_it(self):
        """It bulges to an arc, whose tension is the pressure times its radius."""
        angle = 0.6
        stretch = angle / math.sin(angle)
        pressure = 100 * (stretch - stretch**-3) * 2 * math.sin(angle)
        run = self.calm_run(box(
            (0, 0), (2, 1), (32, 16), 40, 1,
            side("xmin", "pressure", Pressure=f"{pressure}*{RAMP}"),
            side("xmax", "pressure"),
            shell(curve("0.8, s1"), 0.01, rubber(1e4), (0.8, 0.5), Bending="false")), FIELDS)
        self.assert_within(run.last["mark.displacement_x"], math.tan(angle / 2) / 2, 0.01)
        self.assert_within(run.last["shell.fluid_force_x"], pressure, 0.1)
        self.assertLess(abs(run.last["xmax.flow_rate"]), 1e-4)
        picture = last_data(run, "shell")
        self.assert_within(np.median(point_values(picture, "back_pressure")), pressure, 0.01)
        self.assertLess(abs(np.median(point_values(picture, "pressure"))), 0.01 * pressure)


class BadInput(SurfaceTest):
    def refusal(self, *structures):
        return self.run_case(box((-2, -2, -2), (2, 2, 2), (8, 8, 8), 1, 1, *structures), status=2,
                             ranks=2)

    def test_meshes_that_are_no_sheet(self):
        def sheet(nodes, triangles):
            return shell(write_gmsh(self.temp / "bad.msh", nodes, {"all": triangles}), 0.01,
                         rubber(1), None)
        fan = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (0, -1, 0), (0.5, 0, 0)]
        self.assert_error(self.refusal(sheet(fan, [(0, 1, 2), (0, 1, 3), (0, 1, 4)])),
                          "3 sheets meet on one edge", "(0.3333")
        self.assert_error(self.refusal(sheet(fan, [(0, 1, 2), (0, 5, 1)])), "no size",
                          "(0.5, 0, 0)")
        turns = [2 * math.pi * k / 12 for k in range(12)]
        band = [((1 + w * math.cos(a / 2)) * math.cos(a), (1 + w * math.cos(a / 2)) * math.sin(a),
                 w * math.sin(a / 2))
                for a in turns for w in (-0.2, 0.2)]
        ring = [*range(24), 1, 0]
        self.assert_error(self.refusal(sheet(band, [tuple(ring[k:k + 3]) for k in range(24)])),
                          "cannot be oriented", "Cut it")

    def test_entries(self):
        plate = surface("s1, s2, 0", Cells="2, 2")
        clamp = section("Tether rim", On="xmin", Clamped="true")
        for structure, *phrases in (
                (shell(plate, "0.5 - X", rubber(1), None), "Thickness", "must be positive",
                 " at ("),
                (shell(plate, 0.1, rubber(1), None, Coupling="volume"), "Coupling",
                 "Bending = false"),
                (shell(plate, 0.1, rubber(1), None, clamp, Bending="false"), "Clamped",
                 "resists bending"),
                (section("Structure shell", plate, rubber(1)), "Model",
                 "give the structure a Thickness")):
            self.assert_error(self.refusal(structure), *phrases)

    def test_shells_that_cross_and_shells_that_only_touch(self):
        plate = shell(surface("s1, s2, 0", Cells="4, 4"), 0.01, rubber(1), None)

        def upright(lowest):
            return shell(surface(f"0.5, s1, {lowest} + s2", Cells="4, 4"), 0.01, rubber(1), None,
                         name="fin")
        self.assert_error(self.refusal(plate, upright(-0.5)),
                          "passes through structure 'shell' near (0.", "Draw them apart")
        self.calm_run(box((-2, -2, -2), (2, 2, 2), (8, 8, 8), 1, 1, plate, upright(0)))
