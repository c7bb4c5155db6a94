"""Responses as formulas, by Laplace transforms and partial fractions."""

from .expansion import partial_fractions
from .result import ClosedForm, formula_text
