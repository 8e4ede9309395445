"""One panel for each column, with a line for each run, time or series of a sweep."""

import argparse
import itertools
import math
import os
from pathlib import Path
from typing import Any

from . import UserError, line_data, plot_data
from .columns import match_titles, unknown_column
from .measured import Points, read_points
from .plot_data import Line

MARKERS = "os^Dv<>p"


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN",
                        help="the directory of a run or a sweep, or its table")
    parser.add_argument("-y", "--columns", nargs="+", action="extend", metavar="COLUMN",
                        help="names, or patterns such as 'tip.*' (default: all)")
    parser.add_argument("-x", metavar="COLUMN",
                        help="default: time, a sweep's first varied entry, or the coordinate "
                             "along a line")
    parser.add_argument("--line", metavar="NAME", help="plot each run's lines/NAME.csv")
    parser.add_argument("--time", nargs="+", action="extend", type=float, metavar="T",
                        help="the times at which to plot a line (default: the last)")
    parser.add_argument("--measured", nargs="+", action="extend", type=Path, default=[],
                        metavar="FILE", help="CSV files of points to draw as markers")
    parser.add_argument("--log", "--l", action="store_true",
                        help="plot magnitudes on a log scale")
    parser.add_argument("-o", "--output", type=Path, default=Path("plot.png"),
                        help="a .png, .pdf or .svg file (default: plot.png)")


def select_columns(lines: list[Line], patterns: list[str]) -> list[str]:
    """Every line must have something to show for every pattern."""
    selected: list[str] = []
    for pattern in patterns:
        for line in lines:
            matches = match_titles(list(line.columns), pattern)
            if not matches:
                raise unknown_column(pattern, line.source, list(line.columns))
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


def name_lines(lines: list[Line]) -> list[str]:
    """By what sets them apart."""
    sources = {line.source.absolute() for line in lines}
    shared = os.path.commonpath([source.parent for source in sources])
    is_one_line = len({source.name for source in sources}) == 1 and all(
        map(line_data.is_line_file, sources))
    names = []
    for line in lines:
        path = line.source.absolute().relative_to(shared)
        source = str(path.parent.parent if is_one_line else path)
        parts = [source] if len(sources) > 1 or not line.fixed_values else []
        names.append(": ".join(filter(None, [*parts, line.fixed_values])))
    return names


def draw(lines: list[Line], measured: list[Points], titles: list[str], log: bool,
         output: Path) -> None:
    n_across = math.ceil(math.sqrt(len(titles) / 2))
    n_down = math.ceil(len(titles) / n_across)
    figure = new_figure(6.4 * n_across, 1.6 + 2.4 * n_down)
    for place, title in enumerate(titles):
        axes = figure.add_subplot(n_down, n_across, place + 1, xlabel=lines[0].x_title,
                                  ylabel=f"|{title}|" if log else title)
        axes.grid(alpha=0.3)
        if log:
            use_log_scale(axes)
        for line in lines:
            values = line.columns.get(title, [math.nan] * len(line.x))
            axes.plot(line.x, [abs(value) for value in values] if log else values,
                      marker="o" if line.is_sweep else "." if len(values) < 30 else "")
        shown = [points for points in measured if points.panel == title]
        for points, marker in zip(shown, itertools.cycle(MARKERS)):
            axes.plot(points.x, [abs(value) for value in points.y] if log else points.y,
                      linestyle="", marker=marker, color="black", markerfacecolor="none")
        if place == 0 or shown:
            names = name_lines(lines) + [points.label for points in shown]
            # The space keeps Matplotlib from dropping a name that begins with an underscore.
            axes.legend(axes.lines, [f" {name}" for name in names])
    try:
        figure.savefig(output, dpi=150)
    except ValueError as error:
        raise UserError(f"Cannot write {output}: {error}.") from error


def read_source(source: Path, arguments: argparse.Namespace) -> list[Line]:
    if arguments.line is not None or line_data.is_line_file(source):
        return [line for path in line_data.find_files(source, arguments.line)
                for line in line_data.read_lines(path, arguments.time, arguments.x)]
    if arguments.time:
        raise UserError("--time chooses the times of a line. Name the line with --line.")
    return plot_data.read_lines(source, arguments.x)


def run(arguments: argparse.Namespace) -> int:
    lines = [line for source in dict.fromkeys(arguments.runs)
             for line in read_source(source, arguments)]
    x_titles = list(dict.fromkeys(line.x_title for line in lines))
    if len(x_titles) > 1:
        raise UserError(f"The horizontal axis cannot be both '{x_titles[0]}' and '{x_titles[1]}'. "
                        "Plot a sweep apart from its runs, or name a common column with -x.")
    if any(isinstance(value, str) for line in lines for value in line.x):
        if arguments.measured:
            raise UserError(f"--measured needs numbers on the horizontal axis, but '{x_titles[0]}' "
                            "has words. Choose another with -x.")
        for line in lines:  # One axis cannot hold both words and numbers.
            line.x = [value if isinstance(value, str) else f"{value:g}" for value in line.x]
    titles = select_columns(lines, arguments.columns or ["*"])
    if not arguments.columns:
        left_out = {*x_titles, *(title for line in lines for title in line.coordinates)}
        titles = [title for title in titles if title not in left_out] or titles
    others = [title for title in select_columns(lines, ["*"]) if title not in titles]
    measured = [points for path in arguments.measured
                for points in read_points(path, x_titles[0], titles, others)]
    draw(lines, measured, titles, arguments.log, arguments.output)
    print(f"Wrote {arguments.output}")
    return 0
