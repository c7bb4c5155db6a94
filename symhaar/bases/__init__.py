"""Bases of functions on a horizon, their operational matrices, and the signals that are expanded in them."""

from .haar import Haar

__all__ = ["Haar"]
