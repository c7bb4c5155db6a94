"""Times to about 32 digits, each as a double and what its rounding left over.

A pair is held as the two parts of a complex number, because NumPy sorts and searches those in just the right order.
"""

import math
from decimal import Context, Decimal

import numpy as np
from flint import fmpq

from ..base import Array
from ..double import DOUBLE
from ..matrix import ExactMatrix
from ..scalars import Scalar, to_float

_SHORT_BITS = 26  # such a number times a count of cells is exact


def _binary(number: float) -> Scalar:
    return fmpq(*number.as_integer_ratio())


def of_scalar(scalar: Scalar) -> complex:
    rounded = DOUBLE.number(scalar)
    return complex(rounded, to_float(scalar - _binary(rounded)))


def of_column(column: ExactMatrix) -> Array:
    """A float stands for its shortest decimal."""
    rounded = DOUBLE.array(column)[:, 0]
    if column.floats is None:
        return np.array([of_scalar(entry) for entry in column.entries.flat], dtype=complex)
    subtract = Context(prec=20, Emin=-999, Emax=999, traps=[]).subtract
    rests = [float(subtract(Decimal(repr(number)), Decimal.from_float(number))) for number in rounded.tolist()]
    return rounded + 1j * np.array(rests)


def add(first: Array | complex, second: Array | complex) -> Array:
    total = first.real + second.real
    share = total - first.real
    rest = (first.real - (total - share)) + (second.real - share) + (first.imag + second.imag)
    rounded = total + rest
    return np.asarray(rounded + 1j * (rest - (rounded - total)))


def difference(first: Array, second: Array) -> Array:
    """In doubles."""
    return np.asarray((first.real - second.real) + (first.imag - second.imag))


def multiples(step: Scalar, count: int) -> Array:
    """0, step, ..., (count - 1) step."""
    counts, result = np.arange(float(count)), np.zeros(count, complex)
    for _ in range(2):
        mantissa, exponent = math.frexp(to_float(step))
        short = math.ldexp(round(mantissa * 2**_SHORT_BITS), exponent - _SHORT_BITS)
        result, step = add(result, counts * short), step - _binary(short)
    return add(result, counts * to_float(step))
