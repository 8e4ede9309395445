"""One panel for each column, one line for each run."""

import argparse
import fnmatch
import math
import os
from pathlib import Path
from typing import Any

from . import UserError
from .columns import read_statistics

Runs = dict[Path, dict[str, list[float]]]


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN", help="a run directory")
    parser.add_argument("-y", "--columns", nargs="+", action="extend", metavar="COLUMN",
                        help="names, or patterns such as 'tip.*' (default: all)")
    parser.add_argument("-x", default="time", metavar="COLUMN", help="default: time")
    parser.add_argument("--log", action="store_true", help="plot magnitudes on a log scale")
    parser.add_argument("-o", "--output", type=Path, default=Path("plot.png"),
                        help="a .png, .pdf or .svg file (default: plot.png)")


def unknown_column(name: str, runs: Runs) -> UserError:
    titles = dict.fromkeys(title for columns in runs.values() for title in columns)
    return UserError(f"There is no column '{name}' in {', '.join(map(str, runs))}. "
                     f"The columns are: {', '.join(titles)}.")


def select_columns(runs: Runs, patterns: list[str]) -> list[str]:
    """Every run must have something to show for every pattern."""
    selected: list[str] = []
    for pattern in patterns:
        for path, columns in runs.items():
            matches = [pattern] if pattern in columns else fnmatch.filter(columns, pattern)
            if not matches:
                raise unknown_column(pattern, {path: columns})
            selected += matches
    return list(dict.fromkeys(selected))


def new_figure(width: float, height: float) -> Any:
    """In inches."""
    try:
        import matplotlib
        from matplotlib.figure import Figure
    except ImportError as error:
        raise UserError("Plotting needs Matplotlib: install python3-matplotlib.") from error
    matplotlib.rcParams.update({"text.parse_math": False, "svg.fonttype": "none"})
    return Figure(figsize=(width, height), layout="constrained")


def use_log_scale(axes: Any) -> None:
    from matplotlib.ticker import LogFormatter
    axes.set_yscale("log", nonpositive="mask")
    axes.yaxis.set_major_formatter(LogFormatter())
    axes.yaxis.set_minor_formatter(LogFormatter())


def draw(runs: Runs, x: str, titles: list[str], log: bool, output: Path) -> None:
    n_across = math.ceil(math.sqrt(len(titles) / 2))
    n_down = math.ceil(len(titles) / n_across)
    figure = new_figure(6.4 * n_across, 1.6 + 2.4 * n_down)
    shared = os.path.commonpath([path.absolute().parent for path in runs])
    for place, title in enumerate(titles):
        axes = figure.add_subplot(n_down, n_across, place + 1, xlabel=x,
                                  ylabel=f"|{title}|" if log else title)
        axes.grid(alpha=0.3)
        if log:
            use_log_scale(axes)
        for columns in runs.values():
            values = columns.get(title, [math.nan] * len(columns[x]))
            axes.plot(columns[x], [abs(value) for value in values] if log else values,
                      marker="." if len(values) < 30 else "")
        if place == 0:
            # The space keeps Matplotlib from dropping a name that begins with an underscore.
            axes.legend(axes.lines, [f" {path.absolute().relative_to(shared)}" for path in runs])
    try:
        figure.savefig(output, dpi=150)
    except ValueError as error:
        raise UserError(f"Cannot write {output}: {error}.") from error


def run(arguments: argparse.Namespace) -> int:
    runs = {path: read_statistics(path) for path in arguments.runs}
    for path, columns in runs.items():
        if arguments.x not in columns:
            raise unknown_column(arguments.x, {path: columns})
    titles = select_columns(runs, arguments.columns or ["*"])
    if not arguments.columns:
        titles = [title for title in titles if title not in ("step", arguments.x)] or titles
    draw(runs, arguments.x, titles, arguments.log, arguments.output)
    print(f"Wrote {arguments.output}")
    return 0
