"""The models that users hold. Each checks its arguments, calls the layers below on its core, and wraps the result."""

from .delayed import DelayLoop, DelaySystem
from .system import StateSpace, System, TransferFunction, holds, unpickled, wrapped
