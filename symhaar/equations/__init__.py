"""The Routh array, the Bezoutian, and Lyapunov equations: in closed form, and by LAPACK."""

from .closed_form import bezoutian
from .gramian_set import Gramians, gramians
from .routh_array import RouthArray, routh
