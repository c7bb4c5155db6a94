"""A state-space model as the sparse engine sees it."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ...arithmetic import DOUBLE, Arithmetic, Array, ExactMatrix
from ...arithmetic.engines import can_be_dense, can_fall_back, fits_densely, is_sparse_only
from ...arithmetic.matrix import dense
from ...arithmetic.sparse import Elimination, Parts, Pencil, is_clearly_invertible, parts_of
from ...errors import SymhaarError
from ...progress import stage
from ...threads import lazy
from ..cores import CONTINUOUS, Core, StateCore, singular_pencil
from .structure import Energy, energy_of, pole_size, symmetrised, units_of

T = TypeVar("T")
_MOST_PORTS, _MOST_KEPT = 200, 3
_BESIDE_ZERO, _WIDEST_SPAN = 1e-7, 1e-30


class BeyondSparse(SymhaarError):
    """The sparse engine has no answer. The dense one may have, if the model is not too large for it."""


def goes_sparse(model: Core, arithmetic: Arithmetic = DOUBLE) -> bool:
    """Whether the sparse engine has its values, norms, frequency response and reduction."""
    if not isinstance(model, StateCore) or model.symbols:
        return False
    if model.image_of is not CONTINUOUS and not model.A.is_sparse:
        return False
    return is_sparse_only(model, arithmetic, lambda: _has_idle_rows(model))


def has_dense_route(model: Core, by_elimination: bool = False) -> bool:
    """Whether the dense engine can take over, however slowly.

    `by_elimination` says that the caller's dense route can work on the slow part alone.
    """
    E = model.to_ss().E
    if can_be_dense(model.order) or (can_fall_back(model.order) and (E is None or is_clearly_invertible(E.sparse))):
        return True
    return by_elimination and sparse_system(model).has_few_slow_states


def or_dense(model: Core, task: Callable[[], T], by_elimination: bool = False) -> T | None:
    """What the sparse engine gives; or None where it has no answer, and the dense one can take over."""
    try:
        return task()
    except BeyondSparse:
        if not has_dense_route(model, by_elimination):
            raise
        return None


def _has_idle_rows(model: StateCore) -> bool:
    return model.E is not None and not (abs(model.E.sparse) @ np.ones(model.order)).all()


def _unclear() -> BeyondSparse:
    return BeyondSparse(
        "Double precision cannot tell the algebraic equations of this large model from its fastest modes, or its index "
        'is over 4. In continuous time, on a band of frequencies, it can be reduced with method="interpolate".'
    )


class SparseSystem:
    """E x' = A x + B u, y = C x + D u. The equations are the model's times `rows`; its states are `columns` times x."""

    def __init__(self, model: StateCore, shared: dict[str, Any]) -> None:
        """`shared` is for what rests on E and A alone."""
        from scipy.sparse import diags_array

        model.require_numbers("A numerical result")
        self.model, self.D = model, DOUBLE.array(model.D)
        if not shared:
            E, A = map(symmetrised, model.sparse_pencil)
            rows, columns = units_of(E, A)
            try:
                pencil = Pencil(*(diags_array(rows) @ matrix @ diags_array(columns) for matrix in (E, A)))
            except ZeroDivisionError:
                raise singular_pencil() from None
            shared.update(given=(E, A), rows=rows, columns=columns, pencil=pencil)
        self.shared, self.rows, self.columns = shared, shared["rows"], shared["columns"]
        self.pencil: Pencil = shared["pencil"]
        left, right = diags_array(self.rows), diags_array(self.columns)
        self.sparse_B, self.sparse_C = (left @ model.B.sparse).tocsr(), (model.C.sparse @ right).tocsr()

    @property
    def is_image(self) -> bool:
        """Of a discrete-time model."""
        return self.model.image_of is not CONTINUOUS

    def _ports(self, matrix: Any, name: str) -> Array:
        if matrix.shape[1] > _MOST_PORTS:
            raise BeyondSparse(
                f"This large model has {matrix.shape[1]:,} {name}, and sparse methods take up to {_MOST_PORTS}. "
                f"Give it a {'B' if name == 'inputs' else 'C'} with only the {name} that matter."
            )
        return np.ascontiguousarray(dense(matrix, f"the {name}"))

    @lazy
    def B(self) -> Array:
        return self._ports(self.sparse_B, "inputs")

    @lazy
    def C(self) -> Array:
        return self._ports(self.sparse_C.T, "outputs").T

    @lazy
    def parts(self) -> Parts:
        try:
            parts: Parts | None = self.shared.get("parts") or self.shared.setdefault("parts", parts_of(self.pencil))
        except ZeroDivisionError:
            raise singular_pencil() from None
        if parts is None:
            raise _unclear()
        return parts

    @lazy
    def output_gains(self) -> list[Array]:
        """The factors of 1, s, s^2, ... in G(s) at infinity. What is only rounding is zero."""
        if not self.parts.index:
            return [self.D]
        gains, noise = self.parts.seen(self.sparse_C, self.B)
        gains = np.where(abs(gains) > noise, gains, 0.0)
        return [gains[0] + self.D, *gains[1:]]

    @property
    def has_few_slow_states(self) -> bool:
        """So that the dense engine can take what an elimination leaves."""
        if not isinstance(parts := self.parts, Elimination):
            return False
        return can_be_dense(slow := int(parts.columns.sum())) and fits_densely(self.pencil.size, slow)

    @property
    def has_poles(self) -> bool:
        return bool(self.pencil.abs_E.nnz) and self.parts.has_poles

    @property
    def is_proper(self) -> bool:
        return not any(gain.any() for gain in self.output_gains[1:])

    @lazy
    def slow_model(self) -> StateCore:
        """The model without its polynomial part, in its own states."""
        if not self.parts.index:
            return self.model
        B = self.parts.driving(self.B) / self.rows[:, None]
        return StateCore(self.model.A, ExactMatrix(B), self.model.C, ExactMatrix(self.output_gains[0]), self.model.E)

    def slow_states(self, states: Array) -> Array:
        """What is left of the model's own states just after a start from them."""
        return self.columns[:, None] * self.parts.slow(states / self.columns[:, None])

    def after_impulse(self, which: int) -> Array:
        return self.columns[:, None] * self.parts.expanded(self.B[:, which : which + 1])[0]

    def impulsive_part(self, states: Array) -> Array:
        """The weights of delta in the model's own states after a start from them. What is only rounding is zero."""
        from scipy.sparse import diags_array

        weights, noise = self.parts.seen(diags_array(self.columns), self.pencil.E @ (states / self.columns[:, None]))
        return np.where(abs(weights[0]) > noise[0], weights[0], 0.0)

    @lazy
    def twin(self) -> "SparseSystem":
        """With other rounding: each equation is multiplied by a number of its own."""
        from scipy.sparse import diags_array

        factors = diags_array(np.random.default_rng(0).uniform(1, 2, self.pencil.size))
        E, A, B = (ExactMatrix(factors @ each) for each in (*self.model.sparse_pencil, self.model.B.sparse))
        twin = SparseSystem(StateCore(A, B, self.model.C, self.model.D, E), {})
        if type(twin.parts) is not type(self.parts) or twin.parts.index != self.parts.index:
            raise _unclear()
        return twin

    @lazy
    def energy(self) -> Energy | None:
        if "energy" not in self.shared:
            stage("checking the structure")
            self.pencil.announce("Checking a model", 1)
            E, A = self.shared["given"]
            self.shared["energy"] = energy_of(self.pencil, E, A, self.rows, self.columns)
        energy: Energy | None = self.shared["energy"]
        return energy

    @lazy
    def slowest(self) -> float:
        """Roughly the size of the smallest pole that is not zero; infinite if there is none."""
        pencil = self.pencil
        if low := self.energy and self.energy.slowest:
            return low
        point, solve = pencil.near(0)
        if not point:
            growth = pole_size(lambda x: solve(pencil.E @ x), pencil.size)
        else:  # z/(s - z)^2 is near 1/z, and yet blind to a pole at 0
            solve = pencil.near(_BESIDE_ZERO * pencil.rate)[1]
            growth = pole_size(lambda x: solve(pencil.E @ solve(pencil.A @ x)), pencil.size)
        return 1 / growth if growth else np.inf

    @lazy
    def span(self) -> tuple[float, float]:
        """For grids: from the slowest pole, or as near as is of use, to the fastest."""
        pencil = self.pencil
        try:
            parts = self.parts
        except BeyondSparse:  # a grid can do without the poles that pass for algebraic equations
            high = float(pencil.rates.max())
        else:
            high = pole_size(lambda x: parts.expanded(pencil.A @ parts.slow(x))[0], pencil.size) or pencil.rate
        return min(max(self.slowest, _WIDEST_SPAN * high), high), high

    @lazy
    def is_passive(self) -> bool:
        """By its structure: it has an energy, into which the product of the inputs and outputs is the power."""
        if self.energy is None or self.D.shape[0] != self.D.shape[1]:
            return False
        B = self.B if self.energy.weight is None else self.energy.weight @ self.B
        return np.allclose(B, self.C.T, rtol=1e-15, atol=0) and np.linalg.eigvalsh(self.D + self.D.T).min() >= 0


def sparse_system(model: Core) -> SparseSystem:
    """The latest few are kept with the matrix A, which a model shares with its channels."""
    core = model.to_ss()
    known: list[SparseSystem] = vars(core.A).setdefault("_sparse_systems", [])
    kin = [each for each in known if each.model.E is core.E]
    for each in kin:
        if all(getattr(each.model, name) is getattr(core, name) for name in "BCD"):
            return each
    known[:] = [*known[-_MOST_KEPT:], system := SparseSystem(core, kin[0].shared if kin else {})]
    return system
