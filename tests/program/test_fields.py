"""Reads the files for ParaView with VTK's own readers, and checks the values in them."""

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader

from case_text import fluid_box
from harness import ProgramTest, read_series, small_case

VORTICES = """
set Dimension = 2
subsection Grid
  set Lower corner = 0, 0
  set Upper corner = 2*pi, 2*pi
  set Cells        = 32, 32
  set Periodic     = x, y
  set Patch size   = 8
end
subsection Time
  set End = 0.5
end
subsection Fluid
  set Density          = 2
  set Viscosity        = 0.2
  set Initial velocity = sin(x)*cos(y), -cos(x)*sin(y)
end
subsection Output
  set Field interval = 0.25
end
"""

STRETCHED = """
subsection Structure block
  set Initial position = 1.25*X, {others}
  subsection Mesh
    set Shape   = box
    set MFAC    = 1
    set Map     = {map}
    set Element = {element}
  end
  subsection Material
    set Model         = neo-Hookean
    set Shear modulus = 3
  end
end
subsection Output
  set Field interval = 1
end
"""


class Picture:
    """One time of a series, with each array as an attribute."""

    def __init__(self, path):
        complaints = vtkStringOutputWindow()
        vtkOutputWindow.SetInstance(complaints)
        reader = vtkXMLPUnstructuredGridReader()
        reader.SetFileName(str(path))
        sizes = vtkCellSizeFilter()
        sizes.SetInputConnection(reader.GetOutputPort())
        sizes.SetComputeVolume(path.parent.name == "fluid")  # VTK cannot measure a Q2 hexahedron.
        sizes.Update()
        if complaints.GetOutput():
            raise AssertionError(complaints.GetOutput())
        grid = sizes.GetOutput()
        for data in (grid.GetPointData(), grid.GetCellData()):
            for i in range(data.GetNumberOfArrays()):
                setattr(self, data.GetArrayName(i).lower(), vtk_to_numpy(data.GetArray(i)).copy())
        self.types = set(vtk_to_numpy(grid.GetCellTypesArray()))
        self.points = vtk_to_numpy(grid.GetPoints().GetData()).astype(float)
        nodes = vtk_to_numpy(grid.GetCells().GetConnectivityArray())
        self.cells = self.points[nodes.reshape(grid.GetNumberOfCells(), -1)]
        self.centres = self.cells.mean(axis=1)
        self.grid = grid


def last_picture(run, name):
    return Picture(read_series(run.directory / f"{name}.pvd")[-1][1])


