"""A study's results as Markdown and as CSV."""

import csv
import dataclasses
import math
from pathlib import Path

from .measures import has_settled
from .study import Columns, Measure, Point, Study

LEGEND = ("In brackets are the paper's value and our difference from it. A dagger (†) marks a run "
          "whose displacement still moved by more than 0.5 % in its last tenth. `failed` is a "
          "simulation that broke down, and `cut short` one that used up its steps.")


@dataclasses.dataclass
class Result:
    status: str  # finished, failed, cut short, error or to do
    run: Columns | None = None  # Only of a run whose values may be shown.
    message: str = ""

    def value(self, measure: Measure) -> float:
        return measure.of(self.run) if self.run else math.nan


Results = dict[Point, Result]


def is_moving(study: Study, result: Result) -> bool:
    return bool(study.settles and result.run and not has_settled(result.run, study.settles))


def cell(study: Study, measure: Measure, point: Point, result: Result) -> str:
    value = result.value(measure)
    text = result.status
    if result.run:
        text = "none" if math.isnan(value) else format(value, measure.style)
    text += " †" * is_moving(study, result)
    if point not in measure.printed:
        return text
    theirs = measure.printed[point]
    if theirs is None:
        return f"{text} (failed)"
    difference = "" if math.isnan(value) else f", {100 * (value / theirs - 1):+.1f} %"
    return f"{text} ({theirs:{measure.style}}{difference})"


def markdown_table(study: Study, measure: Measure, results: Results) -> str:
    *down, across = study.axes
    rows = [[*(axis.name for axis in down), *(f"{across.name} {x}" for x in across.settings)],
            ["---"] * (len(down) + len(across.settings))]
    for start in dict.fromkeys(point[:-1] for point in study.points()):
        points = [(*start, label) for label in across.settings]
        rows.append([*start, *(cell(study, measure, point, results[point]) for point in points)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def write_csv(study: Study, results: Results, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        compared = [measure for measure in study.measures if measure.printed]
        table.writerow([*(axis.name for axis in study.axes), "status",
                        *(measure.name for measure in study.measures),
                        *(f"paper's {measure.name}" for measure in compared), "message"])
        for point, result in results.items():
            values = [result.value(measure) for measure in study.measures]
            table.writerow([*point, "still moving" if is_moving(study, result) else result.status,
                            *("" if math.isnan(value) else value for value in values),
                            *(measure.printed.get(point) for measure in compared), result.message])
