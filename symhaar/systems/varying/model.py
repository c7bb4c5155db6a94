"""The public class of time-varying models, and the function that makes one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from ...arithmetic import T
from ...syntax import read_number, read_values
from ...typing import InputLike, NumberLike
from ..models import StateSpace, System, holds, wrapped
from .core import VaryingCore
from .entries import frozen
from .reading import varying_core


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


def varying_ss(
    A: InputLike, B: InputLike | None = None, C: InputLike | None = None, D: InputLike | None = None
) -> VaryingStateSpace:
    """The model x' = A(t) x + B(t) u, y = C(t) x + D(t) u. C defaults to the identity, and D to zero.

    An entry is a number, an expression in t, which may have switches and parameters, or a callable of the time. A
    callable may also give a whole matrix. The matrices are laid out as for `ss`, and one constant model is converted.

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
