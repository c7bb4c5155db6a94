"""The attributes that give a model's sizes, its sample time and its names."""

from ...typing import Real
from ..cores import domain_of
from ..reading import Holder


class Description(Holder):
    @property
    def dt(self) -> Real:
        """The sample time: 0 in continuous time, True if it is not specified, and in SymPy if no float holds it.

        >>> sh.tf("1/s").dt, sh.tf("1/z").dt, sh.tf("1/z", dt=0.1).dt
        (0, True, 0.1)
        """
        return domain_of(self._core).dt

    @property
    def input_names(self) -> list[str] | None:
        """As a file, python-control or `with_names` gave them; None if the inputs have none.

        >>> sh.tf("1/s").with_names(inputs="force").input_names
        ['force']
        """
        return list(self._core.labels.inputs) or None

    @property
    def output_names(self) -> list[str] | None:
        """As `input_names`.

        >>> sh.tf("1/s").with_names(outputs="speed").feedback().output_names
        ['speed']
        """
        return list(self._core.labels.outputs) or None

    @property
    def state_names(self) -> list[str] | None:
        """As `input_names`, for a model in state space.

        >>> sh.ss(-1, 1).with_names(states=["level"]).state_names
        ['level']
        """
        return list(self._core.labels.states) or None

    @property
    def shape(self) -> tuple[int, int]:
        """The number of outputs and of inputs.

        >>> sh.tf([["1/s", 2]]).shape
        (1, 2)
        """
        return self._core.shape

    @property
    def order(self) -> int:
        """The number of states.

        >>> sh.tf("s/s^3").order
        3
        """
        return self._core.order

    @property
    def parameters(self) -> list[str]:
        """The names of the symbols in the model, sorted.

        >>> sh.tf("K/(s + a)").parameters
        ['K', 'a']
        """
        return self._core.parameters
