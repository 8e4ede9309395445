"""Saves the files that the README and the tutorials print, and runs their commands in a shell."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader

from harness import ENVIRONMENT, PROGRAM, SOURCE, TIMEOUT, ProgramTest, read_rows, read_series

POST = shlex.quote(str(SOURCE / "postprocess" / "isochor-post"))

# What the commands stand for here. A sweep's runs are cut short, and no window opens.
PRELUDE = f"""
set -e
isochor() {{ {shlex.quote(PROGRAM)} "$@"; }}
scripts/run() {{ isochor "$@"; }}
paraview() {{ test -s "$1"; }}
isochor-post() {{
  case $1 in
  sweep) {POST} "$@" --isochor {shlex.quote(PROGRAM)} --set 'Time/Maximum steps=20' ;;
  render) {POST + ' "$@"' if shutil.which("pvpython") else 'test -d "$2"'} ;;
  *) {POST} "$@" ;;
  esac
}}
"""


class Tutorials(ProgramTest):
    def follow(self, page: Path) -> None:
        text = page.read_text("utf-8")
        for name, content in re.findall(r"(?s)\sas `([\w.]+)`:\n\n```\n(.*?)```", text):
            (self.temp / name).write_text(content, "utf-8")
        commands = "".join(re.findall(r"(?s)```sh\n(.*?)```", text))
        result = subprocess.run(["bash", "-c", PRELUDE + commands], cwd=self.temp, text=True,
                                env={**ENVIRONMENT, "OMPI_MCA_orte_tmpdir_base": str(self.temp)},
                                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                stderr=subprocess.STDOUT, timeout=TIMEOUT, check=False)
        self.assertEqual(result.returncode, 0, result.stdout[-3000:])
        self.assertNotIn("Warning", result.stdout)

    def last_row(self, case: str) -> dict[str, float]:
        return read_rows(self.temp / "output" / case / "statistics.csv")[-1]

    def test_readmes_flap_bends_downstream(self) -> None:
        self.follow(SOURCE / "README.md")
        self.assertGreater(self.last_row("mine")["tip.displacement_x"], 0.05)

    def test_flap_moves_as_far_as_the_tutorial_says(self) -> None:
        self.follow(SOURCE / "docs" / "tutorial.md")
        self.assertAlmostEqual(self.last_row("flap")["tip.displacement_x"], 0.21, delta=0.01)
        self.assertEqual(len(list(self.temp.glob("output/flap-sweep/*/statistics.csv"))), 3)
        self.assertEqual({"tip.png", "grids.png"} - {path.name for path in self.temp.iterdir()},
                         set())

    def test_vessel_has_poiseuilles_shear_stress_upstream(self) -> None:
        self.follow(SOURCE / "docs" / "tutorial-3d.md")
        last = self.last_row("vessel")
        self.assertAlmostEqual(last["outlet.flow_rate"], 1, delta=1e-12)

        reader = vtkXMLPUnstructuredGridReader()
        reader.SetFileName(str(read_series(self.temp / "output/vessel/vessel.pvd")[-1][1]))
        reader.Update()
        wall = reader.GetOutput()
        x = vtk_to_numpy(wall.GetPoints().GetData())
        tawss = vtk_to_numpy(wall.GetPointData().GetArray("tawss"))
        upstream = np.linalg.norm(x, axis=1) < 0.8
        self.assertAlmostEqual(tawss[upstream].mean(), 0.32 / (np.pi * 0.4**3), delta=0.08)
        self.assertLess(tawss[np.linalg.norm(x - (1.6, 1.65, 0.4), axis=1).argmin()], 0.5)
