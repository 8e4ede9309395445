"""Solids with surface coupling come to rest where mathematics and benchmarks say."""

import numpy as np
from vtk.util.numpy_support import vtk_to_numpy

from harness import CASES
from rigid_cases import body, box, fluid, last_data, point_values, section, side
from solid_shapes import FIELDS
from surface_cases import SurfaceTest, brick, rubber, solid

ELEMENTS = ("Q1", "Q2", "P1", "P2")


def bar(dim, material, *parts, **mesh):
    """An eighth or a quarter of it, on planes of symmetry."""
    mirrors = [side(f"{axis}min", "slip") for axis in "xyz"[:dim]]
    return box((0,) * dim, (2, 1, 1)[:dim], (16, 8, 8)[:dim], 60, 1, *mirrors,
               solid(brick((0,) * dim, (1, 0.4, 0.4)[:dim], Cells="3, 2, 2"[:3 * dim - 2], **mesh),
                     material, (1, 0.4, 0.4)[:dim], *parts))


def pull(dim, value):
    return section("Traction pull", On="xmax",
                   Value=", ".join([f"{value}*min(t/10, 1)", "0", "0"][:dim]))


class Bars(SurfaceTest):
    def test_incompressible_bar_with_every_element(self):
        """The force per first area is G (s - s^-n), with n = 3 in plane strain and 2 in space."""
        for dim, power in (2, 3), (3, 2):
            for ranks, element in enumerate(ELEMENTS):
                with self.subTest(dim=dim, element=element):
                    load = pull(dim, 20 * (1.3 - 1.3**-power))
                    last = self.run_case(bar(dim, rubber(20), load, Element=element),
                                         ranks=1 + ranks % 3 if dim == 2 else 1).last
                    self.assert_within(last["mark.displacement_x"], 0.3, 1e-3)
                    self.assertLess(abs(last["solid.volume_error"]), 1e-5)  # p / 1e5 G

    def test_poisson_ratio_although_the_fluid_within_keeps_its_volume(self):
        """S = E (s^2 - 1)/2 along the bar, and the strain across it is -nu times that along."""
        material = section("Material", Model="Saint Venant-Kirchhoff", Young_modulus=60,
                           Poisson_ratio=0.25)
        strain = (1.1**2 - 1) / 2
        last = self.calm_run(bar(3, material, pull(3, 60 * 1.1 * strain))).last
        self.assert_within(last["mark.displacement_x"], 0.1, 0.005)
        self.assert_within(last["mark.displacement_z"], 0.4 * ((1 - 0.5 * strain)**0.5 - 1), 0.005)

    def test_ambient_pressure_squeezes_a_compressible_solid_alone(self):
        """In plane strain the strain is -p / (2 (lambda + G)). The file shows that pressure."""
        soft = section("Material", Model="Saint Venant-Kirchhoff", Shear_modulus=400,
                       Lame_lambda=600)
        for material, strain in (soft, -1e-3), (rubber(400), 0):
            run = self.calm_run(bar(2, material) + side("ymax", "pressure", Pressure="2*min(t, 1)"),
                                FIELDS)
            self.assertAlmostEqual(run.last["mark.displacement_x"], strain, delta=1e-5)
            picture = last_data(run, "solid")
            stress = vtk_to_numpy(picture.GetCellData().GetArray("stress"))
            np.testing.assert_allclose(stress[:, [0, 4]], -2, rtol=0.01)
            self.assertAlmostEqual(point_values(picture, "pressure").max(), 2, delta=0.02)

    def test_active_stress(self):
        """G (s^2 - s^-2) + T s^2 = 0 in plane strain."""
        muscle = section("Active stress a", Value="20*min(t/10, 1)", Direction="1, 0")
        last = self.calm_run(bar(2, rubber(20), muscle)).last
        self.assert_within(last["mark.displacement_x"], 2**-0.25 - 1, 1e-3)


