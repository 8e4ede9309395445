"""Runs many cases, several at a time, and goes on where an earlier try stopped."""

import argparse
import collections
import dataclasses
import hashlib
import math
import os
import shlex
import shutil
import signal
import sys
import time
from pathlib import Path

from . import ROOT, UserError, sweep_record
from .inputs import LIST_VARIABLE, Inputs
from .process import STOP_SIGNALS, Process
from .sweep_record import Attempt

DEFAULT_LAUNCHER = "mpirun --bind-to none"


@dataclasses.dataclass
class Job:
    case: Path
    settings: list[str]  # Each as for --set.


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def duration(text: str) -> float:
    """[[HH:]MM:]SS, in seconds."""
    parts = [float(part) for part in text.split(":")]
    seconds = math.fsum(part * 60**place for place, part in enumerate(reversed(parts)))
    if len(parts) > 3 or min(parts) < 0 or not 0 < seconds < math.inf:
        raise ValueError(text)
    return seconds


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="ENTRY=VALUE",
                        help="the same in every run")
    parser.add_argument("-j", "--jobs", type=positive,
                        help="runs at a time (default: as many as fill the cores)")
    parser.add_argument("--ranks", type=positive, default=1, help="MPI ranks of each run")
    parser.add_argument("--launcher", help="starts each run, given '-n RANKS' (default for "
                                           f"several ranks: {DEFAULT_LAUNCHER})")
    parser.add_argument("--wall-time", type=duration, metavar="[[HH:]MM:]SS",
                        help="stop each run with a checkpoint after this long")
    parser.add_argument("--isochor", help="the solver (default: the one built or installed with "
                                          "this command, or on the PATH)")
    parser.add_argument("--retry-failed", action="store_true", help="run failed runs again")
    parser.add_argument("--keep-outdated", action="store_true",
                        help="keep runs whose solver, includes, meshes or tables have changed")


def find_solver(arguments: argparse.Namespace) -> Path:
    usual = [str(ROOT / "build" / "isochor"),
             str(Path(sys.argv[0]).absolute().with_name("isochor")), "isochor"]
    candidates: list[str] = [arguments.isochor] if arguments.isochor else usual
    solver = next((path for name in candidates if (path := shutil.which(name))), None)
    if solver is None:
        raise UserError(f"Cannot find {' or '.join(candidates)}. Name the solver with --isochor.")
    return Path(solver).absolute()


def find_launcher(arguments: argparse.Namespace) -> list[str]:
    """The words before the solver."""
    if arguments.ranks == 1 and not arguments.launcher:
        return []
    text = arguments.launcher or DEFAULT_LAUNCHER
    try:
        launcher = shlex.split(text)
    except ValueError as error:
        raise UserError(f"Cannot read --launcher: {error}.") from error
    if not launcher or not shutil.which(launcher[0]):
        raise UserError(f"Cannot find the launcher '{text}'.")
    return [*launcher, "-n", str(arguments.ranks)]


def digest(content: object) -> str:
    return hashlib.sha256(ascii(content).encode()).hexdigest()[:12]


def fingerprint(job: Job) -> str:
    return digest((job.case.read_bytes(), job.settings))


def input_list(directory: Path, name: str) -> Path:
    """It is there while the run goes on, and after that only if the sweep was killed."""
    return directory / f".inputs-{digest(name)}"


def load_attempts(directory: Path, jobs: dict[str, Job], solver: Path | None,
                  keep_outdated: bool) -> dict[str, Attempt]:
    """Without those whose results are gone or out of date. Prints why they are out of date."""
    attempts = sweep_record.load(directory)
    changes: collections.Counter[str] = collections.Counter()
    for name, job in jobs.items():
        attempt = attempts.pop(name, None)
        if attempt is None or attempt.fingerprint != fingerprint(job) or (
                attempt.status == "finished"
                and not (directory / name / "statistics.csv").is_file()):
            continue
        change: str | None = "its record does not name the solver and the files"
        if attempt.inputs:
            if attempt.status == "started":
                attempt.inputs.add_listed(input_list(directory, name), job.case)
            change = attempt.inputs.find_change(job.case, job.settings, solver)
        if change:
            changes[change] += 1
        if keep_outdated or not change:
            attempts[name] = attempt
    for change, n in changes.items():
        print(f"{n} {'run is' if n == 1 else 'runs are'} out of date"
              f"{', but kept' if keep_outdated else ''}: {change}", flush=True)
    return attempts


def count_statuses(jobs: dict[str, Job], attempts: dict[str, Attempt]) -> collections.Counter[str]:
    return collections.Counter(attempts[name].status if name in attempts else "waiting"
                               for name in jobs)


