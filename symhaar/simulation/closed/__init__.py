"""Responses as formulas, by Laplace transforms and partial fractions."""

from .expansion import partial_fractions
from .result import ClosedForm, closed_form, formula_text
