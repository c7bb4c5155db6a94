"""Hankel singular values that count some frequencies more than others, or that leave slow poles out."""

from .gramians import NO_WEIGHTS, Weights
from .hankels import adjusted, in_digits
