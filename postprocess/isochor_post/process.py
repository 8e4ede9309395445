"""One start of the solver, and how it ended."""

import contextlib
import dataclasses
import json
import os
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from .inputs import LIST_VARIABLE

BAD_INPUT, SIMULATION_FAILED, STOPPED = 2, 3, 4
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1)


@dataclasses.dataclass
class Outcome:
    status: str  # finished, stopped or failed
    exit_status: int
    message: str = ""
    was_cut_off: bool = False  # It crashed or was killed, so another try may well get further.


def seconds_to_stop(wall_time: float) -> float:
    """What a run gets for its last step and its checkpoint. Both grow with the size of the case."""
    return 5 + wall_time / 10


def file_state(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns


def first_remark(text: str) -> str:
    """The solver's error, or else the start of whatever was said."""
    _, is_error, rest = text.partition("Error: ")
    # mpirun sets its own remarks between rules.
    passages = (rest if is_error else text).split("-" * 20)
    return next(filter(None, (" ".join(passage.strip("-").split()) for passage in passages)), "")


class Process:
    def __init__(self, launcher: list[str], command: list[str], run: Path, input_list: Path,
                 wall_time: float | None) -> None:
        self.has_launcher = bool(launcher)
        self.summary = run / "summary.json"
        self.earlier_summary = file_state(self.summary)
        self.wall_time = wall_time
        self.started = time.monotonic()
        self.was_asked_to_stop = self.is_out_of_time = self.was_killed = False
        self.errors = tempfile.TemporaryFile()
        # Runs would otherwise share a directory of Open MPI's, which the first to end removes.
        self.scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        environment = {"OMPI_MCA_orte_tmpdir_base": self.scratch.name, **os.environ,
                       LIST_VARIABLE: str(input_list.absolute())}
        # In a session of its own, so that Ctrl-C does not make mpirun kill the ranks.
        self.handle = subprocess.Popen([*launcher, *command], stdin=subprocess.DEVNULL,
                                       env=environment, stdout=subprocess.DEVNULL,
                                       stderr=self.errors, start_new_session=True)

    def ask_to_stop(self) -> None:
        """Launchers pass this signal on, where SIGTERM would make them kill the ranks."""
        if not self.was_asked_to_stop:
            self.was_asked_to_stop = True
            self.handle.send_signal(signal.SIGUSR1)

    def has_ended(self) -> bool:
        """Also holds the run to its time."""
        if self.handle.poll() is not None:
            return True
        seconds = time.monotonic() - self.started
        if self.wall_time is not None and seconds > self.wall_time:
            self.is_out_of_time = True
            self.ask_to_stop()
            if seconds > self.wall_time + seconds_to_stop(self.wall_time):
                self.was_killed = True
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(self.handle.pid, signal.SIGKILL)
        return False

    def reported_status(self) -> str | None:
        """That of summary.json, if this start has written it."""
        if file_state(self.summary) == self.earlier_summary:
            return None
        try:
            return str(json.loads(self.summary.read_bytes())["status"])
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def judge(self, exit_status: int, errors: str, is_sweep_stopping: bool) -> str:
        """The solver's own word comes first. A launcher that is signalled exits with a status of
        its own, and MPICH's exits with the number of a signal that kills a rank, such as 4."""
        reported = self.reported_status()
        if reported in ("stopped", "failed"):
            return reported
        is_disturbed = self.was_asked_to_stop or is_sweep_stopping
        if exit_status == 0 and reported is None and not (is_disturbed and self.has_launcher):
            return "finished"
        if reported == "finished" and (is_disturbed or "Error: " not in errors):
            return "finished"
        if self.was_killed or exit_status in (BAD_INPUT, SIMULATION_FAILED) and "Error: " in errors:
            return "failed"
        if exit_status == STOPPED and (not self.has_launcher or "Error: Stopped" in errors):
            return "stopped"
        is_signalled = any(exit_status in (-number, 128 + number) for number in STOP_SIGNALS)
        return "stopped" if is_disturbed or is_signalled else "failed"

    def finish(self, is_sweep_stopping: bool) -> Outcome:
        exit_status = self.handle.wait()
        with self.errors, self.scratch:
            self.errors.seek(0)
            errors = self.errors.read().decode(errors="replace")
        status = self.judge(exit_status, errors, is_sweep_stopping)
        if status != "failed":
            is_late = status == "stopped" and self.is_out_of_time
            return Outcome(status, exit_status, "It reached --wall-time." if is_late else "")
        if self.was_killed:
            return Outcome(status, exit_status, "It did not stop at --wall-time, and was killed.",
                           was_cut_off=True)
        return Outcome(status, exit_status, first_remark(errors) or f"exit status {exit_status}",
                       was_cut_off=self.reported_status() == "running")
