"""Measured inputs from a CSV file, as spreadsheets and loggers save it."""

import csv
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arithmetic import Array
from ..errors import SymhaarError, shorten, warn
from ..syntax import STRICT
from .disk import read_text
from .files import naming

_NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
# With both marks, or with one of them twice, it is plain which one groups thousands.
_PLAINLY_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}(?:(?:\1[0-9]{3})*(?!\1)[.,][0-9]+|(?:\1[0-9]{3})+)")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_TIME = re.compile(r"(t|time|timestamp|zeit|temps|tiempo|secs?|seconds)(\b|_).*", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"[\W_](ms|[u\u00b5\u03bc]s|ns|min|h)\b", re.IGNORECASE)
_COMMENT = re.compile(r"\s*(%|#(?![A-Z]+[/!?]))")  # but not a spreadsheet's #N/A
_SPACES = " "


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _PLAINLY_GROUPED.fullmatch(cell))


class Table(NamedTuple):
    times: Array  # from 0
    columns: Array


class _Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def numbers(self) -> int:
        """How many cells are numbers; none for a row of heads such as t, 1, 2."""
        return 0 if _TIME.fullmatch(self.cells[0]) else sum(map(_is_number, self.cells))


def read_table(file: Path, wanted: Sequence[str] = ()) -> Table:
    """The time is the first column, unless a head names another. `wanted` picks the others, by head or from 1."""
    with naming(file):
        text = read_text(file).replace("\u2212", "-")
        separator, rows = _rows(text)
        first = next(k for k, row in enumerate(rows) if row.numbers > 1)
        # A first row with a slip in it must not pass for a title.
        while first and _looks_like_data(rows[first - 1], rows[first]):
            first -= 1
        width = max(len(row.cells) for row in rows[first:])
        data = [row._replace(cells=row.cells + [""] * (width - len(row.cells))) for row in rows[first:]]
        heads = _heads(rows[:first], width)
        time = _time_column(heads)
        numeric = [k for k in range(width) if k != time and _is_signal(heads[k], [row.cells[k] for row in data])]
        chosen = [time, *_chosen(heads, numeric, wanted)]
        cells = [_numbers(row, chosen) for row in data]
        cells = _ungrouped(data, cells) or _with_one_decimal_mark(data, cells, separator)
        above = " ".join(row.cells[time] for row in rows[:first][-2:] if len(row.cells) >= width)
        if _OTHER_UNIT.search(" " + above):
            warn(f"The times under {above!r} are taken as they stand, in the model's unit of time.")
        return _as_table(data, [[cell.replace(",", ".") for cell in row] for row in cells])


def _rows(text: str) -> tuple[str, list[_Row]]:
    """With the separator that gives the most rows of numbers; a comma only if no other gives as many."""
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip() and not _COMMENT.match(line)]

    def split(separator: str, some: list[tuple[int, str]]) -> list[_Row]:
        rows = []
        for number, line in some:
            try:
                cells = (
                    line.split()
                    if separator == _SPACES
                    else next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                )
            except csv.Error as error:
                raise SymhaarError(f"Line {number} cannot be read: {error}.") from None
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            rows += [_Row(number, cells)] if cells else []
        margin = min((next(k for k, cell in enumerate(row.cells) if cell) for row in rows), default=0)
        return [row._replace(cells=row.cells[margin:]) for row in rows]

    def score(separator: str) -> tuple[int, int]:
        found = [row for row in split(separator, lines[:200]) if row.numbers > 1]
        return sum(row.numbers == len(row.cells) for row in found), len(found)

    separator = max(("\t", ";", "|", ",", _SPACES), key=score)
    if not any(score(separator)):
        raise SymhaarError("No row has two numbers. Each needs a time, as a plain number, and then the inputs' values.")
    return separator, split(separator, lines)


def _looks_like_data(row: _Row, below: _Row) -> bool:
    return bool(row.numbers and (len(row.cells) == len(below.cells) or _is_number(row.cells[0])))


def _heads(titles: list[_Row], width: int) -> list[str]:
    """The first of the last two rows that are as wide as the data, since the second may hold units."""
    wide = [row.cells[:width] for row in titles[-2:] if len(row.cells) >= width]
    if not wide and titles and 1 < len(titles[-1].cells) < width:
        raise SymhaarError(
            f"Line {titles[-1].line} has {len(titles[-1].cells)} heads, but the data has {width} columns. "
            "With decimal commas, part the columns by semicolons."
        )
    return next((cells for cells in wide if any(map(_TIME.fullmatch, cells))), wide[-1] if wide else [""] * width)


