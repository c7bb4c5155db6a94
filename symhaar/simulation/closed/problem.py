"""From a model, its inputs and its start to the Laplace transforms of the outputs and the states."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sympy

from ...arithmetic import EXACT, Array, ExactMatrix, Scalar, T
from ...arithmetic.scalars import exact, names_of, to_sympy
from ...errors import SymhaarError
from ...syntax import read_vector, replaced
from ...systems import Core, DelayCore, Matrices, StateCore, as_core
from ...systems.cores.conversion import transfer_matrix
from ..initial import from_output_values
from ..problem import as_problem, read_start, sources_of
from .inputs import Term, at_the_start, read_input, transform


class Question(NamedTuple):
    model: Core
    inputs: list[Any]
    x0: ExactMatrix | None
    y0: ExactMatrix | None

    @property
    def symbols(self) -> set[Any]:
        starts = (each.symbols for each in (self.x0, self.y0) if each is not None)
        return self.model.symbols.union(*starts, *(each.free_symbols - {T} for each in self.inputs))

    def substituted(self, values: Mapping[str, Scalar]) -> "Question":
        inputs = self.inputs
        for symbol in (symbol for symbol in self.symbols if symbol.name in values):
            inputs = [replaced(each, symbol, to_sympy(values[symbol.name])) for each in inputs]
        x0, y0 = (each and each.subs(values) for each in (self.x0, self.y0))
        return checked(Question(self.model.substituted(values), inputs, x0, y0))


def as_question(system: Any, u: Any, x0: Any, y0: Any) -> Question:
    model = as_core(system)
    inputs = list(map(read_input, sources_of(u, model.shape[1])))
    start = None if x0 is None else read_start(x0, model.realization.order)
    if start is not None:  # so that its states keep their meaning at any values of the parameters
        model = replace(model, rational=model.realization) if isinstance(model, DelayCore) else model.to_ss()
    return checked(Question(model, inputs, start, None if y0 is None else read_vector(y0, "y0")))


def checked(question: Question) -> Question:
    names = names_of(question.symbols)
    if T.name in names or "s" in names:
        raise SymhaarError("In a formula t is the time and s the Laplace variable. Give the parameter another name.")
    if len(names) < len(question.symbols):  # a parameter from a text is the user's symbol of that name
        own = {symbol.name: symbol for symbol in question.symbols if symbol != sympy.Symbol(symbol.name)}
        if len(question.symbols) - len(own) != sum(sympy.Symbol(name) in question.symbols for name in names):
            raise SymhaarError("Two symbols with different assumptions have one name. Rename one.")
        return question.substituted({name: exact(symbol) for name, symbol in own.items()})
    return question


def output_terms(question: Question) -> list[list[Term]]:
    if question.x0 is None and question.y0 is None:
        return _fed(question, question.model.rational.to_tf().grid)
    model, x0 = _started(question)
    return _from_state(question, model, x0, model.C.entries, model.D.entries)


def state_terms(question: Question) -> list[list[Term]]:
    model, x0 = _started(question)
    return _from_state(question, model, x0, EXACT.eye(model.order), EXACT.zeros(*model.B.shape)) if model.order else []


def _started(question: Question) -> tuple[StateCore, Array]:
    model = question.model.realization
    if question.y0 is None:
        return model, EXACT.zeros(model.order, 1) if question.x0 is None else question.x0.entries
    if sympy.DiracDelta(T) in question.inputs:
        raise SymhaarError("y0 holds just after t = 0, so it leaves an impulse nothing to do. Give x0, or no impulse.")
    first = [at_the_start(question.inputs[number]) if delay == 0 else 0 for number, delay in question.model.taps]
    source = model if isinstance(question.model, DelayCore) else question.model
    problem = from_output_values(as_problem(source, first, 1, None, EXACT), question.y0, None)
    return problem.model, problem.x0.entries


def _from_state(question: Question, model: StateCore, x0: Array, C: Array, D: Array) -> list[list[Term]]:
    """X(s) = (sE - A)^-1 (B U(s) + E x0), so the start is one more input, which is an impulse."""
    A, B, _, _, E = model.matrices
    B, D = np.hstack([B, EXACT.apply(model.E, x0)]), np.hstack([D, EXACT.zeros(len(C), 1)])
    grid = transfer_matrix(Matrices(A, B, C, D, E))
    forced = _fed(question, [row[:-1] for row in grid])
    return [[*terms, Term(sympy.S.Zero, sympy.S.One, row[-1])] for terms, row in zip(forced, grid, strict=True)]


def _fed(question: Question, grid: Any) -> list[list[Term]]:
    transforms = list(map(transform, question.inputs))
    return [
        [
            Term(term.delay + tap.delay, term.weight, term.ratio * ratio)
            for tap, ratio in zip(question.model.taps, row, strict=True)
            for term in transforms[tap.input]
        ]
        for row in grid
    ]
