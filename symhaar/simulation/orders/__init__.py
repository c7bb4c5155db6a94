"""How fast series converge: their errors against the reference solution, and the orders that those show."""

from .measuring import DEFAULT_CELLS, convergence
from .result import Convergence, notes_of, printed_rows
