"""The methods that give a model to other libraries."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .. import export
from ..reading import Holder

if TYPE_CHECKING:
    import control
    from scipy import signal
    from sympy.physics.control import lti


class Exports(Holder):
    def to_numpy(self) -> export.NumpyModel:
        """The named tuple (A, B, C, D, E) in doubles. E is None for the identity, and sparse matrices stay sparse.

        >>> sh.tf("1/(2s + 1)").to_numpy().A
        array([[-0.5]])
        """
        return export.to_numpy(self._core)

    def to_control(self) -> control.LTI:
        """A python-control model, in doubles. E is divided out; a singular one gives a transfer function.

        A transfer function whose coefficients would not stand the rounding is given in state space.

        >>> sh.tf("1/(s + 2)").to_control().poles().real
        array([-2.])
        """
        return export.to_control(self._core)

    def to_scipy(self) -> signal.lti:
        """A scipy.signal model, in doubles; in state space if it has several channels, or as for `to_control`.

        >>> sh.tf("1/(2s + 1)").to_scipy().den
        array([1. , 0.5])
        """
        return export.to_scipy(self._core)

    def to_sympy(self) -> lti.LinearTimeInvariant:
        """A model of sympy.physics.control, exactly, with any symbols and delays.

        >>> sh.tf("K/(s + 1)").to_sympy()
        TransferFunction(K, s + 1, s)
        """
        return export.to_sympy_control(self._core)
