"""Low-rank factors of both Gramians of a large sparse model, and what their residuals say of the part left out."""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..arithmetic import EPSILON, Array, bound
from ..arithmetic.sparse import Adi, Side, Space, power_of_two, wachspress_plan
from ..progress import stage
from ..systems.sparse import BeyondSparse, SparseSystem

_MOST_BLOCKS, _MOST_COLUMNS, _MOST_ENTRIES = 1200, 2400, 2**28  # of each factor
_FEWEST_BLOCKS, _LAST_ROUND = 100, 32
_USELESS = 0.03  # a residual that has not fallen below this part of the first
_LEAST_PROGRESS, _FALL = 0.01, 0.5
_PROBE_AIM = 0.1
_MOST_PEAKS = 6
_WIDEST = 1e-60  # the slowest pole over the fastest


class Remainder(NamedTuple):
    """Of the Hankel operator, in the norm of Hilbert and Schmidt."""

    unfinished: float  # what further steps would add
    rounding: float


class LowRankGramians:
    """P = Z_c Z_c^T and Q = Z_o Z_o^T for the modes in a space, with B and C divided by `units`.

    Unless the shifts are known to cover all poles, random right-hand sides run along. Once those have vanished, the
    shifts have been near every pole: also near one that B and C barely touch, and that is slow enough to matter.
    """

    def __init__(self, system: SparseSystem, space: Space) -> None:
        self.system, self.space, self.pencil = system, space, space.pencil
        starts = space.loads(system.B), space.loads(system.C.T, True)
        self.units = [float(power_of_two(abs(start).max())) for start in starts]
        width = max(start.shape[1] for start in starts)
        self._most_blocks = max(
            _FEWEST_BLOCKS, min(_MOST_BLOCKS, min(_MOST_COLUMNS, _MOST_ENTRIES // self.pencil.size) // width)
        )
        room = self._most_blocks + _LAST_ROUND
        self.driven, self.seen = (Side(starts[k] / self.units[k], bool(k), room) for k in range(2))
        energy = system.energy
        self.is_planned = bool(self.pencil.is_symmetric and energy and energy.always_falls and not space.parts.index)
        self.probe = None if self.is_planned else Side.probe(space)
        if self.probe:
            self.probe.aim = _PROBE_AIM
        self.adi = Adi(space, [self.driven, self.seen, *filter(None, [self.probe])])
        self.aim = 1.0

    @property
    def has_converged(self) -> bool:
        return self.adi.slowest.lag <= 1 and self.adi.blocks < self._most_blocks + _LAST_ROUND

    @property
    def residual(self) -> float:
        return max(side.norm and side.norm / side.first for side in (self.driven, self.seen))

    def converge(self, aim: float, evenly: bool = False) -> None:
        """Or go as far as memory allows. Raises BeyondSparse if that is of no use."""
        adi, before, self.aim = self.adi, self.aim, aim
        for side in (self.driven, self.seen):
            side.aim = (_LEAST_PROGRESS if self.is_planned else aim) * side.first
        if self.is_planned:
            plan = self._plan(aim / before, _FALL if before == 1 and not evenly else 0)
            for count, (shift, repeats) in enumerate(plan, 1):
                stage(f"Gramians, shift {count} of {len(plan)}")
                adi.step(complex(shift), repeats)
        while 1 < adi.slowest.lag < math.inf and adi.blocks < self._most_blocks:
            stage(f"Gramians, step {len(adi.shifts) + 1}, residual {self.residual:.0e}")
            adi.adapt()
            if not adi.can_reach(self.residual, _USELESS, self._most_blocks):
                break
        if adi.slowest.lag == math.inf or not self.residual < _USELESS:
            state = f"is still {bound(self.residual)} of the first" if self.residual < 1 else "has grown"
            raise BeyondSparse(
                f"The iteration for the Gramians of this large model does not converge: after {len(adi.shifts)} steps "
                f"its residual {state}. The model has too many lightly damped poles, or some that are not stable. "
                'In continuous time, on a band of frequencies, it can be reduced with method="interpolate".'
            )

    def _plan(self, aim: float, fall: float) -> list[tuple[float, int]]:
        """Fast poles mostly weigh less than slow ones, by some power `fall` of their size. `remainder` shows if not."""
        low, pencil = self.system.slowest, self.pencil
        diagonal = pencil.E.diagonal()
        # Gershgorin's bound holds for a diagonal E. The mass matrix of linear elements is at least half its diagonal.
        high = (pencil.abs_A @ np.ones(pencil.size) / diagonal).max() * (1 if pencil.abs_E.nnz == pencil.size else 2)
        if not low > _WIDEST * high:
            raise BeyondSparse("The poles of this large model lie too far apart for double precision.")
        low, most = min(low / 1.2, high / 2), max(aim, _LEAST_PROGRESS / 3) if fall else aim
        return wachspress_plan(low, high, lambda sizes: np.minimum(aim * (sizes / low) ** fall, most), self.adi.effort)

    def remainder(self, Z_c: Array, Z_o: Array) -> Remainder:
        S = self.adi.basis_dynamics()
        if not len(S):
            return Remainder(0.0, 0.0)
        # Each residual is an input whose response the other factor sees, and that follows the basis's own dynamics.
        weights = _energy_weights(S)
        couplings = ((Z.T @ side.residual).reshape(len(S), -1) for Z, side in ((Z_o, self.driven), (Z_c, self.seen)))
        unfinished = math.sqrt(sum(abs(np.sum(each * (weights @ each))) for each in couplings))
        return Remainder(unfinished, self._rounding(Z_c, Z_o))

    def _rounding(self, Z_c: Array, Z_o: Array) -> float:
        """How far errors in the entries of E and A move G on the axis, to first order, where that is most."""
        shifts, blocks = np.array(self.adi.shifts), self.adi.blocks
        frequencies = np.unique([0.0, *shifts.imag, *abs(shifts)])
        weights = self.adi.basis_at(frequencies)
        lengths = [np.sqrt(np.einsum("ij,ij->j", Z, Z).reshape(blocks, -1).sum(axis=1)) for Z in (Z_c, Z_o)]
        promise = np.prod([np.linalg.norm(weights * each[:, None], axis=0) for each in lengths], axis=0)
        places = np.unique([0, *np.argsort(-promise)[: _MOST_PEAKS * bool(shifts.imag.any())]]).astype(int)

        def sizes(Z: Array) -> list[Array]:
            parts = np.hstack([weights[:, places].real, weights[:, places].imag])
            return np.hsplit(np.hypot(*np.hsplit(Z @ np.kron(parts, np.eye(Z.shape[1] // blocks)), 2)), len(places))

        states = list(zip(frequencies[places], sizes(Z_c), sizes(Z_o), strict=True))
        moved = max(np.linalg.norm(y.T @ self.pencil.terms(w, x), 2) for w, x, y in states)
        ports = self.system.B, self.system.C.T
        of_B, of_C = (self.space.leak(ports[k], abs(shifts).min(), bool(k)) / self.units[k] for k in range(2))
        leaked = max(np.linalg.norm(y.T @ of_B + of_C.T @ x, 2) for _, x, y in states)
        return float((self.adi.backward_error + EPSILON / 2) * moved + leaked)


def _energy_weights(S: Array) -> Array:
    """The integral of exp(S t) exp(S t)^T. S^T is in real Schur form but for the scaling of its blocks."""
    X, scale, status = linalg.lapack.dtrsyl(S.T, S.T, -np.eye(len(S)), "T")
    if status:  # the rates are too far apart for LAPACK, and then their coupling hardly matters
        rates = np.where(S.diagonal() == 0, np.roll(S.diagonal(), 1), S.diagonal())
        return np.diag(-len(S) / rates)
    return np.asarray(X / scale)
