"""Kernels for a large sparse pencil sE - A. None forms a dense matrix of its size."""

from .adi import Adi, Side
from .factors import Factors, Pencil, definite_factors, factorised, is_clearly_invertible, power_of_two
from .infinite import Elimination, Parts, parts_of
from .modes import Mode, Space, refined_mode
from .shifts import wachspress_plan
