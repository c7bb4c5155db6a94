"""Models of python-control, scipy.signal and sympy.physics.control. They are known by their classes' names, so that
none of those packages is imported here.
"""

import re
from collections import Counter
from collections.abc import Iterator
from functools import reduce
from operator import mul
from typing import Any

import numpy as np
import sympy

from ..arithmetic import UNIT, Polynomial, S
from ..arithmetic.scalars import exact
from ..errors import SymhaarError, shorten, warn
from .cores import Labels

_ROUNDINGS = 2**48  # the inverse of 16 units in the last place of a double
_MADE_UP = re.compile(r"(sys\[\d+\].*_)?[uyx]\[\d+\]")
_PACKAGES = ("control.", "scipy.signal.", "sympy.physics.control.")


def is_foreign(model: Any) -> bool:
    return any(kind.__module__.startswith(_PACKAGES) for kind in type(model).__mro__)


def parts_of(model: Any) -> tuple[Any, ...]:
    """An expression or a matrix of them; num and den; or A, B, C and D."""
    kinds = {kind.__name__ for kind in type(model).__mro__}
    if "StateSpace" in kinds:
        return model.A, model.B, model.C, model.D
    if isinstance(model, sympy.Basic):
        return _from_sympy(model, kinds)
    if "ZerosPolesGain" in kinds:
        gain = exact(model.gain, "The gain")
        return _with_roots(model.zeros, "zero").scaled(gain).descending(), _with_roots(model.poles, "pole").descending()
    if "TransferFunction" not in kinds:
        raise SymhaarError(f"A {type(model).__name__} is not a transfer function or a linear state-space model.")
    if kinds & {"lti", "dlti"}:  # SciPy's has one input, and a row of num for each output
        return [[row] for row in np.atleast_2d(model.num)], model.den
    return tuple([list(row) for row in part] for part in (model.num, model.den))


def sample_time_of(model: Any) -> Any:
    """As `dt` takes it. python-control's None, which goes with any time, counts as continuous."""
    if isinstance(model, sympy.Basic):
        return getattr(model, "sampling_time", None) or str(getattr(model, "var", "")) == "z"
    return getattr(model, "dt", None) or 0


def labels_of(model: Any) -> Labels:
    """Without those that python-control makes up, such as u[0]."""

    def given(side: str) -> tuple[str, ...]:
        names = tuple("" if _MADE_UP.fullmatch(name) else name for name in getattr(model, f"{side}_labels", None) or ())
        return names * (any(names) and len(names) == getattr(model, f"n{side}s"))

    return Labels(*map(given, ("input", "output", "state")))


def connection_of(model: Any) -> tuple[str, list[Any]] | None:
    """The kind and the parts of a SymPy connection. Its own doit() adds a loop's open poles as common factors."""
    kind = type(model).__name__.removeprefix("MIMO")
    if not isinstance(model, sympy.Basic) or kind not in ("Series", "Parallel", "Feedback"):
        return None
    return kind, [model.sys1, model.sys2, int(model.sign)] if kind == "Feedback" else list(model.args)


def _from_sympy(model: Any, kinds: set[str]) -> tuple[Any, ...]:
    if "TransferFunctionMatrix" in kinds:
        return ([list(row) for row in model.args[0]],)
    if not kinds & {"TransferFunction", "DiscreteTransferFunction"}:
        raise SymhaarError(f"SymPy's {type(model).__name__} is not supported. Give its transfer function.")
    if model.var.name != S.name and any(symbol.name == S.name for symbol in model.free_symbols):
        raise SymhaarError("The model has a parameter s, which is the Laplace variable here. Give it another name.")
    num, den = (part.xreplace({model.var: S}) for part in (model.num, model.den))
    return (sympy.Mul(num, sympy.Pow(den, -1, evaluate=False), evaluate=False),)


def _with_roots(roots: Any, what: str) -> Polynomial:
    if np.ndim(roots) > 1:
        raise SymhaarError("A zeros-poles-gain model must have one output. Convert it to state space first.")
    given = [(exact(root.real, f"A {what}"), exact(root.imag, f"A {what}")) for root in np.atleast_1d(roots)]
    counts = Counter(given)
    paired = counts & Counter((real, -imaginary) for real, imaginary in given)
    factors = (
        (Polynomial([real**2 + imaginary**2, -2 * real, 1]) if imaginary else Polynomial([-real, 1])) ** count
        for (real, imaginary), count in (paired + Counter(_mended(list((counts - paired).elements()), what))).items()
        if imaginary >= 0
    )
    return reduce(mul, factors, UNIT)


def _mended(roots: list[tuple[Any, Any]], what: str) -> Iterator[tuple[Any, Any]]:
    """Roots that miss their conjugates by a few roundings, each pair as its mean. One may be its own conjugate."""
    while roots:
        real, imaginary = roots[0]
        gaps = [abs(real - x) + abs(imaginary + y) for x, y in roots]
        nearest = min(range(len(roots)), key=gaps.__getitem__)
        x, y = roots[nearest]
        if gaps[nearest] * _ROUNDINGS > abs(real) + abs(imaginary):
            shown = shorten(complex(float(real), float(imaginary)))
            raise SymhaarError(f"The complex {what} {shown} has no conjugate. Only real models are supported.")
        if real != x and real * x <= 0:
            warn(f"Two conjugate {what}s differ in the sign of their real parts. The mean of those is taken.")
        yield (real + x) / 2, abs(imaginary - y) / 2
        roots = roots[1:nearest] + roots[nearest + 1 :]
