"""The lines of a plot: a run's statistics, or a sweep's results against an entry that it varied."""

import dataclasses
import math
from collections.abc import Sequence
from pathlib import Path

from . import UserError
from .columns import read_statistics, read_statistics_file, unknown_column
from .sweep_record import read_table


@dataclasses.dataclass
class Line:
    source: Path
    x_title: str
    x: Sequence[float] | Sequence[str]
    columns: dict[str, list[float]]
    fixed_values: str = ""  # Those of a sweep's other entries, or the time of a run's line.
    is_sweep: bool = False
    coordinates: tuple[str, ...] = ("step",)  # Columns that get a panel only on request.


def as_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def run_line(source: Path, columns: dict[str, list[float]], x_title: str) -> Line:
    if x_title not in columns:
        raise unknown_column(x_title, source, list(columns))
    return Line(source, x_title, columns[x_title], columns)


def sweep_lines(source: Path, rows: list[dict[str, str]], chosen: str | None) -> list[Line]:
    """A line follows one varied entry, and there is one for each combination of the others."""
    titles = list(rows[0])
    entries = titles[1:titles.index("status")]
    results = titles[titles.index("message") + 1:]
    if not any(row["status"] == "finished" for row in rows):
        raise UserError(f"No run in {source} has finished.")
    varied = [entry for entry in entries if len({row[entry] for row in rows}) > 1]
    x_title = chosen or (varied or titles[1:])[0]
    if x_title not in entries + results:
        raise unknown_column(x_title, source, entries + results)
    is_numeric = x_title in results or all(math.isfinite(as_number(row[x_title])) for row in rows)
    if is_numeric:
        rows = [row for row in rows if row[x_title]]
        rows.sort(key=lambda row: as_number(row[x_title]))

    others = [entry for entry in varied if entry != x_title] if x_title in entries else varied[1:]
    groups: dict[str, list[dict[str, str]]] = {}
    for row in rows:
        fixed = ", ".join(f"{entry.split('/')[-1]}={row[entry]}" for entry in others)
        groups.setdefault(fixed, []).append(row)
    lines = []
    for fixed, group in groups.items():
        texts = [row[x_title] for row in group]
        x: list[float] | list[str] = texts
        if is_numeric:
            x = [as_number(text) for text in texts]
        columns = {title: [as_number(row[title]) for row in group] for title in results}
        lines.append(Line(source, x_title, x, columns, fixed, is_sweep=True))
    return lines


def read_lines(source: Path, x_title: str | None) -> list[Line]:
    """The source is a run's or a sweep's directory, or the table in it."""
    if (source / "sweep.csv").is_file() and not (source / "statistics.csv").exists():
        source = source / "sweep.csv"
    if not source.is_file():
        return [run_line(source, read_statistics(source), x_title or "time")]
    if rows := read_table(source):
        return sweep_lines(source, rows, x_title)
    return [run_line(source, read_statistics_file(source), x_title or "time")]
