"""The Laplace transforms of inputs that are made of powers, exponentials, sinusoids and steps."""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from math import factorial
from typing import Any, NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from ... import limits
from ...arithmetic import ONE, UNIT, Polynomial, T, text
from ...arithmetic.scalars import exact, sign, to_sympy
from ...errors import SymhaarError, shorten
from ...syntax import ABS, CHOICE, MAX, SIGN, STEP, UNCOVERED, has_switches, read_number, read_signal, replaced
from ...systems import Ratio

_ZERO, _ONE = sympy.S.Zero, sympy.S.One
_IMPULSES = ("impulse", "dirac(t)", "diracdelta(t)", "impulse(t)")
_MOST_PIECES = 200
Modes = dict[tuple[int, Any, Any], Any]  # the sum of c t^k exp((a + j w) t), as c by (k, a, w)


class Term(NamedTuple):
    """weight exp(-delay s) ratio(s). The weight holds constants such as cos(1), which exact algebra need not see."""

    delay: Any
    weight: Any
    ratio: Ratio


def read_input(source: Any) -> Any:
    """As an expression in T. An impulse is the whole of an input."""
    is_text = isinstance(source, str)
    if is_text and source.replace(" ", "").lower() in _IMPULSES:
        return sympy.DiracDelta(T)
    if isinstance(source, sympy.DiracDelta) and list(map(str, source.args)) == [T.name]:
        return sympy.DiracDelta(T)
    if is_text or (isinstance(source, sympy.Expr) and not source.is_Matrix):
        return read_signal(source)
    if callable(source) or hasattr(source, "times") or hasattr(source, "__len__"):
        raise SymhaarError(
            'A formula needs each input as a number or an expression in t, as in "sin(2t)". For a function, an array '
            "or measurements, use simulate."
        )
    return to_sympy(read_number(source, "The input"))


def transform(signal: Any) -> list[Term]:
    if signal == sympy.DiracDelta(T):
        return [Term(_ZERO, _ONE, Ratio(UNIT))]
    return [
        Term(start, weight, ratio)
        for start, change in _changes(signal)
        for weight, ratio in _transformed(_modes(replaced(change, T, T + start)))
    ]


def at_the_start(signal: Any) -> Any:
    """The smooth function that it is just after t = 0."""
    return sympy.Add(*(change for start, change in _changes(signal) if start == 0))


def _refused(part: Any) -> SymhaarError:
    return SymhaarError(
        f"There is no formula for an input with {shorten(text(part))}. Inputs may be sums and products of powers of t, "
        "exponentials, sines, cosines, and steps at fixed times. For others, use simulate."
    )


def _changes(signal: Any) -> Iterator[tuple[Any, Any]]:
    """Times, each with the smooth function that is added from then on."""
    marks: dict[Any, Any] = {}

    def marked(node: Any) -> Any:
        """A switch at a time in symbols becomes a symbol that is 0 before that time, and 1 after."""
        gap = node.args[0] - node.args[1] if node.func == MAX else node.args[0]
        if node.func not in (STEP, SIGN, ABS, MAX) or has_switches(gap) or gap.free_symbols <= {T}:
            return node
        slope = sympy.expand(gap).diff(T)
        if slope.has(T, *marks.values()) or not (side := sign(exact(slope))):
            raise _refused(node)
        time = to_sympy(exact(-gap.xreplace({T: _ZERO}) / slope))
        if time.is_number or time.is_nonpositive:
            return node
        mark = marks.setdefault(time, sympy.Dummy())
        return mark * _branch(node, side) + (1 - mark) * _branch(node, -side)

    whole = signal.replace(lambda node: isinstance(node, AppliedUndef), marked)
    before = whole.xreplace(dict.fromkeys(marks.values(), _ZERO))
    yield from _fixed_changes(before)
    for time, mark in marks.items():
        change = sympy.expand_mul(whole.xreplace({mark: _ONE}) - whole.xreplace({mark: _ZERO}))
        if has_switches(change) or change.has(*marks.values()):
            raise SymhaarError(
                f"The input multiplies a step at t = {shorten(text(time))} by another, and which comes first is not "
                "known. Write a pulse as step(t - a) - step(t - b)."
            )
        yield time, change


def _branch(node: Any, side: int) -> Any:
    """What a switch is while what it tests has this sign."""
    first = node.args[0]
    if node.func in (MAX, CHOICE):
        return node.args[(side < 0) if node.func == MAX else 1 + (side == 0)]
    return {STEP: sympy.S(int(side >= 0)), SIGN: sympy.S(side), ABS: side * first}[node.func]


def _fixed_changes(signal: Any) -> Iterator[tuple[Any, Any]]:
    start, earlier = _ZERO, _ZERO
    for _ in range(_MOST_PIECES + 1):
        ends: list[Any] = []
        function = _just_after(signal, start, ends)
        yield start, function - earlier
        if not ends:
            return
        start, earlier = reduce(lambda a, b: a if sign(exact(b - a)) == 1 else b, ends), function
    limits.require_so_far(_MOST_PIECES + 1, _MOST_PIECES, "The pieces of an input for a formula", "Use simulate.")


