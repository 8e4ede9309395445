"""Runs a case for every combination of some entries' values."""

import argparse
import collections
import hashlib
import itertools
import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path
from typing import IO

from . import UserError, sweep_record
from .sweep_record import Attempt

STATUS_OF_EXIT = {0: "finished", 4: "stopped"}


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", type=Path, help="a .prm file")
    parser.add_argument("--vary", nargs="+", action="append", required=True,
                        metavar=("ENTRY", "VALUE"), help="for example: --vary Constants/M 16 32")
    parser.add_argument("--set", action="append", default=[], metavar="ENTRY=VALUE",
                        help="the same in every run")
    parser.add_argument("-o", "--output", type=Path, help="default: output/CASE-sweep")
    parser.add_argument("-j", "--jobs", type=positive,
                        help="runs at a time (default: as many as fill the cores)")
    parser.add_argument("--ranks", type=positive, default=1, help="MPI ranks of each run")
    parser.add_argument("--launcher", default="mpirun --bind-to none",
                        help="starts a run of several ranks (default: %(default)s)")
    parser.add_argument("--isochor", help="the solver (default: build/isochor, or on the PATH)")
    parser.add_argument("--retry-failed", action="store_true", help="run failed runs again")


def find_solver(arguments: argparse.Namespace) -> list[str]:
    built = str(Path(__file__).resolve().parents[2] / "build" / "isochor")
    candidates: list[str] = [arguments.isochor] if arguments.isochor else [built, "isochor"]
    solver = shutil.which(candidates[0]) or shutil.which(candidates[-1])
    if solver is None:
        raise UserError(f"Cannot find {' or '.join(candidates)}. Name the solver with --isochor.")
    if arguments.ranks == 1:
        return [solver]
    launcher = shlex.split(arguments.launcher)
    if not launcher or not shutil.which(launcher[0]):
        raise UserError(f"Cannot find the launcher '{arguments.launcher}'.")
    return [*launcher, "-n", str(arguments.ranks), solver]


def digest(content: object) -> str:
    return hashlib.sha256(ascii(content).encode()).hexdigest()[:12]


def directory_name(values: dict[str, str]) -> str:
    """'M=32,Kernel=CBS32'. A name that had to be altered gets a hash, to stay distinct."""
    name = ",".join(f"{entry.split('/')[-1]}={value}" for entry, value in values.items())
    safe = re.sub(r"[^A-Za-z0-9_.+=,-]", "_", name)[:150]
    ambiguous = any("=" in value for value in values.values())
    return name if safe == name and not ambiguous else f"{safe}~{digest(values)[:6]}"


def list_points(varied: list[list[str]]) -> dict[str, dict[str, str]]:
    """The values of each run, by the name of its directory."""
    entries = [entry for entry, *_ in varied]
    for entry, *values in varied:
        if not values or "=" in entry:
            raise UserError(f"--vary '{entry}' needs an entry and then its values, "
                            "as in --vary Constants/M 16 32.")
        if entries.count(entry) > 1:
            raise UserError(f"'{entry}' is varied twice.")
    combinations = itertools.product(*(values for _, *values in varied))
    points = (dict(zip(entries, values)) for values in combinations)
    return {directory_name(point): point for point in points}


