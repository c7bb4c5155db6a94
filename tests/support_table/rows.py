"""What the rows of the table share."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import sympy

import symhaar as sh

from .truth import FROZEN, Matrices

POINTS = np.array([0.3 + 0.9j, 1.7j, 2.2])
ROWS = []


class Row(NamedTuple):
    topic: str
    title: str
    covers: tuple[str, ...]  # public names, with "G." before a model's, and "symhaar " before a command
    check: Callable
    idle: str | None  # the refusal of a model to which the call means nothing

    @property
    def is_command(self):
        return self.covers[0].startswith("symhaar ")


def rows_on(topic):
    def row(*covers, title=None, idle=None):
        def listed(check):
            ROWS.append(Row(topic, title or ", ".join(f"`{name}`" for name in covers), covers, check, idle))
            return check

        return listed

    return row


def numbers(result, case):
    """A result in doubles, at the values that the truth has for the parameters."""

    def number(entry):
        if isinstance(entry, sympy.Basic):
            entry = entry.subs({each: sympy.nsimplify(case.values[each.name]) for each in entry.free_symbols})
        return complex(entry)

    result = result.tolist() if isinstance(result, sympy.MatrixBase) else result
    values = np.vectorize(number, otypes=[complex])(np.array(result, dtype=object))
    return values if values.imag.any() else values.real


def with_values(model, case):
    return model.subs({name: case.values[name] for name in model.parameters}) if model.parameters else model


def close(found, expected, tolerance=1e-8):
    """To a part of the largest expected entry."""
    found, expected = np.squeeze(found), np.squeeze(expected)
    scale = abs(expected[np.isfinite(expected)]).max(initial=1e-3)
    assert found.shape == expected.shape
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * scale)


def same_roots(found, expected):
    assert len(found) == len(expected)
    close(np.poly(found), np.poly(expected), 1e-7)


def agrees(model, case, expected=None, tolerance=1e-8):
    """A model has these values at POINTS; by default, those of the truth."""
    model = model.subs(t=FROZEN) if isinstance(model, sh.VaryingStateSpace) else model
    close(with_values(model, case)(POINTS), case.truth(POINTS) if expected is None else expected, tolerance)


def in_numpy(model, case):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sh.SymhaarWarning)  # they are not those of the call that is checked
        return Matrices(*with_values(model, case).to_numpy(), dt=float(model.dt))
