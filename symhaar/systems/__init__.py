"""Models: immutable, exact and picklable."""

import sys

from ..calls import guard
from .constructors import c2d, d2c, delay_ss, feedback, index, parallel, second_order, series, ss, tf, zpk
from .cores import Core, DelayCore, DiscreteCore, FloatModel, LoopCore, Matrices, Ratio, StateCore, Tap, TransferCore
from .fractional.core import FractionalCore
from .fractional.model import FractionalSystem
from .models import DelayLoop, DelaySystem, StateSpace, System, TransferFunction, wrapped
from .reading import as_core
from .typesetting import latex
from .varying.core import VaryingCore
from .varying.floquet import Floquet
from .varying.model import VaryingStateSpace, varying_ss
from .varying.transition import Transition

guard(globals())

# Released pickles look for their classes in these modules.
for _name in ("delayed", "ratio", "statespace", "transfer"):
    sys.modules[f"{__name__}.{_name}"] = sys.modules[__name__]