class Benchmarks(SurfaceTest):
    def test_cook(self):
        """The limits are those of static_limits.py."""
        self.assert_within(self.calm_run("surface/cook").last["tip.displacement_y"], 0.671, 0.006)

    def test_block(self):
        self.assert_within(self.calm_run("surface/block").last["top.displacement_y"], -3.921, 0.003)

    def test_ventricle_whose_cells_collapse_at_the_apex(self):
        run = self.calm_run("land-inflation", "Time/Maximum steps=5", FIELDS)
        picture = last_data(run, "wall")
        self.assertTrue(np.isfinite(point_values(picture, "wall_shear_stress")).all())
        self.assertLess(run.last["inner_apex.displacement_z"], 0)

    def test_linear_elements_do_not_lock(self):
        """A locked element stays far off on any mesh. The singular corner allows first order."""
        for element in ("Q1", "P1"):
            coarse, fine = (self.run_case("surface/cook", f"Structure plate/Mesh/Element={element}",
                                          f"Constants/M={n}").last["tip.displacement_y"]
                            for n in (12, 24))
            self.assertGreater((0.671 - coarse) / (0.671 - fine), 2)
            self.assertLess(fine, 0.671)

    def test_strip_a_third_of_a_cell_thick(self):
        """q L^4 / 8 E I. It is warned of if its elements are linear."""
        case = (CASES / "thin-strip.prm", "Structure beam/Coupling=surface")
        self.assert_within(self.calm_run(*case).last["tip.displacement_y"], -0.02, 0.01)
        run = self.run_case(*case, "Structure beam/Mesh/Element=Q1", flags=["--check"])
        self.assertIn("too stiff in bending", run.stdout + run.stderr)

    def test_turek_and_hron_at_rest_on_a_grid_that_is_not_symmetric(self):
        last = self.calm_run("turek-hron-fsi1").last
        self.assert_within(last["cylinder.force_x"] + last["beam.force_x"], 14.294, 0.01)
        self.assert_within(last["tip.displacement_y"], 0.8209e-3, 0.05)


class Walls(SurfaceTest):
    def test_floor_bears_a_steel_or_a_soft_block(self):
        for dim, modulus, floor in (2, 1e9, True), (2, 300, False), (3, 1e5, True):
            with self.subTest(dim=dim, modulus=modulus):
                n, height = (32, 0.2) if floor else (32, 0)
                n //= dim - 1
                run = self.run_case(box(
                    (0,) * dim, (1,) * dim, (n,) * dim, 6, 0.1,
                    fluid(Gravity=", ".join(["0", "-10", "0"][:dim])),
                    body("floor", f"Y < {height}") if floor else "",
                    solid(brick((0.35, height + 0.1, 0.35)[:dim], (0.65, height + 0.3, 0.65)[:dim],
                                MFAC=1.5), rubber(modulus), (0.5, height + 0.1, 0.5)[:dim],
                          Density=8)))
                self.assertNotIn("Rolling back", run.stdout)
                gap = n * (0.1 + np.array(run.column("mark.displacement_y")))
                self.assertTrue(0.3 < gap.min() <= gap[-1] < 0.52, (gap.min(), gap[-1]))
                if floor:
                    self.assert_within(-run.last["floor.force_y"], 70 * 0.2 * 0.3**(dim - 1), 0.01)

    def test_leaflet_that_spans_a_channel_holds_its_pressure(self):
        """Once it has bulged, less passes than a gap of a tenth of a cell would let through."""
        run = self.calm_run(box(
            (0, 0), (2, 1), (32, 16), 20, 0.1, side("xmin", "pressure", Pressure="min(t/2, 1)"),
            side("xmax", "pressure"),
            solid(brick((0.98, 0), (1.02, 1)), rubber(5e4), (1, 0.5), Damping=500)))
        self.assertLess(abs(run.last["xmax.flow_rate"]), 1e-4)
        self.assert_within(run.last["solid.fluid_force_x"], 1, 0.005)
        self.assertLess(abs(run.last["solid.force_x"]), 0.005)
