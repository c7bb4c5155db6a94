"""How fast series converge: their errors against the reference solution, and the orders that those show."""

from .measuring import convergence
from .result import Convergence, rows_of
