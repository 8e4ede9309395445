"""Runs postprocess/isochor-post as a user would, with the solver and with a script in its place."""

import csv
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

from PIL import Image  # type: ignore

from harness import ENVIRONMENT, MPIEXEC, PROGRAM, SOURCE, read_rows

sys.path.insert(0, str(SOURCE / "postprocess"))
from isochor_post import plot_data  # noqa: E402

COMMAND = Path(__file__).resolve().parents[2] / "postprocess" / "isochor-post"

# Reports M squared. It fails for M = 0, and for M = 9 waits for a signal unless it is resumed.
SOLVER = """#!/usr/bin/python3
import pathlib, signal, sys, time
run = pathlib.Path(sys.argv[sys.argv.index("--output") + 1])
m = int(next(word for word in sys.argv if word.startswith("Constants/M=")).split("=")[1])
resumed = "--resume" in sys.argv
with open("calls", "a") as calls:
    calls.write(f"{m}{'r' * resumed} ")
(run / "checkpoints").mkdir(parents=True, exist_ok=True)
(run / "statistics.csv").write_text(f"step,square\\n0,0\\n1,{m * m}\\n")
if m == 0:
    print("an element is inverted", file=sys.stderr)
    sys.exit(3)
if m == 9 and not resumed:
    signal.signal(signal.SIGUSR1, lambda *_: sys.exit(4))
    time.sleep(0.1)
    (run / "checkpoints" / "step_00000001.h5").touch()
    time.sleep(60)
"""

SQUARE = """<VTKFile type="UnstructuredGrid"><UnstructuredGrid>
<Piece NumberOfPoints="4" NumberOfCells="1">
<CellData><DataArray type="Float32" Name="pressure" format="ascii">{value}</DataArray></CellData>
<Points><DataArray type="Float32" NumberOfComponents="3" format="ascii">
{a} {a} 0 {b} {a} 0 {b} {b} 0 {a} {b} 0</DataArray></Points>
<Cells><DataArray type="Int32" Name="connectivity" format="ascii">0 1 2 3</DataArray>
<DataArray type="Int32" Name="offsets" format="ascii">4</DataArray>
<DataArray type="UInt8" Name="types" format="ascii">9</DataArray></Cells>
</Piece></UnstructuredGrid></VTKFile>"""


class InScratchDirectory(unittest.TestCase):
    def setUp(self) -> None:
        self.root = Path(tempfile.mkdtemp(prefix="isochor post "))
        self.addCleanup(shutil.rmtree, self.root)

    def put(self, name: str, text: str) -> None:
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text)

    def post(self, *words: str, status: int = 0) -> str:
        result = subprocess.run([str(COMMAND), *words], cwd=self.root, text=True, timeout=300,
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False,
                                env=ENVIRONMENT)
        self.assertNotIn("Traceback", result.stdout)
        self.assertEqual(result.returncode, status, result.stdout)
        return result.stdout

    def column(self, title: str) -> list[str]:
        with (self.root / "out" / "sweep.csv").open() as file:
            return [row[title] for row in csv.DictReader(file)]


