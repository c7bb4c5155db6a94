"""`closed_form` in discrete time."""

from typing import Any

import numpy as np
import sympy

from ... import limits
from ...arithmetic import (
    DOUBLE,
    EXACT,
    UNIT,
    ZERO,
    Arithmetic,
    Array,
    Digits,
    Polynomial,
    Scalar,
    T,
)
from ...arithmetic.engines import require_exact_size
from ...arithmetic.scalars import exact, floor_of, is_zero, names_of, sign, symbols_in, to_float, to_sympy
from ...errors import SymhaarError, shorten
from ...plotting import Axes
from ...syntax import has_switches, positive_number, read_vector, replaced
from ...systems import DiscreteCore, Matrices, Ratio
from ...systems.cores.conversion import transfer_matrix
from ...systems.sampling import closed
from ...threads import lazy
from ...typing import NumberLike
from ..closed.formulas import decimal
from ..closed.inputs import read_input, transform
from ..closed.problem import Question, checked
from ..closed.result import SHOWN_DIGITS, ClosedForm
from ..problem import read_start, sources_of
from ..response import draw_signals
from .inputs import K, exact_sample, is_expression, read_expression
from .problem import causal_split, horizon_for, slow_start, start_from_outputs, state_rows
from .sequences import Z_POWER, Sequence, divisors_of, formula_of, pulses, sequence_of

_MOST_PLOTTED = 2_000


def as_sampled_question(model: DiscreteCore, u: Any, x0: Any, y0: Any) -> Question:
    require_exact_size(model.states)
    split, states = causal_split(model), model.plain.to_ss()
    inputs = [_in_time(each, model.domain.step) for each in sources_of(u, model.shape[1])]
    start = None if x0 is None else read_start(x0, states.order)
    source = model if start is None else model.like(states if split.index else split.slow).marked(labels=model.labels)
    question = checked(Question(source, inputs, start, None if y0 is None else read_vector(y0, "y0")))
    if K.name in names_of(question.symbols):
        raise SymhaarError("In a formula for discrete time, k counts the samples. Give the parameter another name.")
    return question


def _in_time(source: Any, step: Scalar) -> Any:
    if (signal := read_input(source)) == sympy.DiracDelta(T) or not is_expression(source):
        return signal
    return replaced(
        read_expression(source).replace(lambda node: node.is_Pow and node.exp.has(K), _real_power),
        K,
        T / to_sympy(step),
    )


def _real_power(power: Any) -> Any:
    """In exponentials and cosines, which agree with it at the samples."""
    if power.base.free_symbols:
        return power if power.base.has(K, T) else sympy.exp(power.exp * sympy.log(power.base), evaluate=False)
    slope, start = power.exp.diff(K), power.exp.xreplace({K: 0 * K})
    if not (slope.is_Integer and start.is_Integer and power.base.is_negative):
        return power
    return (-power.base) ** power.exp * (-1) ** start * sympy.cos(sympy.pi * K * (slope % 2))


def _z_transform(signal: Any, step: Scalar) -> list[Ratio]:
    if signal == sympy.DiracDelta(T):
        return [Ratio(UNIT)]

    def sampled(delay: Any, weight: Any, ratio: Ratio) -> Ratio:
        if symbols_in([samples := exact(delay) / step]):
            raise SymhaarError(
                f"A step at t = {shorten(delay)} comes at no known sample. Write it in k, as in step(k - 3)."
            )
        limits.require(
            lag := -floor_of(-samples), limits.DEGREE, "The samples before a step of the input", "Use simulate."
        )
        own = closed.z_transform(ratio, step, lag * step - exact(delay))
        return Ratio((own.num * Z_POWER).scaled(exact(weight)), own.den * Z_POWER**lag).minimal()

    terms = transform(signal)
    ratios = [sampled(*term) for term in terms if term.ratio.num]
    # Those have the value just after each switch. Where one falls on a sample, the value at that very time counts.
    places = (to_sympy(exact(term.delay) / step) for term in terms) if has_switches(signal) else ()
    for k in sorted({int(each) for each in places if each.is_Integer}):
        limits.require(k, limits.DEGREE, "The samples before a step of the input", "Use simulate.")
        missing = exact_sample(signal, k, step) - sum(_first_samples(each, k + 1)[k] for each in ratios)
        ratios += [Ratio(Polynomial([missing]), Z_POWER**k)] * (not is_zero(missing))
    return ratios


def _first_samples(ratio: Ratio, count: int) -> list[Scalar]:
    quotient = (ratio.num * Z_POWER ** max(count - 1, 0)) // ratio.den
    return [quotient[count - 1 - k] for k in range(count)]


