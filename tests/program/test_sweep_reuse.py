"""A sweep reuses a result only while it is current, and goes on with a run that was stopped."""

import contextlib
import hashlib
import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

from harness import ENVIRONMENT, MPIEXEC, PROGRAM, TIMEOUT, read_rows, small_case
from test_postprocess import COMMAND, SOLVER, InScratchDirectory

CASE = """set Dimension = 2
include parts/fluid.prm
subsection Table load
  set File = load.csv
end
subsection Structure plate
  subsection Mesh
    set File = ../meshes/plate.geo
  end
  subsection Material
    set Model         = neo-Hookean
    set Shear modulus = 1
  end
  subsection Body force weight
    set Value = load(t), 0
  end
end
"""

FILES = {
    "prm/case.prm": CASE,
    "prm/parts/fluid.prm": "include grid.prm\n"
                           "subsection Fluid\nset Density = 1\nset Viscosity = 1\nend\n",
    "prm/parts/grid.prm": "subsection Grid\nset Lower corner = 0, 0\nset Upper corner = 1, 1\n"
                          "set Cells = 8, 8\nend\nsubsection Time\nset Step = 0.001\nend\n",
    "prm/load.csv": "0, 0\n1, 1\n",
    "meshes/plate.geo": 'SetFactory("OpenCASCADE");\nInclude "width.geo";\n'
                        'Include Sprintf("height%g.geo", 2);\n'
                        "Rectangle(1) = {0.3, 0.3, 0, width, height};\n",
    "meshes/width.geo": "width = 0.4;\n",
    "meshes/height2.geo": "height = 0.3;\n",
    "meshes/plate.inp": "*NODE\n*INCLUDE, INPUT=nodes.inp\n*ELEMENT, TYPE=CPE4\n1, 1, 2, 3, 4\n",
    "meshes/nodes.inp": "1, 0.4, 0.4\n2, 0.5, 0.4\n3, 0.5, 0.5\n4, 0.4, 0.5\n",
}


class WithScripts(InScratchDirectory):
    def put_script(self, name, text):
        self.put(name, text)
        (self.root / name).chmod(0o755)


class Changes(WithScripts):
    def setUp(self):
        super().setUp()
        for name, text in FILES.items():
            self.put(name, text)

    def sweep(self, *words, n_to_do, status=0):
        text = self.post("sweep", "prm/case.prm", "--isochor", PROGRAM, "-o", "out",
                         "--vary", "Time/End", "0.002", *words, status=status)
        self.assertIn(f"{n_to_do} of 1 runs to do", text)
        self.assertNotIn("Warning", text)
        return text

    def test_each_file_that_the_solver_reads_counts(self):
        self.sweep(n_to_do=1)
        for name in FILES:
            self.put(name, FILES[name])
        self.sweep(n_to_do=0)
        for name, old, new in (("prm/parts/grid.prm", "8, 8", "9, 9"),
                               ("prm/load.csv", ", 1", ", 2"),
                               ("meshes/plate.geo", "0.3,", "0.2,"), ("meshes/width.geo", "4", "3"),
                               ("meshes/height2.geo", "3", "2")):
            before = self.column("kinetic_energy")
            self.put(name, FILES[name].replace(old, new))
            self.assertIn(f"out of date: {name} has changed", self.sweep(n_to_do=1))
            self.assertNotEqual(self.column("kinetic_energy"), before, name)

    def test_a_copy_of_the_project_looks_at_its_own_files(self):
        words = ("--set", "Structure plate/Mesh/File=meshes/plate.inp", "--ranks", "2",
                 "--launcher", MPIEXEC)
        self.sweep(*words, n_to_do=1)
        copy = self.root.with_name(self.root.name + " copy")
        self.root = shutil.copytree(self.root, copy)
        self.addCleanup(shutil.rmtree, copy)
        self.sweep(*words, n_to_do=0)
        self.put("meshes/nodes.inp", FILES["meshes/nodes.inp"].replace("0.5", "0.45"))
        self.assertIn("but kept", self.sweep(*words, "--keep-outdated", n_to_do=0))
        self.assertIn("meshes/nodes.inp has changed", self.sweep(*words, n_to_do=1))

    def test_a_failure_counts_only_until_its_cause_is_mended(self):
        (self.root / "prm" / "load.csv").unlink()
        self.sweep(n_to_do=1, status=3)
        self.sweep(n_to_do=0, status=3)
        self.put("prm/load.csv", FILES["prm/load.csv"])
        self.sweep(n_to_do=1)

    def test_the_solver_counts_by_its_content_also_behind_a_script(self):
        self.sweep(n_to_do=1)
        program = Path(shutil.copy(PROGRAM, self.root / "program"))
        self.sweep("--isochor", "./program", n_to_do=0)
        self.put_script("script", '#!/bin/sh\nexec ./program "$@"\n')
        self.assertIn("the solver has changed", self.sweep("--isochor", "./script", n_to_do=1))
        with program.open("ab") as file:
            file.write(b"\0")
        self.assertIn("program has changed", self.sweep("--isochor", "./script", n_to_do=1))