class Plot(InScratchDirectory):
    def setUp(self) -> None:
        super().setUp()
        self.put("coarse/statistics.csv", 'step,time,"$a,b$.x",dt\n0,0,,1\n1,1,2,1\n2,2,3e')
        self.put("_fine/statistics.csv", 'step,time,"$a,b$.x"\n0,0,1\n1,1,-2\n')

    def test_plots_unfinished_runs_with_names_as_text(self) -> None:
        self.post("plot", "coarse", "_fine", "-y", "*.x", "--log", "-o", "plot.svg")
        picture = (self.root / "plot.svg").read_text()
        for text in (">|$a,b$.x|<", " coarse<", " _fine<"):
            self.assertIn(text, picture)
        self.assertNotIn("|dt|", picture)

    def texts(self, *words: str) -> set[str]:
        self.post("plot", *words, "-o", "plot.svg")
        return {text.strip() for text in
                re.findall(r">([^<]*)</text>", (self.root / "plot.svg").read_text())}

    def test_brackets_are_part_of_a_name_where_one_has_them(self) -> None:
        titles = ["valve [1].f_x", "valve [1].f_y", "valve [1].p", "valve 1.f_x", "valve 2.f_x"]
        self.put("run/statistics.csv", f"time,{','.join(titles)}\n0,1,2,3,4,5\n")
        for pattern, expected in (("valve [1].*", titles[:3]), ("valve [1].f_[xy]", titles[:2]),
                                  ("valve [12].*", titles[3:])):
            texts = self.texts("run/statistics.csv", "-y", pattern)
            self.assertEqual([title for title in titles if title in texts], expected)

    def test_plots_a_sweep_against_an_entry_with_a_line_for_each_other_value(self) -> None:
        self.put("out/sweep.csv", "run,Constants/M,Load/Value,status,message,step,tip.y\n"
                 "a,16,'-pi,finished,,9,0.6\nb,16,pi,failed,\"No, no\",,\n"
                 "c,8,'-pi,finished,,5,0.5\nd,8,pi,finished,,5,-0.5\n")
        lines = plot_data.read_lines(self.root / "out", None)
        self.assertEqual(
            [(line.fixed_values, line.x, str(line.columns["tip.y"])) for line in lines],
            [("Value=-pi", [8, 16], "[0.5, 0.6]"), ("Value=pi", [8, 16], "[-0.5, nan]")])
        self.assertLessEqual({"Constants/M", "tip.y", "Value=-pi"}, self.texts("out/sweep.csv"))
        self.assertLessEqual({"-pi", "pi", "M=8", "M=16"}, self.texts("out", "-x", "Load/Value"))
        self.assertIn("are: Constants/M, Load", self.post("plot", "out", "-x", "M", status=2))
        self.assertIn("cannot be both", self.post("plot", "out", "coarse", status=2))

    def test_names_what_is_missing(self) -> None:
        self.assertIn("no run directory medium", self.post("plot", "medium", status=2))
        self.assertIn("'dt' in _fine. The columns are: step, time, $a,b$.x.",
                      self.post("plot", "coarse", "_fine", "-y", "dt", status=2))
        self.put("new/statistics.csv", "step,ti")
        self.assertIn("no rows yet", self.post("plot", "new", status=2))
        self.put("new/statistics.csv", "step,time\n0,soon\n")
        self.assertIn("line 2", self.post("plot", "new", status=2))


class Sweep(InScratchDirectory):
    WORDS = ("sweep", "case.prm", "--isochor", "./solver", "-o", "out", "--vary", "Constants/M")

    def setUp(self) -> None:
        super().setUp()
        self.put("case.prm", "set Dimension = 2\n")
        self.put("solver", SOLVER)
        (self.root / "solver").chmod(0o755)

    def take_calls(self) -> list[str]:
        calls = (self.root / "calls").read_text().split()
        self.put("calls", "")
        return sorted(calls)

    def test_records_a_failure_and_repeats_only_what_is_new(self) -> None:
        self.assertIn("M=0: failed: an element is inverted",
                      self.post(*self.WORDS, "2", "0", "3", "-j", "2", status=3))
        self.assertEqual(self.column("status"), ["finished", "failed", "finished"])
        self.assertEqual(self.column("square"), ["4", "", "9"])
        self.assertEqual(self.take_calls(), ["0", "2", "3"])

        self.post(*self.WORDS, "2", "0", "4", status=3)
        self.assertEqual(self.take_calls(), ["4"])
        self.post(*self.WORDS, "3", "0", "--retry-failed", status=3)
        self.assertEqual(self.take_calls(), ["0"])
        self.put("case.prm", "set Dimension = 3\n")
        self.post(*self.WORDS, "2")
        self.assertEqual(self.take_calls(), ["2"])

    def test_negative_values_and_text_that_looks_like_a_formula(self) -> None:
        values = ["-1e-3", "-omega", "-1,0", "=1+1", "+2", "@A1"]
        self.post(*self.WORDS, "-2", "--vary", "Sheet/Entry", *values, "-j2")
        self.assertEqual(self.column("Constants/M"), ["-2"] * 6)
        self.assertEqual(self.column("Sheet/Entry"),
                         ["-1e-3", "'-omega", "'-1,0", "'=1+1", "+2", "'@A1"])

    def test_stops_on_a_signal_and_resumes(self) -> None:
        words = (*self.WORDS, "2", "9", "3", "-j", "1")
        with subprocess.Popen([str(COMMAND), *words], cwd=self.root,
                              stdout=subprocess.DEVNULL) as sweep:
            while sweep.poll() is None and not any(self.root.glob("out/M=9/checkpoints/*")):
                time.sleep(0.02)
            self.assertIn("Another sweep", self.post(*words, status=2))
            sweep.send_signal(signal.SIGTERM)
        self.assertEqual(sweep.returncode, 4)
        self.assertEqual(self.column("status"), ["finished", "stopped", "waiting"])
        self.assertEqual(self.take_calls(), ["2", "9"])
        self.post(*words)
        self.assertEqual(self.take_calls(), ["3", "9r"])

    def test_each_combination_has_its_own_directory_inside(self) -> None:
        self.post(*self.WORDS, "1", "2", "--vary", "Time/Step", "../dx/8", "../dx*8")
        self.assertEqual(len(list(self.root.glob("out/*/statistics.csv"))), 4)
        self.assertEqual(self.column("Time/Step"), ["../dx/8", "../dx*8"] * 2)

    def test_names_what_is_missing(self) -> None:
        self.assertIn("its values", self.post(*self.WORDS, status=2))
        self.assertIn("./other", self.post(*self.WORDS, "1", "--isochor", "./other", status=2))


