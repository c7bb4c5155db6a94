"""`System`, with its other forms and its operators, and the two rational classes that those forms have."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import sympy

from ... import limits
from ...arithmetic import EXACT, Polynomial
from ...errors import SymhaarError, shorten
from ...syntax import is_sequence, positive_number, read_number, read_values
from ...typing import ModelLike, Names, NumberLike
from .. import display, naming, roots, typesetting
from ..cores import (
    CONTINUOUS,
    Core,
    Domain,
    Labels,
    Ratio,
    StateCore,
    TransferCore,
    connection,
    domain_of,
    in_domain,
    plain_of,
    selected,
)
from ..fractional.reading import fractional_power
from ..reading import as_core, as_form, close_loop, operands
from .description import Description
from .exports import Exports
from .properties import Properties

Channels = int | slice | Sequence[int]
Same = TypeVar("Same", bound="System")


@dataclass(frozen=True, repr=False, init=False)
class System(Description, Properties, Exports):
    """A linear model, in continuous or in discrete time."""

    _core: Core
    __array_ufunc__ = None  # so that NumPy leaves `gain * G` to us

    if TYPE_CHECKING:  # which kind a connection or a file gives is known only when it runs
        A = B = C = D = E = property(lambda self: sympy.ImmutableMatrix())
        num = den = delays = property(lambda self: list[sympy.Expr]())

        def pade(self, order: int) -> System: ...

    def __init__(self, *fields: object) -> None:
        """From the fields of the core, as pickles hold them."""
        kind: Any = next(kind for kind, public in reversed(_CLASSES.items()) if isinstance(self, public))
        parts = (part._core if isinstance(part, System) else part for part in fields)
        object.__setattr__(self, "_core", kind(*parts))

    def __reduce__(self) -> tuple[Any, ...]:
        domain, labels = domain_of(self._core), self._core.labels
        if domain is not CONTINUOUS or any(labels):
            bare = wrapped(plain_of(self._core).marked(labels=Labels()))
            return unpickled, (bare, domain, tuple(labels))
        parts = self._core.__reduce__()[1]
        return type(self), tuple(wrapped(part) if isinstance(part, Core) else part for part in parts)

    def with_names(
        self: Same, inputs: Names | None = None, outputs: Names | None = None, states: Names | None = None
    ) -> Same:
        """The model with a name for each of these signals. The names label its plots and its report.

        >>> sh.tf([["1/s", 2]]).with_names(inputs=["flow", "leak"])[0, 1].input_names
        ['leak']
        """
        return self._same_or_new(naming.renamed(self._core, inputs, outputs, states))

    def to_tf(self) -> TransferFunction:
        """The exact transfer function; with one input and output, over det(sE - A). A model with delays has none.

        >>> sh.ss([[-2]], [[3]]).to_tf()
        3/(s + 2)
        """
        return self._as_form(lambda core: core.to_tf())

    def to_ss(self) -> StateSpace:
        """An exact state-space model. A model with delays has none.

        A transfer function gets the controllable canonical form, or for several channels a minimal one. An improper
        one gets a singular E.

        >>> sh.tf("1/(s + 2)").to_ss().A
        Matrix([[-2]])
        """
        return self._as_form(lambda core: core.to_ss())

    def minimal(self: Same, tol: NumberLike | None = None) -> Same:
        """The model without its common factors, or the states that no input reaches or no output sees, decided exactly.

        With `tol`, a pole p also goes if a zero within tol max(1, |p|) of it cancels it. A warning names those.

        >>> sh.tf("exp(-s) (s - 1)/(s^2 - 1)").minimal()
        exp(-s)/(s + 1)
        """
        if tol is None or read_number(tol, "tol") == 0:
            return self._as_form(lambda core: core.minimal())
        return self._as_form(
            lambda core: roots.nearly_minimal(core, positive_number(tol, "tol"), domain_of(self._core))
        )

    def __getitem__(self, channels: tuple[Channels, Channels]) -> System:
        """G[outputs, inputs], each by a number from 0, a slice or a list.

        >>> sh.tf([["1/s", 2], [3, 4]])[0, :]
        [1/s  2]
        """
        if not (isinstance(channels, tuple) and len(channels) == 2):
            raise SymhaarError("A model takes two indices, for its outputs and its inputs, as in G[0, 1] or G[:, 0].")
        return wrapped(selected(self._core, *map(_chosen, channels, self.shape, ("output", "input"))))

    __iter__ = None  # which would fall back on indexing

    def _same_or_new(self, core: Core) -> Any:
        return self if core is self._core else wrapped(core)

    def _as_form(self, change: Callable[[Any], Core]) -> Any:
        return self._same_or_new(as_form(self._core, change))

    def subs(self: Same, values: Mapping[Any, NumberLike] | None = None, /, **named: NumberLike) -> Same:
        """The model with values for some of its parameters. A dictionary serves for names such as lambda.

        >>> sh.tf("K/(s + lambda)").subs({"lambda": "1/3"}, K=2)
        2/(s + 1/3)
        """
        core = self._core.substituted(read_values(values, named, self.parameters, "model"))
        return self._same_or_new(core.marked(labels=self._core.labels))

    def feedback(self, other: ModelLike = 1, sign: int = -1) -> System:
        """The loop closed through `other`, by default with negative feedback.

        >>> sh.tf("K/(s (s + 1))").feedback()
        K/(s^2 + s + K)
        """
        return wrapped(close_loop(self, other, sign))

    def __mul__(self, other: ModelLike) -> System:
        return wrapped(connection.multiply(*operands(self, other)))

    def __add__(self, other: ModelLike) -> System:
        return wrapped(connection.add(*operands(self, other)))

    def __truediv__(self, other: ModelLike) -> System:
        return wrapped(connection.divide(*operands(self, other)))

    def __pow__(self, exponent: NumberLike) -> System:
        if not isinstance(exponent, Integral):
            if domain_of(self._core) is not CONTINUOUS or isinstance(exponent, System):
                raise SymhaarError(f"This model can be raised only to a whole power, not {shorten(repr(exponent))}.")
            return wrapped(fractional_power(self._core, read_number(exponent, "The power")))
        exponent = int(exponent)
        limits.require(abs(exponent) * max(self.order, 1), limits.DEGREE, "The order of the power", "Write a product.")
        factor = self if exponent >= 0 else 1 / self
        result = wrapped(in_domain(as_core(EXACT.eye(self.shape[0])), domain_of(self._core)))
        for _ in range(abs(exponent)):
            result = result * factor
        return result

    def __neg__(self) -> System:
        return -1 * self

    def __sub__(self, other: ModelLike) -> System:
        return self + -self._operand(other)

    def __rmul__(self, other: ModelLike) -> System:
        return self._operand(other) * self

    def __radd__(self, other: ModelLike) -> System:
        return self._operand(other) + self

    def __rsub__(self, other: ModelLike) -> System:
        return self._operand(other) - self

    def __rtruediv__(self, other: ModelLike) -> System:
        return self._operand(other) / self

    def _operand(self, other: ModelLike) -> System:
        return wrapped(operands(self, other)[1])

    def __repr__(self) -> str:
        return display.model_text(self._core)

    def _latex(self, printer: object) -> str:
        """For `sympy.latex`."""
        return display.model_latex(self._core)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {typesetting.latex(self, width=2 * typesetting.COLUMN)}$"


_CLASSES: dict[type[Core], type[System]] = {}


def holds(kind: type[Core]) -> Callable[[type[Same]], type[Same]]:
    """Marks the public class in which `wrapped` gives a kind of core to users."""

    def register(public: type[Same]) -> type[Same]:
        _CLASSES[kind] = public
        return public

    return register


@holds(TransferCore)
@dataclass(frozen=True, repr=False, init=False)
class TransferFunction(System):
    """A matrix of ratios of polynomials in s, or in z. Make one with `symhaar.tf`.

    With one input and output, common factors are kept and count as states. With more, the states are those of a
    minimal realization.

    >>> G = sh.tf("(s + 1)/((s + 1)(2s + 3))")
    >>> G.num, G.den, G.order
    ([1, 1], [2, 5, 3], 2)
    """

    @property
    def num(self) -> list[sympy.Expr]:
        """The numerator's coefficients from the highest power down; with several channels, `num[output][input]`.

        >>> sh.tf("(2s + 1)/s").num
        [2, 1]
        """
        return self._coefficients(lambda ratio: ratio.num)

    @property
    def den(self) -> list[sympy.Expr]:
        """The denominator's coefficients, laid out as `num` is.

        >>> sh.tf("(2s + 1)/s").den
        [1, 0]
        """
        return self._coefficients(lambda ratio: ratio.den)

    def _coefficients(self, part: Callable[[Ratio], Polynomial]) -> list[Any]:
        nested = [[part(ratio).descending() for ratio in row] for row in plain_of(self._core).to_tf().grid]
        return nested[0][0] if self.shape == (1, 1) else nested


@holds(StateCore)
@dataclass(frozen=True, repr=False, init=False)
class StateSpace(System):
    """E x' = A x + B u, y = C x + D u. Make one with `symhaar.ss` or `symhaar.load`.

    A, B, C, D and E are immutable SymPy matrices; E is None where it is the identity.

    >>> sh.ss([[-1]], [[2]], [[0.1]]).C
    Matrix([[1/10]])
    """

    @property
    def _matrices(self) -> StateCore:
        return plain_of(self._core).to_ss()

    @property
    def A(self) -> sympy.ImmutableMatrix:
        """The state matrix.

        >>> sh.ss(1, 2, 3, 4, E=5).A
        Matrix([[1]])
        """
        return self._matrices.A.as_sympy

    @property
    def B(self) -> sympy.ImmutableMatrix:
        """The input matrix.

        >>> sh.ss(1, 2, 3, 4, E=5).B
        Matrix([[2]])
        """
        return self._matrices.B.as_sympy

    @property
    def C(self) -> sympy.ImmutableMatrix:
        """The output matrix.

        >>> sh.ss(1, 2, 3, 4, E=5).C
        Matrix([[3]])
        """
        return self._matrices.C.as_sympy

    @property
    def D(self) -> sympy.ImmutableMatrix:
        """The direct term.

        >>> sh.ss(1, 2, 3, 4, E=5).D
        Matrix([[4]])
        """
        return self._matrices.D.as_sympy

    @property
    def E(self) -> sympy.ImmutableMatrix | None:
        """None where it is the identity.

        >>> sh.ss(1, 2, 3, 4, E=5).E
        Matrix([[5]])
        """
        return None if self._matrices.E is None else self._matrices.E.as_sympy


def _chosen(key: Channels, count: int, noun: str) -> list[int]:
    try:
        if isinstance(key, slice):
            chosen = list(range(count)[key])
        else:
            listed: Any = key if is_sequence(key) else [key]
            chosen = [] if any(isinstance(each, bool | np.bool_) for each in listed) else listed
            chosen = [range(count)[operator.index(each)] for each in chosen]
    except (IndexError, TypeError, ValueError):
        chosen = []
    if not chosen:
        raise SymhaarError(f"{shorten(repr(key))} picks no {noun}: the model has {count}, numbered from 0.")
    return chosen


def wrapped(core: Core) -> System:
    model = object.__new__(_CLASSES[type(plain_of(core))])
    object.__setattr__(model, "_core", core)
    return model


def unpickled(bare: System, domain: Domain, labels: tuple[tuple[str, ...], ...]) -> System:
    """Pickles hold this function's name."""
    return wrapped(in_domain(as_core(bare), domain).marked(labels=Labels(*labels)))
