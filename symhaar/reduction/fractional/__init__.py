"""Rational approximants of fractional models."""

from .approximant import reduce_fractional
