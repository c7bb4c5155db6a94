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
from .version import VERSION

if TYPE_CHECKING:
    from .analysis import (
        FrequencyResponse,
        HankelSingularValues,
        Margins,
        PeakGain,
        StepInfo,
        frequency_response,
        hsv,
        margins,
        norm,
        peak_gain,
        schmidt_pair,
        step_info,
    )
    from .bases import BlockPulse, Haar, Legendre, Walsh
    from .delay import DelayEquation, SchmidtPair
    from .equations import (
        Gramians,
        Riccati,
        RouthArray,
        bezoutian,
        care,
        dare,
        dlyap,
        gramians,
        lqr,
        lyap,
        place,
        routh,
        stable_delays,
        stein,
        sylvester,
    )
    from .formats import save
    from .loading import load
    from .reduction import Balanced, ControllerReduction, Reduction, balance, reduce, reduce_controller
    from .report import write_report
    from .signals import Measured
    from .simulation import (
        ClosedForm,
        Convergence,
        Response,
        closed_form,
        convergence,
        impulse_response,
        initial_response,
        partial_fractions,
        simulate,
        step_response,
    )
    from .systems import (
        DelayLoop,
        DelaySystem,
        Floquet,
        FractionalSystem,
        StateSpace,
        TransferFunction,
        Transition,
        VaryingStateSpace,
        c2d,
        d2c,
        delay_ss,
        feedback,
        index,
        latex,
        parallel,
        second_order,
        series,
        ss,
        tf,
        varying_ss,
        zpk,
    )

__version__ = VERSION

__all__ = ["DelayLoop", "DelaySystem", "StateSpace", "TransferFunction", "delay_ss", "load", "save", "ss", "tf"]
__all__ += ["Floquet", "Transition", "VaryingStateSpace", "varying_ss"]
__all__ += ["FractionalSystem"]
__all__ += ["c2d", "d2c", "feedback", "index", "parallel", "second_order", "series", "zpk"]
__all__ += ["Gramians", "RouthArray", "bezoutian", "gramians", "routh", "stable_delays"]
__all__ += ["Riccati", "care", "dare", "dlyap", "lqr", "lyap", "place", "stein", "sylvester"]
__all__ += ["BlockPulse", "Convergence", "Haar", "Legendre", "Walsh", "convergence"]
__all__ += ["Measured", "Response", "impulse_response", "initial_response", "simulate", "step_response"]
__all__ += ["ClosedForm", "closed_form", "partial_fractions"]
__all__ += ["DelayEquation", "HankelSingularValues", "SchmidtPair", "hsv", "norm", "schmidt_pair"]
__all__ += ["FrequencyResponse", "Margins", "PeakGain", "StepInfo"]
__all__ += ["frequency_response", "margins", "peak_gain", "step_info"]
__all__ += ["latex", "write_report"]
__all__ += ["Balanced", "ControllerReduction", "Reduction", "balance", "reduce", "reduce_controller"]
__all__ += ["SymhaarError", "SymhaarWarning"]
__all__ += ["CannotBalanceError", "LimitError", "NoGramiansError", "ParseError", "UnstableError"]

_LAYERS_FROM_BELOW = (
    "systems",
    "formats",
    "signals",
    "bases",
    "equations",
    "loading",
    "simulation",
    "delay",
    "analysis",
    "reduction",
    "report",
)


def _load(name: str) -> Any:
    if name in __all__:
        for layer in _LAYERS_FROM_BELOW:
            with threads.turn:  # two threads that import at once can each see the other's modules half made
                module = import_module(f"{__name__}.{layer}")
            if callable(getattr(module, name, None)):  # and not a file of that name
                globals()[name] = getattr(module, name)
                return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


if not TYPE_CHECKING:  # where it would pass any misspelt name
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
