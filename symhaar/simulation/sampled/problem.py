"""What is to be simulated in discrete time: the inputs at the samples, the start, and how many samples there are."""

import math
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...arithmetic import DOUBLE, EXACT, ONE, Arithmetic, Array, ExactMatrix, Scalar
from ...arithmetic.engines import require_certifiable
from ...arithmetic.scalars import floor_of, symbols_in, to_float, to_sympy
from ...errors import SymhaarError, SymhaarWarning, counted, shorten
from ...signals import as_horizon
from ...syntax import is_sequence, read_vector
from ...systems import DiscreteCore, StateCore
from ...systems.evaluation import listed_dominant_balls
from ...systems.sampling import sparse_image
from ...systems.sampling.large import require_index_one
from ...systems.splits import Split, split_model
from ...systems.splits.pencil import whole
from ..closeup import rounded_up
from ..problem import read_start, sources_of
from .inputs import Input, Listed, as_input
from .stepping import is_stepped

_FLOAT_SLACK = 1 + ONE / 10**12  # so that a t_end such as 3 * 0.1 has its last sample
_FEWEST_SAMPLES, _TIME_CONSTANTS, _GROWTH_CONSTANTS, _PERIODS, _MOST_PERIODS = 10, 5, 4, 8, 200
_DOMINANT = 6  # the poles that choose the horizon of a large sparse model


class SampledProblem(NamedTuple):
    source: DiscreteCore
    split: Split
    inputs: list[Input]
    length: int  # in samples, with the one at 0
    x0: ExactMatrix  # of the slow part
    arithmetic: Arithmetic
    given: ExactMatrix | None = None  # the user's x0

    @property
    def model(self) -> StateCore:
        return self.split.slow

    @property
    def t_end(self) -> Scalar:
        return self.source.domain.step * (self.length - 1)

    @property
    def symbols(self) -> set[Any]:
        return self.source.symbols.union(self.x0.symbols, *(each.symbols for each in self.inputs))


def causal_split(model: DiscreteCore) -> Split:
    """Its slow part has no E, unless it is a large one that is stepped. The output must need no later input."""
    states = model.plain.to_ss()
    if is_stepped(states):
        require_index_one(states)
        return whole(states.marked(labels=model.labels))
    split = split_model(states, EXACT) if states.has_singular_E else whole(states)
    if not all(gain.is_zero() for gain in split.output_gains[1:]):
        raise SymhaarError("The model is not causal: its output needs later inputs. Multiply it by a power of 1/z.")
    slow = split.slow if split.slow.E is None else StateCore.from_matrices(split.slow.explicit)
    return replace(split, slow=slow.marked(labels=model.labels._replace(states=()) if split.index else model.labels))


def causal_states(model: DiscreteCore) -> StateCore:
    return causal_split(model).slow


def slow_start(split: Split, x0: ExactMatrix) -> ExactMatrix:
    return x0 if split.to_slow is None else ExactMatrix(EXACT.matmul(split.to_slow.entries, x0.entries))


def state_rows(split: Split) -> list[ExactMatrix]:
    """The C and D that give the model's own states."""
    if split.embedding is None:
        return [ExactMatrix(np.eye(split.slow.order)), ExactMatrix(np.zeros(split.slow.B.shape))]
    if not all(gain.is_zero() for gain in split.state_gains[1:]):
        raise SymhaarError("Some states of this model need later inputs. Use its outputs, or the model G.minimal().")
    return [split.embedding, split.state_gains[0]]


