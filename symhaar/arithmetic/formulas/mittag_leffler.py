"""The Mittag-Leffler function, for formulas."""

import math
from itertools import count
from typing import Any

import sympy
from flint import acb, arb

from ..balls import NeedsPrecision, current_bits, enclose, from_mpf, to_mpf, with_rising_precision

_MOST_TERMS = 50_000


class MittagLeffler(sympy.Function):
    """E(a, b, z) is the sum of z^k / Gamma(a k + b). Prabhakar's, with a fourth argument g, has (g)_k / k! in each."""

    nargs = (3, 4)

    @classmethod
    def eval(cls, a: Any, b: Any, z: Any, g: Any = None) -> Any:
        return 1 / sympy.gamma(b) if z == 0 else cls(a, b, z) if g == 1 else None

    def _latex(self, printer: Any, exp: Any = None) -> str:
        a, b, z, *g = self.args
        name = "E" + "".join(f"^{{{each}}}" for each in g) + f"_{{{a},{b}}}"
        shown = rf"{name}\left({printer._print(z)}\right)"
        return shown if exp is None else rf"\left({shown}\right)^{{{exp}}}"

    def _eval_evalf(self, prec: int) -> Any:
        """By its series. It stays a formula where that would be too long."""
        a, b, z, g = (*self.args, sympy.S.One)[:4]
        if not z.is_number:
            return None
        point = z._to_mpmath(prec + 64, allow_ints=False)
        if abs(point) > (_MOST_TERMS * float(a) / 8) ** float(a):
            return None
        largest = float(abs(point)) ** (1 / float(a))  # about the logarithm of the largest term

        def attempt() -> acb:
            step, start, x = enclose(a).real, enclose(b).real, acb(from_mpf(point.real), from_mpf(point.imag))
            total, power = acb(0), acb(1)
            for k in count():
                total += (term := power * (step * k + start).rgamma())
                power = (power * x * (int(g) + k) / (k + 1)).mid()
                if step * k > 3 * largest + 2 * int(g) and abs(term).mid() < total.rad() * step.min(arb(1)):
                    break
            if total.rel_accuracy_bits() < prec + 24 and current_bits() < 8 * (prec + largest + 64):
                raise NeedsPrecision
            return total

        value = with_rising_precision(attempt, prec + 64 + math.ceil(1.5 * largest))
        real, imaginary = (sympy.Float(to_mpf(part, prec), precision=prec) for part in (value.real, value.imag))
        return real + sympy.I * imaginary if point.imag else real
