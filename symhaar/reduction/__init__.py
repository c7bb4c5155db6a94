"""Hankel singular values."""

from .hankel import HankelSingularValues, hsv

__all__ = ["HankelSingularValues", "hsv"]
