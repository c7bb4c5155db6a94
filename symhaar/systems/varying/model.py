"""The public class of time-varying models, and the function that makes one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from ...arithmetic import Precision, T, arithmetic_for
from ...syntax import read_number, read_values
from ...typing import InputLike, NumberLike
from ..models import StateSpace, System, holds, wrapped
from .core import VaryingCore
from .entries import frozen
from .floquet import Floquet, floquet, is_stable
from .reading import varying_core
from .transition import Transition, read_time, transition


@holds(VaryingCore)
@dataclass(frozen=True, repr=False, init=False)
class VaryingStateSpace(System):
    """x' = A(t) x + B(t) u, y = C(t) x + D(t) u. Make one with `symhaar.varying_ss`.

    A, B, C and D are immutable SymPy matrices, in which a callable shows as an unknown function of t.

    >>> G = sh.varying_ss("-k t", 1)
    >>> G.order, G.parameters
    (1, ['k'])
    """

    _core: VaryingCore

    @property
    def A(self) -> sympy.ImmutableMatrix:
        """The state matrix.

        >>> sh.varying_ss("-t", 2, 3, 4).A
        Matrix([[-t]])
        """
        return self._core.shown(self._core.A)

    @property
    def B(self) -> sympy.ImmutableMatrix:
        """The input matrix.

        >>> sh.varying_ss(-1, lambda t: t).B
        Matrix([[B(t)]])
        """
        return self._core.shown(self._core.B)

    @property
    def C(self) -> sympy.ImmutableMatrix:
        """The output matrix.

        >>> sh.varying_ss("-t", 2, 3, 4).C
        Matrix([[3]])
        """
        return self._core.shown(self._core.C)

    @property
    def D(self) -> sympy.ImmutableMatrix:
        """The direct term.

        >>> sh.varying_ss("-t", 2, 3, 4).D
        Matrix([[4]])
        """
        return self._core.shown(self._core.D)

    def frozen(self, t: NumberLike) -> StateSpace:
        """The constant model with the coefficients of the time t; at a switch, those just after it.

        Its poles do not decide whether the time-varying model is stable.

        >>> sh.varying_ss("-t", 1).frozen(3).to_tf()
        1/(s + 3)
        """
        return wrapped(frozen(self._core, read_number(t, "t"))).to_ss()

    def subs(self, values: Mapping[Any, NumberLike] | None = None, /, **named: NumberLike) -> System:  # type: ignore[override]
        """The model with values for some of its parameters, which may be formulas in t. A value for t freezes it.

        >>> sh.varying_ss("-k t", 1).subs(k=2, t=3).A
        Matrix([[-6]])
        """
        names = [str(name) for name in (*(values if isinstance(values, Mapping) else ()), *named)]
        given = read_values(values, named, self.parameters + [T.name] * (T.name in names), "model")
        time = given.pop(T.name, None)
        core = self._core.substituted(given).marked(labels=self._core.labels)
        return wrapped(core if time is None else frozen(core, time))

    def transition(self, t: NumberLike, t0: NumberLike = 0, precision: Precision = "double") -> Transition:
        """The matrix that takes the state at t0 to that at t, which may be earlier, with its error.

        It aims at 1e-10 of its largest entry, or at all of the digits asked for.

        >>> sh.varying_ss([[0, "t"], [0, 0]], [0, 1]).transition(3, t0=1).matrix.round(9) + 0
        array([[1., 4.],
               [0., 1.]])
        """
        return transition(self._core, read_time(t, "t"), read_time(t0, "t0"), arithmetic_for(precision))

    def floquet(self, period: NumberLike | None = None, precision: Precision = "double") -> Floquet:
        """The Floquet multipliers and exponents of a periodic A, with their errors and with stability.

        The period is found from the sines, cosines and `mod` in A. One that is given is checked at samples.

        >>> sh.varying_ss("piecewise(mod(t, 2) < 1, 1, -3)", 1).floquet().exponents.real.round(9)
        array([-1.])
        """
        return floquet(self._core, period, arithmetic_for(precision))

    @property
    def is_stable(self) -> bool | None:
        """Whether every free motion dies out: by the Floquet multipliers, or for a constant A by the poles.

        It is None where that depends on parameters. It is None with a warning where A shows no period, or where a
        multiplier cannot be told from the unit circle.

        >>> sh.varying_ss("-1 + 5 cos(t)", 1).is_stable, sh.varying_ss("cos(t)", 1).is_stable
        (True, False)
        """
        return is_stable(self._core)


def varying_ss(
    A: InputLike, B: InputLike | None = None, C: InputLike | None = None, D: InputLike | None = None
) -> VaryingStateSpace:
    """The model x' = A(t) x + B(t) u, y = C(t) x + D(t) u. C defaults to the identity, and D to zero.

    An entry is a number, an expression in t, which may have switches and parameters, or a callable of the time. A
    callable may also give a whole matrix. The matrices are laid out as for `ss`. One argument alone is a constant model
    to convert, or a gain such as "step(t - 1)".

    >>> sh.varying_ss([[0, 1], ["-t", 0]], [0, "step(t - 1)"], [1, 0])
    Time-varying state-space model: 2 states, 1 input, 1 output
    A = [ 0  1]
        [-t  0]
    B = [          0]
        [step(t - 1)]
    C = [1  0]
    D = [0]
    """
    model = wrapped(varying_core(A, B, C, D))
    assert isinstance(model, VaryingStateSpace)
    return model
