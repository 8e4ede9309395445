"""What a study consists of."""

import dataclasses
import itertools
from collections.abc import Callable

from .printed import Table

Columns = dict[str, list[float]]  # A run's statistics.
Line = tuple[list[float], list[float]]
Point = tuple[str, ...]  # A label on each axis.

# The elastic solid of each case that has one. The paper has neither drift correction nor contact.
SOLIDS = {"band": "band", "thin-band": "band", "block": "block", "cook": "plate",
          "tethered/turek-hron": "beam"}


@dataclasses.dataclass
class Axis:
    name: str
    settings: dict[str, list[str]]  # For each label.


@dataclasses.dataclass
class Measure:
    """A number of each run. It gets a table and a plot."""
    name: str
    title: str
    of: Callable[[Columns], float]
    style: str = ".5f"
    log: bool = False
    limit: float | None = None  # Exact, or converged.
    printed: Table = dataclasses.field(default_factory=dict)


@dataclasses.dataclass
class Curve:
    """A line of each run. They share a plot."""
    name: str
    x_title: str
    title: str
    of: Callable[[Columns], Line]
    log: bool = False
    exact: Line | None = None


@dataclasses.dataclass
class Study:
    """A case, run at every combination of the axes' labels.

    The last axis gives a table's columns and a plot's abscissa, the one before it the lines, and a
    third, if there is one, the panels.
    """
    name: str
    title: str
    case: str  # In prm/.
    end: float
    settings: list[str]
    axes: list[Axis]
    measures: list[Measure]
    curves: list[Curve] = dataclasses.field(default_factory=list)
    notes: str = ""  # How it differs from the paper's.
    settles: str = ""  # A column that should have come to rest by the end.
    is_long: bool = False  # Its runs are worth checkpoints.

    def points(self) -> list[Point]:
        return list(itertools.product(*(axis.settings for axis in self.axes)))

    def run_name(self, point: Point) -> str:
        return f"{self.name}/" + ",".join(f"{axis.name}={label}"
                                          for axis, label in zip(self.axes, point))

    def settings_at(self, point: Point) -> list[str]:
        plain = [f"Structure {SOLIDS[self.case]}/{entry}=false"
                 for entry in ("Drift correction", "Contact") if self.case in SOLIDS]
        return [f"Time/End={self.end}", "Output/Field interval=0", *plain,
                "Fluid/Convection=xsPPM7", "Fluid/Convection form=advective",
                *([] if self.is_long else ["Output/Checkpoint interval=0"]), *self.settings,
                *(entry for axis, label in zip(self.axes, point) for entry in axis.settings[label])]