def sequences_of(question: Question, of_states: bool = False) -> list[Sequence]:
    model: Any = question.model
    inputs, split = [_z_transform(each, model.domain.step) for each in question.inputs], causal_split(model)
    states, start = split.slow, question.x0 and slow_start(split, question.x0)
    if question.y0 is not None:
        first = [
            np.array([[ZERO] * states.order, *(_first_samples(r, states.order) for r in own)]).sum(axis=0)
            for own in inputs
        ]
        start = start_from_outputs(states, question.y0, np.array(first, dtype=object))
    if start is None and not of_states:
        grid = model.plain.to_tf().grid
    elif not (states.order or split.index) and of_states:
        return []
    else:  # X = (zI - A)^-1 (B U + z x0)
        A, B, C, D, _ = states.matrices
        C, D = (each.entries for each in state_rows(split)) if of_states else (C, D)
        column = EXACT.zeros(len(A), 1) if start is None else start.entries
        grid = transfer_matrix(Matrices(A, np.hstack([B, column]), C, np.hstack([D, EXACT.zeros(len(C), 1)])))
        inputs.append([Ratio(Z_POWER)])
    return [sequence_of(ratio * term for ratio, own in zip(row, inputs, strict=True) for term in own) for row in grid]


class SampledForm(ClosedForm):
    """Its formulas are in the sample number `k`, from 0 on, which `t` is too."""

    t = k = K

    def __init__(self, question: Question) -> None:
        self._question, self._sequences, self._names = question, sequences_of(question), names_of(question.symbols)
        self._onsets = [[each] for each in self._sequences]
        self._root = sympy.Symbol(next(name for name in ("r" + "_" * k for k in range(99)) if name not in self._names))

    @lazy
    def _formulas(self) -> list[Any]:
        return [formula_of(each, self._root) for each in self._sequences]

    @lazy
    def _state_sequences(self) -> list[Sequence]:
        return sequences_of(self._question, of_states=True)

    @property
    def outputs(self) -> list[sympy.Expr]:
        return list(self._formulas)

    @property
    def states(self) -> list[sympy.Expr]:
        return [formula_of(each, self._root) for each in self._state_sequences]

    @lazy
    def conditions(self) -> list[sympy.Rel]:
        sequences = self._sequences + self._state_sequences if self._names else []
        divisors = dict.fromkeys(each for sequence in sequences for each in divisors_of(sequence))
        return [sympy.Ne(each, 0, evaluate=False) for each in divisors if each.func is not sympy.exp]

    def decimals(self, digits: int = SHOWN_DIGITS) -> list[sympy.Expr]:
        modes, balls = super().decimals(digits), Digits(digits)
        firsts = balls.compute(lambda: [balls.array(each.first) for each in self._sequences])
        pairs = zip(modes, firsts, strict=True)
        return [each.xreplace({T: K}) + pulses(decimal(ball, digits) for ball in first) for each, first in pairs]

    def _check_times(self, times: list[Scalar]) -> None:
        if not all(to_sympy(k).is_Integer and sign(k) != -1 for k in times if not symbols_in([k])):
            raise SymhaarError("A formula for discrete time takes the number k of a sample, a whole one from 0.")

    def _balls(self, times: list[Scalar], arithmetic: Arithmetic) -> Array:
        balls, certified = super()._balls(times, arithmetic), arithmetic.certified()
        for row, sequence in zip(balls, self._sequences, strict=True):
            early = [place for place, k in enumerate(times) if k < len(sequence.first)]
            firsts = [sequence.first[int(times[place].p)] for place in early]
            row[early] = certified.compute(lambda: [certified.array(firsts)])[0]  # noqa: B023
        return balls

    def plot(
        self, ax: Axes | None = None, label: str | None = None, *, t_end: NumberLike | None = None, **style: object
    ) -> Axes:
        self._require_numbers("A plot")
        model: Any = self._question.model
        with DOUBLE.certified().scope():
            rates = [
                complex(0 if z.real.contains(0) else z.real, z.imag)
                for each in self._sequences
                for z, _ in each.modes()
            ]
        lag, step = max(len(each.first) for each in self._sequences), model.domain.step
        end = (
            horizon_for(np.array(rates, complex), lag + len(rates), step)
            if t_end is None
            else positive_number(t_end, "t_end")
        )
        samples = np.unique(np.linspace(0, floor_of(end / step), _MOST_PLOTTED).round())
        style = {"drawstyle": "steps-post"} | style
        return draw_signals(
            ax, samples * to_float(step), self.at(samples), [], to_float(end), label, style, model.labels.outputs
        )
