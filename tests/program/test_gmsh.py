"""What a Gmsh file may and may not do to the program, and the advice on converting one."""

import math
import os
import re
import signal
import subprocess
from pathlib import Path

from harness import CASES, ProgramTest

DISC = 'SetFactory("OpenCASCADE");\nDisk(1) = {4, 4, 0, 1};\n'
BOX = 'SetFactory("OpenCASCADE");\nBox(1) = {3, 3, 3, 1, 1, 1};\n'
IN_3D = ("Dimension=3", "Grid/Lower corner=0, 0, 0", "Grid/Upper corner=8, 8, 8",
         "Grid/Cells=8, 8, 8")
GRID = """For i In {0:3}
  Point(i + 1) = {3 + (i == 1 || i == 2), 3 + (i > 1), 0};
EndFor
For i In {1:4}
  Line(i) = {i, i % 4 + 1};
EndFor
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{:} = 40000; Transfinite Surface{1};
"""


class GmshTest(ProgramTest):
    def start_with(self, file, *sets, **options):
        """A case of one step, with the structure 'disc' from this file."""
        return self.start_case(CASES / "drawing.prm", f"Structure disc/Mesh/File={file}",
                               "Time/Maximum steps=1", *sets, **options)

    def draw(self, text):
        (self.temp / "drawing.geo").write_text(text)
        return self.temp / "drawing.geo"


class Drawings(GmshTest):
    def test_one_does_not_change_the_next(self):
        for ranks in (1, 3):
            run = self.run_case(CASES / "two-drawings.prm", "Time/Maximum steps=1", ranks=ranks)
            self.assertAlmostEqual(run.last["large.volume"], math.pi, delta=0.02)

    def test_exit_ends_only_the_drawing(self):
        for ranks in (1, 3):
            run = self.finish(self.start_with(CASES / "exits.geo", ranks=ranks))
            self.assertAlmostEqual(run.last["disc.volume"], math.pi, delta=0.1)

    def test_own_mesh_is_kept_unless_the_case_asks_for_another(self):
        for ranks in (1, 3):
            run = self.finish(self.start_with(CASES / "refines.geo", ranks=ranks))
            self.assertIn("355 nodes", run.stdout)
            self.assertNotIn("own mesh", run.stdout)
        run = self.finish(self.start_with(CASES / "refines.geo", "Structure disc/Mesh/MFAC=0.4",
                                          ranks=3))
        self.assertRegex(run.stdout, "Warning: .*Mesh/MFAC: The file makes its own mesh of 656")
        self.assertLessEqual(float(re.search(r"mesh factor (\S+)", run.stdout)[1]), 0.4)

    def test_what_it_prints_stays_out_of_the_log(self):
        run = self.finish(self.start_with(self.draw(
            DISC + 'General.Terminal = 1; General.Verbosity = 5; Printf("chatter");\n')))
        self.assertNotIn("chatter", run.stdout + run.stderr)

    def test_signal_stops_the_meshing(self):
        for ranks in (1, 3):
            note = self.temp / f"started{ranks}"
            run = self.start_with(self.draw(f'Printf("a") > "{note}";\nSleep 1000;\n'), ranks=ranks)
            self.assertTrue(run.wait_until(note.exists))
            children = [child for pid in run.ranks()
                        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
            for pid in run.ranks():
                os.kill(pid, signal.SIGINT)
            self.assert_error(self.finish(run, 4, timeout=60), "Stopped by SIGINT")
            self.assertFalse(run.directory.exists())
            self.assertTrue(children)
            self.assertFalse(any(Path("/proc", child).exists() for child in children))

    def test_a_billion_cells_are_refused_before_they_are_made(self):
        for text, sets, ranks in (
                (DISC + "Mesh.MeshSizeMax = 5e-5;\n", (), 3), (GRID, (), 1),
                (BOX + 'Mesh.MeshSizeFactor = 0.005;\nMesh 3;\nSave "box.msh";\n', IN_3D, 1)):
            run = self.finish(self.start_with(self.draw(text), *sets, ranks=ranks), 2)
            error = self.assert_error(run, "Mesh/File", "the limit is 10000000")
            self.assertGreater(float(re.search(r"about (\S+) cells", error)[1]), 4e7)
        self.assertFalse((self.temp / "box.msh").exists())


class MeshFiles(GmshTest):
    def gmsh(self, *arguments):
        subprocess.run(["gmsh", "-v", "0", *arguments], cwd=self.temp, check=True)

    def test_negative_node_number(self):
        old = ("2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n{} 1 1 0\n2 2 1 0\n3 1 2 0\n$EndNodes\n"
               "$Elements\n1\n1 2 2 1 1 {} 2 3")
        new = ("4.1 0 8\n$EndMeshFormat\n$Nodes\n1 3 1 3\n2 1 0 3\n{}\n2\n3\n1 1 0\n2 1 0\n1 2 0\n"
               "$EndNodes\n$Elements\n1 1 1 1\n2 1 2 1\n1 {} 2 3")
        for text, ranks in ((old.format(-1, -1), 1), (old.format(1, -1), 3), (old.format(-1, 1), 1),
                            (new.format(-1, -1), 3), (new.format(1, -1), 1)):
            (self.temp / "a.msh").write_text(f"$MeshFormat\n{text}\n$EndElements\n")
            self.assert_error(self.finish(self.start_with("a.msh", ranks=ranks), 2),
                              "Mesh/File", "damaged")

    def test_advice_on_converting_works_as_printed(self):
        self.gmsh(self.draw(DISC), "-2", "-o", "it's a disc.unv")
        self.gmsh("drawing.geo", "-2", "-o", "disc.vtk")
        self.gmsh("drawing.geo", "-0", "-o", "disc.brep")
        subprocess.run(["meshio", "convert", "disc.vtk", "disc.off"], cwd=self.temp,
                       check=True, capture_output=True)
        for name in ("it's a disc.unv", "disc.off", "disc.brep"):
            error = self.assert_error(self.finish(self.start_with(name), 2))
            if line := re.search("this line: (.*)", error):
                converted = self.draw(line[1] + "\n")
            else:
                converted = self.temp / "mesh.msh"
                subprocess.run(re.search("with: (.*)", error)[1], shell=True, cwd=self.temp,
                               check=True, capture_output=True)
            run = self.finish(self.start_with(converted))
            self.assertAlmostEqual(run.last["disc.volume"], math.pi, delta=0.1)
            converted.unlink()