def as_sampled_problem(
    model: DiscreteCore, u: Any, t_end: Any, x0: Any, y0: Any, arithmetic: Arithmetic
) -> SampledProblem:
    """Without `t_end`, an array of samples sets the horizon."""
    model.require_numbers("A simulation in digits", arithmetic)
    split, step, sources = causal_split(model), model.domain.step, sources_of(u, model.shape[1])
    if is_stepped(states := split.slow) and (y0 is not None or arithmetic.certified() is arithmetic):
        require_certifiable(model.order, 'Use precision="double", and x0 for the start.', "The states for digits or y0")
    arrays = {k: read_vector(each, "the input") for k, each in enumerate(sources) if is_sequence(each)}
    lengths = [each.shape[0] for each in arrays.values()]
    count = (
        min(lengths)
        if t_end is None and lengths
        else _samples_within(ONE if t_end is None else as_horizon(t_end), step)
    )
    if count < 2:
        raise SymhaarError(f"The horizon has no sample after the first. Give a t_end of {model.domain} or more.")
    if short := [length for length in lengths if length < count or (t_end is None and length > count)]:
        raise SymhaarError(
            f"An input has {counted(short[0], 'value')}, but there are {count:,} samples, from t = 0 to the end."
        )
    arithmetic.require_size(
        count * (model.order * (not is_stepped(states)) + sum(model.shape)), "the response", "Shorten the horizon."
    )
    inputs = [
        Listed(arrays[k]) if k in arrays else as_input(each, step, count, arithmetic) for k, each in enumerate(sources)
    ]
    given = None if x0 is None else read_start(x0, model.plain.to_ss().order)
    start = ExactMatrix(np.zeros((states.order, 1))) if given is None else slow_start(split, given)
    if y0 is not None:
        first = [each.samples(EXACT, states.order) for each in inputs]
        start = start_from_outputs(states, read_vector(y0, "y0"), np.array(first, dtype=object))
    return SampledProblem(model, split, inputs, count, start, arithmetic, given)


def _samples_within(horizon: Scalar, step: Scalar) -> int:
    if symbols_in([horizon / step]):
        raise SymhaarError(f"t_end must be a known number of samples, as 10*({shorten(to_sympy(step))}) is.")
    return floor_of(horizon / step * _FLOAT_SLACK) + 1


def start_from_outputs(model: StateCore, y0: ExactMatrix, inputs: Array) -> ExactMatrix:
    """The state at 0 that gives the first outputs y[0], y[1], ..., under the first columns of `inputs`."""
    if model.shape[0] != 1 or y0.shape[0] != model.order:
        raise SymhaarError(
            f"y0 is for a model with one output, and holds its first samples, one for each of the {model.order} states."
        )
    A, B, C, D, _ = model.matrices
    rows, forced, state = [C], y0.entries.copy(), EXACT.zeros(model.order, 1)
    for k in range(model.order):
        forced[k] -= (EXACT.matmul(C, state) + EXACT.matmul(D, inputs[:, k : k + 1]))[0]
        state = EXACT.matmul(A, state) + EXACT.matmul(B, inputs[:, k : k + 1])
        rows.append(EXACT.matmul(rows[-1], A))
    try:
        return ExactMatrix(EXACT.solve(np.vstack(rows)[:-1], forced))
    except ZeroDivisionError:
        raise SymhaarError(
            "The output does not show every state, so y0 does not fix them. Use G.minimal(), or x0."
        ) from None


def sampled_horizon(model: DiscreteCore, is_from_rest: bool) -> Scalar:
    """Until the modes have died out, or one that grows or rings has shown."""
    shown = model.minimal() if is_from_rest and model.is_scalar_formula else model
    with DOUBLE.certified().scope(), warnings.catch_warnings():
        warnings.simplefilter("ignore", SymhaarWarning)  # a pole that the search misses can only shorten the horizon
        poles = listed_dominant_balls(shown, _DOMINANT) if sparse_image(shown) else shown.pole_balls()
        balls = [pole.log() for pole in poles if not pole.contains(0)]
        rates = np.array(
            [complex(0 if z.real.contains(0) else z.real, 0 if z.imag.contains(0) else z.imag) for z in balls], complex
        )
    return horizon_for(rates, len(poles) if sparse_image(shown) else shown.order, model.domain.step)


def horizon_for(rates: Array, order: int, step: Scalar) -> Scalar:
    """`rates` are the logarithms of the poles."""
    decays, turns = -rates.real[rates.real < 0], abs(rates.imag[rates.imag != 0])
    if (growth := rates.real.max(initial=0)) > 0:
        span = _GROWTH_CONSTANTS / growth
    else:
        span = (
            (1 / -rates.real[(rates.real < 0) & (rates.imag == 0)]).sum()
            + (_TIME_CONSTANTS + math.sqrt(len(decays))) / decays.min()
            if len(decays)
            else 0
        )
        ringing = abs(rates.imag[(rates.real == 0) & (rates.imag != 0)])
        span = max([span, *(2 * math.pi * _PERIODS / ringing)])
        if len(turns) and len(decays) and not (rates[rates.real == -decays.min()].imag == 0).any():
            span = min(span, 2 * math.pi * _MOST_PERIODS / turns.min())
    samples = max(span + order - len(rates) + 2, _FEWEST_SAMPLES)
    return step * floor_of(rounded_up(samples * to_float(step)) / step)
