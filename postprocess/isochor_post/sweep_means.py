"""The columns that --mean adds to a sweep's table, and the check that the runs can give them."""

import argparse
import contextlib
import dataclasses
import importlib.util
import io
import math
import re
import tempfile
from pathlib import Path

from . import UserError, batch
from .columns import match_titles, read_statistics, unknown_column


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mean", nargs="+", action="extend", metavar="COLUMN",
                        help="add the mean, min, max, range and frequency of these columns to "
                             "sweep.csv: names, or patterns such as '*.flow_rate'")
    parser.add_argument("--from", dest="start", type=float, metavar="TIME",
                        help="the simulated time at which those start (default: 0)")


def planned_end(run: Path) -> float:
    """Time/End, which may be an expression, as the solver has printed its value."""
    with contextlib.suppress(OSError):
        log = (run / "log.txt").read_text(encoding="utf-8", errors="replace")
        if match := re.search(r"until t = (\d+\.?\d*(e[+-]?\d+)?)", log):
            return float(match[1])
    return math.inf


@dataclasses.dataclass
class Means:
    patterns: list[str]
    start: float

    @staticmethod
    def from_options(arguments: argparse.Namespace) -> "Means | None":
        if not arguments.mean:
            if arguments.start is not None:
                raise UserError("--from needs the columns to average, as in "
                                "--mean outlet.flow_rate --from 2.")
            return None
        if not 0 <= (arguments.start or 0) < math.inf:
            raise UserError(f"--from {arguments.start:g} is not a time of a run. Give 0 or more.")
        if not importlib.util.find_spec("numpy"):
            raise UserError("--mean needs NumPy: install python3-numpy.")
        return Means(arguments.mean, arguments.start or 0)

    def select(self, name: str, titles: list[str], end: float) -> list[str]:
        """The columns to average in the run of this name. Refuses what the run cannot give."""
        if end <= self.start:
            raise UserError(f"The run {name} ends at t = {end:g}, which leaves nothing to average "
                            f"from t = {self.start:g}. Give an earlier --from, or let it run "
                            "longer with Time/End.")
        selected = []
        for pattern in self.patterns:
            if not (matches := match_titles(titles, pattern)):
                raise unknown_column(pattern, f"the run {name} for --mean", titles)
            selected += matches
        return list(dict.fromkeys(selected))

    def of_run(self, run: Path) -> dict[str, float]:
        """By the title in sweep.csv, with NaN for an empty cell."""
        from . import signals  # Only --mean needs NumPy.
        columns = read_statistics(run)
        if "time" not in columns:
            raise unknown_column("time", run, list(columns))
        cells = {}
        for title in self.select(run.name, list(columns), columns["time"][-1]):
            summary = signals.summarise(columns["time"], columns[title], self.start)
            for field in dataclasses.fields(signals.Summary):
                cells[f"{title}.{field.name}"] = getattr(summary, field.name, math.nan)
        return cells

    def of_runs(self, runs: batch.Batch) -> tuple[dict[str, dict[str, float]], list[UserError]]:
        """Of those that have finished. A fault in one does not cost the table the others."""
        cells, faults = {}, []
        for name in runs.list_finished():
            try:
                cells[name] = self.of_run(runs.directory / name)
            except UserError as fault:
                faults.append(fault)
        return cells, faults

    def check_before(self, runs: batch.Batch, names: list[str]) -> None:
        """Checks the finished runs, and sets up the others of these names without a step, to learn
        their columns and their end. One that fails here is left to fail in the sweep."""
        for name in runs.list_finished():
            columns = read_statistics(runs.directory / name)
            self.select(name, list(columns), columns.get("time", [math.inf])[-1])
        jobs = {name: batch.Job(job.case, [*job.settings, "Time/Maximum steps=0"])
                for name, job in runs.jobs.items() if name in names and name in runs.waiting}
        if not jobs:
            return
        print("Checking --mean and --from", flush=True)
        # Beside the runs, where the nodes of a cluster can write.
        with tempfile.TemporaryDirectory(prefix=".check-", dir=runs.directory,
                                         ignore_cleanup_errors=True) as scratch:
            trials = batch.Batch(runs.arguments, Path(scratch), jobs)
            with contextlib.redirect_stdout(io.StringIO()), \
                    contextlib.redirect_stderr(io.StringIO()):
                trials.plan()
                attempts = trials.run()
            runs.stop_requested = trials.was_interrupted
            for name, attempt in attempts.items():
                if attempt.status == "finished":
                    trial = Path(scratch, name)
                    self.select(name, list(read_statistics(trial)), planned_end(trial))
