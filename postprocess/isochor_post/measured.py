"""Decides in which panel each column of a user's measurements is drawn."""

import dataclasses
import re
from pathlib import Path

from . import UserError
from .measured_file import read_table


@dataclasses.dataclass
class Points:
    panel: str
    label: str
    x: list[float]
    y: list[float]


def find_name(title: str, names: list[str]) -> str | None:
    """'Time (s)' stands for the column 'time', and 'M' for the entry 'Constants/M'."""
    without_unit = re.sub(r"\s*(\([^()]*\)|\[[^][]*\])$", "", title)
    short_forms = (title.casefold(), without_unit.casefold())
    if title in names:
        return title
    return next((name for name in names for form in (name, name.split("/")[-1])
                 if form.casefold() in short_forms), None)


def read_points(path: Path, x_title: str, panels: list[str], others: list[str]) -> list[Points]:
    """The others are the runs' columns that have no panel. Points with such a title are left out,
    since they would be taken for another quantity."""
    table = read_table(path)
    known = [x_title, *panels, *others]
    titles = max([table.header or [""] * len(table.columns), *table.other_headers],
                 key=lambda row: sum(find_name(title, known) is not None for title in row))
    names = [find_name(title, known) for title in titles]
    if x_title not in names and names[0] is not None:
        raise UserError(f"{path} has no column '{x_title}' for the horizontal axis. "
                        f"Give one that title, or plot against its first with -x '{names[0]}'.")
    x_place = names.index(x_title) if x_title in names else 0
    places = [place for place in range(len(names)) if place != x_place]

    panel_of = {place: name for place in places if (name := names[place]) and name in panels}
    unnamed = [place for place in places if names[place] is None]
    if not panel_of and len(panels) == 1:
        panel_of = dict.fromkeys(unnamed, panels[0])
    elif not any(titles) and len(unnamed) == len(panels):
        panel_of = dict(zip(unnamed, panels))
    if not panel_of:
        raise UserError(f"No column of {path} has the title of a panel: {', '.join(panels)}. "
                        "Give it such titles, or choose the one column that it measures with -y.")

    def label(place: int) -> str:
        shares_panel = list(panel_of.values()).count(panel_of[place]) > 1
        title = titles[place] or f"column {place + 1}"
        return f"{path.name}: {title}" if shares_panel else path.name

    return [Points(panel, label(place), table.columns[x_place], table.columns[place])
            for place, panel in panel_of.items()]
