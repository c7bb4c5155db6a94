"""The plain records below the public classes, and the exact algebra on them."""

from .conversion import Matrices
from .delayed import DelayCore
from .floating import FloatModel
from .ratio import Ratio
from .records import Core, StateCore, Tap, TransferCore
