"""The split of E x' = A x + B u into a slow part and a nilpotent part, by Wong's sequences."""

from dataclasses import dataclass, replace

from ...arithmetic import Array, ExactMatrix
from ...arithmetic.linalg import Elimination
from ..cores import StateCore
from ..sparse import SparseSystem


@dataclass(frozen=True)
class Split:
    """x = embedding z + the sum of state_gains[k] u^(k), where z is the state of `slow`.

    The outputs are slow.C z + the sum of output_gains[k] u^(k); slow.D is the first of those gains. `to_slow` takes x
    to z. Where x jumps by d, it holds the impulses `nilpotent`^(k + 1) d times the k-th derivative of delta.
    For an invertible E the model is its own slow part, and the three matrices are None.
    """

    slow: StateCore
    output_gains: list[ExactMatrix]
    state_gains: list[ExactMatrix]
    embedding: ExactMatrix | None = None
    to_slow: ExactMatrix | None = None
    nilpotent: ExactMatrix | None = None
    tolerance: float = 0.0  # of the elimination, if that was in doubles
    dropped_poles: int = 0
    doubts: tuple[str, ...] = ()  # what else doubles left open
    # Where the slow part is too large to form, it is the model itself with only the slow part of B, and `nilpotent`
    # is an operator. This system then gives the slow part of a state.
    implicit: SparseSystem | None = None

    @property
    def index(self) -> int:
        return len(self.state_gains)


def whole(model: StateCore) -> Split:
    return Split(model, [model.D], [])


def with_gains(split: Split, output_gains: list[ExactMatrix]) -> Split:
    return replace(split, slow=replace(split.slow, D=output_gains[0]), output_gains=output_gains)


def split_pencil(model: StateCore, algebra: Elimination, results: Elimination | None = None) -> Split:
    """Raises ZeroDivisionError for a singular pencil. `results` may replace the algebra once the ranks are known."""
    E, A, B, C, D = map(algebra.arithmetic.array, model.named.values())
    product = algebra.product
    fast, slow_rows, index = _wong_limit(algebra, E, A)
    if not index:
        return whole(model)
    fast_rows, slow = (matrix.T for matrix in _wong_limit(algebra, E.T, A.T, index)[:2])
    if len(fast_rows) != fast.shape[1] or len(slow_rows) + len(fast_rows) != len(E):
        raise ZeroDivisionError
    rates = product(algebra.inverse(product(slow_rows, E, slow)), slow_rows)
    constraints = product(fast, algebra.inverse(product(fast_rows, A, fast)), fast_rows)
    product = (results or algebra).product
    nilpotent, state_gains = product(constraints, E), [-product(constraints, B)]
    while len(state_gains) < index:
        state_gains.append(product(nilpotent, state_gains[-1]))
    output_gains = [product(C, gain) for gain in state_gains]
    output_gains[0] = output_gains[0] + D
    product = (results or algebra).finest.product
    slow_model = (product(rates, product(A, slow)), product(rates, B), product(C, slow), output_gains[0])
    return Split(
        StateCore(*map(ExactMatrix, slow_model)),
        list(map(ExactMatrix, output_gains)),
        list(map(ExactMatrix, state_gains)),
        embedding=ExactMatrix(slow),
        to_slow=ExactMatrix(product(rates, E)),
        nilpotent=ExactMatrix(nilpotent),
        tolerance=algebra.tolerance,
    )


def _wong_limit(algebra: Elimination, E: Array, A: Array, known_steps: int = -1) -> tuple[Array, Array, int]:
    """The limit W of W_0 = 0, W_{k+1} = E^-1 A W_k; rows that annihilate A W; and the number of steps."""
    space, rows, steps = E[:, :0], algebra.arithmetic.eye(len(E)), 0
    while steps != known_steps and (larger := algebra.null_space(algebra.product(rows, E))).shape[1] > space.shape[1]:
        space, steps = larger, steps + 1
        # The slow part should keep the variables that store energy, such as currents, and not what follows from them.
        rows = algebra.null_space(algebra.product(A, space).T, mass=E.T).T
    return space, rows, steps
