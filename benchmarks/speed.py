"""Prints each benchmark's cost per step, by phase, in milliseconds and in FFT pairs."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

ROOT = Path(__file__).resolve().parents[1]


@dataclass
class Case:
    file: str
    n_steps: int
    overrides: tuple[str, ...] = ()
    ibamr_pairs: Optional[float] = None  # measured separately; see docs/performance.md


CASES = {
    "cook": Case("prm/cook.prm", 4000, ("Constants/M=64",), 670),
    "band": Case("prm/band.prm", 2000, (), 210),
    "membrane": Case("benchmarks/membrane.prm", 1000, (), 65),
    "cavity": Case("prm/cavity.prm", 1000, (), 70),
    "cavity-3d": Case("prm/cavity-3d.prm", 200, (), 145),
    "turek-hron-refined": Case("prm/turek-hron-refined.prm", 500),
    "turek-hron-uniform": Case("prm/turek-hron-refined.prm", 200,
                               ("Constants/N=256", "Grid/Refinement/Levels=1")),
    "sphere-3d": Case("prm/sphere-3d.prm", 60, ("Time/Step=0.05*dx",)),
}


@dataclass
class Cost:
    """In seconds."""

    step: float
    pair: float
    phases: dict[str, float]
    n_cells: int


def measure(case: Case, n_ranks: int) -> Cost:
    overrides = (*case.overrides, f"Time/Maximum steps={case.n_steps}", "Output/Field interval=0",
                 "Output/Checkpoint interval=0", "Output/Statistics interval=1e9")
    launcher = ["mpirun", "-np", str(n_ranks)] if n_ranks > 1 else []
    environment = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
                   **os.environ}
    with tempfile.TemporaryDirectory() as directory:
        command = [*launcher, str(ROOT / "build/isochor"), str(ROOT / case.file), "--benchmark",
                   "--output", directory, *(w for entry in overrides for w in ("--set", entry))]
        if subprocess.run(command, stdout=subprocess.DEVNULL, env=environment).returncode != 0:
            sys.exit(f"{case.file} has failed.")
        summary = json.loads((Path(directory) / "summary.json").read_text())
    phases = {name: seconds / summary["steps"] for name, seconds in summary["timers"].items()
              if seconds > 0 and name != "output"}
    return Cost(summary["seconds_per_step"], summary["fft_pair_seconds"], phases, summary["cells"])


def report(name: str, cost: Cost) -> None:
    print(f"\n{name}: {cost.n_cells} cells, {1e9 * cost.step / cost.n_cells:.0f} ns each")
    print(f"  {'':16}{'ms':>10}{'pairs':>10}")
    for label, seconds in (*cost.phases.items(), ("step", cost.step), ("one pair", cost.pair)):
        print(f"  {label:16}{1e3 * seconds:10.4f}{seconds / cost.pair:10.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmarks/speed", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("-np", type=int, default=1, help="ranks")
    parser.add_argument("--repeats", type=int, default=3, help="runs, of which the median counts")
    arguments = parser.parse_args()
    for name in set(arguments.cases) - set(CASES):
        parser.error(f"there is no case {name}; choose from {', '.join(CASES)}")

    gains = []
    for name in arguments.cases or CASES:
        case = CASES[name]
        costs = [measure(case, arguments.np) for _ in range(arguments.repeats)]
        cost = sorted(costs, key=lambda cost: cost.step / cost.pair)[len(costs) // 2]
        report(name, cost)
        if case.ibamr_pairs and arguments.np == 1:
            gains.append(case.ibamr_pairs * cost.pair / cost.step)
            print(f"  {gains[-1]:.1f} times as fast as IBAMR's {case.ibamr_pairs} pairs")
    if len(gains) > 1:
        print(f"\nGeometric mean: {statistics.geometric_mean(gains):.1f} times as fast as IBAMR")


if __name__ == "__main__":
    main()
