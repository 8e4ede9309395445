"""Runs a case for every combination of some entries' values."""

import argparse
import itertools
import re
from pathlib import Path

from . import UserError, batch, sweep_means, sweep_record
from .sweep_means import Means


# No word of a command line can hold this.
VALUE_MARK = "\0"


def mark_values(words: list[str]) -> list[str]:
    """Keeps argparse from taking a value of --vary, such as -1e-3 or -omega, for an option."""
    marked = []
    is_value = False
    for word in words:
        if re.fullmatch(r"--.*|-[ho]|-j\d*", word):
            is_value = word.startswith("--v")
            marked.append(word)
        else:
            marked.append(VALUE_MARK + word if is_value else word)
    return marked


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", type=Path, help="a .prm file")
    parser.add_argument("--vary", nargs="+", action="append", required=True,
                        type=lambda word: word.removeprefix(VALUE_MARK),
                        metavar=("ENTRY", "VALUE"), help="for example: --vary Constants/M 16 32")
    parser.add_argument("-o", "--output", type=Path, help="default: output/CASE-sweep")
    sweep_means.declare(parser)
    batch.declare(parser)


def directory_name(values: dict[str, str]) -> str:
    """'M=32,Kernel=CBS32'. A name that had to be altered gets a hash, to stay distinct."""
    name = ",".join(f"{entry.split('/')[-1]}={value}" for entry, value in values.items())
    safe = re.sub(r"[^A-Za-z0-9_.+=,-]", "_", name)[:150]
    ambiguous = any("=" in value for value in values.values())
    return name if safe == name and not ambiguous else f"{safe}~{batch.digest(values)[:6]}"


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


def cover_values(points: dict[str, dict[str, str]]) -> list[str]:
    """The first run, and each that differs from it in one entry: together they have every value."""
    first = next(iter(points.values()))
    return [name for name, values in points.items() if len(values.items() - first.items()) <= 1]


def run(arguments: argparse.Namespace) -> int:
    if not arguments.case.is_file():
        raise UserError(f"There is no case file {arguments.case}.")
    points = list_points(arguments.vary)
    means = Means.from_options(arguments)
    directory = arguments.output or Path("output") / f"{arguments.case.stem}-sweep"
    jobs = {name: batch.Job(arguments.case, [*arguments.set, *map("=".join, values.items())])
            for name, values in points.items()}
    runs = batch.Batch(arguments, directory, jobs)

    with sweep_record.lock(directory):
        runs.plan()
        if means and runs.waiting:
            means.check_before(runs, cover_values(points))
        attempts = runs.run()
        cells, faults = means.of_runs(runs) if means else ({}, [])
        table = sweep_record.write_table(directory, points, attempts, cells)

    counts = batch.count_statuses(jobs, attempts)
    print(", ".join(f"{n} {status}" for status, n in counts.items()) + f". See {table}")
    if faults:
        raise faults[0]
    if set(counts) - {"finished", "failed"}:
        return 4
    return 3 if counts["failed"] else 0
