"""The cost of a step, by phase."""

import statistics
from collections.abc import Iterable

from runs import Case, Cost, median_run, run

CASES = {
    "cook": Case("prm/cook.prm", ("Constants/M=64",)).for_steps(4000),
    "band": Case("prm/band.prm").for_steps(2000),
    "membrane": Case("benchmarks/membrane.prm").for_steps(1000),
    "cavity": Case("prm/cavity.prm", ("Time/Step=0.25*dx",)).for_steps(1000),
    "cavity-3d": Case("prm/cavity-3d.prm", ("Time/Step=0.25*dx",)).for_steps(200),
    "turek-hron-refined": Case("prm/tethered/turek-hron-refined.prm").for_steps(500),
    "turek-hron-uniform": Case("prm/tethered/turek-hron-refined.prm",
                               ("Constants/N=256", "Grid/Refinement/Levels=1")).for_steps(200),
    "sphere-3d": Case("prm/tethered/sphere-3d.prm", ("Time/Step=0.05*dx",)).for_steps(60),
}

# Measured separately; see docs/performance.md.
IBAMR_PAIRS = {"cook": 670, "band": 210, "membrane": 65, "cavity": 70, "cavity-3d": 145}


def print_phases(name: str, cost: Cost) -> None:
    print(f"\n{name}: {cost.n_cells} cells, {1e9 * cost.step / cost.n_cells:.0f} ns each")
    print(f"  {'':16}{'ms':>10}{'pairs':>10}")
    for label, seconds in (*cost.phases.items(), ("step", cost.step), ("one pair", cost.pair)):
        if seconds > 0 and label != "output":
            print(f"  {label:16}{1e3 * seconds:10.4f}{seconds / cost.pair:10.2f}")


def report(names: Iterable[str], n_repeats: int, n_ranks: int) -> None:
    gains = []
    for name in names:
        cost = median_run(CASES[name], n_repeats, n_ranks, with_pair=True)
        print_phases(name, cost)
        if name in IBAMR_PAIRS and n_ranks == 1:
            gains.append(IBAMR_PAIRS[name] / cost.pairs)
            print(f"  {gains[-1]:.1f} times as fast as IBAMR's {IBAMR_PAIRS[name]} pairs")
    if len(gains) > 1:
        print(f"\nGeometric mean: {statistics.geometric_mean(gains):.1f} times as fast as IBAMR")


def compare(names: Iterable[str], n_repeats: int, n_ranks: int, other: str) -> None:
    """Runs this build and another in turns, so that a drifting machine cancels."""
    print(f"{'':20}{'ms':>10}{'other, ms':>12}{'times as fast':>16}")
    for name in names:
        turns = [[run(CASES[name], n_ranks, program=program).step for program in (None, other)]
                 for _ in range(n_repeats)]
        ours, theirs = (statistics.median(steps) for steps in zip(*turns))
        gain = statistics.median(their / our for our, their in turns)
        print(f"{name:20}{1e3 * ours:10.4f}{1e3 * theirs:12.4f}{gain:16.2f}", flush=True)
