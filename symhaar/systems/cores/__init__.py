"""The plain records below the public classes, and the exact algebra on them."""

from .connection import multiply, negated, pade
from .conversion import Matrices, block_diagonal, joined, singular_pencil
from .delayed import DelayCore, from_terms, selected, with_delays
from .floating import FloatModel, factorised, hiding_margin, rounding_remainder, value_with_error
from .quasi import Quasi
from .ratio import Ratio, Terms, collect, multiply_terms
from .records import Core, Fractions, StateCore, Tap, TransferCore, minimal_order
