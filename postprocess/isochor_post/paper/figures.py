"""A study's results as plots."""

import math
from pathlib import Path
from typing import Any

from ..plot import new_figure, use_log_scale
from .study import Curve, Measure, Study
from .tables import Results

PALETTE = ["#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#7f7f7f",
           "#bcbd22", "#17becf", "#000080", "#ffbb78", "#98df8a", "#800040"]
REFERENCE = {"color": "black", "linestyle": "--", "linewidth": 1}


def new_panels(titles: list[str], x_title: str, y_title: str, log: bool) -> list[Any]:
    n_across = min(len(titles), 3)
    n_down = math.ceil(len(titles) / n_across)
    figure = new_figure(2 + 4.4 * n_across, 4 * n_down)
    panels = [figure.add_subplot(n_down, n_across, place + 1, title=title, xlabel=x_title,
                                 ylabel=f"|{y_title}|" if log else y_title)
              for place, title in enumerate(titles)]
    for panel in panels:
        panel.grid(alpha=0.3)
    return panels


def shown(values: list[float], log: bool) -> list[float]:
    return [abs(value) for value in values] if log else values


def save(panels: list[Any], log: bool, path: Path) -> None:
    for panel in panels:
        if log and any(y > 0 for line in panel.lines for y in line.get_ydata()):
            use_log_scale(panel)
    entries = {line.get_label(): line for panel in panels for line in panel.lines
               if not line.get_label().startswith("_")}
    panels[min(len(panels), 3) - 1].legend(entries.values(), entries, loc="upper left",
                                           bbox_to_anchor=(1, 1), fontsize="small")
    panels[0].figure.savefig(path, dpi=100)


def draw_measure(study: Study, measure: Measure, results: Results, path: Path) -> None:
    *outer, lines, across = study.axes
    starts = list(dict.fromkeys(point[:-2] for point in study.points()))
    panels = new_panels([f"{outer[0].name} {start[0]}" if start else "" for start in starts],
                        across.name, measure.title, measure.log)
    places = range(len(across.settings))
    for start, panel in zip(starts, panels):
        panel.set_xticks(places, list(across.settings))
        for label, colour in zip(lines.settings, PALETTE):
            points = [(*start, label, x) for x in across.settings]
            ours = [results[point].value(measure) for point in points]
            panel.plot(places, shown(ours, measure.log), ".-", color=colour, label=label)
            panel.plot(places, [measure.printed.get(point) or math.nan for point in points], "o",
                       color=colour, fillstyle="none")
        if measure.printed:
            panel.plot([], [], "o", color="black", fillstyle="none", label="the paper")
        if measure.limit is not None:
            panel.axhline(measure.limit, label="limit", **REFERENCE)
    save(panels, measure.log, path)


def draw_curve(study: Study, curve: Curve, results: Results, path: Path) -> None:
    lines, across = study.axes
    panels = new_panels([f"{across.name} {x}" for x in across.settings], curve.x_title,
                        curve.title, curve.log)
    for x, panel in zip(across.settings, panels):
        for label, colour in zip(lines.settings, PALETTE):
            if run := results[label, x].run:
                abscissae, values = curve.of(run)
                panel.plot(abscissae, shown(values, curve.log), color=colour, label=label,
                           linewidth=1)
        if curve.exact:
            panel.plot(*curve.exact, label="exact", **REFERENCE)
    save(panels, curve.log, path)
