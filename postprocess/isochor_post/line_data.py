"""The curves of a plot along one of a run's lines, from lines/NAME.csv."""

import itertools
import math
import re
from pathlib import Path

from . import UserError
from .columns import read_statistics_file
from .plot_data import Line, run_line
from .sweep_record import read_table

Columns = dict[str, list[float]]

ROUND_OFF = 1e-6  # A coordinate that varies by less than this part of the length is constant.
TIME_SLACK = 0.01  # Of the last time. It lets a user round the first or the last.


def is_line_file(path: Path) -> bool:
    """A run or a sweep may itself be in a directory called lines."""
    if not path.is_file() or path.absolute().parent.name != "lines":
        return False
    with path.open("rb") as file:
        return b"velocity_x" in re.split(rb'[",\s]', file.readline())


def find_files(source: Path, name: str) -> list[Path]:
    """That of a run, or those of a sweep's finished runs."""
    if is_line_file(source):
        return [source]
    if not source.exists():
        raise UserError(f"There is no run directory {source}.")
    table = source if source.is_file() else source / "sweep.csv"
    runs = [table.parent]
    if table.is_file() and (rows := read_table(table)):
        runs = [table.parent / row["run"] for row in rows if row["status"] == "finished"]
        if not runs:
            raise UserError(f"No run in {table} has finished.")
    for run in runs:
        names = sorted(path.stem for path in run.glob("lines/*.csv"))
        if name not in names:
            raise UserError(f"There is no line '{name}' in {run}. " + (
                f"The lines are: {', '.join(names)}." if names
                else "It has no lines: add one to the case and run it again."))
    return [run / "lines" / f"{name}.csv" for run in runs]


def read_blocks(path: Path) -> dict[float, Columns]:
    """By time, without a last block that is still being written."""
    columns = read_statistics_file(path)
    if not {"time", "x", "y"} <= set(columns):
        raise UserError(f"{path} is not the file of a line: it lacks the column time, x or y.")
    blocks: dict[float, Columns] = {}
    first = n_points = 0
    for time, rows in itertools.groupby(columns["time"]):
        end = first + len(list(rows))
        if end < len(columns["time"]) or end - first >= n_points:
            blocks[time] = {title: values[first:end] for title, values in columns.items()}
        first, n_points = end, end - first
    return blocks


def nearest_time(stored: list[float], time: float, path: Path) -> float:
    first, last = min(stored), max(stored)
    if not first - TIME_SLACK * last <= time <= last + TIME_SLACK * last:
        raise UserError(f"{path} has no time near {time:g}. "
                        f"Give a --time from {first:g} to {last:g}.")
    return min(stored, key=lambda other: abs(other - time))


def block_line(path: Path, time: float, block: Columns, x_title: str | None) -> Line:
    axes = ["x", "y", "z"] if {"z", "velocity_z"} <= set(block) else ["x", "y"]
    points = list(zip(*(block[axis] for axis in axes)))
    distances = [math.dist(point, points[0]) for point in points]
    distance = "distance along the line" if "distance" in block else "distance"
    varying = [axis for axis in axes
               if max(block[axis]) - min(block[axis]) > ROUND_OFF * distances[-1]]
    line = run_line(path, block | {distance: distances},
                    x_title or (varying[0] if len(varying) == 1 else distance))
    line.fixed_values = f"t = {time:g}"
    line.coordinates = ("time", *axes, distance)
    return line


def read_lines(path: Path, times: list[float] | None, x_title: str | None) -> list[Line]:
    """One for the stored time nearest to each of these, or for the last."""
    blocks = read_blocks(path)
    chosen = [nearest_time(list(blocks), time, path) for time in times or [max(blocks)]]
    return [block_line(path, time, blocks[time], x_title) for time in dict.fromkeys(chosen)]
