"""Runs the program as a user would, in a temporary directory, and reads what it leaves."""

import collections
import csv
import json
import math
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path
from xml.etree import ElementTree

SOURCE = Path(os.environ.get("ISOCHOR_SOURCE_DIR", Path(__file__).resolve().parents[2]))
CASES = SOURCE / "tests" / "program" / "cases"
PROGRAM = os.path.abspath(os.environ.get("ISOCHOR", SOURCE / "build" / "isochor"))
MPIEXEC = os.environ.get("MPIEXEC", "mpiexec")
TIMEOUT = 600  # seconds; it is there to catch a hang

# Open MPI may run as root and on more ranks than there are cores. It starts in half the time if it
# looks for no network and runs one rank without a daemon.
ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    **os.environ,
}

# The program keeps ignoring a signal that its parent ignores, as a shell's background job does.
for _number in (signal.SIGINT, signal.SIGHUP):
    if signal.getsignal(_number) == signal.SIG_IGN:
        signal.signal(_number, lambda *_: None)

FIELDS_OFF = "Output/Field interval=0"
CHECKPOINTS_OFF = "Output/Checkpoint interval=0"


def read_rows(path):
    """The rows of a statistics file as dictionaries of floats, without the empty cells."""
    with open(path, newline="", encoding="utf-8") as file:
        return [{name: float(value) for name, value in row.items() if value}
                for row in csv.DictReader(file)]


def small_case(name):
    """The path of a regression test's case, each of which takes a fraction of a second."""
    return SOURCE / "tests" / "regression" / f"{name}.prm"


def largest_difference(rows, reference):
    """Between two runs' statistics, and the column that has it.

    A difference is relative to the largest value of its column, or of the vector of which that is
    a component, or of the volume of which it is a part. Measures of error have no scale of their
    own, so theirs is absolute, and so is that of a net force that is nothing but round-off.
    """
    def quantity(name):
        return re.sub("_[xyz]$|restored_", "", name)

    scales = collections.defaultdict(float)
    for row in reference:
        for name, value in row.items():
            scales[quantity(name)] = max(scales[quantity(name)], abs(value))
    for name, scale in scales.items():
        if re.search("divergence|_error|jacobian|slip", name) or scale < 1e-12:
            scales[name] = 1
    differences = [(abs(row[name] - value) / scales[quantity(name)], name)
                   for row, expected in zip(rows, reference, strict=True)
                   for name, value in expected.items()]
    # max() alone would pass over a NaN.
    return max((math.inf if math.isnan(size) else size, name) for size, name in differences)


def read_series(path):
    """The times of a .pvd file, each with the path of its data."""
    return [(float(entry.get("timestep")), path.parent / entry.get("file"))
            for entry in ElementTree.parse(path).iter("DataSet")]


def contents(directory):
    """The bytes of every file in a directory and below, by relative name."""
    return {str(path.relative_to(directory)): path.read_bytes()
            for path in directory.rglob("*") if path.is_file()}


class Run:
    """A start of the program. After wait() it has status, stdout, stderr, rows and summary."""

    def __init__(self, command, cwd, directory, **options):
        self.directory = directory
        self.status = self.stdout = self.stderr = self.summary = None
        self.rows = []
        self._streams = [tempfile.TemporaryFile("w+", errors="replace") for _ in range(2)]
        # Ranks without a daemon would otherwise share, and remove, one directory of Open MPI's.
        self._session = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        environment = {**ENVIRONMENT, "OMPI_MCA_orte_tmpdir_base": self._session.name}
        self.process = subprocess.Popen(
            command, cwd=cwd, env=environment, stdin=subprocess.DEVNULL, stdout=self._streams[0],
            stderr=self._streams[1], start_new_session=True, **options)

    @property
    def last(self):
        return self.rows[-1]

    def column(self, name):
        return [row[name] for row in self.rows]

    def ranks(self):
        """The process ids of the ranks: the launcher's children, or else the process itself."""
        pid = self.process.pid
        if self.process.args[0] != MPIEXEC:
            return [pid]
        return [int(child) for path in Path(f"/proc/{pid}/task").glob("*/children")
                for child in path.read_text().split()]

    def kill(self):
        """SIGKILL to every rank. A launcher is left to clean up after them, if it will."""
        if self.process.poll() is None:
            for pid in self.ranks():
                try:
                    os.kill(pid, signal.SIGKILL)
                except ProcessLookupError:
                    pass
            try:
                self.process.wait(10)
            except subprocess.TimeoutExpired:
                self.process.kill()
                self.process.wait()

    def wait_until(self, condition, pause=0.002):
        """Returns whether the condition came true before the program ended."""
        deadline = time.monotonic() + TIMEOUT
        while not condition():
            if self.process.poll() is not None:
                return False
            if time.monotonic() > deadline:
                raise TimeoutError(f"{self.process.args} never got there")
            time.sleep(pause)
        return True

    def wait(self, timeout=TIMEOUT):
        if self.status is not None:
            return self
        try:
            self.process.wait(timeout)
        finally:
            self.kill()
            self.status = self.process.returncode
            for stream in self._streams:
                stream.seek(0)
            self.stdout, self.stderr = (stream.read() for stream in self._streams)
            for stream in self._streams:
                stream.close()
            self._session.cleanup()
        if self.directory and (self.directory / "statistics.csv").is_file():
            self.rows = read_rows(self.directory / "statistics.csv")
        if self.directory and (self.directory / "summary.json").is_file():
            self.summary = json.loads((self.directory / "summary.json").read_text("utf-8"))
        return self


