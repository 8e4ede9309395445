"""What ParaView and meshio need of the field files, and what a long series costs."""

import base64
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import unittest
import zlib
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

import meshio
import numpy as np
from PIL import Image

from harness import SOURCE, ProgramTest, contents, read_series, small_case
from test_field_formats import BALL, COMPACT, IN_3D, REFINED, last_file, read_cells
from test_fields import VORTICES

SLICE = ("Output/Slice a/Normal=x", "Output/Slice interval=1")
ONE_STEP = ("Time/Maximum steps=1", "Output/Field interval=1")
EVERY_STEP = (VORTICES, "Grid/Cells=8, 8", "Time/Step=0.001", "Output/Field interval=0.001")

COUNT_CELLS = """
import json, sys
from paraview import simple
counts = {}
for path in sys.argv[1:]:
    reader = simple.PVDReader(FileName=path)
    for time in reader.TimestepValues:
        reader.UpdatePipeline(time)
        counts.setdefault(path, []).append(reader.GetDataInformation().GetNumberOfCells())
print(json.dumps(counts))
"""


def unpack(array):
    """The bytes of a <DataArray>, by VTK's description of compressed data in base64."""
    text = array.text.strip()
    n_blocks = int(np.frombuffer(base64.b64decode(text[:12])[:8], np.uint64)[0])
    length = (8 * (3 + n_blocks) + 2) // 3 * 4
    header, data = (base64.b64decode(part, validate=True)
                    for part in (text[:length], text[length:]))
    _, size, last_size, *packed_sizes = np.frombuffer(header, np.uint64).tolist()
    ends = np.cumsum([0, *packed_sizes])
    blocks = [zlib.decompress(data[begin:end]) for begin, end in zip(ends, ends[1:])]
    np.testing.assert_equal(list(map(len, blocks)), [size] * (n_blocks - 1) + [last_size])
    return b"".join(blocks)


def files_of(joint):
    return [joint.parent / (part.get("Source") or part.get("file"))
            for part in ElementTree.parse(joint).iter() if part.tag in ("Piece", "DataSet")]


def count_cells(path):
    """Of a file that must have one piece, with whole arrays inside their elements."""
    root = ElementTree.parse(path).getroot()
    np.testing.assert_equal([child.tag for child in root], [root.get("type")], str(path))
    np.testing.assert_equal(root.get("compressor"), "vtkZLibDataCompressor")
    piece, = root.iter("Piece")
    if path.suffix == ".vti":
        extent = np.array(piece.get("Extent").split(), int)
        n_cells = np.maximum(extent[1::2] - extent[::2], 1).prod()
    else:
        n_cells = int(piece.get("NumberOfCells"))
        np.testing.assert_equal(sum(map(len, meshio.read(path).cells)), n_cells)
    for section in piece:
        for array in section:
            np.testing.assert_equal(array.get("format"), "binary")
            n_values = len(unpack(array)) / 4 / int(array.get("NumberOfComponents"))
            if section.tag != "Cells":
                is_of_cells = section.tag == "CellData"
                np.testing.assert_equal(
                    n_values, n_cells if is_of_cells else int(piece.get("NumberOfPoints")))
    return n_cells


def cells_by_time(pvd):
    return [sum(map(count_cells, files_of(joint))) for _, joint in read_series(pvd)]


