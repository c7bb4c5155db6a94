"""The report from Python."""

import os
from pathlib import Path

from ..errors import SymhaarError, shorten
from ..progress import working
from ..systems import as_core
from ..typing import MatrixLike, ModelLike
from .analysis import analyse
from .document import document
from .pages import check_folder, write_folder


def write_report(
    system: ModelLike,
    folder: str | os.PathLike[str],
    order: int | None = None,
    pdf: bool = False,
    html: bool = False,
    *,
    loop: bool = False,
    method: str | None = None,
    digits: int | None = None,
    band: MatrixLike | None = None,
) -> Path:
    """Write what `symhaar report` writes, and give the file to open: the PDF, or else the HTML, or else the LaTeX.

    `order` adds a reduced model, and `loop` takes the model as a loop gain.

    >>> sh.write_report("K/(s + a)", "lag", html=True).name
    'report.html'
    """
    if not isinstance(folder, str | os.PathLike):
        raise SymhaarError(f"The folder must be a name or a path, not {shorten(repr(folder))}.")
    if (method is not None or band is not None) and order is None:
        raise SymhaarError("A method chooses how to reduce the model. Give an order too.")
    model, path = as_core(system), Path(os.path.expanduser(folder))
    try:
        check_folder(path, pdf, html)
        with working("Analysing"):
            pages = document(analyse(model, None, "double" if digits is None else digits, order, method, loop, band))
        return list(write_folder(pages, path, pdf, html))[-1]
    except SymhaarError as error:
        raise type(error)(str(error).replace(" with -o.", ".")) from None
