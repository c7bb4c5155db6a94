"""Names for what the public functions take and give, for annotations.

A result's type depends on `precision`. Each alias names the type for the default one, which an editor then follows. For
another precision, annotate the variable with the type that it has.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Protocol, TypeAlias

import numpy as np
import sympy
from numpy.typing import NDArray

__all__ = ["InputLike", "MatrixLike", "ModelLike", "Names", "NumberLike"]
__all__ += ["ComplexNumbers", "Formulas", "Numbers", "Real"]

_Unchecked: TypeAlias = Any  # the objects of SymPy, mpmath and SciPy, which ship no types; or None


class _HasPoles(Protocol):
    @property
    def poles(self) -> object: ...


class _HasTimes(Protocol):
    @property
    def times(self) -> object: ...


NumberLike: TypeAlias = complex | str | Fraction | Decimal | np.number[Any] | sympy.Expr
MatrixLike: TypeAlias = NumberLike | Sequence[Any] | NDArray[Any] | _Unchecked  # a vector too
ModelLike: TypeAlias = _HasPoles | MatrixLike  # ours, another library's, an expression in s, or a matrix of those
InputLike: TypeAlias = MatrixLike | Callable[[Any], Any] | _HasTimes
Names: TypeAlias = str | sympy.Symbol | Sequence[str | sympy.Symbol]

Real: TypeAlias = float | _Unchecked
Numbers: TypeAlias = NDArray[np.float64] | _Unchecked
ComplexNumbers: TypeAlias = NDArray[np.complex128] | _Unchecked
Formulas: TypeAlias = sympy.Matrix | _Unchecked
