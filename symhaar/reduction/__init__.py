"""Balancing, and model reduction."""

from ..calls import guard
from .balancing import Balanced, balance
from .reducing import reduce
from .result import Reduction, details_of
from .weighted.controller import ControllerReduction, reduce_controller

guard(globals())
