"""The table of errors and observed orders."""

import math
from dataclasses import astuple, fields
from decimal import Decimal
from itertools import cycle, groupby
from typing import Any, NamedTuple

import mpmath

from ...arithmetic import Precision, arithmetic_for, bound, rounded
from ...arithmetic.printing import latex_number
from ...bases import Basis
from ...errors import counted
from ...plotting import Axes, prepare_axes, restyled
from ...systems.typesetting import Style, Typeset, words
from ...typing import Real
from ..response import as_estimate

NORMS = {"max": "largest", "rms": "root mean square"}
_HEADS = ("basis", "cells", "error", "order")
_DIGITS = 3
_MOST_ORDER_DOUBT = 0.05
_LOOKS = ("o-", "x--", "s:", "+-.")  # open, since families may have the same errors
_CLEAR = 50  # times what rounding or the reference adds, an error is the series' own


class Measurement(NamedTuple):
    basis: Basis
    error: Any
    doubt: Any  # the reference's own error
    size: Any  # of the response
    rounding: Any = 0  # of the series

    @property
    def family(self) -> str:
        """Its name, with what sets it apart from the default."""
        basis: Any = self.basis
        pairs = list(zip(fields(basis), astuple(basis), strict=True))[1:]
        own = (f"{field.name} {value}" for field, value in pairs if value != field.default)
        return ", ".join([type(basis).__name__, *own])

    @property
    def limit(self) -> str | None:
        """What hides the error of the method, if anything does."""
        if self.error >= _CLEAR * (self.doubt + self.rounding):
            return None
        return "rounding" if self.rounding > self.doubt else "reference"

    def shown(self, digits: int) -> str:
        right = Decimal(rounded(self.error, digits, self.doubt))
        if right:
            return f"{right:e}".replace("e+", "e").removesuffix("e0")
        return "unknown" if self.doubt == math.inf else f"< {bound(self.error + self.doubt)}" if self.doubt else "0"


def _order(coarse: Measurement | None, fine: Measurement) -> tuple[float | None, float]:
    """With how far rounding and the reference may have moved it."""
    if coarse is None or coarse.family != fine.family or any(row.limit or not row.error for row in (coarse, fine)):
        return None, 0
    step = math.log(fine.basis.cells / coarse.basis.cells)
    doubt = float(sum((row.doubt + row.rounding) / row.error for row in (coarse, fine))) / step
    return float(mpmath.log(coarse.error / fine.error)) / step if doubt < _MOST_ORDER_DOUBT else None, doubt


class Convergence(Typeset):
    """Errors and observed orders. Each list has one entry for each of `bases`, family by family.

    `orders` has None for the first of a family, and where the error is too small to tell. `limited_by` then says why:
    "rounding" of the series, or the "reference". `reference_error` is the estimated error of the reference solution,
    which was computed in `reference_precision`.

    >>> sh.convergence("1/(s + 1)", 1, 2, [sh.Haar(8), sh.Haar(16)]).cells
    [8, 16]
    """

    def __init__(self, rows: list[Measurement], reference: Precision, norm: str, times: int | None) -> None:
        self._rows, self._norm, self._times = rows, norm, times
        self._orders = list(map(_order, [None, *rows], rows))
        self.bases: list[Basis] = [row.basis for row in rows]
        self.cells: list[int] = [row.basis.cells for row in rows]
        self.errors: list[Real] = [as_estimate(row.error) for row in rows]
        self.orders: list[float | None] = [order for order, _ in self._orders]
        self.limited_by: list[str | None] = [row.limit for row in rows]
        self.reference_error: Real = as_estimate(max(row.doubt for row in rows))
        self.reference_precision: Precision = reference

    def _table(self, digits: int | None = None) -> list[tuple[str, str, str, str]]:
        table = []
        for row, (order, doubt) in zip(self._rows, self._orders, strict=True):
            places = 2 if doubt < _MOST_ORDER_DOUBT / 10 else 1
            shown = (
                (f"({row.limit})" if row.limit else "") if order is None else f"{round(order, places) + 0:.{places}f}"
            )
            table.append((row.family, str(row.basis.cells), row.shown(min(digits or _DIGITS, 15)), shown))
        return table

    def _notes(self) -> list[str]:
        where = "the cell midpoints" if self._times is None else counted(self._times, "given time")
        digits = arithmetic_for(self.reference_precision).digits(0)
        precision = f"{digits} digits" if digits else "doubles"
        notes = [
            f"Error: the {NORMS[self._norm]} distance from the reference, at {where}.",
            f"Reference: the response in {precision}, with an estimated error of {bound(self.reference_error)}.",
        ]
        if "rounding" in self.limited_by and digits:  # without them, the input or the model may allow none
            notes.append("Rounding hides the order of the least errors. Ask for more digits to see it.")
        return notes

    def __repr__(self) -> str:
        table = [_HEADS, *self._table()]
        name, cells, error, _ = (max(map(len, column)) for column in zip(*table, strict=True))
        lines = (f"{a:<{name}}  {b:>{cells}}  {c:<{error}}  {d}".rstrip() for a, b, c, d in table)
        return "\n".join([*lines, *self._notes()])

    def _lines(self, style: Style) -> list[str]:
        def number(entry: str) -> str:
            return words(entry) if entry[:1] in ("(", "u") else latex_number(entry)

        body = " & ".join(map(words, _HEADS))
        for family, rows in groupby(self._table(style.digits), lambda row: row[0]):
            for k, (_, *entries) in enumerate(rows):
                body += (r" \\ " if k else rf" \\ \hline {words(family)}") + " & " + " & ".join(map(number, entries))
        return [rf"\begin{{array}}{{lrll}} {body} \end{{array}}", *map(words, self._notes()[:2])]

    def plot(self, ax: Axes | None = None, label: str | None = None, **style: object) -> Axes:
        """Draw each family's error over its cells, on logarithmic axes. A dotted line marks what hides smaller errors.

        >>> sh.convergence("1/(s + 1)", bases=[sh.Haar(2), sh.Haar(4)]).plot().get_xlabel()
        'cells'
        """
        ax = prepare_axes(ax, "cells", f"{NORMS[self._norm]} error")
        with restyled(ax, label, style):
            for (family, group), look in zip(groupby(self._rows, lambda row: row.family), cycle(_LOOKS)):
                cells, errors = zip(
                    *((row.basis.cells, float(max(row.error, row.doubt))) for row in group), strict=True
                )
                ax.plot(cells, errors, look, markersize=7, fillstyle="none", linewidth=1.0, label=family)
        floors = [float(_CLEAR * (row.doubt + row.rounding)) for row in self._rows if row.limit]
        if 0 < (floor := max(floors, default=0)) < math.inf:
            ax.axhline(floor, color="0.5", linestyle=":", linewidth=1.0)
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter("{x:.8g}")
        if any(0 < float(max(row.error, row.doubt)) < math.inf for row in self._rows):
            ax.set_yscale("log")
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        return ax


def printed_rows(result: Convergence) -> list[tuple[str, str, str, str]]:
    """The family, the cells, the error and the order of each row, to the digits that are right."""
    return result._table()


def notes_of(result: Convergence) -> list[str]:
    return result._notes()
