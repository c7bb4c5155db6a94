"""The Routh array, the Bezoutian, and Gramians from closed forms and from Lyapunov equations."""

from .closed_form import bezoutian
from .gramian_set import Gramians, gramians
from .routh_array import RouthArray, routh

__all__ = ["Gramians", "RouthArray", "bezoutian", "gramians", "routh"]
