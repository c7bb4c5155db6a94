"""The models that users hold. Each checks its arguments, calls the layers below on its core, and wraps the result."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import sympy

from .. import limits
from ..arithmetic import EXACT, Polynomial, Precision, arithmetic_for
from ..arithmetic.scalars import require_numbers
from ..errors import SymhaarError, shorten
from ..plotting import Axes
from ..progress import working
from ..syntax import compile_array, is_sequence, positive_number, read_number, read_values, whole_number
from ..typing import ComplexNumbers, MatrixLike, ModelLike, Names, NumberLike, Numbers, Real
from . import display, evaluation, export, naming, roots, typesetting
from .cores import (
    CONTINUOUS,
    Core,
    DelayCore,
    Domain,
    Labels,
    LoopCore,
    Ratio,
    StateCore,
    TransferCore,
    connection,
    converted,
    domain_of,
    in_domain,
    plain_of,
    selected,
    worded_in,
)
from .fractional.core import FractionalCore
from .fractional.reading import fractional_power
from .reading import Holder, as_core, as_form, close_loop, operands

if TYPE_CHECKING:
    import control
    from scipy import signal
    from sympy.physics.control import lti

Channels = int | slice | Sequence[int]
Same = TypeVar("Same", bound="System")


@dataclass(frozen=True, repr=False, init=False)
class System(Holder):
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

    @property
    def dt(self) -> Real:
        """The sample time: 0 in continuous time, True if it is not specified, and in SymPy if no float holds it.

        >>> sh.tf("1/s").dt, sh.tf("1/z").dt, sh.tf("1/z", dt=0.1).dt
        (0, True, 0.1)
        """
        return domain_of(self._core).dt

    @property
    def input_names(self) -> list[str] | None:
        """As a file, python-control or `with_names` gave them; None if the inputs have none.

        >>> sh.tf("1/s").with_names(inputs="force").input_names
        ['force']
        """
        return list(self._core.labels.inputs) or None

    @property
    def output_names(self) -> list[str] | None:
        """As `input_names`.

        >>> sh.tf("1/s").with_names(outputs="speed").feedback().output_names
        ['speed']
        """
        return list(self._core.labels.outputs) or None

    @property
    def state_names(self) -> list[str] | None:
        """As `input_names`, for a model in state space.

        >>> sh.ss(-1, 1).with_names(states=["level"]).state_names
        ['level']
        """
        return list(self._core.labels.states) or None

    def with_names(
        self: Same, inputs: Names | None = None, outputs: Names | None = None, states: Names | None = None
    ) -> Same:
        """The model with a name for each of these signals. The names label its plots and its report.

        >>> sh.tf([["1/s", 2]]).with_names(inputs=["flow", "leak"])[0, 1].input_names
        ['leak']
        """
        return self._same_or_new(naming.renamed(self._core, inputs, outputs, states))

    @property
    def shape(self) -> tuple[int, int]:
        """The number of outputs and of inputs.

        >>> sh.tf([["1/s", 2]]).shape
        (1, 2)
        """
        return self._core.shape

    @property
    def order(self) -> int:
        """The number of states.

        >>> sh.tf("s/s^3").order
        3
        """
        return self._core.order

    @property
    def parameters(self) -> list[str]:
        """The names of the symbols in the model, sorted.

        >>> sh.tf("K/(s + a)").parameters
        ['K', 'a']
        """
        return self._core.parameters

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

    def to_numpy(self) -> export.NumpyModel:
        """The named tuple (A, B, C, D, E) in doubles. E is None for the identity, and sparse matrices stay sparse.

        >>> sh.tf("1/(2s + 1)").to_numpy().A
        array([[-0.5]])
        """
        return export.to_numpy(self._core)

    def to_control(self) -> control.LTI:
        """A python-control model, in doubles. E is divided out; a singular one gives a transfer function.

        A transfer function whose coefficients would not stand the rounding is given in state space.

        >>> sh.tf("1/(s + 2)").to_control().poles().real
        array([-2.])
        """
        return export.to_control(self._core)

    def to_scipy(self) -> signal.lti:
        """A scipy.signal model, in doubles; in state space if it has several channels, or as for `to_control`.

        >>> sh.tf("1/(2s + 1)").to_scipy().den
        array([1. , 0.5])
        """
        return export.to_scipy(self._core)

    def to_sympy(self) -> lti.LinearTimeInvariant:
        """A model of sympy.physics.control, exactly, with any symbols and delays.

        >>> sh.tf("K/(s + 1)").to_sympy()
        TransferFunction(K, s + 1, s)
        """
        return export.to_sympy_control(self._core)

    def subs(self: Same, values: Mapping[Any, NumberLike] | None = None, /, **named: NumberLike) -> Same:
        """The model with values for some of its parameters. A dictionary serves for names such as lambda.

        >>> sh.tf("K/(s + lambda)").subs({"lambda": "1/3"}, K=2)
        2/(s + 1/3)
        """
        core = self._core.substituted(read_values(values, named, self.parameters, "model"))
        return self._same_or_new(core.marked(labels=self._core.labels))

    def __call__(self, s: MatrixLike, precision: Precision | None = None) -> ComplexNumbers:
        """G(s), or G(z): a scalar for one input and output, else a matrix. An array of points gives one value for each.

        Unless `precision` says otherwise, Python and NumPy numbers give doubles, mpmath numbers give mpmath's
        current digits, and fractions, SymPy numbers and symbols give exact values.

        >>> sh.tf("1/(s + 1)")(1j)
        (0.5-0.5j)
        """
        with worded_in(domain_of(self._core)):
            return evaluation.evaluate(plain_of(self._core), s, precision)

    def lambdify(self, parameters: Names, backend: str = "numpy") -> Callable[..., ComplexNumbers]:
        """G(s) as a function of "s", or "z", and the parameters, in the order given, for "numpy" or "mpmath".

        >>> sh.tf("K/(s + 1)").lambdify(["s", "K"])(1, [2, 4])
        array([1., 2.])
        """
        formulas = np.array([[num / den for num, den in row] for row in self._core.fractions], dtype=object)
        return compile_array(formulas.reshape(()) if self.shape == (1, 1) else formulas, parameters, backend)

    def poles(self, precision: Precision = "double", *, right_of: NumberLike | None = None) -> ComplexNumbers:
        """The poles with multiplicity; as numbers, from the largest real part down. Poor ones come with a warning.

        With `right_of`, they are all whose real part is at least that. Without it, a loop with delays gives its
        rightmost ones. In discrete time they run from the largest size down.

        >>> sh.tf("1/((s + 1)^2 (s + 2))").poles().real
        array([-1., -1., -2.])
        """
        return evaluation.poles(self._core, arithmetic_for(precision), right_of=right_of)

    def dominant_poles(self, count: int = 10) -> ComplexNumbers:
        """The poles that are not stable, and then up to `count` with the largest residue over real part.

        A complex pair counts as one. They come from a search by sparse solves, which may pass some by.

        >>> sh.tf("1/(s + 1) + 100/(s + 5)").dominant_poles(1).real.round(9)
        array([-5.])
        """
        with working("Seeking the dominant poles"):
            return evaluation.dominant_poles(self._core, whole_number(count, 1, "count"))

    def pole_errors(self, precision: Precision = "double", *, right_of: NumberLike | None = None) -> Numbers:
        """How far each of `poles(precision)` may be from the true pole; for large models, an estimate.

        >>> bool(sh.tf("1/(s^2 + s + 1)").pole_errors().max() < 1e-15)
        True
        """
        return evaluation.pole_errors(self._core, arithmetic_for(precision), right_of)

    def zeros(self, precision: Precision = "double") -> ComplexNumbers:
        """The invariant zeros, ordered as the poles are. Those of `minimal()` are the transmission zeros.

        >>> sh.tf([["(s + 1)/(s + 5)", 1], ["(s + 1)/(s + 2)", 1]]).zeros("exact")
        [-1]
        """
        return evaluation.poles(self._zero_dynamics(precision), arithmetic_for(precision), "zero")

    def zero_errors(self, precision: Precision = "double") -> Numbers:
        """As `pole_errors`, for `zeros(precision)`.

        >>> bool(sh.tf("(s^2 - 2)/s^3").zero_errors().max() < 1e-15)
        True
        """
        return evaluation.pole_errors(self._zero_dynamics(precision), arithmetic_for(precision))

    def _zero_dynamics(self, precision: Precision) -> Core:
        dynamics = converted(self._core, roots.zero_dynamics)
        if arithmetic_for(precision).unusable(dynamics.symbols):
            scalars = dynamics.ratio.scalars if isinstance(dynamics, FractionalCore) else None
            require_numbers(scalars or dynamics.characteristic.coefficients, "A numerical zero")
        return dynamics

    @property
    def is_stable(self) -> bool | None:
        """Whether every pole, a cancelled one too, is in the open left half-plane, or inside the unit circle.

        It is None where that depends on parameters, and with a warning where doubles cannot tell.

        >>> sh.tf("1/(s + 1)").is_stable, sh.tf("1/s").is_stable, sh.tf("1/(s + a)").is_stable
        (True, False, None)
        """
        return roots.is_stable(self._core)

    def dc_gain(self, precision: Precision | None = None) -> Numbers:
        """The limit of G(s) as s falls to 0: infinite at a pole there, and otherwise G(0). For G(z), as z falls to 1.

        >>> sh.tf("(s + 3)/(s + 2)").dc_gain(), sh.tf("-1/s").dc_gain(), sh.tf("K/(s + 2)").dc_gain()
        (1.5, -inf, K/2)
        """
        return evaluation.dc_gain(self._core, precision)

    def plot_poles_zeros(self, ax: Axes | None = None, label: str | None = None, **style: object) -> Axes:
        """Draw the poles as crosses, and the zeros as circles; not those of a large sparse model, or infinitely many.

        >>> sh.tf("(s - 1)/(s^2 + s + 1)").plot_poles_zeros().get_xlabel()
        'real part'
        """
        poles, zeros = self.poles(), self.zeros() if roots.has_listed_zeros(self._core) else []
        return roots.draw_roots(ax, poles, zeros, label, style, domain_of(self._core))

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


@holds(DelayCore)
@dataclass(frozen=True, repr=False, init=False)
class DelaySystem(System):
    """A rational model whose inputs arrive late. `symhaar.tf` and `symhaar.delay_ss` make one.

    Its `order` and `poles` are those of the rational part.

    >>> G = sh.tf("(exp(-2s) + e^(-4s))/(4s^2 + 1.2s + 1)")
    >>> G.order, G.delays, G(0)
    (2, [2, 4], 2.0)
    """

    _core: DelayCore | LoopCore

    @property
    def delays(self) -> list[sympy.Expr]:
        """The different delays, exact and ascending, with 0 if some term has none.

        >>> sh.tf("1 + exp(-s/2)").delays
        [0, 1/2]
        """
        return self._core.delays

    def pade(self, order: int) -> System:
        """The rational model in which each delay is replaced by its Pade fraction of degree `order` over `order`.

        >>> sh.tf("exp(-2s)/(s + 1)").pade(1)
        (-s + 1)/(s^2 + 2 s + 1)
        """
        limits.require(whole_number(order, 0, what := "The order of a Pade fraction"), limits.DEGREE, what)
        return self._as_form(lambda core: connection.pade(core, int(order)))


@holds(LoopCore)
@dataclass(frozen=True, repr=False, init=False)
class DelayLoop(DelaySystem):
    """A model with delays in a loop, which has infinitely many poles. `feedback`, `tf` and `delay_ss` make one.

    >>> T = sh.feedback("exp(-5s)/(10s)")
    >>> T, T.is_stable, len(T.poles(right_of=-1))
    (exp(-5 s)/(10 s + exp(-5 s)), True, 24)
    """

    _core: LoopCore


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
