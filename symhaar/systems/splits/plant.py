"""A model as the sum of what is kept exactly and what is left to reduce."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import mul

import numpy as np

from ...arithmetic import DOUBLE, EXACT, UNIT, ZERO, Arithmetic, Array, ExactMatrix, Polynomial
from ...arithmetic.engines import require_certifiable
from ...arithmetic.formulas.roots import coprime_factors, mirrored_factor
from ...arithmetic.linalg import ExactElimination
from ...arithmetic.scalars import symbols_in
from ...errors import warn
from ..cores import Core, Matrices, Ratio, StateCore, TransferCore, spectrum
from ..cores.connection import add
from ..sparse import goes_sparse, sparse_system
from .descriptor import disturbed, dropped_poles_note, surest_split


@dataclass(frozen=True)
class Plant:
    """model = polynomial + kept + rest. The rest is proper, and a transfer function only if it is a scalar one."""

    model: Core
    rest: Core
    polynomial: TransferCore | None = None  # the powers of s from the first up
    kept: Core | None = None  # poles that are not stable, as far as exact arithmetic can part them from the others
    shadow: StateCore | None = None  # for a descriptor model that was split in doubles, a rest with other rounding
    hidden: Polynomial = UNIT  # its roots are the poles that were removed as not minimal
    is_minimal: bool = False

    def minimal(self) -> "Plant":
        if self.is_minimal:
            return self
        require_certifiable(self.rest.order)
        assert isinstance(self.rest, StateCore | TransferCore)
        rest = self.rest.minimal()
        hidden = UNIT if rest.order == self.rest.order else self.rest.characteristic // rest.characteristic
        return replace(self, rest=rest, hidden=hidden, is_minimal=True)

    def separated(self) -> "Plant":
        """Minimal, and with every factor of the denominator kept whose roots are all unstable or on the axis."""
        plant = self.minimal()
        characteristic = plant.rest.characteristic
        if symbols_in(characteristic.coefficients) or not unstable_poles(plant.rest.pole_balls()):
            return plant
        factor = reduce(mul, _unstable_factors(characteristic), UNIT)
        if not factor.degree:
            return plant
        parts = parted(plant.rest.to_ss().explicit, factor)
        kept, rest = (part.to_tf() if isinstance(plant.rest, TransferCore) else part for part in parts)
        return replace(plant, kept=kept, rest=rest)

    @property
    def polynomial_gains(self) -> list[Array]:
        """The factors of s, s^2, ... in doubles."""
        grid = self.polynomial.grid if self.polynomial else ()
        degree = max((ratio.num.degree for row in grid for ratio in row), default=0)
        return [DOUBLE.array([[ratio.num[k] for ratio in row] for row in grid]) for k in range(1, degree + 1)]

    @property
    def kept_order(self) -> int:
        return self.kept.order if self.kept else 0

    @property
    def proper(self) -> Core:
        return add(self.rest, self.kept) if self.kept else self.rest

    def completed(self, rest: Core) -> Core:
        """The model with another rest."""
        return reduce(add, filter(None, (self.kept, self.polynomial)), rest)


def as_plant(model: Core, arithmetic: Arithmetic) -> Plant:
    if isinstance(model, TransferCore):
        proper = model if model.is_proper else model.mapped(lambda ratio: Ratio(_proper_part(ratio), ratio.den))
        polynomial = None if model.is_proper else model.mapped(lambda ratio: Ratio(_polynomial_part(ratio)))
        return Plant(model, proper if model.shape == (1, 1) else proper.to_ss(), polynomial)
    realization = model.to_ss()
    split = surest_split(realization, arithmetic)
    if split.dropped_poles:
        warn(dropped_poles_note(split.dropped_poles))
    shadow = disturbed(split, realization).slow if split.tolerance else None
    return Plant(model, split.slow, _from_gains(split.output_gains[1:]), shadow=shadow)


def sparse_plant(model: Core, arithmetic: Arithmetic) -> Plant | None:
    """For the sparse engine, if the model is one for that. Its rest may have a singular E. Raises BeyondSparse."""
    if not goes_sparse(model, arithmetic):
        return None
    system = sparse_system(model)
    return Plant(model, system.slow_model, _from_gains(list(map(ExactMatrix, system.output_gains[1:]))))


def unstable_poles(balls: Array) -> int:
    """How many are not known to be stable."""
    return sum(not ball.real < 0 for ball in balls)


def count_unstable_roots(polynomial: Polynomial) -> int:
    return unstable_poles(spectrum.root_balls(polynomial, DOUBLE.certified()))


def _polynomial_part(ratio: Ratio) -> Polynomial:
    return Polynomial([ZERO, *(ratio.num // ratio.den).coefficients[1:]])


def _proper_part(ratio: Ratio) -> Polynomial:
    return ratio.num - _polynomial_part(ratio) * ratio.den


def _from_gains(gains: list[ExactMatrix]) -> TransferCore | None:
    if all(gain.is_zero() for gain in gains):
        return None
    series = np.stack([gain.entries for gain in gains], axis=2)
    return TransferCore(tuple(tuple(Ratio(Polynomial([ZERO, *entry])) for entry in row) for row in series))


def _unstable_factors(polynomial: Polynomial) -> list[Polynomial]:
    factors = []
    for factor, power in coprime_factors(polynomial):
        mirrored = mirrored_factor(factor)  # irrational coefficients are not factored any further
        parts = (mirrored, factor // mirrored)
        factors += [part.monic() for part in parts if count_unstable_roots(part) == part.degree] * power
    return factors


def parted(system: Matrices, factor: Polynomial) -> tuple[StateCore, StateCore]:
    """The part whose poles are the roots of the factor, and the other, which has the direct term."""
    A, B, C, D, _ = system
    algebra, value = ExactElimination(), EXACT.polynomial_at(factor.coefficients, A)
    columns, rows = algebra.null_space(value), algebra.null_space(value.T).T
    rows = EXACT.solve(EXACT.matmul(rows, columns), rows)
    kept = Matrices(EXACT.matmul(rows, A, columns), EXACT.matmul(rows, B), EXACT.matmul(C, columns), D * ZERO)
    others, free = algebra.null_space(rows), sorted(set(range(len(A))) - set(EXACT.echelon(rows)[1]))
    rest = Matrices(
        EXACT.matmul(A[free], others), (B - EXACT.matmul(columns, kept.B))[free], EXACT.matmul(C, others), D
    )
    return StateCore.from_matrices(kept), StateCore.from_matrices(rest)


def warn_of_special_values(model: Core) -> None:
    """For an infinite result."""
    ratios = [ratio for row in model.to_tf().minimal().grid for ratio in row] if model.symbols else []
    if any(symbols_in(each.scalars if each.num.degree > 0 else each.num.coefficients) for each in ratios):
        warn(
            "This is infinite, except perhaps for special values of the parameters at which a pole or a term cancels. "
            "Put those in first, with G.subs()."
        )
