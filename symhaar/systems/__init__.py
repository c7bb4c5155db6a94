"""Models: immutable, exact and picklable."""

from .base import System
from .delayed import DelaySystem
from .statespace import StateSpace
from .transfer import TransferFunction

__all__ = ["DelaySystem", "StateSpace", "System", "TransferFunction"]
