"""What a sweep remembers of its runs, and the table that it leaves."""

import csv
import dataclasses
import fcntl
import itertools
import json
import math
import re
from pathlib import Path
from typing import IO, Any

from . import UserError
from .columns import read_statistics
from .inputs import Inputs

# Of each run's record. Version 1 had no number, and no inputs.
VERSION = 2


@dataclasses.dataclass
class Attempt:
    fingerprint: str  # Of the case file and the settings.
    started: float  # Seconds since 1970.
    status: str = "started"  # Then finished, stopped or failed.
    exit_status: int | None = None
    message: str = ""
    was_cut_off: bool = False  # It failed by a crash or a kill, and not by the solver's verdict.
    inputs: Inputs | None = None
    version: int = VERSION


def lock(directory: Path) -> IO[str]:
    """The lock lasts while the returned file is open."""
    directory.mkdir(parents=True, exist_ok=True)
    if not (directory / "sweep.lock").exists():
        for name in ("sweep.json", "sweep.csv"):
            if (directory / name).exists():
                raise UserError(f"{directory / name} is in the way. Choose another --output.")
    file = (directory / "sweep.lock").open("a")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError as error:
        raise UserError(f"Another sweep is using {directory}.") from error
    except OSError:
        pass  # The file system has no locks.
    return file


def read_attempt(fields: dict[str, Any], path: Path) -> Attempt:
    if fields.get("version", 1) > VERSION:
        raise UserError(f"{path} is from a later isochor-post. Use that, or another --output.")
    inputs = fields.pop("inputs", None)
    return Attempt(**fields, inputs=Inputs(**inputs) if inputs else None)


def load(directory: Path) -> dict[str, Attempt]:
    path = directory / "sweep.json"
    if not path.exists():
        return {}
    try:
        return {name: read_attempt(fields, path)
                for name, fields in json.loads(path.read_bytes()).items()}
    except (ValueError, TypeError, AttributeError) as error:
        raise UserError(f"{path} is damaged. Remove it to run the whole sweep again.") from error


def save(directory: Path, attempts: dict[str, Attempt]) -> None:
    unfinished = directory / "sweep.json.isochor-part"
    records = {name: dataclasses.asdict(attempt) for name, attempt in attempts.items()}
    unfinished.write_text(json.dumps(records, indent=2) + "\n")
    unfinished.replace(directory / "sweep.json")


def as_text(number: float) -> str:
    return "" if math.isnan(number) else repr(number).removesuffix(".0")


def last_row(run: Path) -> dict[str, str]:
    try:
        columns = read_statistics(run)
    except UserError:
        return {}
    return {title: as_text(values[-1])
            for title, values in columns.items() if not math.isnan(values[-1])}


def as_cell(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula. A number stays one."""
    is_number = re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text)
    return "'" + text if re.match(r"\s*[=+@-]|[\t\r]", text) and not is_number else text


def write_table(directory: Path, points: dict[str, dict[str, str]],
                attempts: dict[str, Attempt], means: dict[str, dict[str, float]]) -> Path:
    """Only a finished run has results: the last row of any other is not an answer."""
    rows = []
    for name, values in points.items():
        row = {"run": name, **values, "status": "waiting", "message": ""}
        if name in attempts:
            row.update(status=attempts[name].status, message=attempts[name].message)
        rows.append(row | last_row(directory / name) if row["status"] == "finished" else row)
    titles = list(dict.fromkeys(itertools.chain(*rows, *means.values())))
    for name, row in zip(points, rows):
        row.update({title: as_text(value) for title, value in means.get(name, {}).items()})
    path = directory / "sweep.csv"
    with path.open("w", newline="", encoding="utf-8", errors="replace") as file:
        lines = [titles, *([row.get(title, "") for title in titles] for row in rows)]
        csv.writer(file).writerows(map(as_cell, line) for line in lines)
    return path


def read_table(path: Path) -> list[dict[str, str]]:
    """The rows of a table that write_table() has made. Any other file has none."""
    with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
        reader = csv.reader(file)
        lines = ([re.sub(r"^'(?=\s*[=+@-])", "", cell) for cell in line] for line in reader if line)
        try:
            titles: list[str] = next(lines, [])
            if titles[:1] != ["run"] or not {"status", "message"} <= set(titles):
                return []
            return [dict(zip(titles, line + [""] * len(titles))) for line in lines]
        except csv.Error as error:
            raise UserError(f"{path}, line {reader.line_num}: {error}.") from error
