"""Pole placement, exactly, after Luenberger, "Canonical Forms for Linear Multivariable Systems"."""

from contextlib import suppress
from functools import reduce
from itertools import product
from operator import mul

import numpy as np
from flint import arb

from ...arithmetic import EXACT, UNIT, Array, ExactMatrix, Polynomial, Precision, arithmetic_for, engines, map_entries
from ...arithmetic.balls import working_bits
from ...arithmetic.formulas.residues import irreducible_factors
from ...arithmetic.scalars import symbols_in, to_ball
from ...errors import SymhaarError, counted
from ...systems.forms import with_roots
from ...systems.splits.shadows import looks_rounded
from ...typing import Formulas, MatrixLike
from .operands import read_inputs, read_square, require_values, warn_if_rounding_decides

_BETTER = 10


def place(A: MatrixLike, B: MatrixLike, poles: MatrixLike, precision: Precision = "exact") -> Formulas:
    """A gain K for which A - B K has these `poles`, which may be repeated. An observer's is place(A.T, C.T, poles).T.

    With one input it is the only such gain. With several it is one of many, and is not chosen to be robust.

    >>> sh.place([[0, 1], [0, 0]], [0, 1], ["-w", "-w"])
    Matrix([[w**2, 2*w]])
    """
    state, arithmetic = read_square(A, "A"), arithmetic_for(precision).certified()
    engines.require_exact_size(n := state.shape[0])
    inputs, wanted = read_inputs(B, n), with_roots(poles, "pole")
    if wanted.degree != n:
        raise SymhaarError(f"A has {counted(n, 'state')}, and so needs {counted(n, 'pole')}, not {wanted.degree}.")
    require_values([state, inputs, ExactMatrix(np.array([wanted.coefficients], dtype=object))], arithmetic)
    gain = _modest_gain(state.entries, inputs.entries, wanted)
    if looks_rounded(state, inputs) and not (state.symbols or inputs.symbols or symbols_in(wanted.coefficients)):
        warn_if_rounding_decides(gain, [state, inputs], lambda a, b: _modest_gain(a.entries, b.entries, wanted))
    return arithmetic.export_matrix(arithmetic.compute(lambda: [arithmetic.array(gain)])[0])


def _modest_gain(A: Array, B: Array, wanted: Polynomial) -> Array:
    """Inputs that act nearly alike would get huge gains that cancel. Each is left out if the others do far better."""

    def size(gain: Array) -> arb:
        with working_bits(64):
            return max(each.mid() for each in (abs(map_entries(to_ball, B)) @ abs(map_entries(to_ball, gain))).flat)

    best, used = _gain(A, B, wanted), np.ones(B.shape[1], int)
    if len(used) == 1 or symbols_in([*A.flat, *B.flat, *wanted.coefficients]):
        return best
    alone = np.eye(len(used), dtype=int)
    for is_alone, j in product((False, True), reversed(range(len(used)))):
        with suppress(SymhaarError):  # those do not reach every state
            kept = alone[j] if is_alone else used * (1 - alone[j])
            if _BETTER * size(gain := _gain(A, B * kept.astype(object), wanted)) < size(best):
                best, used = gain, kept
    return best


def _gain(A: Array, B: Array, wanted: Polynomial) -> Array:
    """Each input ends a chain of integrators. It sets that chain's poles, or joins the chain to the next one."""
    (n, m), blocks = B.shape, [B]
    while len(pivots := EXACT.echelon(krylov := np.hstack(blocks))[1]) < n:
        if pivots[-1:] < [krylov.shape[1] - m]:
            raise SymhaarError(
                f"(A, B) is not controllable: the inputs reach only {len(pivots)} of the {n} directions of the state, "
                "and no gain moves the other poles. Place those of the model's minimal part."
            )
        blocks.append(EXACT.matmul(A, blocks[-1]))
    inverse, chains = EXACT.solve(krylov[:, pivots], EXACT.eye(n)), []
    for own in filter(None, ([k for k, pivot in enumerate(pivots) if pivot % m == j] for j in range(m))):
        rows = [inverse[own[-1:]]]
        for _ in own:
            rows.append(EXACT.matmul(rows[-1], A))
        chains.append(np.vstack(rows))
    factors = [factor for factor, power in irreducible_factors(wanted) for _ in range(power)]
    factors.sort(key=lambda factor: -factor.degree)
    aims, joined = [], EXACT.zeros(0, n)
    for chain, after in zip(chains, [*chains[1:], None], strict=True):
        joined = np.vstack([joined, chain[:-1]])
        if (own_poles := _taken(factors, len(joined))) is None:
            assert after is not None
            aims.append(chain[-1:] - after[:1])
        else:
            aims.append(chain[-1:] + EXACT.matmul(np.array([own_poles.coefficients[:-1]], dtype=object), joined))
            joined = joined[:0]
    used, gain = sorted({pivot % m for pivot in pivots}), EXACT.zeros(m, n)
    gain[used] = EXACT.solve(EXACT.matmul(np.vstack([chain[-2] for chain in chains]), B[:, used]), np.vstack(aims))
    return gain


def _taken(factors: list[Polynomial], degree: int) -> Polynomial | None:
    """A product of this degree, whose factors leave the list. None if a complex pair would have to be parted."""
    chosen: list[int] = []
    for k, factor in enumerate(factors):
        if factor.degree <= degree:
            chosen.append(k)
            degree -= factor.degree
    return None if degree else reduce(mul, (factors.pop(k) for k in reversed(chosen)), UNIT)
