"""What every model can do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeVar

from .. import limits, readers
from ..arithmetic import DOUBLE, EXACT, Array, Digits, Polynomial, Precision, Scalar, arithmetic_for
from ..arithmetic.formulas.roots import exact_roots
from ..arithmetic.scalars import names_of, refuse_symbols, require_numbers
from ..calls import one_call_each
from ..errors import SymhaarError, shorten
from ..syntax import compile_arrays, read_number
from ..syntax.units import refuse_units
from ..threads import lazy
from . import evaluation, spectrum

if TYPE_CHECKING:
    from .statespace import StateSpace
    from .transfer import TransferFunction

Same = TypeVar("Same", bound="System")


@one_call_each
class System(ABC):
    """A continuous-time linear model. Names with an underscore are shared within the package, not with users."""

    __array_ufunc__ = None  # so that NumPy leaves `gain * G` to us
    _is_one_plus = False  # whether it was built as 1 + L, which `routh` could mistake for a model

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """The number of outputs and of inputs.

        >>> sh.tf([["1/s", 2]]).shape
        (1, 2)
        """

    @property
    def order(self) -> int:
        """The number of states.

        >>> sh.tf("s/s^3").order
        3
        """
        return self._characteristic.degree

    @property
    def parameters(self) -> list[str]:
        """The names of the symbols in the model, sorted.

        >>> sh.tf("K/(s + a)").parameters
        ['K', 'a']
        """
        return names_of(self._symbols)

    @abstractmethod
    def to_tf(self) -> TransferFunction:
        """The exact transfer function. A model with delays has none.

        >>> sh.ss([[-2]], [[3]]).to_tf()
        3/(s + 2)
        """

    @abstractmethod
    def to_ss(self) -> StateSpace:
        """An exact state-space model. A model with delays has none.

        >>> sh.tf("1/(s + 2)").to_ss().A
        Matrix([[-2]])
        """

    def to_control(self) -> Any:
        """A python-control model, in doubles. E is divided out; a singular one gives a transfer function.

        A transfer function whose coefficients would not stand the rounding is given in state space.

        >>> sh.tf("1/(s + 2)").to_control().poles().real
        array([-2.])
        """
        from .export import to_control

        return to_control(self)

    def to_scipy(self) -> Any:
        """A scipy.signal model, in doubles; in state space if it has several channels, or as for `to_control`.

        >>> sh.tf("1/(2s + 1)").to_scipy().den
        array([1. , 0.5])
        """
        from .export import to_scipy

        return to_scipy(self)

    def to_sympy(self) -> Any:
        """A model of sympy.physics.control, exactly, with any symbols and delays.

        >>> sh.tf("K/(s + 1)").to_sympy()
        TransferFunction(K, s + 1, s)
        """
        from .export import to_sympy

        return to_sympy(self)

    @property
    @abstractmethod
    def _symbols(self) -> set[Any]: ...

    @property
    @abstractmethod
    def _characteristic(self) -> Polynomial:
        """The monic polynomial whose roots are the poles."""

    @property
    @abstractmethod
    def _fractions(self) -> evaluation.Fractions:
        """Each entry of G(s) as a SymPy numerator and denominator."""

    @abstractmethod
    def _substituted(self: Same, values: Mapping[str, Scalar]) -> Same: ...

    @abstractmethod
    def _typeset(self) -> str: ...

    def _latex(self, printer: object) -> str:
        """For `sympy.latex`."""
        return self._typeset()

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self._typeset()}$"

    @property
    def _is_large(self) -> bool:
        """Whether double precision means LAPACK, and not rounded enclosures."""
        return False

    def _require_numbers(self, what: str) -> None:
        refuse_symbols(self._symbols, what)

    def subs(self: Same, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Same:
        """The model with values for some of its parameters. A dictionary serves for names such as lambda.

        >>> sh.tf("K/(s + lambda)").subs({"lambda": "1/3"}, K=2)
        2/(s + 1/3)
        """
        if not isinstance(values, Mapping | None):
            raise SymhaarError("subs takes keywords or a dictionary, as in G.subs(K=2) or G.subs({'K': 2}).")
        given = {str(name): value for name, value in {**(values or {}), **named}.items()}
        if unknown := sorted(set(given) - set(self.parameters)):
            known = f"Its parameters are {', '.join(self.parameters)}." if self.parameters else "It has none."
            raise SymhaarError(f"The model has no parameter {shorten(unknown[0])}. {known}")
        for name, value in given.items():
            refuse_units(name, value, self.parameters)
        return self._substituted({name: read_number(value, f"The value of {name}") for name, value in given.items()})

    def __call__(self, s: Any, precision: Precision | None = None) -> Any:
        """G(s): a scalar for one input and output, else a matrix. An array of points gives one value for each.

        Unless `precision` says otherwise, Python and NumPy numbers give doubles, mpmath numbers give mpmath's
        current digits, and fractions, SymPy numbers and symbols give exact values.

        >>> sh.tf("1/(s + 1)")(1j)
        (0.5-0.5j)
        """
        return evaluation.evaluate(self, s, precision)

    def _value_at(self, point: Any, arithmetic: Digits) -> Array:
        return evaluation.enclose_fractions(self._fractions, point, arithmetic)

    def lambdify(self, parameters: Any, backend: str = "numpy") -> Callable[..., Any]:
        """G(s) as a function of "s" and the parameters, in the order given, for "numpy" or "mpmath".

        >>> sh.tf("K/(s + 1)").lambdify(["s", "K"])(1, [2, 4])
        array([1., 2.])
        """
        formulas = evaluation.formulas(self._fractions)
        compiled = compile_arrays([formulas.reshape(()) if self.shape == (1, 1) else formulas], parameters, backend)
        return lambda *values, **named: compiled(*values, **named)[0]

    def poles(self, precision: Precision = "double") -> Any:
        """The poles with multiplicity; as numbers, from the largest real part down.

        >>> sh.tf("1/((s + 1)^2 (s + 2))").poles().real
        array([-1., -1., -2.])
        """
        arithmetic = arithmetic_for(precision)
        if arithmetic is EXACT:
            return exact_roots(self._characteristic)
        return arithmetic.certified().export_values(self._pole_balls(precision))

    def pole_errors(self, precision: Precision = "double") -> Any:
        """How far each of `poles(precision)` may be from the true pole; for large models, an estimate.

        >>> bool(sh.tf("1/(s^2 + s + 1)").pole_errors().max() < 1e-15)
        True
        """
        arithmetic = arithmetic_for(precision).certified()
        poles = EXACT.zeros(self._characteristic.degree) if arithmetic is EXACT else self._pole_balls(precision)
        return arithmetic.export_errors(poles)

    def _pole_balls(self, precision: Precision = "double") -> Array:
        if self._symbols:  # a gain may stay a symbol: it moves no pole
            require_numbers(self._characteristic.coefficients, "A numerical pole")
        arithmetic = arithmetic_for(precision)
        if arithmetic is DOUBLE:
            return self._double_pole_balls
        return spectrum.root_balls(self._characteristic, arithmetic)

    @lazy
    def _double_pole_balls(self) -> Array:
        return spectrum.root_balls(self._characteristic, DOUBLE.certified())

    def feedback(self, other: Any = 1, sign: int = -1) -> System:
        """The loop closed through `other`, by default with negative feedback.

        >>> sh.tf("K/(s (s + 1))").feedback()
        K/(s^2 + s + K)
        """
        from .connection import close_loop

        return close_loop(self, readers.system(other), sign)

    def __mul__(self, other: Any) -> System:
        from .connection import multiply

        return multiply(self, readers.system(other))

    def __add__(self, other: Any) -> System:
        from .connection import add

        return add(self, readers.system(other))

    def __truediv__(self, other: Any) -> System:
        from .connection import invert

        return self * invert(readers.system(other))

    def __pow__(self, exponent: int) -> System:
        if not isinstance(exponent, Integral):
            raise SymhaarError(f"A model can be raised only to a whole power, not {shorten(repr(exponent))}.")
        limits.require(abs(exponent) * max(self.order, 1), limits.DEGREE, "The order of the power")
        factor = self if exponent >= 0 else 1 / self
        result: System = readers.system(EXACT.eye(self.shape[0]))
        for _ in range(abs(exponent)):
            result = result * factor
        return result

    def __neg__(self) -> System:
        return -1 * self

    def __sub__(self, other: Any) -> System:
        return self + -readers.system(other)

    def __rmul__(self, other: Any) -> System:
        return readers.system(other) * self

    def __radd__(self, other: Any) -> System:
        return readers.system(other) + self

    def __rsub__(self, other: Any) -> System:
        return readers.system(other) - self

    def __rtruediv__(self, other: Any) -> System:
        return readers.system(other) / self
