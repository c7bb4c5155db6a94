"""Terms at given sizes and entries, straight from the definitions. Nothing of the kernel is used."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy
from sympy.polys.constructor import construct_domain
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError

from ...arithmetic import Array
from ..scalars.points import NoValue, value_at
from ..scalars.signs import JUMPS
from .terms import Term

_MOST_ENTRIES, _HIGHEST_POWER = 5000, 500


class Instance:
    """`point` has the sizes and the scalars. `matrices` is filled in with arrays over `field`."""

    def __init__(self, terms: Sequence[Term], point: Mapping[Any, Any]) -> None:
        self.point, self.matrices = point, dict[Term, Array]()
        self._sizes = {size: int(size.xreplace(point)) for term in terms for size in (term.rows, term.columns)}
        if any(self._sizes[term.rows] * self._sizes[term.columns] > _MOST_ENTRIES for term in terms):
            raise NoValue
        scalars = {term.detail: value_at(term.detail, point) for term in terms if term.kind == "scaled"}
        self.field, elements = _field_of(tuple(scalars.values()))
        self._scalars = dict(zip(scalars, elements, strict=True))

    def shape(self, term: Term) -> tuple[int, int]:
        return self._sizes[term.rows], self._sizes[term.columns]

    def array(self, whole: Any) -> Array:
        """From whole numbers."""
        return self._nested([[self.field(int(entry)) for entry in row] for row in whole])

    def value(self, term: Term) -> Array:
        if term.kind == "matrix":
            return self.matrices[term]
        parts = [self.value(part) for part in term.parts]
        match term.kind:
            case "sum":
                return reduce(np.add, parts)
            case "product":
                return reduce(np.matmul, parts)
            case "scaled":
                return parts[0] * self._nested([[self._scalars[term.detail]]])
            case "transpose":
                return parts[0].T
            case "inverse":
                return self.inverse(parts[0])
            case "power":
                if not 0 <= (power := value_at(term.detail, self.point)) <= _HIGHEST_POWER:
                    raise NoValue
                return self._nested((self.as_domain_matrix(parts[0]) ** int(power)).to_list())
            case "kron":
                return np.kron(*parts)
            case "vec":
                return parts[0].T.reshape(-1, 1)
            case "block":
                return np.block([parts[k : k + term.detail] for k in range(0, len(parts), term.detail)])
        return self.array(np.eye(*self.shape(term)) * (term.kind == "identity"))

    def inverse(self, array: Array) -> Array:
        try:
            return self._nested(self.as_domain_matrix(array).inv().to_list())
        except DMNonInvertibleMatrixError:
            raise NoValue from None

    def as_domain_matrix(self, array: Array) -> Any:
        return DomainMatrix(array.tolist(), array.shape, self.field)

    def as_sympy(self, array: Array) -> Any:
        return sympy.ImmutableMatrix([list(map(self.field.to_sympy, row)) for row in array])

    @staticmethod
    def _nested(rows: list[list[Any]]) -> Array:
        return np.fromiter((entry for row in rows for entry in row), dtype=object).reshape(len(rows), -1)


@lru_cache(maxsize=256)
def _field_of(numbers: tuple[Any, ...]) -> tuple[Any, list[Any]]:
    """One in which zero is recognised, which it need not be among two constants such as sin(1) and cos(1)."""
    if any(number.has(*JUMPS) for number in numbers):
        raise NoValue
    field, elements = construct_domain(list(numbers), field=True, extension=True)
    if field.is_EX or (field.is_Composite and len(field.symbols) > 1):
        raise NoValue
    return field, elements
