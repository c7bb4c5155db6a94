"""Whether a large sparse model is stable, however weakly its inputs drive a mode.

An energy that always falls proves it. Otherwise the ADI iteration runs on random right-hand sides. No shift lessens
their share in a mode that is not stable, so either they vanish, or such a mode comes to rule them and is taken out.
"""

import math
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from ...arithmetic import Array
from ...arithmetic.sparse import Adi, Mode, Side, Space, refined_mode
from ...arithmetic.sparse.shifts import Ritz
from ...errors import counted, warn
from ...progress import stage
from ..cores import spectrum
from .system import BeyondSparse, SparseSystem

_MOST_POLES = 40
_MOST_FACTORISATIONS, _FEWEST_FACTORISATIONS, _SEARCH_SECONDS = 400, 60, 300
_SEPARABLE = 1e6  # the condition of a pole that can be taken out
_SHARP = 1e-7  # of the model's typical rate: an error within which a pole may be said to be on the axis
_CLEARLY_SHOWN = 1e-11
_STALLED = 0.7


class Stability(NamedTuple):
    space: Space  # without the modes that are not stable
    is_complete: bool = True  # whether all others are known to be stable
    obstacle: str = ""  # why the modes that are not stable cannot all be taken out
    has_energy: bool = False
    on_axis: float | None = None  # the frequency of an obstacle that lies there

    @property
    def poles(self) -> list[acb]:
        return [_ball(pole, mode.error) for mode in self.space.modes for pole in mode.poles]

    @property
    def axis_frequency(self) -> float | None:
        """Of a pole that cannot be told from the axis, if there is one."""
        return next((mode.pole.imag for mode in self.space.modes if not mode.pole.real > mode.error), self.on_axis)

    @property
    def answer(self) -> bool | None:
        if self.obstacle or any(mode.pole.real > mode.error for mode in self.space.modes):
            return False
        return True if self.is_complete and not self.space.modes else None

    def require_separated(self) -> None:
        """For work on the stable part. What is left open is said."""
        if self.obstacle:
            raise BeyondSparse(
                f"This large model is not stable: {self.obstacle}. Sparse methods cannot part that from the stable "
                'rest. In continuous time, on a band of frequencies, it can be reduced with method="interpolate".'
            )
        if near := [pole for pole in self.poles if not pole.real > 0]:
            warn(f"Double precision cannot tell {counted(len(near), 'pole')} from the axis; those count as not stable.")
        if not self.is_complete:
            warn(
                f"{self.doubt} The others are taken to be stable." if self.poles else f"{self.doubt} It is taken to be."
            )

    def warn_if_hidden(self, system: SparseSystem) -> None:
        def share(vector: Array, ports: Array) -> float:
            return float(abs(vector @ ports).max() / (abs(vector).max() * abs(ports).max() or 1))

        modes = self.space.modes
        if weak := [m for m in modes if min(share(m.left, system.B), share(m.right, system.C.T)) < _CLEARLY_SHOWN]:
            name = spectrum.name_pole(_ball(weak[0].pole, weak[0].error))
            warn(
                f"{'A pole' if system.is_image else f'The pole {name}'} of this large model is not stable. "
                "Double precision cannot tell whether it is hidden from the input or the output; it counts as showing."
            )

    @property
    def doubt(self) -> str:
        if self.is_complete:
            return f"Double precision cannot tell {counted(len(self.poles), 'pole')} of this model from the axis."
        where = "on the axis" if self.has_energy else "on or right of the axis"
        return (
            f"The search for poles {where} did not converge, as happens where many are lightly damped. "
            f"It found {len(self.poles) or 'none'}, and cannot confirm that this large model is "
            f"{'otherwise ' * bool(self.poles)}stable."
        )


def _ball(pole: complex, error: float) -> acb:
    return acb(arb(pole.real, error), arb(pole.imag, error if pole.imag else 0))


def stability_of(system: SparseSystem) -> Stability:
    """It is kept with the model."""
    if "stability" not in system.shared:
        found = _decided(system)
        if found.obstacle and system.is_image:  # whose poles the user would not know
            found = found._replace(obstacle="its poles on or outside the unit circle are repeated, or too many")
        system.shared["stability"] = found
    stability: Stability = system.shared["stability"]
    return stability