class Records(WithScripts):
    WORDS = ("sweep", "case.prm", "--isochor", "./solver", "-o", "out", "--vary", "Constants/M")

    def setUp(self):
        super().setUp()
        self.put("case.prm", "")
        self.put_script("solver", SOLVER)

    def test_one_of_version_1_is_read_but_vouches_for_no_solver(self):
        fingerprint = hashlib.sha256(b"(b'', ['Constants/M=2'])").hexdigest()[:12]
        record = {"fingerprint": fingerprint, "started": 1.0, "status": "finished",
                  "exit_status": 0, "message": ""}
        self.put("out/sweep.lock", "")
        self.put("out/sweep.json", json.dumps({"M=2": record}))
        self.put("out/M=2/statistics.csv", "square\n5\n")
        self.post(*self.WORDS, "3")
        self.post(*self.WORDS, "2", "--keep-outdated")
        self.assertEqual(self.column("square"), ["5"])
        text = self.post(*self.WORDS, "2")
        self.assertIn("does not name the solver", text)
        self.assertIn("Warning: the solver did not list", text)
        self.assertEqual(self.column("square"), ["4"])

        self.put("out/sweep.json", json.dumps({"M=2": record | {"version": 3}}))
        self.assertIn("later isochor-post", self.post(*self.WORDS, "2", status=2))

    def test_a_launchers_status_4_alone_is_no_stop(self):
        self.put_script("launcher", "#!/bin/sh\necho 'Illegal instruction' >&2\nexit 4\n")
        self.assertIn("failed: Illegal instruction",
                      self.post(*self.WORDS, "2", "--launcher", "./launcher", status=3))

    def test_a_run_that_does_not_stop_in_time_is_killed(self):
        self.put_script("solver", "#!/bin/sh\ntrap '' USR1\nsleep 1000\n")
        self.post(*self.WORDS, "2", "--wall-time", "0:01", status=3)
        self.assertIn("was killed", self.column("message")[0])
        for text in ("0", "1:-5", "1:2:3:4", "soon", "nan"):
            self.assertIn("--wall-time", self.post(*self.WORDS, "2", "--wall-time", text, status=2))


def descendants(pid):
    children = [int(child) for path in Path(f"/proc/{pid}/task").glob("*/children")
                for child in path.read_text().split()]
    return children + [later for child in children for later in descendants(child)]


class Interruptions(InScratchDirectory):
    WORDS = ("sweep", "case.prm", "--isochor", PROGRAM, "-o", "out", "--vary", "Time/End", "1e6",
             "--set", "Output/Field interval=0", "--set", "Output/Checkpoint interval=2")

    def setUp(self):
        super().setUp()
        self.put("case.prm", "include solid.prm\n")
        self.put("solid.prm", small_case("solid-2d").read_text())
        self.directory = self.root / "out" / "End=1e6"

    def last_checkpoint(self):
        return max((int(path.stem[5:]) for path in self.directory.glob("checkpoints/step_*.h5")),
                   default=0)

    def interrupt(self, number, *words, spare_sweep=False):
        """Signals the sweep and all that it has started, once the run has a new checkpoint."""
        earlier = self.last_checkpoint()
        with subprocess.Popen([COMMAND, *self.WORDS, *words], cwd=self.root, env=ENVIRONMENT,
                              stdout=subprocess.DEVNULL) as sweep:
            deadline = time.monotonic() + TIMEOUT
            while (sweep.poll() is None and self.last_checkpoint() <= earlier
                   and time.monotonic() < deadline):
                time.sleep(0.01)
            for pid in [sweep.pid] * (not spare_sweep) + descendants(sweep.pid):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, number)
        return sweep.returncode

    def n_resumes(self):
        return (self.directory / "log.txt").read_text().count("Resuming from step")

    def test_sigterm_to_the_sweep_its_launcher_and_its_ranks_at_once(self):
        for n_resumes, ranks in enumerate("231"):
            status = self.interrupt(signal.SIGTERM, "--ranks", ranks, "--launcher", MPIEXEC)
            self.assertEqual((status, self.column("status")), (4, ["stopped"]))
            self.assertEqual(self.n_resumes(), n_resumes)

    def test_a_killed_run_is_resumed_unless_a_file_has_changed(self):
        self.assertEqual(self.interrupt(signal.SIGKILL, spare_sweep=True), 3)
        self.assertEqual(self.interrupt(signal.SIGKILL), -signal.SIGKILL)
        self.assertEqual(self.n_resumes(), 1)
        self.put("solid.prm", small_case("solid-2d").read_text().replace("6.25", "3"))
        self.assertIn("solid.prm has changed",
                      self.post(*self.WORDS, "--wall-time", "0.1", status=4))

    def test_each_call_gives_a_run_its_time_and_the_next_goes_on(self):
        # A busy machine may need several calls before the run has begun.
        for seconds in (1, 2, 4, 8, 16, 32):
            self.post(*self.WORDS, "--wall-time", str(seconds), status=4)
            self.assertEqual(self.column("message"), ["It reached --wall-time."])
            if self.last_checkpoint() > 0 and self.n_resumes() > 0:
                break
        self.assertGreater(self.n_resumes(), 0)
        steps = [row["step"] for row in read_rows(self.directory / "statistics.csv")]
        self.assertEqual(steps, sorted(set(steps)))
