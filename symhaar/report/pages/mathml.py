"""LaTeX mathematics as MathML. Only known elements and attributes get through, so no formula can become markup."""

import html
import re
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from ...systems.typesetting import breakable, width

_ELEMENTS = """mi mn mo mtext mspace mrow mfrac msqrt mroot msub msup msubsup munder mover munderover mtable mtr mtd
mstyle mpadded mphantom"""
_KNOWN = frozenset(_ELEMENTS.split())
_ATTRIBUTES = frozenset(
    (
        "accent",
        "displaystyle",
        "fence",
        "form",
        "linethickness",
        "mathvariant",
        "maxsize",
        "minsize",
        "scriptlevel",
        "stretchy",
        "width",
    )
)
_UNBROKEN = 24  # characters
_FOR_TEX_ALONE = (
    (r"\\shrunk|\\penalty\d+|\\displaystyle|(?<=\\\\)\[[\w.]+\]", ""),
    (r"\\begin\{aligned\}", r"\\begin{array}{ll}"),
    (r"\\begin\{gathered\}", r"\\begin{array}{c}"),
    (r"\\end\{(aligned|gathered)\}", r"\\end{array}"),
    (r"\{smallmatrix\}", "{matrix}"),
    (r"\\textit\b", r"\\mathit"),
    (r"\{(-|\[|\])\}", r"\1"),
    (r"\s+", " "),
    (r"&(?= ?(&|\\\\|\\end))", r"& \\; "),  # the converter drops a last row that ends in an empty cell
)


def mathml(formula: str, is_displayed: bool = False) -> str:
    """A browser breaks no formula, so a long one becomes several."""
    for pattern, replacement in _FOR_TEX_ALONE:
        formula = re.sub(pattern, replacement, formula)
    parts = re.split(r"(?<=,)\\q?quad", formula) if is_displayed else [formula]
    pieces = [piece for part in parts for piece in (_chunks(part) if width(part) > _UNBROKEN else [part])]
    start = '<math displaystyle="true">' if is_displayed else "<math>"
    try:
        inner = (_inside(convert_to_element("{}" * piece.startswith((" + ", " - ")) + piece)) for piece in pieces)
        return " ".join(f"{start}{each}</math>" for each in inner)
    except Exception:  # a user's own LaTeX, on which the converter fails in many ways
        return f"<code>{html.escape(formula)}</code>"


def _chunks(formula: str) -> list[str]:
    chunks = [""]
    for piece in breakable(formula):
        chunks += [""] * (width(chunks[-1] + piece) > _UNBROKEN and bool(chunks[-1].strip()))
        chunks[-1] += piece
    return chunks


def _inside(element: Element) -> str:
    return html.escape(html.unescape(element.text or ""), quote=False) + "".join(map(_written, element))


def _written(element: Element) -> str:
    tag = element.tag if element.tag in _KNOWN else "mrow"
    attributes = {name: value for name, value in element.attrib.items() if name in _ATTRIBUTES}
    if tag == "mo" and html.unescape(element.text or "") in "()[]|/":
        attributes.setdefault("stretchy", "false")
    if tag == "mtd" and element.get("columnalign") == "left":
        attributes["class"] = "l"
    listed = "".join(f' {name}="{html.escape(value)}"' for name, value in attributes.items())
    return f"<{tag}{listed}>{_inside(element)}</{tag}>"
