"""Responses of a stable model with delays up to the time at which they have died out, and the H2 norm from them."""

import math
from typing import Any

import mpmath
from flint import arb, fmpq

from ...arithmetic import Arithmetic, Numerical
from ...arithmetic.balls import from_mpf
from ...arithmetic.digits import largest_size
from ...arithmetic.scalars import exact, to_float
from ...errors import LimitError, SymhaarError
from ...simulation.looped.problem import as_loop_problem
from ...simulation.looped.solution import Runs, solved
from ...systems.cores import Quotient, from_quotient
from ...systems.roots.counting import held_roots
from ...systems.roots.looped import rightmost

_SAFETY, _MOST_DOUBLINGS, _MOST_PERIODS = 10, 4, 5000
_FOR_ENERGY, _FOR_FIGURES = 1e-10, 1e-9  # the errors, in doubles, beyond which digits take over


def settled_runs(entry: Quotient, arithmetic: Arithmetic, bits: int, final: Any = None) -> Runs:
    """Of the step response with this final value, or else of the impulse response, until so many bits are gone."""
    model, (rate, frequency) = from_quotient(*entry), rightmost(entry[1], held_roots(*entry))
    memory = to_float(exact(model.longest_delay)) or -1 / rate
    span = 2.5 * memory - (bits + 6) * math.log(2) / rate
    if not span * frequency < 2 * math.pi * _MOST_PERIODS:
        raise LimitError(
            f"This loop rings for over {_MOST_PERIODS:,} periods, which is too long to follow. "
            "For an approximate answer, use G.pade(n)."
        )
    for _ in range(_MOST_DOUBLINGS):
        problem = as_loop_problem(model, int(final is not None), exact(float(f"{span:.2g}")), arithmetic)
        runs, _ = solved(
            problem._replace(impulse=0 if final is None else None),
            tolerance=_FOR_ENERGY if final is None else _FOR_FIGURES,
        )
        window = exact(memory + span / 20)
        with runs.working.scope():
            last = runs.best.read([runs.best.end - window * fmpq(k, 61) for k in range(62)])
            left = largest_size(last - runs.working.number(final or exact(0)))
        if left <= runs.error + 2.0**-bits * (abs(to_float(final)) if final else runs.size):
            return runs
        span *= 2
    raise SymhaarError("The response does not die out as its poles say, for rounding wakes a mode that is cancelled.")


def h2_norm(entries: list[Quotient], arithmetic: Numerical) -> arb:
    """From the energy of each impulse response, which is a sum over its Legendre coefficients."""
    certified, total = arithmetic.certified(), arb(0)
    for entry in entries:
        runs = settled_runs(entry, arithmetic, math.ceil(1.7 * arithmetic.digits()) + 8)
        with certified.scope():
            best, check = (
                sum(
                    arb(c) * arb(c) * cell.width / (2 * k + 1)
                    for cell in run.cells[run.first :]
                    for k, c in enumerate(cell.outputs[0].tolist())
                )
                for run in (runs.best, runs.check)
            )
            total += best + arb(0, _SAFETY * (abs(best - check) + best * from_mpf(mpmath.mpf(runs.rounding))))
    with certified.scope():
        return total.nonnegative_part().sqrt()