class SweepOfTheProgram(InScratchDirectory):
    WORDS = ("sweep", str(SOURCE / "prm" / "cook.prm"), "--isochor", PROGRAM, "-o", "out",
             "--set", "Constants/M=8", "--set", "Output/Field interval=0")

    def test_failures_have_the_solvers_message(self) -> None:
        self.post(*self.WORDS, "--vary", "Time/Step", "0.02*dx", "2*dx", "soon", "--ranks", "2",
                  "--launcher", MPIEXEC, status=3)
        self.assertEqual(self.column("status"), ["finished", "failed", "failed"])
        self.assertEqual(self.column("time"), ["50", "", ""])
        _, unstable, misspelt = self.column("message")
        self.assertIn("plate", unstable)
        self.assertIn("soon", misspelt)
        self.assertNotIn("mpi", (unstable + misspelt).lower())

    def test_a_stopped_run_is_plotted_and_then_resumed_exactly(self) -> None:
        words = (*self.WORDS, "--set", "Time/Step=0.001*dx", "--vary", "Coupling/Kernel", "BS3")
        run = self.root / "out" / "Kernel=BS3"
        with subprocess.Popen([str(COMMAND), *words], cwd=self.root, env=ENVIRONMENT,
                              stdout=subprocess.DEVNULL) as sweep:
            while sweep.poll() is None and not any(run.glob("checkpoints/step_*.h5")):
                time.sleep(0.005)
            sweep.send_signal(signal.SIGINT)
        self.assertEqual((sweep.returncode, self.column("status")), (4, ["stopped"]))
        self.post("plot", str(run), "-y", "tip.*")
        self.post(*words)
        self.assertFalse((run / "previous").exists())
        self.post(*words, "-o", "unbroken")
        self.assertEqual(read_rows(run / "statistics.csv")[-1],
                         read_rows(self.root / "unbroken" / run.name / "statistics.csv")[-1])


class Render(InScratchDirectory):
    def setUp(self) -> None:
        super().setUp()
        for name, a, b in (("fluid", 0.0, 1.0), ("block", 0.45, 0.55)):
            for t in (0, 1):
                self.put(f"run/{name}{t}.vtu", SQUARE.format(a=a, b=b, value=t))
            entries = "".join(f'<DataSet timestep="{t}" file="{name}{t}.vtu"/>' for t in (0, 1))
            self.put(f"run/{name}.pvd",
                     f'<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>')

    def test_names_what_is_missing(self) -> None:
        self.assertIn("no run directory", self.post("render", "other", status=2))
        self.assertIn("ParaView", self.post("render", "run", "--pvpython", "./none", status=2))
        self.assertIn("are: block.", self.post("render", "run", "--cut", "wall", status=2))

    @unittest.skipUnless(shutil.which("pvpython"), "needs ParaView")
    def test_lists_the_fields(self) -> None:
        self.assertIn("The fields are: pressure.", self.post("render", "run", status=2))

    @unittest.skipUnless(shutil.which("pvpython"), "needs ParaView")
    def test_animates_on_one_scale_with_the_structure_in_front(self) -> None:
        self.post("render", "run", "--field", "pressure", "--size", "400x300", "-o", "run.gif")
        with Image.open(self.root / "run.gif") as animation:
            self.assertEqual((animation.n_frames, animation.size), (2, (400, 300)))
            for frame, sign in ((0, -1), (1, 1)):
                animation.seek(frame)
                picture = animation.convert("RGB")
                red, _, blue = picture.getpixel((150, 150))
                self.assertGreater(sign * (red - blue), 50)
                red, _, blue = picture.getpixel((200, 150))
                self.assertLess(abs(red - blue), 15)


if __name__ == "__main__":
    unittest.main()
