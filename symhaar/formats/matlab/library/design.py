"""Connecting and approximating models, and the gains of state feedback."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .... import limits
from ....arithmetic import EXACT, ONE, Array, map_entries
from ....arithmetic.linalg import characteristic_polynomial
from ....arithmetic.scalars import exact, is_zero, to_sympy
from ....errors import SymhaarError, warn
from ....systems import DelayCore, LoopCore, Tap, roots
from ....systems.cores import connection, with_delays
from .. import algebra, connecting
from ..indexing import places
from ..models import Model, as_model, gain, pay_for_conversion
from ..numbers import DIGITS, note_rounding
from ..properties import coefficients_of, matrices_of, padded
from ..values import Roots, boxed, count, matrix, number, reals
from ..work import make_room, spend, weight, work
from .constructors import transfer, with_roots
from .conversions import model_in
from .registry import function

_MINREAL_TOLERANCE = exact(1.5e-8)


def _sign(value: Any) -> int:
    return -1 if value is None else count(value, "The sign of the feedback")


def _as_polynomials(model: Model) -> tuple[Any, ...]:
    return tuple(cell.entries.flat[0] for cell in coefficients_of(model.settled()))


@function("feedback", gives_model=True)
def _feedback(forward: Any, *others: Any, wanted: int) -> Any:
    if wanted == 2 and len(others) in (3, 4):  # the old form, with coefficients
        G, H = transfer(forward, others[0]), transfer(*others[1:3])
        return _as_polynomials(connecting.loop(G, H, _sign((*others, None)[3])))
    if len(others) > 2:
        return _round_some_channels(model_in(forward, "feedback"), *others)
    back, sign = (*others, None, None)[:2]
    return connecting.loop(forward, boxed(ONE) if back is None else back, _sign(sign))


def _round_some_channels(model: Model, back: Any, inputs: Any, outputs: Any, *rest: Any) -> Model:
    (p, m), path = model.shape, as_model(back)
    into, out_of = (places(reals(index), size).ravel("F") for index, size in ((inputs, m), (outputs, p)))
    if len(rest) > 1 or path.shape != (len({*into}), len({*out_of})) or path.shape != (len(into), len(out_of)):
        raise SymhaarError("feedback needs one index for each output of its path, one for each input, and a sign.")
    make_room(max(p, m), max(p, m))
    path = connecting.combined("*", EXACT.eye(m)[:, into], connecting.combined("*", path, EXACT.eye(p)[out_of]))
    return connecting.loop(model, path.settled(), _sign((*rest, None)[0]))


@function("cloop")
def _cloop(num: Any, den: Any, sign: Any = None, *, wanted: int) -> Any:
    if wanted != 2:
        raise SymhaarError("cloop is supported for coefficients, as in [num, den] = cloop(num, den).")
    return _as_polynomials(connecting.loop(transfer(num, den), boxed(ONE), _sign(sign)))


def _connected(sign: str, first: Any, second: Any, *others: Any, wanted: int) -> Any:
    if wanted == 2 and len(others) == 2:
        return _as_polynomials(connecting.combined(sign, transfer(*others), transfer(first, second)))
    if others:
        raise SymhaarError("series and parallel are supported for two whole models.")
    return connecting.combined(sign, *((second, first) if sign == "*" else (first, second)))


function("series", gives_model=True)(partial(_connected, "*"))
function("parallel", gives_model=True)(partial(_connected, "+"))


@function("minreal", gives_model=True)
def _minreal(value: Any, tolerance: Any = None, *_: Any) -> Model:
    model = model_in(value, "minreal")
    pay_for_conversion(model.core)
    core = model.core.minimal()
    tol = _MINREAL_TOLERANCE if tolerance is None or not reals(tolerance).size else number(tolerance, "A tolerance")
    if not core.symbols and not isinstance(core, LoopCore) and not is_zero(tol):
        spend(2_000 * core.order**2)
        with warnings.catch_warnings(record=True) as cancelled:
            warnings.simplefilter("always")
            roots.nearly_minimal(core, min(2 * tol, ONE * 99 / 100))
        if cancelled:
            warn("minreal is exact here, and keeps a pole that nearly cancels.")
    return replace(model, source=core, is_as_written=False, states=None)


@function("pade", gives_model=True)
def _pade(value: Any, order: Any = None, *, wanted: int) -> Any:
    n = 1 if order is None else count(order, "The order of a Pade fraction")
    if n < 0:
        raise SymhaarError("The order of a Pade fraction cannot be negative.")
    limits.require(n, limits.DEGREE // 5, "The order of a Pade fraction")
    spend(30 * n**2)
    if isinstance(value, Model):
        return _approximated(model_in(value, "pade"), n)
    if wanted != 2:
        raise SymhaarError("pade of a time is supported with two results, the numerator and the denominator.")
    line = with_delays(gain(boxed(ONE)), [Tap(0, to_sympy(number(value, "A delay")))], 1)
    return padded((connection.pade(line, n) if isinstance(line, DelayCore) else line).to_tf().ratio.monic())


def _approximated(model: Model, order: int) -> Model:
    """MATLAB replaces each delay on its own, which is not the same as replacing their sum."""
    if not is_zero(model.dt):
        raise SymhaarError("pade needs a model in continuous time.")
    if model.has_summed_delays:
        raise SymhaarError("This model joins several delays, and MATLAB's pade may replace each, or their sum.")
    result = replace(model, delays={})
    for side in (None, *model.delays):
        step = result if side is None else replace(result, delays={side: model.delays[side]}).whole()
        if isinstance(step.core, DelayCore | LoopCore):
            spend((step.core.order + order * len(step.core.delays) * max(step.shape)) ** 2 * 10)
            result = replace(step, source=connection.pade(step.core, order), is_as_written=False, states=None)
        result = replace(result, had_delays=False, has_summed_delays=False)
    return result


def _pair(first: Any, second: Any, role: int) -> tuple[Array, Array]:
    if second is not None:
        return matrix(first), matrix(second)
    found = matrices_of(model_in(first, "This function"))
    return matrix(found[0]), matrix(found[role])


def _krylov(A: Array, B: Array) -> Array:
    blocks = [B]
    for _ in range(len(A) - 1):
        blocks.append(algebra.product(A, blocks[-1]))
    return algebra.blocks_joined([blocks])


function("ctrb")(lambda A, B=None: _krylov(*_pair(A, B, 1)))
function("obsv")(lambda A, C=None: _krylov(*(each.T for each in _pair(A, C, 2))).T)


@function("place", "acker")
def _place(state: Any, inputs: Any, poles: Any) -> Array:
    """By Ackermann's formula."""
    A, B, wanted = algebra.square(matrix(state), "place"), matrix(inputs), with_roots(poles)
    if B.shape[1] != 1:
        raise SymhaarError("With several inputs, many gains place the poles, and MATLAB's choice is not known here.")
    if not len(A) or wanted.degree != len(A):
        raise SymhaarError("place needs as many poles as there are states.")
    last = row = algebra.solved(_krylov(A, B).T, EXACT.eye(len(A))[:, -1:]).T
    for k in reversed(range(len(A))):
        row = algebra.combined("+", algebra.product(row, A), algebra.combined("*", boxed(wanted[k]), last))
    return row


