"""What every plot shares. Matplotlib loads only when something is drawn."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from .errors import SymhaarError, shorten

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = object


@contextmanager
def without_screen() -> Iterator[None]:
    """For a program that only saves figures. Matplotlib does not even load if MPLBACKEND names nothing it knows."""
    chosen = os.environ.pop("MPLBACKEND", None)
    try:
        yield
    finally:
        if chosen is not None:
            os.environ["MPLBACKEND"] = chosen


@contextmanager
def file_style(keep_users: bool = True) -> Iterator[None]:
    """For a figure that is saved: it needs no TeX, and its numbers do not follow the locale."""
    import matplotlib

    with matplotlib.rc_context():
        if not keep_users:
            matplotlib.rcdefaults()
        matplotlib.rcParams.update({"text.usetex": False, "axes.formatter.use_locale": False})
        yield


def _new_axes(rows: int) -> Any:
    try:
        from matplotlib import pyplot

        return pyplot.subplots(rows, sharex=True, layout="constrained")[1]
    except (ImportError, ValueError) as error:
        raise SymhaarError(
            f"Matplotlib cannot open a figure ({shorten(error, 100)}). Check its back end, as set by MPLBACKEND "
            "or in matplotlibrc."
        ) from None


def prepare_axes(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    """Label the given axes, or those of a new pyplot figure."""
    ax = _new_axes(1) if ax is None else ax
    if not hasattr(ax, "set_xlabel"):
        raise SymhaarError(f"ax must be one of Matplotlib's axes, not {shorten(repr(ax))}.")
    ax.set_xlabel(xlabel)
    ax.set_ylabel(ylabel)
    ax.grid(True, linewidth=0.4, alpha=0.5)
    return ax


def prepare_pair(pair: Any, xlabel: str, upper: str, lower: str) -> tuple[Axes, Axes]:
    """Two axes, one over the other. A single one is split, once."""
    if hasattr(pair, "get_subplotspec"):
        if not hasattr(pair, "symhaar_pair"):
            pair.set_axis_off()
            pair.symhaar_pair = pair.get_subplotspec().subgridspec(2, 1).subplots(sharex=True)
        pair = pair.symhaar_pair
    pair = _new_axes(2) if pair is None else pair
    if not hasattr(pair, "__len__") or len(pair) != 2:
        raise SymhaarError("ax must be a pair of Matplotlib's axes, as plt.subplots(2) gives.")
    return prepare_axes(pair[0], "", upper), prepare_axes(pair[1], xlabel, lower)


@contextmanager
def restyled(ax: Axes, label: str | None, style: Mapping[str, Any], as_one: bool = False) -> Iterator[None]:
    """Give what a block draws the user's label and Matplotlib's keywords, and keep in view what was there before.

    With `as_one`, all of its lines are one thing, and only the first is labelled and takes more than the colour.
    """
    earlier, view = {*ax.lines, *ax.collections}, ax.get_xlim() if ax.has_data() else None
    yield
    drawn = [each for each in (*ax.lines, *ax.collections) if each not in earlier]
    if view and not ax.get_autoscalex_on():
        ax.set_xlim(min(view[0], ax.get_xlim()[0]), max(view[1], ax.get_xlim()[1]))
    colours = {name: value for name, value in style.items() if name in ("color", "c", "alpha")}
    for k, each in enumerate(drawn):
        try:
            each.set(**(colours if as_one and k else style))
        except (AttributeError, TypeError, ValueError) as error:
            raise SymhaarError(f"Matplotlib does not take this style: {shorten(error, 200)}") from None
        if label is not None and not (k and (as_one or not _is_named(each))):
            each.set_label(f"{label}: {each.get_label()}" if drawn[1:] and _is_named(each) else str(label))
    if label is not None or (
        ax.get_legend() is None and len(named := list(filter(_is_named, drawn))) > 1 and len(named) <= 10
    ):
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _is_named(artist: Any) -> bool:
    return str(artist.get_label())[:1] not in ("", "_")
