"""Reads a run's statistics.csv, also while it is being written, and finds its columns by name."""

import csv
import fnmatch
import io
import math
from collections.abc import Sequence
from pathlib import Path

from . import UserError


def match_titles(titles: list[str], pattern: str) -> list[str]:
    """Brackets are first taken as part of a name, and then one by one, from the last, as a set of
    characters. So 'valve [1].force_[xy]' finds two columns of the structure 'valve [1]'."""
    if pattern in titles:
        return [pattern]
    for n_literal in range(pattern.count("["), -1, -1):
        if matches := fnmatch.filter(titles, pattern.replace("[", "[[]", n_literal)):
            return matches
    return []


def unknown_column(name: str, source: Path | str, titles: Sequence[str]) -> UserError:
    return UserError(f"There is no column '{name}' in {source}. "
                     f"The columns are: {', '.join(titles)}.")


def read_statistics(run: Path) -> dict[str, list[float]]:
    path = run / "statistics.csv"
    if not run.is_dir():
        raise UserError(f"There is no run directory {run}.")
    if not path.is_file():
        raise UserError(f"{run} has no statistics.csv: it is not a run, or has not started.")
    return read_statistics_file(path)


def read_statistics_file(path: Path) -> dict[str, list[float]]:
    """Returns each column, with NaN where it has no value."""
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    whole_lines = text[:text.rfind("\n") + 1]

    rows = csv.reader(io.StringIO(whole_lines))
    try:
        columns: dict[str, list[float]] = {title: [] for title in next(rows, [])}
        for row in filter(None, rows):
            if len(row) != len(columns):
                raise ValueError(f"{len(row)} cells under {len(columns)} titles")
            for column, cell in zip(columns.values(), row):
                column.append(float(cell) if cell else math.nan)
    except (ValueError, csv.Error) as error:
        raise UserError(f"{path}, line {rows.line_num}: {error}.") from error
    if not any(columns.values()):
        raise UserError(f"{path} has no rows yet.")
    return columns
