"""Runs many cases, several at a time, and goes on where an earlier try stopped."""

import argparse
import collections
import dataclasses
import hashlib
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from . import ROOT, UserError, sweep_record
from .sweep_record import Attempt

STATUS_OF_EXIT = {0: "finished", 4: "stopped"}


@dataclasses.dataclass
class Job:
    case: Path
    settings: list[str]  # Each as for --set.


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="ENTRY=VALUE",
                        help="the same in every run")
    parser.add_argument("-j", "--jobs", type=positive,
                        help="runs at a time (default: as many as fill the cores)")
    parser.add_argument("--ranks", type=positive, default=1, help="MPI ranks of each run")
    parser.add_argument("--launcher", default="mpirun --bind-to none",
                        help="starts a run of several ranks (default: %(default)s)")
    parser.add_argument("--isochor", help="the solver (default: the one built or installed with "
                                          "this command, or on the PATH)")
    parser.add_argument("--retry-failed", action="store_true", help="run failed runs again")


def find_solver(arguments: argparse.Namespace) -> list[str]:
    """The words that start a run."""
    usual = [str(ROOT / "build" / "isochor"),
             str(Path(sys.argv[0]).absolute().with_name("isochor")), "isochor"]
    candidates: list[str] = [arguments.isochor] if arguments.isochor else usual
    solver = next((path for name in candidates if (path := shutil.which(name))), None)
    if solver is None:
        raise UserError(f"Cannot find {' or '.join(candidates)}. Name the solver with --isochor.")
    if arguments.ranks == 1:
        return [solver]
    try:
        launcher = shlex.split(arguments.launcher)
    except ValueError as error:
        raise UserError(f"Cannot read --launcher: {error}.") from error
    if not launcher or not shutil.which(launcher[0]):
        raise UserError(f"Cannot find the launcher '{arguments.launcher}'.")
    return [*launcher, "-n", str(arguments.ranks), solver]


def digest(content: object) -> str:
    return hashlib.sha256(ascii(content).encode()).hexdigest()[:12]


def fingerprint(job: Job) -> str:
    return digest((job.case.read_bytes(), job.settings))


def load_attempts(directory: Path, jobs: dict[str, Job]) -> dict[str, Attempt]:
    """Without those of a job that has changed, or whose results are gone."""
    def still_counts(name: str, attempt: Attempt) -> bool:
        return attempt.fingerprint == fingerprint(jobs[name]) and (
            attempt.status != "finished" or (directory / name / "statistics.csv").is_file())

    return {name: attempt for name, attempt in sweep_record.load(directory).items()
            if name not in jobs or still_counts(name, attempt)}


def count_statuses(jobs: dict[str, Job], attempts: dict[str, Attempt]) -> collections.Counter[str]:
    return collections.Counter(attempts[name].status if name in attempts else "waiting"
                               for name in jobs)


class Process:
    """One start of the solver."""

    def __init__(self, command: list[str]) -> None:
        self.errors = tempfile.TemporaryFile()
        # Runs would otherwise share a directory of Open MPI's, which the first to end removes.
        self.scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        environment = {"OMPI_MCA_orte_tmpdir_base": self.scratch.name, **os.environ}
        # In a session of its own, so that Ctrl-C does not make mpirun kill the ranks.
        self.handle = subprocess.Popen(command, stdin=subprocess.DEVNULL, env=environment,
                                       stdout=subprocess.DEVNULL, stderr=self.errors,
                                       start_new_session=True)

    def finish(self) -> tuple[int, str]:
        """The exit status, and the solver's error or else the start of whatever was said."""
        status = self.handle.wait()
        with self.errors, self.scratch:
            self.errors.seek(0)
            text = self.errors.read().decode(errors="replace")
        # mpirun sets its own remarks between rules.
        _, is_error, rest = text.partition("Error: ")
        passages = (rest if is_error else text).split("-" * 20)
        said = filter(None, (" ".join(passage.strip("-").split()) for passage in passages))
        return status, next(said, f"exit status {status}")


class Batch:
    def __init__(self, solver: list[str], directory: Path, jobs: dict[str, Job],
                 retry_failed: bool) -> None:
        self.solver = solver
        self.directory = directory
        self.jobs = jobs
        self.attempts = load_attempts(directory, jobs)
        settled = {"finished"} if retry_failed else {"finished", "failed"}
        self.waiting = [name for name in jobs
                        if name not in self.attempts or self.attempts[name].status not in settled]
        self.running: dict[str, Process] = {}
        self.stop_requested = False

    def start(self, name: str) -> None:
        job = self.jobs[name]
        command = [*self.solver, str(job.case), "--output", str(self.directory / name)]
        for setting in job.settings:
            command += ["--set", setting]
        started = self.attempts[name].started if name in self.attempts else time.time()
        # An older checkpoint belongs to another version of the case.
        checkpoints = (self.directory / name / "checkpoints").glob("step_*.h5")
        if name in self.attempts and any(path.stat().st_mtime >= started for path in checkpoints):
            command.append("--resume")
        self.attempts[name] = Attempt(fingerprint(job), started)
        sweep_record.save(self.directory, self.attempts)
        self.running[name] = Process(command)

    def collect(self, name: str) -> None:
        attempt = self.attempts[name]
        attempt.exit_status, message = self.running.pop(name).finish()
        attempt.status = STATUS_OF_EXIT.get(attempt.exit_status, "failed")
        if self.stop_requested and attempt.exit_status in (-signal.SIGUSR1, 128 + signal.SIGUSR1):
            attempt.status = "stopped"  # Before it had set up its signal handler.
        if attempt.status == "failed":
            attempt.message = message
        sweep_record.save(self.directory, self.attempts)
        n_ended = len(self.jobs) - len(self.waiting) - len(self.running)
        print(f"[{n_ended}/{len(self.jobs)}] {name}: {attempt.status}",
              *filter(None, [attempt.message]), sep=": ", flush=True)

    def run(self, n_at_a_time: int) -> None:
        def request_stop(*_: object) -> None:
            self.stop_requested = True

        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1):
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, request_stop)
        try:
            while (self.waiting or self.running) and not self.stop_requested:
                if self.waiting and len(self.running) < n_at_a_time:
                    self.start(self.waiting.pop(0))
                time.sleep(0.05)
                for name, process in list(self.running.items()):
                    if process.handle.poll() is not None:
                        self.collect(name)
        finally:
            self.stop_requested = True
            for process in self.running.values():
                process.handle.send_signal(signal.SIGUSR1)
            for name in list(self.running):
                self.collect(name)


def run_all(arguments: argparse.Namespace, solver: list[str], directory: Path,
            jobs: dict[str, Job]) -> dict[str, Attempt]:
    """Each job runs in the subdirectory of its name. The caller holds the directory's lock."""
    n_at_a_time = arguments.jobs or max(1, len(os.sched_getaffinity(0)) // arguments.ranks)
    batch = Batch(solver, directory, jobs, arguments.retry_failed)
    print(f"{len(batch.waiting)} of {len(jobs)} runs to do, {n_at_a_time} at a time", flush=True)
    batch.run(n_at_a_time)
    return batch.attempts