class Batch:
    """Each job runs in the subdirectory of its name."""

    def __init__(self, arguments: argparse.Namespace, directory: Path,
                 jobs: dict[str, Job]) -> None:
        self.arguments = arguments
        self.solver = find_solver(arguments)
        self.launcher = find_launcher(arguments)
        self.directory = directory
        self.jobs = jobs
        self.earlier_records: dict[str, Attempt] = {}
        self.attempts: dict[str, Attempt] = {}
        self.waiting: list[str] = []
        self.running: dict[str, Process] = {}
        self.stop_requested = self.was_interrupted = False

    def is_settled(self, name: str) -> bool:
        attempt = self.attempts.get(name)
        if attempt and attempt.status == "failed":
            return not (self.arguments.retry_failed or attempt.was_cut_off)
        return attempt is not None and attempt.status == "finished"

    def list_finished(self) -> list[str]:
        return [name for name in self.jobs
                if name in self.attempts and self.attempts[name].status == "finished"]

    def can_resume(self, name: str) -> bool:
        """A checkpoint from before the attempt belongs to another version of the case."""
        checkpoints = (self.directory / name / "checkpoints").glob("step_*.h5")
        return name in self.attempts and any(path.stat().st_mtime >= self.attempts[name].started
                                             for path in checkpoints)

    def start(self, name: str) -> None:
        job = self.jobs[name]
        command = [str(self.solver), str(job.case), "--output", str(self.directory / name)]
        for setting in job.settings:
            command += ["--set", setting]
        attempt = Attempt(fingerprint(job), time.time(), inputs=Inputs.before_run(self.solver))
        if self.can_resume(name):
            command.append("--resume")
            earlier = self.attempts[name]
            attempt.started, attempt.inputs = earlier.started, earlier.inputs
        listing = input_list(self.directory, name)
        listing.unlink(missing_ok=True)
        self.attempts[name] = attempt
        self.save()
        self.running[name] = Process(self.launcher, command, self.directory / name, listing,
                                     self.arguments.wall_time)

    def collect(self, name: str) -> None:
        outcome = self.running.pop(name).finish(self.stop_requested)
        attempt = dataclasses.replace(self.attempts[name], **dataclasses.asdict(outcome))
        listing = input_list(self.directory, name)
        if attempt.inputs:
            attempt.inputs.add_listed(listing, self.jobs[name].case)
        self.attempts[name] = attempt
        self.save()
        listing.unlink(missing_ok=True)
        n_ended = len(self.jobs) - len(self.waiting) - len(self.running)
        print(f"[{n_ended}/{len(self.jobs)}] {name}: {attempt.status}",
              *filter(None, [attempt.message]), sep=": ", flush=True)

    def save(self) -> None:
        """A record that is out of date stays until its run is repeated, for --keep-outdated."""
        sweep_record.save(self.directory, self.earlier_records | self.attempts)

    def warn_of_unlisted_inputs(self) -> None:
        attempts = (self.attempts[name] for name in self.jobs if name in self.attempts)
        if any(attempt.status == "finished" and attempt.inputs and not attempt.inputs.files
               for attempt in attempts):
            print("Warning: the solver did not list the files that it read, so a changed include, "
                  "mesh or table is not noticed. Rebuild it, or have the launcher pass on "
                  f"{LIST_VARIABLE}.", file=sys.stderr)

    def plan(self) -> None:
        """Finds the runs to do. The caller holds the directory's lock until run() has ended."""
        self.earlier_records = sweep_record.load(self.directory)
        self.attempts = load_attempts(self.directory, self.jobs, self.solver,
                                      self.arguments.keep_outdated)
        self.waiting = [name for name in self.jobs if not self.is_settled(name)]

    def run(self) -> dict[str, Attempt]:
        def request_stop(*_: object) -> None:
            self.stop_requested = self.was_interrupted = True

        n_at_a_time = self.arguments.jobs or max(
            1, len(os.sched_getaffinity(0)) // self.arguments.ranks)
        print(f"{len(self.waiting)} of {len(self.jobs)} runs to do, {n_at_a_time} at a time",
              flush=True)
        for number in STOP_SIGNALS:
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, request_stop)
        try:
            while (self.waiting or self.running) and not self.stop_requested:
                if self.waiting and len(self.running) < n_at_a_time:
                    self.start(self.waiting.pop(0))
                self.collect_ended()
        finally:
            self.stop_requested = True
            for process in self.running.values():
                process.ask_to_stop()
            while self.running:
                self.collect_ended()
        self.warn_of_unlisted_inputs()
        return self.attempts

    def collect_ended(self) -> None:
        time.sleep(0.05)
        for name in [name for name, process in self.running.items() if process.has_ended()]:
            self.collect(name)