class Readers(ProgramTest):
    def runs_of_every_kind(self):
        """Both formats and dimensions, levels, slices, structures and walls, on 1 to 3 ranks."""
        return [self.run_case(*case, *ONE_STEP, *SLICE, ranks=ranks) for case, ranks in (
            ((small_case("curve-tracers"),), 3),
            ((small_case("solid-3d"), COMPACT), 2),
            ((VORTICES, *IN_3D, *BALL, *REFINED), 1))]

    def test_files_are_plain_xml_with_their_data_inline(self):
        """ParaView 5.11 reads no appended data once expat is up to date. Debian's VTK does."""
        for run in self.runs_of_every_kind():
            counts = {pvd.stem: cells_by_time(pvd) for pvd in run.directory.glob("*.pvd")}
            self.assertGreaterEqual(len(counts), 3)
            self.assertEqual(counts["fluid"][-1], run.summary["cells"])
            for name, (first, last) in counts.items():
                self.assertGreater(min(first, last), 0, name)

    @unittest.skipUnless(shutil.which("pvpython"), "needs ParaView")
    def test_paraview_sees_every_cell(self):
        case = (VORTICES, "Output/Checkpoint interval=0.25")
        self.run_case(*case, "Time/End=0.25", output="mixed")
        mixed = self.run_case(*case, COMPACT, output="mixed", flags=["--resume"])
        expected = {str(pvd): cells_by_time(pvd) for run in (*self.runs_of_every_kind(), mixed)
                    for pvd in run.directory.glob("*.pvd")}
        (self.temp / "count.py").write_text(COUNT_CELLS)
        printed = subprocess.run(["pvpython", self.temp / "count.py", *expected], check=True,
                                 capture_output=True, text=True).stdout
        self.assertEqual(json.loads(printed.splitlines()[-1]), expected)

    def test_meshio_sees_every_cell_of_a_large_grid_at_its_place(self):
        for sets, ranks in ((("Grid/Cells=600, 600", "Grid/Patch size=600"), 1),
                            (("Grid/Cells=288, 288", "Grid/Patch size=48", *REFINED), 2)):
            with self.subTest(ranks=ranks):
                run = self.run_case(VORTICES, *sets, "Time/Maximum steps=0", ranks=ranks)
                area = 0
                for mesh in map(meshio.read, files_of(last_file(run))):
                    corners = mesh.points[mesh.cells_dict["quad"]].astype(float)
                    area += np.ptp(corners, axis=1)[:, :2].prod(axis=1).sum()
                    x, y, _ = corners.mean(axis=1).T
                    np.testing.assert_allclose(mesh.cell_data["velocity"][0][:, 0],
                                               np.sin(x) * np.cos(y), atol=1e-3)
                self.assertAlmostEqual(area, 4 * np.pi**2, places=4)
                self.assertEqual(len(read_cells(last_file(run))["level"]), run.summary["cells"])


class Scene(ProgramTest):
    def test_a_structure_is_moved_by_the_property_that_its_paraview_has(self):
        with mock.patch.dict(sys.modules, paraview=mock.Mock()):
            scene = runpy.run_path(str(SOURCE / "postprocess/isochor_post/paraview_scene.py"))
        for name in ("Position", "Translation"):  # Up to ParaView 5.12, and from 5.13 on.
            display = mock.Mock(spec_set=["ListProperties", name])
            display.ListProperties.return_value = ["Opacity", name]
            scene["translate"](display, [0, 0, 1])
            self.assertEqual(getattr(display, name), [0, 0, 1])

    @unittest.skipUnless(shutil.which("pvpython"), "needs ParaView")
    def test_both_formats_give_the_same_picture(self):
        pictures = []
        for sets in ([], [COMPACT]):
            run = self.run_case(small_case("refined"), *ONE_STEP, *sets)
            subprocess.run([SOURCE / "postprocess/isochor-post", "render", run.directory, "--size",
                            "400x300"], cwd=self.temp, check=True, capture_output=True)
            with Image.open(self.temp / "render.png") as picture:
                pictures.append(np.array(picture.convert("RGB"), int))
        self.assertGreater(np.mean(np.ptp(pictures[0], axis=2) > 30), 0.1, "coloured pixels")
        self.assertLess(np.mean(np.abs(pictures[1] - pictures[0]) > 10), 0.01)


class LongSeries(ProgramTest):
    def test_bytes_written_are_in_proportion_to_the_files(self):
        run = self.start_case(*EVERY_STEP, "Time/End=1")
        counters = Path(f"/proc/{run.process.pid}/io")
        if not counters.exists():
            self.skipTest("the kernel does not count a process's writes")
        os.waitid(os.P_PID, run.process.pid, os.WEXITED | os.WNOWAIT)  # The counters then stay.
        written = int(re.search(r"wchar: (\d+)", counters.read_text())[1])
        self.finish(run)
        self.assertEqual(len(read_series(run.directory / "fluid.pvd")), 1001)
        self.assertLess(written, 1.2 * sum(map(len, contents(run.directory).values())))

    def test_series_of_a_killed_run_is_whole(self):
        for step in (3, 57, 120):
            run = self.start_case(*EVERY_STEP, "Time/End=1000")
            self.assertTrue(
                run.wait_until((run.directory / f"fields/fluid/step_{step:08}.pvtu").exists))
            run.kill()
            counts = cells_by_time(run.directory / "fluid.pvd")
            self.assertGreaterEqual(len(counts), step)
            self.assertEqual(set(counts), {64})
