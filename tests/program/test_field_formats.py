"""The compact format, the choice of fields, and slices: against plain files, by VTK's readers."""

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkIOXML import vtkXMLMultiBlockDataReader, vtkXMLPUnstructuredGridReader

from harness import ProgramTest, read_series, small_case
from test_fields import VORTICES

COMPACT = "Output/Field format=compact"
IN_3D = ("Dimension=3", "Grid/Lower corner=-pi, 0, 0", "Grid/Upper corner=pi, 2*pi, pi",
         "Grid/Periodic=x, y, z", "Grid/Cells=24, 24, 12", "Time/Maximum steps=2",
         "Fluid/Initial velocity=sin(2*z + y), sin(x + 2*z), sin(y)*cos(x + 1)")
REFINED = ("Grid/Refinement/Levels=2", "Grid/Refinement/Where=abs(x - 1) + y < 1")
BALL = ("Rigid body ball/Inside=X^2 + (Y - 3)^2 + (Z - 1.5)^2 < 1",)


def read_cells(path):
    """Each array of a fluid's file, and the cells' centres, in an order that depends on neither
    the format nor the ranks."""
    complaints = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(complaints)
    is_compact = path.suffix == ".vtm"
    reader = vtkXMLMultiBlockDataReader() if is_compact else vtkXMLPUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    whole = reader.GetOutput()
    parts = {}
    for block in map(whole.GetBlock, range(whole.GetNumberOfBlocks())) if is_compact else [whole]:
        centres = vtkCellCenters()
        centres.SetInputData(block)
        centres.Update()
        data = block.GetCellData()
        arrays = {data.GetArrayName(i): data.GetArray(i) for i in range(data.GetNumberOfArrays())}
        for name, array in {**arrays, "centre": centres.GetOutput().GetPoints().GetData()}.items():
            parts.setdefault(name, []).append(vtk_to_numpy(array).copy())
    if complaints.GetOutput():
        raise AssertionError(complaints.GetOutput())
    cells = {name: np.concatenate(values) for name, values in parts.items()}
    order = np.lexsort(np.rint(cells["centre"].T * 384 / np.pi))
    return {name: values[order] for name, values in cells.items()}


def last_file(run, name="fluid"):
    return read_series(run.directory / f"{name}.pvd")[-1][1]


def bytes_per_cell(run):
    path = last_file(run)
    return sum(part.stat().st_size
               for part in path.parent.glob(path.stem + ".*")) / run.summary["cells"]


class Formats(ProgramTest):
    def assert_same(self, cells, expected):
        self.assertEqual(list(cells), list(expected))
        for name in cells:
            np.testing.assert_allclose(cells[name], expected[name], rtol=0, err_msg=name,
                                       atol=1e-5 if name == "centre" else 0)

    def test_compact_files_hold_the_same_values_in_under_40_bytes(self):
        for sets, ranks in ((REFINED, 2), (IN_3D + BALL, 1), (IN_3D + REFINED, 3)):
            with self.subTest(ranks=ranks):
                plain = self.run_case(VORTICES, *sets, ranks=ranks)
                compact = self.run_case(VORTICES, *sets, COMPACT, ranks=ranks)
                cells = read_cells(last_file(compact))
                self.assertEqual(len(cells["level"]), compact.summary["cells"])
                self.assertEqual("solid" in cells, BALL[0] in sets)
                self.assert_same(cells, read_cells(last_file(plain)))
                self.assertLess(bytes_per_cell(compact), 40)
                self.assertLess(bytes_per_cell(plain), 50 * 4 / 3)  # Base64 adds a third.

    def test_compact_files_of_many_small_boxes_stay_under_40_bytes(self):
        run = self.run_case(VORTICES, *IN_3D, COMPACT, "Time/Maximum steps=1",
                            "Grid/Refinement/Levels=2",
                            "Grid/Refinement/Where=x^2 + (y - 3)^2 + (z - 1.5)^2 < 1", ranks=3)
        self.assertLess(bytes_per_cell(run), 40)

    def test_slices_are_layers_of_the_volume_with_the_chosen_fields(self):
        slices = ("Output/Fields=Pressure, level", "Output/Slice interval=0.002",
                  "Output/Slice a/Normal=x", "Output/Slice a/Position=0.9",
                  "Output/Slice top/Normal=y", "Output/Slice top/Position=2*pi", "Time/Step=0.002")
        for sets, ranks in ((IN_3D, 3), (IN_3D + (COMPACT,), 2), (("Time/Maximum steps=2",), 1)):
            with self.subTest(ranks=ranks):
                run = self.run_case(VORTICES, *sets, *REFINED, *slices, ranks=ranks)
                self.assertEqual([len(read_series(run.directory / f"{name}.pvd"))
                                  for name in ("fluid", "slice~a")], [2, 3])
                volume = read_cells(last_file(run))
                self.assertEqual(list(volume), ["pressure", "level", "centre"])
                half_width = np.pi / (24 if ranks > 1 else 32) / 2**volume["level"]
                for name, axis, position in (("a", 0, 0.9), ("top", 1, 6.28)):
                    is_cut = np.abs(volume["centre"][:, axis] - position) < half_width
                    self.assert_same(read_cells(last_file(run, f"slice~{name}")),
                                     {key: values[is_cut] for key, values in volume.items()})

    def test_resume_in_the_other_format_leaves_a_series_of_one_type(self):
        """ParaView shows no cells at the times whose type is not that of the first."""
        case = (small_case("refined"), "Output/Field interval=0.1", "Output/Slice a/Normal=x",
                "Output/Slice interval=0.05", "Output/Checkpoint interval=0.1")
        whole = self.run_case(*case)
        for first, second in (([], [COMPACT]), ([COMPACT], [])):
            with self.subTest(first=first):
                self.run_case(*case, *first, "Time/End=0.2", output="run", ranks=3)
                run = self.run_case(*case, *second, output="run", flags=["--resume"], ranks=2)
                for name, n_times in (("fluid.pvd", 5), ("slice~a.pvd", 9)):
                    paths = [path for _, path in read_series(run.directory / name)]
                    self.assertEqual([path.suffix for path in paths], [".vtm"] * n_times)
                    self.assertEqual([len(read_cells(path)["level"]) for path in paths],
                                     [len(read_cells(path)["level"])
                                      for _, path in read_series(whole.directory / name)])

        self.run_case(*case, "Time/Maximum steps=0", output="run")
        self.assertEqual(list(run.directory.glob("fields/*/*.vt[im]")), [])

    def test_bad_entries(self):
        for sets, phrase in ((["Output/Fields=speed"], "vorticity"),
                             (["Output/Fields=solid"], "Rigid body"),
                             (["Output/Slice a/Normal=z"], "x or y"),
                             (["Output/Slice a/Normal=x", "Output/Slice a/Position=7"], "misses")):
            self.assert_error(self.run_case(VORTICES, *sets, status=2), "Output/", phrase)