class Fields(ProgramTest):
    def finest_levels(self, fluid, n_cells, base_width, n_levels):
        """The level at each finest cell, after checking that just one cell covers it."""
        dim = len(n_cells)
        width = base_width / 2**(n_levels - 1)
        lower = np.rint(fluid.cells.min(axis=1)[:, :dim] / width).astype(int)
        upper = np.rint(fluid.cells.max(axis=1)[:, :dim] / width).astype(int)
        np.testing.assert_allclose(fluid.area if dim == 2 else fluid.volume,
                                   (base_width / 2**fluid.level)**dim, rtol=1e-4)
        cover = np.zeros([n * 2**(n_levels - 1) for n in n_cells], int)
        levels = cover.copy()
        for lo, hi, level in zip(lower, upper, fluid.level):
            block = tuple(map(slice, lo, hi))
            cover[block] += 1
            levels[block] = level
        np.testing.assert_array_equal(cover, 1)
        self.assertEqual((upper - lower).prod(axis=1).sum(), cover.size)
        return levels

    def test_fluid_values_are_those_of_the_taylor_green_vortex(self):
        for ranks, levels in ((1, 1), (3, 1), (2, 2)):
            with self.subTest(ranks=ranks, levels=levels):
                refinement = ["Grid/Refinement/Levels=2", "Grid/Refinement/Where=x < 1 && y < 2"]
                run = self.run_case(VORTICES, *refinement * (levels > 1), ranks=ranks)
                series = read_series(run.directory / "fluid.pvd")
                np.testing.assert_allclose([time for time, _ in series], [0, 0.25, 0.5])
                for time, path in series:
                    fluid = Picture(path)
                    self.finest_levels(fluid, (32, 32), np.pi / 16, levels)
                    x, y, z = fluid.centres.T
                    decay = np.exp(-0.2 * time)
                    velocity = decay * np.stack([np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y), z])
                    np.testing.assert_allclose(fluid.velocity, velocity.T, atol=0.01)
                    np.testing.assert_allclose(fluid.vorticity, 2 * decay * np.sin(x) * np.sin(y),
                                               atol=0.06)
                    np.testing.assert_allclose(
                        fluid.pressure, decay**2 * (np.cos(2 * x) + np.cos(2 * y)) / 2, atol=0.03)

    def test_refined_cells_tile_the_box_and_follow_the_body(self):
        run = self.run_case(small_case("refined"), "Output/Field interval=0.1", ranks=3)
        maps = []
        for (_, fluid_path), (_, disc_path) in zip(read_series(run.directory / "fluid.pvd"),
                                                   read_series(run.directory / "disc.pvd")):
            fluid = Picture(fluid_path)
            levels = self.finest_levels(fluid, (32, 16), 1 / 16, 3)
            i, j = np.floor(Picture(disc_path).points[:, :2].T * 64).astype(int)
            for di, dj in ((-3, -3), (-3, 3), (3, -3), (3, 3)):
                np.testing.assert_array_equal(levels[(i + di) % 128, (j + dj) % 64], 2)
            for axis in (0, 1):
                self.assertEqual(np.abs(levels - np.roll(levels, 1, axis)).max(), 1)
            maps.append(levels)
        self.assertEqual(len(maps), 5)
        self.assertEqual(set(fluid.level), {0, 1, 2})
        self.assertEqual(len(fluid.level), run.summary["cells"])
        self.assertTrue((maps[0] != maps[-1]).any())

    def test_refined_cells_in_three_dimensions(self):
        run = self.run_case(
            VORTICES, "Dimension=3", "Grid/Lower corner=0, 0, 0", "Grid/Periodic=x, y, z",
            "Grid/Upper corner=2*pi, 2*pi, pi", "Grid/Cells=24, 24, 12", "Time/Maximum steps=1",
            "Grid/Refinement/Levels=2", "Grid/Refinement/Where=x + y + z < 1",
            "Fluid/Initial velocity=sin(2*z), sin(x), sin(y)", ranks=2)
        fluid = last_picture(run, "fluid")
        levels = self.finest_levels(fluid, (24, 24, 12), np.pi / 12, 2)
        self.assertEqual((levels[0, 0, 0], levels[24, 24, 12]), (1, 0))
        x, y, z = fluid.centres.T
        np.testing.assert_allclose(fluid.velocity.T, np.sin([2 * z, x, y]), atol=0.02)
        np.testing.assert_allclose(fluid.vorticity.T, [np.cos(y), 2 * np.cos(2 * z), np.cos(x)],
                                   atol=0.15)

    def test_every_element_shows_a_uniform_stretch(self):
        for dim, element, vtk_type, ranks in ((2, "Q1", 9, 1), (2, "P2", 22, 2), (2, "Q2", 28, 1),
                                              (2, "P1", 5, 1), (3, "Q1", 12, 1),
                                              (3, "P1", 10, 1), (3, "P2", 24, 1), (3, "Q2", 29, 3)):
            with self.subTest(dim=dim, element=element):
                box = fluid_box([0] * dim, [1] * dim, [8] * dim, 1, {"End": 1, "Maximum steps": 0})
                run = self.run_case(box + STRETCHED.format(
                    element=element, others=",".join("YZ"[:dim - 1]),
                    map=",".join(f"0.2 + 0.5*s{d + 1}" for d in range(dim))), ranks=ranks)
                block = last_picture(run, "block")
                self.assertEqual(block.types, {vtk_type})
                np.testing.assert_allclose(block.displacement, block.points * [0.2, 0, 0],
                                           atol=1e-6)
                np.testing.assert_allclose(block.jacobian, 1.25, rtol=1e-6)
                # The Cauchy stress is G (F F^T - I) / J.
                np.testing.assert_allclose(block.stress[:, 0], 3 * (1.25**2 - 1) / 1.25, rtol=1e-5)
                np.testing.assert_allclose(block.stress[:, 1:], 0, atol=1e-5)

                # The cells are affine, so each node is where VTK's numbering puts it.
                cell = block.grid.GetCell(0)
                places = np.reshape(cell.GetParametricCoords(), (-1, 3))[:, :dim]
                basis = np.column_stack([np.ones(len(places)), places])
                maps = np.linalg.pinv(basis) @ block.cells
                np.testing.assert_allclose(basis @ maps, block.cells, atol=1e-6)
                sizes = np.linalg.det(maps[:, 1:, :dim])
                self.assertGreater(sizes.min(), 0)
                simplex_share = {2: 1 / 2, 3: 1 / 6}[dim] if element[0] == "P" else 1
                self.assertAlmostEqual(sizes.sum() * simplex_share, 1.25 * 0.5**dim, 5)

    def test_a_curve_shows_its_circle_and_its_tension(self):
        for element, vtk_type in (("Q1", 3), ("Q2", 21)):
            run = self.run_case("membrane", "Constants/N=32", "Structure tracers/Mesh/Cells=10",
                                f"Structure membrane/Mesh/Element={element}",
                                "Time/Maximum steps=0", "Output/Field interval=1")
            curve = last_picture(run, "membrane")
            self.assertEqual(curve.types, {vtk_type})
            np.testing.assert_allclose(np.linalg.norm(curve.points - [0.5, 0.5, 0], axis=1), 0.25,
                                       rtol=1e-6)
            self.assertAlmostEqual(curve.length.sum(), np.pi / 2, 2)
            np.testing.assert_allclose(curve.stress[:, 0] + curve.stress[:, 4], 0.25, rtol=1e-5)

    def test_structure_matches_the_statistics_on_any_number_of_ranks(self):
        pictures = []
        for ranks in (1, 3):
            run = self.run_case(small_case("solid-2d"), "Output/Field interval=8", ranks=ranks)
            plate = last_picture(run, "plate")
            tip = np.argmin(np.abs(plate.points - plate.displacement - [8.05, 9.5, 0]).sum(axis=1))
            np.testing.assert_allclose(
                plate.displacement[tip, :2],
                [run.last["tip.displacement_x"], run.last["tip.displacement_y"]], rtol=1e-6)
            self.assertAlmostEqual(plate.area.sum(), run.last["plate.volume"], 4)
            self.assertAlmostEqual(np.abs(plate.jacobian - 1).max(),
                                   run.last["plate.jacobian_max"], 6)
            _, once = np.unique(plate.points.round(3), axis=0, return_index=True)
            self.assertEqual(len(once), run.summary["nodes"])
            pictures.append(np.hstack([plate.velocity[once], plate.force[once]]))
        np.testing.assert_allclose(*pictures, rtol=1e-5, atol=1e-8)