def _regulator(is_discrete: bool | None, first: Any, *others: Any) -> tuple[Any, ...]:
    if isinstance(first, Model):
        if first.delays or is_discrete:
            raise SymhaarError("This regulator is supported for matrices, or with lqr for a model without delays.")
        is_discrete, (first, *others) = not is_zero(first.dt), (*_pair(first, None, 1), *others)  # type: ignore[assignment]
    if len(others) not in (3, 4) or not all(map(is_zero, reals((*others, EXACT.eye(0))[3]).flat)):
        raise SymhaarError("A regulator is supported with the weights Q and R, and no cross term.")
    A, B, Q, R = (np.atleast_2d(reals(each)) for each in (first, *others[:3]))
    spend(20_000 + 40 * len(algebra.square(A, "A regulator")) ** 4 * weight(A.flat))
    solve: Callable[..., Any] | None = work().riccati
    if solve is None:
        raise SymhaarError("A regulator cannot be computed here.")
    result = solve(A, B, Q, R, bool(is_discrete), DIGITS)
    K, X = (map_entries(exact, np.array(each.tolist(), dtype=object)) for each in (result.gain, result.X))
    note_rounding("The regulator's gain")
    return K, X, Roots(characteristic_polynomial(A - algebra.product(B, K)))


function("lqr")(partial(_regulator, False))
function("dlqr")(partial(_regulator, True))
