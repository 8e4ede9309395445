"""The time to the same end, on automatic steps, beside another build."""

import statistics
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from crowds import write_discs
from runs import NO_OUTPUT, Case, run


def race(file: str, *settings: str) -> Case:
    return Case(f"prm/{file}.prm", ("Time/Step=auto", *NO_OUTPUT, *settings))


# An automatic step is at most End/200, so no end is so early that this would rule.
RACES = {
    "race-cavity": race("cavity", "Time/End=5"),
    "race-cavity-3d": race("cavity-3d", "Time/End=3"),
    "race-cavity-128": race("cavity-3d", "Constants/N=128", "Time/End=1"),
    "race-sphere-3d": race("sphere-3d"),
    "race-valve-coarse": race("valve-coarse"),
    **{f"race-fsi{number}": race(f"turek-hron-fsi{number}") for number in (1, 2, 3)},
}
NAMES = [*RACES, "race-discs"]


def in_checkout_of(program: str, case: Case) -> Case:
    """A build runs its own form of a shipped case, if it lies in a checkout."""
    file = Path(program).resolve().parents[1] / case.file
    return replace(case, file=str(file)) if file.exists() else case


def report(names: Iterable[str], n_repeats: int, n_ranks: int, other: str | None) -> None:
    with tempfile.TemporaryDirectory() as directory:
        for name in names:
            case = RACES.get(name) or write_discs(Path(directory), 10, 10).with_settings(*NO_OUTPUT)
            entrants = [(None, case), *([(other, in_checkout_of(other, case))] if other else [])]
            turns = [[run(its_case, n_ranks, program=program) for program, its_case in entrants]
                     for _ in range(n_repeats)]
            results = [f"{statistics.median(cost.seconds for cost in costs):.1f} s for "
                       f"{costs[0].n_steps} steps" for costs in zip(*turns)]
            if other:
                gain = statistics.median(theirs.seconds / ours.seconds for ours, theirs in turns)
                results[1] = f"the other {results[1]}: {gain:.2f} times as fast"
            print(f"{name}: {', '.join(results)}", flush=True)
