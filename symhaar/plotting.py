"""What every plot shares. Matplotlib loads only when something is drawn."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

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


def prepare_axes(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    """Label the given axes, or those of a new pyplot figure."""
    if ax is None:
        try:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        except (ImportError, ValueError) as error:
            raise SymhaarError(
                f"Matplotlib cannot open a figure ({shorten(error, 100)}). Check its back end, as set by MPLBACKEND "
                "or in matplotlibrc."
            ) from None
    ax.set_xlabel(xlabel)
    ax.set_ylabel(ylabel)
    ax.grid(True, linewidth=0.4, alpha=0.5)
    return ax
