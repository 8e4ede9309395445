"""Runs the program on a case and reads what it measured."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NO_OUTPUT = ("Output/Field interval=0", "Output/Checkpoint interval=0",
             "Output/Statistics interval=1e9")
LAUNCH = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
          "OMPI_MCA_rmaps_base_oversubscribe": "1"}


@dataclass(frozen=True)
class Case:
    file: str
    settings: tuple[str, ...] = ()

    def with_settings(self, *settings: str) -> "Case":
        return replace(self, settings=self.settings + settings)

    def for_steps(self, n_steps: int) -> "Case":
        """Its first steps, without output."""
        return self.with_settings(f"Time/Maximum steps={n_steps}", *NO_OUTPUT)


@dataclass
class Cost:
    """Times are in seconds for each step."""

    step: float
    pair: float
    phases: dict[str, float]
    n_steps: int
    n_cells: int
    n_nodes: int
    peak_bytes: float  # of the rank with the most

    @property
    def pairs(self) -> float:
        return self.step / self.pair

    @property
    def seconds(self) -> float:
        return self.n_steps * self.step


def launch(case: Case, n_ranks: int, directory: str, program: str | None = None,
           before: Sequence[str] = (), after: Sequence[str] = ()) -> None:
    """`before` comes between mpirun and the program."""
    launcher = ["mpirun", "-np", str(n_ranks)] if n_ranks > 1 else []
    program = program or os.environ.get("ISOCHOR") or str(ROOT / "build/isochor")
    command = [*launcher, *before, program, str(ROOT / case.file), "--output", directory, *after,
               *(word for entry in case.settings for word in ("--set", entry))]
    if subprocess.run(command, stdout=subprocess.DEVNULL, env=LAUNCH | os.environ).returncode:
        sys.exit(f"{case.file} has failed.")


def peaks_by_rank(case: Case, n_ranks: int) -> list[float]:
    """In bytes. Each rank runs under a Python that waits for it."""
    watch = ("import os, resource, subprocess, sys; status = subprocess.call(sys.argv[2:]); "
             "rank = os.environ.get('OMPI_COMM_WORLD_RANK', '0'); "
             "peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss; "
             "print(peak, file=open(f'{sys.argv[1]}/{rank}', 'w')); sys.exit(status)")
    with tempfile.TemporaryDirectory() as directory:
        launch(case, n_ranks, f"{directory}/run", before=[sys.executable, "-c", watch, directory])
        return [1024 * float(Path(directory, str(rank)).read_text()) for rank in range(n_ranks)]


def run(case: Case, n_ranks: int = 1, with_pair: bool = False,
        mpi_options: Sequence[str] = (), program: str | None = None) -> Cost:
    with tempfile.TemporaryDirectory() as directory:
        launch(case, n_ranks, directory, program, mpi_options, ["--benchmark"] * with_pair)
        summary = json.loads((Path(directory) / "summary.json").read_text())
    phases = {name: seconds / summary["steps"] for name, seconds in summary["timers"].items()}
    return Cost(summary["seconds_per_step"], summary.get("fft_pair_seconds", 1), phases,
                summary["steps"], summary["cells"], summary["nodes"],
                summary["peak_memory_mb"] * 2**20)


def median_run(case: Case, n_repeats: int, n_ranks: int = 1, with_pair: bool = False) -> Cost:
    costs = [run(case, n_ranks, with_pair) for _ in range(n_repeats)]
    return sorted(costs, key=lambda cost: cost.pairs)[n_repeats // 2]
