"""Models in discrete time, and the rule by which they connect."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from typing import Any, NoReturn

import numpy as np
from flint import acb

from ...arithmetic import Arithmetic, Array, Polynomial, S, Scalar
from ...arithmetic.balls import working_bits
from ...arithmetic.scalars import names_of, substitute, symbols_in
from ...errors import ParseError, SymhaarError
from ...threads import lazy
from .domain import CONTINUOUS, Discrete, Domain, Z, sampled_at
from .records import Core, Fractions, RationalCore, StateCore, TransferCore


@dataclass(frozen=True)
class DiscreteCore(Core):
    """`plain` has the ratios or the matrices, with s standing for z.

    It offers no other rational form, so that code for continuous time can never take it for one of its own.
    """

    plain: RationalCore
    domain: Discrete

    def __post_init__(self) -> None:
        if taken := {"s", "z"} & set(names_of(self.symbols)):
            raise SymhaarError(f"A discrete-time model cannot have a parameter {min(taken)}. Give it another name.")

    def like(self, plain: Core) -> "DiscreteCore":
        return self if plain is self.plain else DiscreteCore(plain.rational, self.domain)

    def to_tf(self) -> NoReturn:
        raise SymhaarError("This is for continuous-time models, and the model is a discrete-time one. d2c converts it.")

    def to_ss(self) -> NoReturn:
        self.to_tf()

    rational = taps = property(to_tf)

    @lazy
    def shape(self) -> tuple[int, int]:
        return self.plain.shape

    @property
    def order(self) -> int:
        return self.plain.order

    @property
    def states(self) -> int:
        return self.plain.states

    @property
    def is_scalar_formula(self) -> bool:
        return self.plain.is_scalar_formula

    @lazy
    def symbols(self) -> set[Any]:
        return self.plain.symbols | symbols_in([self.domain.step])

    @lazy
    def characteristic(self) -> Polynomial:
        return self.plain.characteristic

    @lazy
    def fractions(self) -> Fractions:
        return [[(num.xreplace({S: Z}), den.xreplace({S: Z})) for num, den in row] for row in self.plain.fractions]

    def minimal(self) -> "DiscreteCore":
        return self.like(self.plain.minimal())

    def substituted(self, values: Mapping[str, Scalar]) -> "DiscreteCore":
        domain = self.domain if self.domain.sample_time is None else sampled_at(substitute(self.domain.step, values))
        return DiscreteCore(self.plain.substituted(values).rational, domain)

    def _find_poles(self, arithmetic: Arithmetic) -> Array:
        return by_size(self.plain.pole_balls(arithmetic))


def by_size(balls: Array) -> Array:
    """From the largest down. Equal sizes keep their order."""

    def size(ball: acb) -> Any:
        with working_bits(128):
            excess = (1 - abs(ball.mid())).mid()
        with working_bits(48):  # near the circle it is the distance from it that must tell poles apart
            return (+excess).mid()

    return np.fromiter(sorted(balls, key=size), dtype=object)


def domain_of(model: Core) -> Domain:
    return model.domain if isinstance(model, DiscreteCore) else CONTINUOUS


def plain_of(model: Core) -> Core:
    """For algebra that is the same in s and in z."""
    return model.plain if isinstance(model, DiscreteCore) else model


def in_domain(plain: Core, domain: Domain) -> Core:
    return DiscreteCore(plain.rational, domain) if isinstance(domain, Discrete) else plain


def converted(model: Core, change: Callable[[Any], Core]) -> Core:
    return model.like(change(model.plain)) if isinstance(model, DiscreteCore) else change(model)


def is_gain(model: Core) -> bool:
    if isinstance(model, TransferCore):
        return all(max(ratio.num.degree, ratio.den.degree) < 1 for row in model.grid for ratio in row)
    return isinstance(model, StateCore) and not model.order


def common_domain(models: Sequence[Core]) -> Domain:
    """A plain gain goes with any."""
    domains = [model.domain for model in models if isinstance(model, DiscreteCore)]
    if not domains:
        return CONTINUOUS
    if not all(isinstance(model, DiscreteCore) or is_gain(model) for model in models):
        raise SymhaarError(
            "A continuous-time model does not connect with a discrete-time one. Sample it first, with c2d."
        )
    return reduce(Discrete.joined, domains)


@contextmanager
def worded_in(domain: Domain) -> Iterator[None]:
    """For work on a plain core, whose refusals would call the variable s."""
    try:
        yield
    except SymhaarError as error:
        if domain is CONTINUOUS or isinstance(error, ParseError):
            raise
        raise type(error)(re.sub(r"(?<![\w'/.-])s(?=E?\b)", "z", str(error))) from None
