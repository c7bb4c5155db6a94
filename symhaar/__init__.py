"""Linear systems, exactly or to digits that are right.

The names in ``__all__`` are the public interface. They load on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import threads
from .errors import (
    CannotBalanceError,
    LimitError,
    NoGramiansError,
    ParseError,
    SymhaarError,
    SymhaarWarning,
    UnstableError,
)

if TYPE_CHECKING:
    from .analysis import HankelSingularValues, hsv, norm, schmidt_pair
    from .bases import BlockPulse, Haar, Legendre, Walsh
    from .delay import DelayEquation, SchmidtPair
    from .equations import Gramians, RouthArray, bezoutian, gramians, routh
    from .formats import load, save
    from .reduction import Balanced, Reduction, balance, reduce
    from .signals import Measured
    from .simulation import Response, impulse_response, initial_response, simulate, step_response
    from .systems import DelaySystem, StateSpace, TransferFunction, delay_ss, feedback, index, parallel, series, ss, tf

__version__ = "0.1.0"

__all__ = [
    "Balanced",
    "BlockPulse",
    "CannotBalanceError",
    "DelayEquation",
    "DelaySystem",
    "Gramians",
    "Haar",
    "HankelSingularValues",
    "Legendre",
    "LimitError",
    "Measured",
    "NoGramiansError",
    "ParseError",
    "Reduction",
    "Response",
    "RouthArray",
    "SchmidtPair",
    "StateSpace",
    "SymhaarError",
    "SymhaarWarning",
    "TransferFunction",
    "UnstableError",
    "Walsh",
    "balance",
    "bezoutian",
    "delay_ss",
    "feedback",
    "gramians",
    "hsv",
    "impulse_response",
    "index",
    "initial_response",
    "load",
    "norm",
    "parallel",
    "reduce",
    "routh",
    "save",
    "schmidt_pair",
    "series",
    "simulate",
    "ss",
    "step_response",
    "tf",
]

_LAYERS_FROM_BELOW = (
    "systems",
    "formats",
    "signals",
    "bases",
    "equations",
    "simulation",
    "delay",
    "analysis",
    "reduction",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for layer in _LAYERS_FROM_BELOW:
            with threads.turn:  # two threads that import at once can each see the other's modules half made
                module = import_module(f"{__name__}.{layer}")
            if hasattr(module, name):
                globals()[name] = getattr(module, name)
                return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