def _decided(system: SparseSystem) -> Stability:
    space, energy = Space(system.parts), system.energy
    if energy and energy.always_falls:
        return Stability(space)
    if energy and energy.is_constant:
        if not system.has_poles:
            return Stability(space)
        return Stability(
            space, False, "it has no damping, so all its poles are on the axis", on_axis=_slow_swing(system)
        )
    if _has_defective_zero(space):
        return Stability(space, False, "it has a repeated pole at 0, as a body that is free to move has", on_axis=0.0)
    return _searched(space, energy is not None)


def _slow_swing(system: SparseSystem) -> float:
    """The frequency of one of the slowest modes; roughly, if the search for it fails."""
    if (guess := system.slowest) == math.inf:
        return 0.0
    mode = refined_mode(Space(system.parts), 1j * guess, np.random.default_rng(1).normal(size=system.pencil.size))
    return mode.pole.imag if mode else guess


def _has_defective_zero(space: Space) -> bool:
    """The search would not settle on such a pole, which rounding scatters."""
    try:
        space.pencil.at(0)
    except ZeroDivisionError:
        mode = refined_mode(space, 0, np.random.default_rng(1).normal(size=space.pencil.size))
        return mode is None or mode.condition > _SEPARABLE
    return False


def _searched(space: Space, has_energy: bool) -> Stability:
    pencil, probe = space.pencil, Side.probe(space)
    pencil.announce("The search for unstable poles", 40)
    most = np.clip(_SEARCH_SECONDS / pencil.ordering.seconds, _FEWEST_FACTORISATIONS, _MOST_FACTORISATIONS)
    adi, before, work = Adi(space, [probe]), math.inf, 0
    while probe.lag > 1 and adi.factorisations + work < most:
        stage(f"seeking unstable poles, step {len(adi.shifts) + 1}")
        if probe.lag == math.inf or (has_energy and not adi.can_reach(probe.lag, 1, 2 * most)):
            break
        ritz, vectors = adi.ritz(probe) if probe.recent else (None, None)
        suspect = None if ritz is None or probe.norm < _STALLED * before else _suspect(ritz)
        before = probe.norm
        if ritz is not None and suspect is not None:
            mode, work = refined_mode(space, ritz.poles[suspect], vectors @ ritz.coordinates[:, suspect]), work + 1
            if mode and _is_unstable(mode, pencil.rate):
                if obstacle := _obstacle(space, mode):
                    on_axis = None if mode.pole.real > mode.error else mode.pole.imag
                    return Stability(space, False, obstacle, on_axis=on_axis)
                # A new probe, since this one's other shares may have drowned in the mode's growth.
                space, work = space.without(mode), work + adi.factorisations - min(adi.factorisations, 12)
                adi, before = Adi(space, [probe := Side.probe(space)]), math.inf
                continue
        adi.adapt(ritz)
    if space.modes and not probe.norm < probe.first:
        poles = spectrum.name_poles(Stability(space).poles)
        return Stability(space, False, f"it has the poles {poles}, and others that the search cannot place")
    return Stability(space, probe.lag <= 1, "", has_energy)


def _suspect(ritz: Ritz) -> int | None:
    """The heaviest approximate pole that cannot be told from one that is not stable."""
    is_near = ritz.poles.real > -ritz.misfits - 1e-12 * abs(ritz.poles).max()
    is_formed = (ritz.misfits < 0.2 * abs(ritz.poles)) | (abs(ritz.poles) == abs(ritz.poles).min())
    weights = ritz.weights * (is_near & is_formed & (ritz.poles.imag >= 0)) * np.where(ritz.poles.real > 0, 100, 1)
    return int(weights.argmax()) if weights.max() > 0.3 else None


def _is_unstable(mode: Mode, rate: float) -> bool:
    """Far from normal, a stable model has points right of the axis that are poles to within rounding."""
    is_sharp = mode.error < _SHARP * max(rate, abs(mode.pole))
    return mode.pole.real > mode.error or (is_sharp and mode.pole.real > -mode.error - 1e-20 * rate)


def _obstacle(space: Space, mode: Mode) -> str:
    name = spectrum.name_pole(_ball(mode.pole, mode.error))
    if mode.condition > _SEPARABLE:
        return f"it has the pole {name}, which is repeated or very sensitive"
    if space.right.shape[1] + len(mode.poles) > _MOST_POLES:
        return f"it has over {_MOST_POLES} poles on or right of the axis, such as {name}"
    return ""