class ProgramTest(unittest.TestCase):
    """Each test works in its own empty directory, self.temp."""

    def setUp(self):
        directory = tempfile.TemporaryDirectory(prefix="isochor test ")
        self.addCleanup(directory.cleanup)
        self.temp = Path(directory.name).resolve()
        self._n_runs = 0

    def start(self, *arguments, ranks=1, directory=None, **options):
        """Starts the program with just these arguments. The options go to subprocess.Popen."""
        launcher = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
        run = Run([*launcher, PROGRAM, *map(str, arguments)], self.temp, directory, **options)
        self.addCleanup(run.wait)
        self.addCleanup(run.kill)
        return run

    def start_case(self, case, *sets, ranks=1, flags=(), output=None, **options):
        """Starts a case: a name in prm/, a Path, or the text of a file, saved as case.prm.

        Each of `sets` is given to --set. Fields and checkpoints are off unless `sets`, or the
        case if it is not from prm/, has their interval. `output` is relative to self.temp, and
        is new for each run by default.
        """
        own_text = ""
        if isinstance(case, Path):
            path, own_text = case, case.read_text("utf-8", "replace")
        elif "\n" in case:
            path, own_text = Path("case.prm"), case
            (self.temp / path).write_text(case, "utf-8")
        else:
            path = SOURCE / "prm" / (case.removesuffix(".prm") + ".prm")
        off = [entry for entry in (FIELDS_OFF, CHECKPOINTS_OFF)
               if entry.split("/")[1].removesuffix("=0") not in own_text]
        self._n_runs += 1
        directory = self.temp / (output or f"run{self._n_runs}")
        overrides = [word for entry in (*off, *sets) for word in ("--set", entry)]
        return self.start(path, "--output", directory, *overrides, *flags, ranks=ranks,
                          directory=directory, **options)

    def finish(self, run, status=0, timeout=TIMEOUT):
        """Waits for a run and checks its exit status, unless that is None."""
        run.wait(timeout)
        if status is not None:
            self.assertEqual(run.status, status,
                             f"\n{run.process.args}\n{run.stdout[-3000:]}\n{run.stderr[-3000:]}")
        return run

    def run_case(self, case, *sets, status=0, timeout=TIMEOUT, **options):
        """start_case() and finish()."""
        return self.finish(self.start_case(case, *sets, **options), status, timeout)

    def assert_error(self, run, *phrases):
        """One error was printed, with all these phrases, and every result is finite."""
        errors = [line for line in run.stderr.splitlines() if line.startswith("Error: ")]
        self.assertEqual(len(errors), 1, run.stderr)
        self.assertNotIn("Error: ", run.stdout)
        for phrase in phrases:
            self.assertIn(phrase, errors[0])
        self.assertTrue(all(math.isfinite(value) for row in run.rows for value in row.values()))
        return errors[0]

    def assert_agree(self, rows, reference, tolerance=1e-9):
        """Two runs have rows at the same steps, and agree in them. Prints by how much."""
        self.assertEqual([row["step"] for row in rows], [row["step"] for row in reference])
        self.assertEqual(list(rows[-1]), list(reference[-1]))
        difference, column = largest_difference(rows, reference)
        print(f"[{difference:.1e} in {column}]", end=" ", file=sys.stderr)
        self.assertLessEqual(difference, tolerance, column)
