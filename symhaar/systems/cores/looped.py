"""Models with delays in a loop."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import sympy

from ...arithmetic import EXACT, Scalar
from ...arithmetic.scalars import exact, is_zero, substitute, symbols_in, to_sympy
from ...errors import SymhaarError
from ...threads import lazy
from .conversion import Matrices, realize
from .delayed import checked_delay, from_terms
from .quasi import Quasi, earliest_first, lowest_terms
from .ratio import Ratio
from .records import Core, Fractions, StateCore, refuse_variable
from .wiring import Wired, closed, expanded, gain

Quotient = tuple[Quasi, Quasi]


@dataclass(frozen=True)
class LoopCore(Core):
    """It was given as matrices with delay channels, or as a scalar formula. Each form gives the other."""

    given: Wired | None
    written: Quotient | None = None

    def __post_init__(self) -> None:
        refuse_variable(self.symbols)

    @lazy
    def shape(self) -> tuple[int, int]:
        return self.given.shape if self.given else (1, 1)

    @property
    def order(self) -> int:
        return self.given.open.order if self.given else self.denominator.degree

    @property
    def states(self) -> int:
        return self.order if self.given else 0

    @property
    def is_scalar_formula(self) -> bool:
        return self.given is None

    @property
    def delays(self) -> list[Any]:
        found = self.given.lags if self.given else [delay for each in self.written or () for delay in each.terms]
        return sorted(set(found), key=earliest_first)

    @property
    def longest_delay(self) -> Any:
        return max(delay for row in self.quotients for pair in row for each in pair for delay in each.terms)

    @lazy
    def symbols(self) -> set[Any]:
        own = symbols_in(c for each in self.written or () for p in each.terms.values() for c in p.coefficients)
        return (self.given.open.symbols if self.given else own) | symbols_in(map(exact, self.delays))

    @property
    def has_few_zeros(self) -> bool:
        return self.shape == (1, 1) and len(self.quotients[0][0][0].terms) <= 1

    def to_tf(self) -> NoReturn:
        raise SymhaarError(
            "The model has a delay in a loop, and so infinitely many poles, which this cannot take. "
            "Approximate it by reduce, or by G.pade(n)."
        )

    def to_ss(self) -> NoReturn:
        self.to_tf()

    rational = taps = characteristic = property(to_tf)

    @lazy
    def denominator(self) -> Quasi:
        """The characteristic function."""
        return self.written[1] if self.written else expanded(self.wired, False)[0]

    @lazy
    def quotients(self) -> list[list[Quotient]]:
        if self.written:
            return [[self.written]]
        (den, *nums), (outputs, inputs) = expanded(self.wired, True), self.shape
        return [[(nums[i * inputs + j], den) for j in range(inputs)] for i in range(outputs)]

    @lazy
    def fractions(self) -> Fractions:
        return [[(num.to_sympy(), den.to_sympy()) for num, den in row] for row in self.quotients]

    @lazy
    def wired(self) -> Wired:
        """A formula gets the observable canonical form, fed by its late inputs and its own late outputs."""
        if self.given:
            return self.given
        ((num, den),) = self.quotients[0]
        late, back = [L for L in num.terms if L != 0], list(den.terms)[1:]
        column = [num.terms.get(sympy.S.Zero, den.first - den.first), *(num.terms[L] for L in late)]
        column += [-den.terms[L] for L in back]
        A, B, C, D, E = realize(tuple((Ratio(each, den.first),) for each in column), minimal=False)
        outputs = np.vstack([B.T, EXACT.zeros(len(late), len(A)), *[B.T] * len(back)])
        direct = np.vstack([D.T, *[EXACT.eye(len(column))[:1]] * len(late), *[D.T] * len(back)])
        matrices = Matrices(A.T, C.T, outputs, direct, None if E is None else E.T)
        return Wired(StateCore.from_matrices(matrices), (*late, *back))

    def minimal(self) -> Core:
        if self.shape == (1, 1) and (self.written or not self.symbols):
            least = from_quotient(*lowest_terms(*self.quotients[0][0]))
            if self.written or least.order < self.order:
                return least
        return from_wired(Wired(self.wired.open.minimal(), self.wired.lags))

    def substituted(self, values: Mapping[str, Scalar]) -> Core:
        def late(delay: Any) -> Any:
            return checked_delay(to_sympy(substitute(exact(delay), values)))

        if self.written:
            return from_quotient(
                *(Quasi.of((late(L), p.subs(values)) for L, p in q.terms.items()) for q in self.written)
            )
        return from_wired(Wired(self.wired.open.substituted(values), tuple(map(late, self.wired.lags))))

    def __hash__(self) -> int:
        return hash((self.shape, *self.delays))


def from_quotient(num: Quasi, den: Quasi) -> Core:
    """It has only input delays, or none, if the denominator is one term."""
    if not den:
        raise SymhaarError("The denominator is zero.")
    first = next(iter(den.terms))
    num, den = (Quasi.of((checked_delay(L - first), p) for L, p in each.terms.items()) for each in (num, den))
    if len(den.terms) > 1:
        return LoopCore(None, (num, den))
    terms = num.terms or {sympy.S.Zero: num.first}
    return from_terms({delay: Ratio(polynomial, den.first) for delay, polynomial in terms.items()})


def from_wired(model: Wired) -> Core:
    """Without the channels that have no delay, or plainly carry nothing."""
    (outputs, inputs), (_, B, C, D, _) = model.shape, model.open.matrices

    def is_idle(k: int) -> bool:
        ends = ([*B[:, inputs + k], *D[:, inputs + k]], [*C[outputs + k], *D[outputs + k]])
        return any(all(map(is_zero, end)) for end in ends)

    if chosen := [k for k, lag in enumerate(model.lags) if checked_delay(lag) == 0 or is_idle(k)]:
        model = closed(model, gain(EXACT.eye(len(chosen))), chosen)
    return LoopCore(model) if model.lags else model.open


def as_wired(model: Core) -> Wired:
    if isinstance(model, LoopCore):
        return model.wired
    (A, B, C, D, E), inputs = model.realization.matrices, model.shape[1]
    late = [tap for tap in model.taps if tap.delay != 0]
    units = EXACT.eye(inputs + len(late))
    fed = units[[inputs + late.index(tap) if tap in late else tap.input for tap in model.taps]]
    outputs, direct = np.vstack([C, EXACT.zeros(len(late), len(A))]), units[[tap.input for tap in late]]
    matrices = Matrices(A, EXACT.matmul(B, fed), outputs, np.vstack([EXACT.matmul(D, fed), direct]), E)
    return Wired(StateCore.from_matrices(matrices), tuple(tap.delay for tap in late))
