"""`closed_form`, and its result."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import mpmath
import numpy as np
import sympy

from ...arithmetic import DOUBLE, Arithmetic, Array, Precision, Scalar, T, arithmetic_for, latex, text
from ...arithmetic.scalars import exact, is_zero, names_of, sign, to_float, to_sympy
from ...calls import one_call
from ...errors import SymhaarError, shorten, warn
from ...plotting import Axes
from ...syntax import is_sequence, positive_number, read_number, read_values, read_vector, whole_number
from ...syntax.compiling import parameter_names, values_in_order
from ...systems.typesetting import Style, Typeset
from ...threads import lazy
from ...typing import MatrixLike, Names, NumberLike, Numbers
from ..response import draw_signals
from .formulas import Writer, in_decimals
from .inputs import transform
from .problem import Question, output_terms, state_terms
from .terms import Onset, onsets_of, value_at

SHOWN_DIGITS, _LONGEST_SHOWN = 6, 2_000
_PLOTTED_POINTS, _MOST_PLOTTED_POINTS = 400, 20_000


class ClosedForm(Typeset):
    """A response as formulas. `outputs` and `states` are lists of SymPy expressions in `t`, for t > 0.

    In discrete time they are in the number `k` of the sample, which `t` then stands for, and which `at` takes.

    >>> sh.closed_form("1/(s + 2)")
    y(t) = 1/2 - exp(-2*t)/2
    """

    t: sympy.Symbol = T

    def __init__(self, question: Question) -> None:
        self._question, self._onsets = question, list(map(onsets_of, output_terms(question)))
        self._names = names_of(question.symbols)

    @lazy
    def _written(self) -> tuple[list[Any], Writer]:
        writer = Writer(self._names)
        return list(map(writer.signal, self._onsets)), writer

    @lazy
    def _written_states(self) -> tuple[list[Any], Writer]:
        writer = Writer(self._names)
        return [writer.signal(onsets_of(terms)) for terms in state_terms(self._question)], writer

    @property
    def outputs(self) -> list[sympy.Expr]:
        """One formula for each output. With symbols, they hold wherever the `conditions` do.

        >>> sh.closed_form("1/(s^2 + 4)", "impulse").outputs
        [sin(2*t)/2]
        """
        return list(self._written[0])

    @property
    def states(self) -> list[sympy.Expr]:
        """One formula for each state; for a transfer function, those of `to_ss()`.

        >>> sh.closed_form("1/s^2").states
        [t**2/2, t]
        """
        return list(self._written_states[0])

    @lazy
    def conditions(self) -> list[sympy.Rel]:
        """SymPy relations under which the formulas hold. Where one fails, `subs` still gives the right formula.

        >>> sh.closed_form("1/(s + a)", "exp(-t)").conditions
        [Ne(a - 1, 0)]
        """
        if not self._names:
            return []
        writer = Writer(self._names)
        writer.note(c for each in self._all_onsets() for _, whole in each.impulses for c in whole.coefficients)
        divisors = self._written[1].divisors | self._written_states[1].divisors | writer.divisors
        starts = (term.delay for each in self._question.inputs for term in transform(each))
        times = dict.fromkeys([*starts, *(tap.delay for tap in self._question.model.taps)])
        relation = sympy.Ge if self._question.y0 is None else sympy.Gt  # what comes at t = 0 is part of y0
        later = [relation(time, 0, evaluate=False) for time in times if time.free_symbols]
        later = [each for each in later if each.doit() is not sympy.true]
        return [sympy.Ne(each, 0, evaluate=False) for each in divisors] + later

    def _all_onsets(self) -> Iterator[Onset]:
        return (onset for onsets in self._onsets for onset in onsets)

    @property
    def impulses(self) -> list[list[sympy.Expr]]:
        """The impulses at t = 0, which `outputs` leaves out. Entry k has the weights of delta's k-th derivative.

        >>> sh.closed_form("(2s^2 + 3s + 4)/s").impulses
        [[2]]
        """
        return self._impulses_at(sympy.S.Zero)

    @property
    def later_impulses(self) -> dict[sympy.Expr, list[list[sympy.Expr]]]:
        """As `impulses`, for each later time at which there are any.

        >>> sh.closed_form("s", "step(t - 2)").later_impulses
        {2: [[1]]}
        """
        times = sympy.ordered({onset.time for onset in self._all_onsets() if onset.impulses and onset.time != 0})
        return {time: weights for time in times if (weights := self._impulses_at(time))}

    def _impulses_at(self, time: Any) -> list[list[Any]]:
        then = [next((each for each in onsets if each.time == time), Onset(time)) for onsets in self._onsets]
        count = max((whole.degree + 1 for onset in then for _, whole in onset.impulses), default=0)
        weights = [[onset.impulse(order) for onset in then] for order in range(count)]
        while weights and all(is_zero(exact(weight)) for weight in weights[-1]):
            weights.pop()
        return weights

    def decimals(self, digits: int = SHOWN_DIGITS) -> list[sympy.Expr]:
        """The outputs as exponentials and damped sines in decimals. Each number is right; their sum may cancel.

        >>> sh.closed_form("1/(s^2 - 2)", "impulse").decimals(3)
        [0.354*exp(1.41*t) - 0.354*exp(-1.41*t)]
        """
        self._require_numbers("A formula in decimals")
        digits = arithmetic_for(whole_number(digits, 1, "digits")).digits()
        return [sympy.Add(*(in_decimals(onset, digits) for onset in onsets)) for onsets in self._onsets]

    def subs(self, values: Mapping[Any, NumberLike] | None = None, /, **named: NumberLike) -> "ClosedForm":
        """The formulas for these values of some parameters. They are derived anew, and so are right at any values.

        >>> sh.closed_form("1/(s + a)", "exp(-t)").subs(a=1)
        y(t) = t*exp(-t)
        """
        return type(self)(self._question.substituted(read_values(values, named, self._names, "formula")))

    def at(self, t: MatrixLike, precision: Precision = "double") -> Numbers:
        """The outputs at a time, one for each output; for a list of times, one column for each. Each digit is right.

        >>> sh.closed_form("1/(s + 1)^9").at(1e-3)
        array([2.75325289e-33])
        """
        arithmetic, times = arithmetic_for(precision), list(read_vector(t, "t").entries.flat)
        self._check_times(times)
        if not arithmetic.decimal_digits:
            rows = [[each.xreplace({self.t: to_sympy(time)}) for time in times] for each in self.outputs]
            return sympy.Matrix(rows) if is_sequence(t) else [row[0] for row in rows]
        balls, certified = self._balls(times, arithmetic), arithmetic.certified()
        return certified.export_matrix(balls) if is_sequence(t) else certified.export_values(balls[:, 0])

    def _check_times(self, times: list[Scalar]) -> None:
        if any(sign(time) == -1 for time in times):
            raise SymhaarError("A response starts at t = 0, and has no value before that.")

    def _balls(self, times: list[Scalar], arithmetic: Arithmetic) -> Array:
        self._require_numbers("A numerical value")
        if any(sign(time) is None or to_sympy(time).free_symbols for time in times):
            raise SymhaarError('A time in symbols needs precision="exact".')
        certified: Any = arithmetic.certified()
        values = [value_at(onsets, time, certified) for onsets in self._onsets for time in times]
        return np.array(values, dtype=object).reshape(len(self._onsets), len(times))

    def _require_numbers(self, what: str) -> None:
        if self._names:
            raise SymhaarError(
                f"{what} needs numbers, but there is no value for {shorten(', '.join(self._names))}. Give values with "
                f"f.subs({self._names[0]}=...), or on the command line with --set {self._names[0]}=..."
            )

    def lambdify(self, parameters: Names = "t", backend: str = "numpy") -> Callable[..., Numbers]:
        """The outputs as a function of "t" and the parameters, in the order given. It is right at any values.

        One output gives a number for each point, and several give a last axis more.

        >>> sh.closed_form("K/s").lambdify(["t", "K"])([1, 2], 3)
        array([3., 6.])
        """
        names = parameter_names(parameters, [self.t.name, *self._names], backend)
        is_scalar = len(self._onsets) == 1

        def at_values(point: dict[str, Any]) -> ClosedForm:
            return self.subs({name: point[name] for name in self._names}) if self._names else self

        @one_call
        def compiled(*values: Any, **named: Any) -> Any:
            given = dict(zip(names, values_in_order(names, values, named), strict=True))
            if backend == "mpmath":
                outputs = at_values(given).at(read_number(given[self.t.name], "t"), mpmath.mp.dps)
                return outputs[0] if is_scalar else outputs
            try:
                times, *others = np.broadcast_arrays(*(np.asarray(given[name]) for name in (self.t.name, *self._names)))
            except ValueError as error:
                raise SymhaarError(f"The values must be arrays that broadcast together: {error}") from None
            places: dict[Any, list[int]] = {}
            for place in range(times.size):
                places.setdefault(tuple(each.flat[place] for each in others), []).append(place)
            table = np.zeros((times.size, len(self._onsets)))
            for point, own in places.items():
                table[own] = at_values(dict(zip(self._names, point, strict=True))).at(times.ravel()[own]).T
            return table.reshape(times.shape if is_scalar else (*times.shape, len(self._onsets)))[()]

        return compiled

    def plot(
        self, ax: Axes | None = None, label: str | None = None, *, t_end: NumberLike | None = None, **style: object
    ) -> Axes:
        """Draw the outputs, by default until their modes have shown. A triangle marks each impulse.

        >>> sh.closed_form("1/(s + 1)").plot().get_xlabel()
        'time'
        """
        self._require_numbers("A plot")
        with DOUBLE.certified().scope():
            roots = np.array([complex(root) for onset in self._all_onsets() for root, _ in onset.modes()], complex)
        starts = sorted({to_float(exact(onset.time)) for onset in self._all_onsets()} | {0.0})
        end = starts[-1] + _span(roots, starts[-1]) if t_end is None else to_float(positive_number(t_end, "t_end"))
        count = _PLOTTED_POINTS + min(int(4 * end * abs(roots.imag).max(initial=0)), _MOST_PLOTTED_POINTS)
        if count > _MOST_PLOTTED_POINTS:
            warn("The response has more oscillations than a plot can follow. Give a shorter t_end.")
        after = np.append([-1e-12 * end], np.geomspace(1e-12, 1, 60) * end)
        times = np.unique([*np.linspace(0, end, count), *np.add.outer(starts, after).flat]).clip(0, end)
        marked = [0.0] * bool(self.impulses) + [float(time) for time in self.later_impulses if time <= end]
        return draw_signals(ax, times, self.at(times), marked, end, label, style, self._question.model.labels.outputs)

    def __repr__(self) -> str:
        return formula_text(self)

    def _lines(self, style: Style) -> list[str]:
        return list(_lines(self, style, style.digits))


def _span(roots: Array, otherwise: float) -> float:
    """Long enough for the slowest mode to settle, or for one that grows or rings to show."""
    roots = roots[roots != 0]
    if (growth := roots.real.max(initial=0)) > 0:
        return float(4 / growth)
    spans = [min(-7 / root.real, 200 / abs(root)) if root.real else 30 / abs(root) for root in roots.tolist()]
    return max(spans, default=otherwise or 10.0)


def formula_text(result: ClosedForm, digits: int | None = None) -> str:
    return "\n".join(_lines(result, text, digits))


def _lines(result: ClosedForm, notation: Callable[[Any], str], digits: int | None = None) -> Iterator[str]:
    """As text or as LaTeX. Decimals follow a sum over roots, and with `digits` stand alone."""
    is_text, count, impulses = (
        notation is text,
        len(result.outputs),
        {sympy.S.Zero: result.impulses} | result.later_impulses,
    )
    about, said = ("~", "{} ".format) if is_text else (r"\approx", r"\text{{{} }}".format)
    is_numeric = not result._names and (digits or any(each.has(sympy.RootSum) for each in result.outputs))
    rounded = result.decimals(digits or SHOWN_DIGITS) if is_numeric else []
    for k, output in enumerate(result.outputs):
        name = ("y" if count == 1 else f"y{k + 1}" if is_text else f"y_{{{k + 1}}}") + f"({result.t})"
        rows = ((time, order, row) for time, weights in impulses.items() for order, row in enumerate(weights))
        spikes = sympy.Add(*(row[k] * sympy.DiracDelta(T - time, order) for time, order, row in rows))
        for value, case in output.args if output.is_Piecewise else [(output, None)]:
            if case is not None:
                yield said("Otherwise:").strip() if case is sympy.true else f"{said('Where')}{notation(case)}:"
            is_long = len(shown := notation(value + spikes)) > _LONGEST_SHOWN
            if not (rounded and (digits or is_long)):
                yield f"{name} = {shown}"
        if rounded and (digits or is_long or output.has(sympy.RootSum)):
            yield f"{name} {about} {(text if is_text else latex)(rounded[k] + spikes)}"
    if result.conditions:
        signs = {">": ">", "!=": "!=" if is_text else r"\ne", ">=": ">=" if is_text else r"\ge"}
        listed = (f"{notation(each.lhs)} {signs[each.rel_op]} 0" for each in result.conditions)
        yield said("provided") + (", " if is_text else r",\ ").join(listed)
