"""`convergence`: series and reference both come from `simulate`. Errors are mpmath numbers, of any exponent."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import mpmath
import numpy as np
import sympy

from ...arithmetic import EPSILON, Arithmetic, Array, Precision, arithmetic_for
from ...arithmetic.engines import can_rescue, is_large
from ...bases import Basis, Haar
from ...errors import SymhaarError, SymhaarWarning, shorten
from ...syntax import read_vector, require_one_of
from ...systems import DiscreteCore, as_core
from ...typing import InputLike, MatrixLike, ModelLike, NumberLike
from ..response import Response, at_midpoints
from ..simulating import simulate
from .result import NORMS, Convergence, Measurement

DEFAULT_CELLS = (8, 16, 32, 64, 128, 256)
_UNSEEN = 1e-4  # the part of an error that does not show in its three digits
_DOUBLE_DIGITS, _EXACT_DIGITS, _SPARE_DIGITS = 16, 42, 6
_USUAL_ROUNDINGS = 50


def convergence(
    model: ModelLike,
    u: InputLike = 1,
    t_end: NumberLike = 1,
    bases: Basis | Iterable[Basis | Iterable[Basis]] | None = None,
    *,
    x0: MatrixLike | None = None,
    y0: MatrixLike | None = None,
    precision: Precision = "double",
    at: MatrixLike | None = None,
    norm: str = "max",
) -> Convergence:
    """The error of the series in each of the `bases`, by default 8 to 256 Haar cells, and the order that it shows.

    The error is the distance from the response without a basis, over all outputs, at the cell midpoints or at the times
    `at`. `norm` takes the largest of those distances, "max", or their root mean square, "rms". Bases that differ only
    in their cells are a family, and an order compares each with the one before it. `precision` is that of the series;
    the reference gets as many digits as it needs. The other arguments are those of `simulate`.

    >>> table = sh.convergence("1/(s + 1)", 1, 2, [sh.Haar(64), sh.Haar(128)])
    >>> round(table.orders[1], 1)
    2.0
    """
    arithmetic, chosen = arithmetic_for(precision), _by_family(bases)
    require_one_of(norm, NORMS, "norm")
    times = None if at is None else list(read_vector(at, "The list of times").entries.flat)
    if times == []:
        raise SymhaarError("The list of times is empty. Give some, or leave it out for the cell midpoints.")
    if isinstance(core := as_core(model), DiscreteCore):
        raise SymhaarError(
            "A discrete-time model is run sample by sample, and has no series whose error could converge. "
            "Give the continuous-time model."
        )
    study = _Study(partial(simulate, core, u, t_end, x0=x0, y0=y0), times, norm, arithmetic, core.states)
    series = {basis: study.series(basis, precision) for basis in chosen}
    rows, reference = study.measured(series)
    for k, row in enumerate(rows):
        coarser = rows[k - 1] if k and rows[k - 1].family == row.family else None
        rows[k] = row._replace(rounding=study.rounding(row, series[row.basis], coarser))
    return Convergence(rows, reference, norm, None if times is None else len(times))


def _flattened(bases: Any, depth: int = 2) -> Iterator[Basis]:
    if isinstance(bases, Basis):
        yield bases
    elif depth and isinstance(bases, Iterable) and not isinstance(bases, str):
        for each in bases:
            yield from _flattened(each, depth - 1)
    else:
        raise SymhaarError(
            f"bases must be a list of bases, such as [Haar(8), Haar(16)], and {shorten(repr(bases))} is none."
        )


def _by_family(bases: Any) -> list[Basis]:
    """The families in the order given, and each from its fewest cells up."""
    families: dict[Basis, set[Any]] = {}
    for basis in _flattened(map(Haar, DEFAULT_CELLS) if bases is None else bases):
        families.setdefault(replace(basis, cells=1), set()).add(basis)  # type: ignore[type-var]
    if not families:
        raise SymhaarError("The list of bases is empty. Give some, such as [Haar(8), Haar(16)].")
    return [basis for family in families.values() for basis in sorted(family, key=lambda each: each.cells)]


class _Study:
    def __init__(
        self, run: Callable[..., Response], times: list[Any] | None, norm: str, arithmetic: Arithmetic, states: int
    ) -> None:
        self.run, self.times, self.norm, self.arithmetic, self.states = run, times, norm, arithmetic, states
        self.in_doubles = arithmetic.dtype is float
        self.most_digits = arithmetic.digits(_DOUBLE_DIGITS if self.in_doubles else _EXACT_DIGITS) + _SPARE_DIGITS

    def series(self, basis: Basis, precision: Precision) -> Array:
        response = self.run(basis=basis, precision=precision)
        return self._numbers(response.outputs if self.times is None else response.at(self.times))

    def _numbers(self, matrix: Any) -> Array:
        if isinstance(matrix, sympy.MatrixBase):
            if matrix.free_symbols:
                self.run()  # which names them
            matrix = matrix.evalf(self.most_digits + _SPARE_DIGITS, maxn=10**5)
            return np.array([[mpmath.mpmathify(entry) for entry in row] for row in matrix.tolist()], dtype=object)
        return matrix if isinstance(matrix, np.ndarray) else np.array(matrix.tolist(), dtype=object)

    def _size(self, values: Array) -> Any:
        largest = mpmath.mpmathify(abs(values).max())
        if self.norm == "max" or not largest:
            return largest
        return largest * float(np.sqrt(np.mean((values / abs(values).max()).astype(float) ** 2)))

    def measured(self, series: dict[Basis, Array]) -> tuple[list[Measurement], Precision]:
        """Against a reference in doubles, and then in as many digits as the least error needs, if it can have them."""
        rows: list[Measurement] = []
        precision: Precision = "double"
        try:
            rows = self._against(series, precision)
        except SymhaarError:
            if self.in_doubles:
                raise
        digits = 0
        while digits < self.most_digits and (can_rescue(self.states) or not self.in_doubles):
            unsettled = [row for row in rows if not row.doubt <= _UNSEEN * row.error]
            if rows and not unsettled:
                break
            needed = (
                mpmath.log10(row.size / row.error) if row.doubt < row.error / 2 else mpmath.inf for row in unsettled
            )
            digits = int(min(max(max(needed, default=0) + _SPARE_DIGITS + 1, 3 * digits // 2, 16), self.most_digits))
            try:
                better = self._against(series, digits)
            except SymhaarError:  # as for an input that is known in doubles only
                if not rows:
                    raise
                break
            rows, precision = better, digits
        return rows, precision

    def _against(self, series: dict[Basis, Array], precision: Precision) -> list[Measurement]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SymhaarWarning)  # the series gave the model's, and the error is stated
            reference = self.run(precision=precision)
        if self.times is None:
            truths = {cells: at_midpoints(reference, cells) for cells in {basis.cells for basis in series}}
        else:
            same = reference.at(self.times), reference.error_estimate
            truths = {basis.cells: same for basis in series}
        rows, scale = [], abs(self._numbers(reference.outputs)).max()
        for basis, values in series.items():
            truth, doubt = truths[basis.cells]
            error, size = self._size(values - self._numbers(truth)), max(scale, abs(values).max())
            rows.append(Measurement(basis, error, mpmath.mpmathify(doubt), mpmath.mpmathify(size)))
        return rows

    def rounding(self, row: Measurement, values: Array, coarser: Measurement | None) -> Any:
        """Of a series. In doubles it is the distance from the same series in digits, unless it is far from showing."""
        if not self.in_doubles:
            return self.arithmetic.rounding_error * row.size
        usual = max((_USUAL_ROUNDINGS + row.basis.size**0.5) * EPSILON * row.size, coarser.rounding if coarser else 0)
        if not is_large(self.states) and not (coarser and usual < _UNSEEN * row.error < _UNSEEN * coarser.error):
            with suppress(SymhaarError), warnings.catch_warnings():
                warnings.simplefilter("ignore", SymhaarWarning)
                return self._size(values - self.series(row.basis, _DOUBLE_DIGITS + 2))
        return usual
