"""Reads a table of a user's measurements, as spreadsheets, scripts and people write them."""

import csv
import dataclasses
import math
import re
from pathlib import Path

from . import UserError

NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
MEANT_AS_NUMBER = re.compile(r"[+-]?[.,]?\d[^:/-]*")  # As 1,200.5 or 5 mm, but no date.
MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
NO_VALUE = {"", "-", "na", "nan", "n/a", "#n/a", "null", "none", "inf", "-inf"}
COMMENT = re.compile(r"\s*\"?(#(?!N/A)|%|//)+")
TRAILING_COMMENT = re.compile(r"(?<=\d)\s+#(?!N/A).*")

Rows = dict[int, list[str]]  # By the number of the line.


@dataclasses.dataclass
class Table:
    columns: list[list[float]]  # Those that hold numbers, with NaN for an empty cell.
    header: list[str] | None  # The row above the numbers.
    other_headers: list[list[str]]  # Rows and comments further up, which may be the true one.


def split(line: str, separator: str) -> list[str]:
    text = line.replace("\t", " ").strip() if separator == " " else line
    cells: list[str] = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    cells = [cell.strip().replace("\N{MINUS SIGN}", "-") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def count_numbers(cells: list[str]) -> int:
    return sum(1 for cell in cells if NUMBER.fullmatch(cell))


def find_separator(lines: list[str]) -> str:
    """Commas come after semicolons and tabs, beside which they are decimal marks."""
    def numbers_less_words(separator: str) -> int:
        rows = (split(line, separator) for line in lines)
        return sum(2 * count_numbers(row) - len(row) for row in rows if count_numbers(row) > 1)

    usable = [separator for separator in ";\t, "
              if any(count_numbers(split(line, separator)) > 1 for line in lines)]
    if usable == [",", " "]:
        return max(usable, key=numbers_less_words)
    return usable[0] if usable else ""


def find_numeric_columns(rows: Rows) -> list[int]:
    """Any other holds labels or notes."""
    data = [row for row in rows.values() if count_numbers(row) > 1]
    numeric = []
    for place in range(max(map(len, data))):
        cells = [row[place] for row in data
                 if place < len(row) and row[place].lower() not in NO_VALUE]
        numbers = [cell for cell in cells
                   if NUMBER.fullmatch(cell) or MEANT_AS_NUMBER.fullmatch(cell)]
        if cells and 2 * len(numbers) >= len(cells):
            numeric.append(place)
    return numeric


def is_data(row: list[str], places: list[int]) -> bool:
    """Also with a first cell that is missing or mistyped, which must not pass for a title."""
    if len(places) < 2 or len(row) <= places[1]:
        return False
    first, second = row[places[0]], row[places[1]]
    return bool(NUMBER.fullmatch(first) or NUMBER.fullmatch(second)
                and (first.lower() in NO_VALUE or re.search(r"\d[.,]\d|^\W*\d", first)))


def check_numbers(rows: Rows, separator: str, path: Path) -> None:
    cells = [(line, cell) for line, row in rows.items() for cell in row
             if cell.lower() not in NO_VALUE]
    for line, cell in cells:
        if not NUMBER.fullmatch(cell):
            raise UserError(f"{path}, line {line}: '{cell}' is not a number. Write it without "
                            "units or thousands separators, or start the line with #.")
    with_comma = [(line, cell) for line, cell in cells if "," in cell]
    if with_comma and (any("." in cell for _, cell in cells) or separator != ";" and all(
            MAYBE_THOUSANDS.fullmatch(cell) for _, cell in with_comma)):
        line, cell = with_comma[0]
        raise UserError(f"{path}, line {line}: the comma in '{cell}' may mark decimals or "
                        "thousands. Write all numbers with decimal points and no commas.")


def read_table(path: Path) -> Table:
    if not path.is_file():
        raise UserError(f"There is no file {path} of measured points.")
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    if "\0" in text:
        raise UserError(f"{path} is not UTF-8 text. Save it as 'CSV UTF-8'.")
    lines = dict(enumerate(text.split("\n"), 1))
    content = {number: TRAILING_COMMENT.sub("", line) for number, line in lines.items()
               if not COMMENT.match(line)}
    try:
        separator = find_separator(list(content.values()))
        rows = {number: row for number, line in content.items()
                if separator and (row := split(line, separator))}
        places = find_numeric_columns(rows) if rows else []
        start = next((number for number, row in rows.items() if is_data(row, places)), None)
        if start is None:
            raise UserError(f"{path} needs two columns of plain numbers, with commas, semicolons, "
                            "tabs or spaces between them.")
        above = {number: split(COMMENT.sub("", line, 1) if number not in content else line,
                               separator) for number, line in lines.items() if number < start}
    except csv.Error as error:
        raise UserError(f"{path} is not a CSV file: {error}.") from error

    def pick(row: list[str]) -> list[str]:
        return [row[place] if place < len(row) else "" for place in places]

    header_line = max((number for number in rows if number < start and len(rows[number]) > 1),
                      default=None)
    header = rows[header_line] if header_line else None
    if header and len(header) <= places[-1]:
        raise UserError(f"{path}, line {header_line}: {len(header)} titles stand above "
                        f"{places[-1] + 1} columns. Give each column a title, or start the line "
                        "with #. Decimal commas need semicolons between the columns.")
    if header and separator == " " and len(header) > max(len(rows[n]) for n in rows if n >= start):
        header = None  # Titles with spaces in them cannot be told apart.
    if header and not header[places[0]] and len(places) > 2:
        del places[0]  # Row numbers, as from pandas or R.
    data = {number: pick(row) for number, row in rows.items() if number >= start}
    check_numbers(data, separator, path)
    columns = [[math.nan if cell.lower() in NO_VALUE else float(cell.replace(",", "."))
                for cell in column] for column in zip(*data.values())]
    return Table(columns, pick(header) if header else None,
                 [pick(row) for row in above.values() if len(row) > places[-1] and (
                     separator != " " or len(row) == len(rows[start]))])