def _time_column(heads: list[str]) -> int:
    """A capital T may be a temperature, so any other name for the time goes first."""
    named = sorted(
        (k for k, head in enumerate(heads) if _TIME.fullmatch(head)), key=lambda k: heads[k][:2].strip() == "T"
    )
    if heads[0] and not named:
        warn(f"No column is headed t or time, so the first, {heads[0]!r}, is taken as the time.")
    return named[0] if named else 0


def _is_signal(head: str, cells: list[str]) -> bool:
    """Notes are passed over. A column that has a head and no values is not, or the next would take its place."""
    return any(map(_is_number, cells)) or (bool(head) and not any(cells))


def _chosen(heads: list[str], others: list[int], wanted: Sequence[str]) -> list[int]:
    if not wanted:
        are_numbered = all(re.fullmatch("u_?[0-9]{1,4}", heads[k], re.IGNORECASE) for k in others)
        return sorted(others, key=lambda k: int(heads[k].lstrip("uU_"))) if are_numbered else others
    places = {str(k + 1): k for k in others} | {heads[k].lower(): k for k in others if heads.count(heads[k]) == 1}
    if missing := [name for name in wanted if name.strip().lower() not in places]:
        known = ", ".join(heads[k] or str(k + 1) for k in others)
        raise SymhaarError(
            f"There is no single column {shorten(missing[0])!r}. Beside the time there are: {shorten(known)}."
        )
    return [places[name.strip().lower()] for name in wanted]


def _numbers(row: _Row, chosen: list[int]) -> list[str]:
    for column in chosen:
        if not _is_number(row.cells[column]):
            raise SymhaarError(
                f"Line {row.line} has {shorten(row.cells[column])!r} in column {column + 1}: not a plain number."
            )
    return [row.cells[column] for column in chosen]


def _ungrouped(data: list[_Row], cells: list[list[str]]) -> list[list[str]] | None:
    """If a cell such as 1,200.75 shows which mark groups thousands, it does so throughout the file."""
    shown = next((match for row in cells for cell in row if (match := _PLAINLY_GROUPED.fullmatch(cell))), None)
    if shown is None:
        return None
    mark, point = shown[1], ".,"[shown[1] == "."]
    grouped = re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+(?:[{point}][0-9]+)?")
    for row, own in zip(data, cells, strict=True):
        if odd := [cell for cell in own if mark in cell and not grouped.fullmatch(cell)]:
            raise SymhaarError(
                f"In line {row.line}, it is unclear what {odd[0]} means, since in {shown[0]} the {mark!r} groups "
                "thousands. Save the file with one kind of decimal mark."
            )
    return [[cell.replace(mark, "") for cell in row] for row in cells]


def _with_one_decimal_mark(data: list[_Row], cells: list[list[str]], separator: str) -> list[list[str]]:
    marked = {
        mark: [(row.line, cell) for row, own in zip(data, cells, strict=True) for cell in own if mark in cell]
        for mark in ".,"
    }
    unusual = marked["." if separator == ";" else ","]
    if all(marked.values()) or (unusual and all(_GROUPED.fullmatch(cell) for _, cell in unusual)):
        line, cell = min(filter(None, marked.values()), key=len)[0]
        raise SymhaarError(
            f"In line {line}, it is unclear whether {cell} has a decimal mark or groups thousands. "
            "Save the file with one kind of decimal mark, and no grouping."
        )
    return cells


def _as_table(data: list[_Row], cells: list[list[str]]) -> Table:
    start = Decimal(cells[0][0])
    times = np.array([float(STRICT.subtract(Decimal(row[0]), start)) for row in cells])
    values = np.array(cells, dtype=float)[:, 1:].T
    for is_wrong, fault in (
        (~np.isfinite([times, *values]).all(axis=0), "a number is too large"),
        (np.diff(times, prepend=0) < 0, "the time goes back"),
    ):
        if is_wrong.any():
            raise SymhaarError(f"In line {data[is_wrong.argmax()].line}, {fault}.")
    if not times[-1]:
        raise SymhaarError("The file needs at least two different times.")
    if start:
        warn(f"The file starts at the time {cells[0][0]}, which is taken as t = 0.")
    return Table(times, values)
