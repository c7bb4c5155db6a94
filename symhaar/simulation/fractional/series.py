"""The series of a fractional transfer function from rest.

Divided by its highest power of s, each ratio is an equation between integrals. With P_a for `basis.integration(a)`,

    Y (sum of a_k P_(top - alpha_k))  =  U (sum of b_k P_(top - beta_k))
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from math import comb
from typing import Any

import numpy as np

from ...arithmetic import DOUBLE, EPSILON, ONE, Arithmetic, Array, Scalar
from ...arithmetic.calculus.filtering import filtered
from ...arithmetic.calculus.riemann_liouville import exact_power
from ...arithmetic.formulas.powers import PowerSum
from ...arithmetic.scalars import symbols_in
from ...bases import Basis, cell_form
from ...errors import SymhaarError, warn
from ...signals import Signal
from ...systems import FractionalCore
from ...systems.fractional.ratio import PowerRatio

_PROBED_CELLS, _PROBED_FACTORS = 64, 32


def fractional_series(
    model: FractionalCore, inputs: Sequence[Signal], t_end: Scalar, basis: Basis, arithmetic: Arithmetic
) -> Array:
    """The outputs' cell form, [k, output, cell]. Call it inside `arithmetic.compute`."""
    form = cell_form(basis)
    arithmetic.require_size(max(*model.shape, 2 * form.degree + 2) * basis.size, "the response")
    outputs = arithmetic.zeros(form.degree + 1, model.shape[0], basis.cells)
    for signal, column in zip(inputs, zip(*model.grid, strict=True), strict=True):
        if signal.is_zero:
            continue
        u = form.series(arithmetic, signal).T[:, None]
        for output, ratio in enumerate(column):
            if not ratio.num:
                continue
            _warn_of_divergence(ratio, t_end, basis)
            try:
                outputs[:, output] += filtered(arithmetic, partial(_sides, ratio, t_end, basis), u)[:, 0].T
            except ZeroDivisionError:
                raise SymhaarError("The equations of a cell are singular for this width. Use other cells.") from None
    return outputs


def _sides(ratio: PowerRatio, t_end: Scalar, basis: Basis, arithmetic: Arithmetic) -> tuple[Array, Array]:
    """The sums beside U and Y. The horizon goes with the coefficients, so that its unit cannot cause an overflow."""
    top = max(ratio.num.highest, ratio.den.highest)

    @cache
    def integral(order: Scalar) -> Array:
        return cell_form(basis).integration_blocks(arithmetic, order, ONE)

    def side(powers: PowerSum) -> Any:
        gains = ((top - power, coefficient / ratio.den.leading) for power, coefficient in powers.terms)
        return sum(integral(order) * arithmetic.number(gain * exact_power(t_end, order)) for order, gain in gains)

    numerator, denominator = np.broadcast_arrays(side(ratio.num), side(ratio.den))
    return numerator, denominator


def _warn_of_divergence(ratio: PowerRatio, t_end: Scalar, basis: Basis) -> None:
    """On cells that are too wide, the series has a mode that changes its sign from each to the next, and grows.

    Then D, as a power series in the shift z, is singular at some z between -1 and 0. It is summed by Euler's means.
    """
    if symbols_in([t_end, *ratio.scalars]) or basis.cells == 1:
        return
    lags, width = np.arange(_PROBED_CELLS), t_end / basis.cells
    shifts = np.linspace(0, -min(0.999, 0.5 ** (1 / basis.cells)), _PROBED_FACTORS)
    shares = [comb(_PROBED_CELLS - 1, lag) / 2 ** (_PROBED_CELLS - 1) for lag in range(_PROBED_CELLS)]
    weights = shifts[:, None] ** lags * np.cumsum(shares)[::-1]
    probe = replace(basis, cells=_PROBED_CELLS)  # type: ignore[type-var]
    with suppress(SymhaarError, np.linalg.LinAlgError), np.errstate(all="ignore"):  # out of the range of doubles
        blocks = _sides(ratio, width * _PROBED_CELLS, probe, DOUBLE)[1][-1]
        sums, noise = np.tensordot(weights, blocks, 1), 1e3 * EPSILON * abs(weights) @ abs(blocks).max(axis=(1, 2))
        signs = np.linalg.slogdet(sums)[0][np.linalg.svd(sums, compute_uv=False)[:, -1] > noise]
        if len(set(signs)) > 1:
            warn(
                f"Cells of width {DOUBLE.number(width):.4g} are too wide for this model: the series swings from cell "
                "to cell, and diverges. Use more cells."
            )
