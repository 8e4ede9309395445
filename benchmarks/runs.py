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
    n_cells: int
    n_nodes: int
    peak_bytes: float  # of the rank with the most

    @property
    def pairs(self) -> float:
        return self.step / self.pair


def run(case: Case, n_ranks: int = 1, with_pair: bool = False,
        mpi_options: Sequence[str] = (), program: str | None = None) -> Cost:
    launcher = ["mpirun", "-np", str(n_ranks), *mpi_options] if n_ranks > 1 else []
    program = program or os.environ.get("ISOCHOR") or str(ROOT / "build/isochor")
    with tempfile.TemporaryDirectory() as directory:
        command = [*launcher, program, str(ROOT / case.file), "--output", directory,
                   *["--benchmark"] * with_pair,
                   *(word for entry in case.settings for word in ("--set", entry))]
        if subprocess.run(command, stdout=subprocess.DEVNULL, env=LAUNCH | os.environ).returncode:
            sys.exit(f"{case.file} has failed.")
        summary = json.loads((Path(directory) / "summary.json").read_text())
    phases = {name: seconds / summary["steps"] for name, seconds in summary["timers"].items()}
    return Cost(summary["seconds_per_step"], summary.get("fft_pair_seconds", 1), phases,
                summary["cells"], summary["nodes"], summary["peak_memory_mb"] * 2**20)


def median_run(case: Case, n_repeats: int, n_ranks: int = 1, with_pair: bool = False) -> Cost:
    costs = [run(case, n_ranks, with_pair) for _ in range(n_repeats)]
    return sorted(costs, key=lambda cost: cost.pairs)[n_repeats // 2]
