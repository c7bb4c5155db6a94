"""The plain records below the public classes, and the exact algebra on them."""

from .connection import OwnKind, multiply, negated, pade, selected, without_delays
from .conversion import Matrices, block_diagonal, joined, singular_pencil
from .delayed import DelayCore, from_terms, with_delays
from .discrete import DiscreteCore, common_domain, converted, domain_of, in_domain, plain_of, worded_in
from .domain import CONTINUOUS, Discrete, Domain
from .floating import FloatModel, factorised, hiding_margin, rounding_remainder, value_with_error
from .looped import LoopCore, Quotient, as_wired, from_quotient, from_wired
from .quasi import Quasi, lowest_terms
from .ratio import Ratio, Terms, collect, multiply_terms
from .records import Core, Fractions, Labels, StateCore, Tap, TransferCore, minimal_order
from .wiring import Wired
