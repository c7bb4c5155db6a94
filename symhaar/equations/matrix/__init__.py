"""Lyapunov, Sylvester, Stein and Riccati equations, for any matrices."""

from .linear import dlyap, lyap, stein, sylvester
from .placement import place
from .riccati import Riccati, care, dare, lqr
