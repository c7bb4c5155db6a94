"""The Mittag-Leffler function, for formulas."""

import math
from itertools import count
from typing import Any

import sympy
from flint import acb, arb

from ..balls import NeedsPrecision, current_bits, enclose, to_mpf, with_rising_precision

_MOST_TERMS = 50_000
_SPARE_BITS = (48, 256, 2048)


class MittagLeffler(sympy.Function):
    """E(a, b, z) is the sum of z^k / Gamma(a k + b). Prabhakar's, with a fourth argument g, has (g)_k / k! in each."""

    nargs = (3, 4)

    @classmethod
    def eval(cls, a: Any, b: Any, z: Any, g: Any = None) -> Any:
        return 1 / sympy.gamma(b) if z == 0 else cls(a, b, z) if g == 1 else None

    def _latex(self, printer: Any, exp: Any = None) -> str:
        a, b, z, *g = self.args
        name = "E" + "".join(f"^{{{each}}}" for each in g) + f"_{{{a},{b}}}"
        shown = rf"{name}\left({printer.parenthesize(z, 0)}\right)"
        return shown if exp is None else rf"\left({shown}\right)^{{{exp}}}"

    def _eval_evalf(self, prec: int) -> Any:
        """By its series. It stays a formula where that would be too long."""
        a, b, z, g = (*self.args, sympy.S.One)[:4]
        if not (a.is_Rational and a > 0 and b.is_Rational and g.is_Rational and z.is_number):
            return None
        if (size := abs(z.evalf())) > (_MOST_TERMS * a / 8) ** a:
            return None
        largest = float(size) ** (1 / float(a))  # about the logarithm of the largest term

        def attempt() -> acb:
            step, start, lead = (enclose(each).real for each in (a, b, g))
            parts = (sympy.Rational(part) for part in z.evalf(current_bits() // 3 + 5).as_real_imag())
            x, total, power = acb(*(enclose(part).real.mid() for part in parts)), acb(0), acb(1)
            for k in count():
                total += (term := power * (step * k + start).rgamma())
                power = (power * x * (lead + k) / (k + 1)).mid()
                noise = total.rad() + abs(total) * arb(2) ** -current_bits()
                if step * k > 3 * largest + 2 * abs(lead) + abs(start) and not abs(term) > noise * step.min(arb(1)):
                    break
            if total.rel_accuracy_bits() < prec + 24 and current_bits() < 8 * (prec + largest + 64):
                raise NeedsPrecision
            return total

        value = with_rising_precision(attempt, prec + 64 + math.ceil(1.5 * largest))
        real, imaginary = (sympy.Float(to_mpf(part, prec), precision=prec) for part in (value.real, value.imag))
        return real if z.is_extended_real else real + sympy.I * imaginary


class CarefulRootSum(sympy.RootSum):
    """SymPy's own `evalf` does not notice that the terms cancel, as they do near t = 0."""

    def _eval_evalf(self, prec: int) -> Any:
        for more in () if self.free_symbols else _SPARE_BITS:
            digits = (prec + more) // 3
            terms = [self.fun(root).evalf(digits) for root in self.poly.nroots(digits, maxsteps=20 * digits)]
            if any(term.has(MittagLeffler) for term in terms):
                break
            total = sympy.re(sympy.Add(*terms))
            if abs(total) * 2 ** (more - 24) > max(map(abs, terms)):
                return sympy.Float(total, precision=prec)
        return None
