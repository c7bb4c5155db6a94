"""A fractional model in symhaar's JSON: for each channel, the terms above and below its fraction bar."""

from typing import Any

from ..arithmetic import text
from ..arithmetic.formulas.powers import PowerSum
from ..arithmetic.scalars import all_rational, exact, to_sympy
from ..errors import SymhaarError
from ..syntax import parse_constant, read_number
from ..systems import Core
from ..systems.fractional.core import FractionalCore, from_grid
from ..systems.fractional.ratio import PowerRatio

KIND = "fractional"
_SIDES, _PARTS = ("num_terms", "den_terms"), ("power", "coefficient")


def fields_of(model: FractionalCore, aliases: dict[Any, Any]) -> dict[str, Any]:
    def terms(own: PowerSum) -> list[dict[str, str]]:
        return [
            {
                name: text(to_sympy(part).xreplace(aliases), decimals=True)
                for name, part in zip(_PARTS, term, strict=True)
            }
            for term in own.terms
        ]

    return {side: [[terms(getattr(ratio, side[:3])) for ratio in row] for row in model.grid] for side in _SIDES}


def from_fields(fields: dict[str, Any], symbols: dict[Any, Any]) -> Core:
    def number(item: Any) -> Any:
        if item is None or isinstance(item, bool | list | dict):
            raise SymhaarError("A power or a coefficient must be a number or text.")
        return exact(parse_constant(item).xreplace(symbols)) if isinstance(item, str) else read_number(item, "A term")

    def power_sum(terms: Any) -> PowerSum:
        if not isinstance(terms, list) or not all(isinstance(t, dict) and set(t) == set(_PARTS) for t in terms):
            raise SymhaarError('Each channel is a list of terms, which each have a "power" and a "coefficient".')
        powers = [number(term["power"]) for term in terms]
        if not all_rational(powers) or any(power < 0 for power in powers):
            raise SymhaarError("A power of s must be a rational number, 0 or more.")
        return PowerSum.of(zip(powers, (number(term["coefficient"]) for term in terms), strict=True))

    grids = [fields.get(side) for side in _SIDES]
    rows = [row for grid in grids if isinstance(grid, list) for row in grid if isinstance(row, list) and row]
    if (
        set(fields) != set(_SIDES)
        or len({len(row) for row in rows}) != 1
        or any(not isinstance(grid, list) or 2 * len(grid) != len(rows) for grid in grids)
    ):
        raise SymhaarError('A fractional model needs "num_terms" and "den_terms", each a list of rows of one size.')
    return from_grid(
        (PowerRatio(power_sum(above), power_sum(below)) for above, below in zip(*pair, strict=True))
        for pair in zip(*grids, strict=True)
    )
