"""The names of a model's signals: how they are checked, and how they label a table or a plot."""

from typing import Any

from ..errors import SymhaarError, counted, shorten
from .cores import Core, Labels, plain_of

_LONGEST = 200


def renamed(model: Core, inputs: Any, outputs: Any, states: Any) -> Core:
    """None leaves a side as it is, and an empty list takes its names away."""
    if states is not None and not plain_of(model).states and states not in ([], ()):
        raise SymhaarError("Only a model in state space has names for its states. Convert it with to_ss() first.")
    sides = zip(Labels._fields, (inputs, outputs, states), (*model.shape[::-1], plain_of(model).states), strict=True)
    given = {side: _checked(names, count, side) for side, names, count in sides if names is not None}
    labelled: Core = model.marked(labels=model.labels._replace(**given))
    return labelled


def _checked(names: Any, count: int, side: str) -> tuple[str, ...]:
    listed = [names] if isinstance(names, str) else names.tolist() if hasattr(names, "tolist") else names
    if not isinstance(listed, list | tuple) or not all(isinstance(name, str) for name in listed):
        raise SymhaarError(f"The names of the {side} must be a list of texts, not {shorten(repr(names))}.")
    if listed and len(listed) != count:
        raise SymhaarError(f"The model has {counted(count, side[:-1])}, and {counted(len(listed), 'name')} for them.")
    if wrong := [name for name in listed if len(name) > _LONGEST or not name.isprintable()]:
        raise SymhaarError(f"A name is one line of up to {_LONGEST} characters, unlike {shorten(repr(wrong[0]))}.")
    return tuple(map(str, listed)) * any(listed)


def plotted(names: tuple[str, ...], letter: str, number: int) -> str:
    """For Matplotlib, which reads mathematics between dollar signs, and hides a label that begins with _."""
    if number >= len(names) or not names[number]:
        return f"${letter}_{{{number + 1}}}$"
    return " " * names[number].startswith("_") + names[number].replace("$", r"\$")