class Sweep:
    def __init__(self, arguments: argparse.Namespace, directory: Path, solver: list[str],
                 points: dict[str, dict[str, str]]) -> None:
        self.directory = directory
        self.command = [*solver, str(arguments.case)]
        self.settings = {name: [*arguments.set, *map("=".join, values.items())]
                         for name, values in points.items()}
        case = arguments.case.read_bytes()
        self.fingerprints = {name: digest((case, self.settings[name])) for name in points}
        self.attempts = {name: attempt for name, attempt in sweep_record.load(directory).items()
                         if name not in points or (attempt.fingerprint == self.fingerprints[name]
                                                   and self.still_counts(name, attempt))}
        settled = {"finished"} if arguments.retry_failed else {"finished", "failed"}
        self.waiting = [name for name in points if self.status(name) not in settled]
        self.running: dict[str, tuple[subprocess.Popen[bytes], IO[bytes]]] = {}
        self.stop_requested = False

    def still_counts(self, name: str, attempt: Attempt) -> bool:
        return attempt.status != "finished" or (self.directory / name).is_dir()

    def status(self, name: str) -> str:
        return self.attempts[name].status if name in self.attempts else "waiting"

    def start(self, name: str) -> None:
        command = [*self.command, "--output", str(self.directory / name)]
        for setting in self.settings[name]:
            command += ["--set", setting]
        started = self.attempts[name].started if name in self.attempts else time.time()
        # An older checkpoint belongs to another version of the case.
        checkpoints = (self.directory / name / "checkpoints").glob("step_*.h5")
        if name in self.attempts and any(path.stat().st_mtime >= started for path in checkpoints):
            command.append("--resume")
        self.attempts[name] = Attempt(self.fingerprints[name], started)
        sweep_record.save(self.directory, self.attempts)

        errors = tempfile.TemporaryFile()
        # In a session of its own, so that Ctrl-C does not make mpirun kill the ranks.
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                                   stderr=errors, start_new_session=True)
        self.running[name] = (process, errors)

    def collect(self, name: str) -> None:
        process, errors = self.running.pop(name)
        attempt = self.attempts[name]
        attempt.exit_status = process.wait()
        attempt.status = STATUS_OF_EXIT.get(attempt.exit_status, "failed")
        if self.stop_requested and attempt.exit_status in (-signal.SIGUSR1, 128 + signal.SIGUSR1):
            attempt.status = "stopped"  # Before it had set up its signal handler.
        with errors:
            errors.seek(0)
            # mpirun adds its own remarks below a rule.
            message = errors.read().decode(errors="replace").split("-" * 20)[0]
        if attempt.status == "failed":
            attempt.message = " ".join(message.split()) or f"exit status {attempt.exit_status}"
        sweep_record.save(self.directory, self.attempts)
        n_ended = len(self.settings) - len(self.waiting) - len(self.running)
        print(f"[{n_ended}/{len(self.settings)}] {name}: {attempt.status}",
              *filter(None, [attempt.message]), sep=": ", flush=True)

    def run(self, n_jobs: int) -> None:
        def request_stop(*_: object) -> None:
            self.stop_requested = True

        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1):
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, request_stop)
        try:
            while (self.waiting or self.running) and not self.stop_requested:
                if self.waiting and len(self.running) < n_jobs:
                    self.start(self.waiting.pop(0))
                time.sleep(0.05)
                for name, (process, _) in list(self.running.items()):
                    if process.poll() is not None:
                        self.collect(name)
        finally:
            self.stop_requested = True
            for process, _ in self.running.values():
                process.send_signal(signal.SIGUSR1)
            for name in list(self.running):
                self.collect(name)


def run(arguments: argparse.Namespace) -> int:
    if not arguments.case.is_file():
        raise UserError(f"There is no case file {arguments.case}.")
    points = list_points(arguments.vary)
    solver = find_solver(arguments)
    directory = arguments.output or Path("output") / f"{arguments.case.stem}-sweep"
    n_jobs = arguments.jobs or max(1, len(os.sched_getaffinity(0)) // arguments.ranks)

    with sweep_record.lock(directory):
        sweep = Sweep(arguments, directory, solver, points)
        print(f"{len(sweep.waiting)} of {len(points)} runs to do, {n_jobs} at a time", flush=True)
        sweep.run(n_jobs)
        table = sweep_record.write_table(directory, points, sweep.attempts)

    counts = collections.Counter(map(sweep.status, points))
    print(", ".join(f"{n} {status}" for status, n in counts.items()) + f". See {table}")
    if set(counts) - {"finished", "failed"}:
        return 4
    return 3 if counts["failed"] else 0