def _just_after(node: Any, start: Any, ends: list[Any]) -> Any:
    """The expression without switches. The later times at which one of them turns are added to `ends`."""
    if not has_switches(node):
        return node
    if node.func == CHOICE:
        if (condition := _just_after(node.args[0], start, ends)).free_symbols:
            raise _refused(node)
        return _just_after(_branch(node, int(condition != 0)), start, ends)
    if node.func == UNCOVERED:
        raise SymhaarError(f"No case of the input covers the times just after t = {shorten(text(start))}.")
    arguments = [_just_after(each, start, ends) for each in node.args]
    if not isinstance(node, AppliedUndef):
        return replaced(node.func(*arguments), T, T)
    gap = arguments[0] - arguments[1] if node.func == MAX else arguments[0]
    if node.func not in (STEP, SIGN, ABS, MAX) or (slope := gap.diff(T)).has(T):
        raise _refused(node)
    level, rate = sign(exact(gap.xreplace({T: start}))), sign(exact(slope))
    if level is None or rate is None:
        raise _refused(node)
    if level * rate < 0:
        ends.append(to_sympy(exact(-gap.xreplace({T: _ZERO}) / slope)))
    return _branch(node.func(*arguments), level or rate)


def _modes(node: Any) -> Modes:
    if not node.has(T):
        return {(0, _ZERO, _ZERO): node}
    if node == T:
        return {(1, _ZERO, _ZERO): _ONE}
    if node.is_Add:
        return _collected(item for each in node.args for item in _modes(each).items())
    if node.is_Mul:
        return reduce(_product, map(_modes, node.args))
    if node.is_Pow and node.exp.is_Integer and node.exp > 0:
        limits.require(node.exp, limits.DEGREE // 5, "The power in an input for a formula", "Use simulate.")
        return reduce(_product, [_modes(node.base)] * int(node.exp))
    kind, argument = node.func, node.args[0]
    if node.is_Pow and (node.base.func is sympy.exp or (node.base.is_number and node.base.is_positive)):
        kind, argument = sympy.exp, node.exp * (node.base.exp if node.base.has(T) else sympy.log(node.base))
    if kind not in (sympy.exp, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh) or node.has(sympy.I):
        raise _refused(node)
    if has_switches(argument) or (rate := sympy.expand(argument.diff(T))).has(T):
        raise _refused(node)
    phase = sympy.expand(argument.xreplace({T: _ZERO}))
    if kind is sympy.exp:
        return {(0, rate, _ZERO): sympy.exp(phase)}
    if kind in (sympy.sinh, sympy.cosh):
        return {
            (0, rate, _ZERO): sympy.exp(phase) / 2,
            (0, -rate, _ZERO): sympy.exp(-phase) / (2 if kind is sympy.cosh else -2),
        }
    real, imaginary = (
        (sympy.cos(phase), sympy.sin(phase)) if kind is sympy.cos else (sympy.sin(phase), -sympy.cos(phase))
    )
    return {(0, _ZERO, side * rate): (real + side * sympy.I * imaginary) / 2 for side in (1, -1)}


def _product(left: Modes, right: Modes) -> Modes:
    pairs = ((a, b) for a in left.items() for b in right.items())
    return _collected(((k + m, a + b, v + w), c * d) for ((k, a, v), c), ((m, b, w), d) in pairs)


def _collected(items: Any) -> Modes:
    modes: Modes = defaultdict(lambda: _ZERO)
    for key, weight in items:
        modes[key] += weight
        limits.require_so_far(len(modes), limits.DEGREE, "The terms of an input for a formula", "Use simulate.")
    return {key: kept for key, weight in modes.items() if (kept := sympy.expand_mul(weight)) != 0}


def _transformed(modes: Modes) -> Iterator[tuple[Any, Ratio]]:
    """The function is real, so each mode may stand for its own real part."""
    for (k, a, w), weight in modes.items():
        shifted, frequency = Polynomial([-a, ONE]), Polynomial([w])
        real, imaginary = Polynomial([factorial(k)]), Polynomial()
        for _ in range(k + 1 if w != 0 else 0):
            real, imaginary = real * shifted - imaginary * frequency, real * frequency + imaginary * shifted
        den = (shifted**2 + frequency**2 if w != 0 else shifted) ** (k + 1)
        for term in sympy.Add.make_args(weight):
            if (size := term / sympy.I if term.has(sympy.I) else term).has(sympy.I):
                raise SymhaarError("The input is complex. Only real ones are supported.")
            if term.has(sympy.I) and (k, a, -w) not in modes.keys() - {(k, a, w)}:
                raise SymhaarError("The input is complex. Only real ones are supported.")
            factors = sympy.Mul.make_args(size)
            plain = sympy.Mul(*(each for each in factors if not each.atoms(sympy.Function) and not each.has(sympy.E)))
            yield size / plain, Ratio((-imaginary if term.has(sympy.I) else real).scaled(exact(plain)), den)
