"""A parameter's value that is typed with a unit or its prefix, as in 4.7k. The parser would read a product."""

import re
import unicodedata
from collections.abc import Collection
from typing import Any

from ..errors import SymhaarError, shorten, warn

_POWERS = {"f": -15, "p": -12, "n": -9, "u": -6, "\u03bc": -6, "m": -3, "k": 3, "K": 3, "M": 6, "G": 9, "T": 12}
_POWERS |= {"meg": 6, "Meg": 6, "MEG": 6}
_UNIT = "[Oo]hms?|\u03a9|[Hh]z|sec|rad|deg|dB|rpm|Pa|bar|Nm|min|cm|[FHVAWNRgms]"
_QUANTITY = re.compile(
    r"(?<![\w.^])(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(?P<space>\s*)(?=[^\W\d])"
    rf"(?P<name>(?P<prefix>{'|'.join(sorted(_POWERS, key=len, reverse=True))}|R(?=[0-9]))?"
    rf"(?P<decimals>(?<![0-9\s])[0-9]+)?(?P<unit>{_UNIT})?)(?!\w)"
)
_USUALLY_PARAMETERS = ("T", "f", "A", "N", "W", "R", "g")


def refuse_units(name: str, value: Any, parameters: Collection[str]) -> None:
    """Refuse a value that reads as a quantity. Where a product is as likely, it is taken, with a warning."""
    text = unicodedata.normalize("NFKC", value).strip() if isinstance(value, str) else ""
    for match in _QUANTITY.finditer(text):
        number, word = match["number"], match["name"]
        is_whole = match[0] == text.lstrip("+-\u2212 ") or bool(re.fullmatch(r"\s*/\s*(m|rad)", text[match.end() :]))
        is_letter = len(word) == 1 or bool(match["decimals"] and match["space"])
        is_likely_product = word in parameters or word in _USUALLY_PARAMETERS or (is_letter and match["space"])
        if word in ("", "s") or (not is_whole and (match["space"] or word in parameters)):
            continue
        power = _POWERS.get(match["prefix"] or "") if match["prefix"] != "m" or word != "min" else None
        quantity = (
            "-" * (is_whole and text[0] in "-\u2212")
            + number
            + (f".{match['decimals']}" if match["decimals"] and number.isdigit() else "")
        )
        quantity += f"{'*1' * ('e' in number.lower())}e{power}" if power else ""
        product = f"{number}*{word}"
        if is_whole and not is_likely_product:
            raise SymhaarError(
                f"The value {shorten(text)} of {name} may be the number {quantity} with a unit, or {number} times a "
                f"parameter {word}. Write {quantity} or {product}."
            )
        if not re.fullmatch("[2-9]", number) and word not in ("T", "f", "R", "g"):  # 2 k is how a multiple is written
            warn(f"In the value of {name}, {match[0]} is read as {product}. If it has a unit, write {quantity}.")
