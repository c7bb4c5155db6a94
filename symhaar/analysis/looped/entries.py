"""The entries of a model with delays in lowest terms, and whether they are stable."""

from flint import acb, arb

from ...arithmetic import DOUBLE
from ...arithmetic.engines import can_rescue
from ...errors import SymhaarError
from ...systems import Core, DelayCore, LoopCore
from ...systems.cores import Quasi, Quotient, lowest_terms, spectrum
from ...systems.roots.counting import held_roots, quasi_stability
from ...systems.roots.enclosing import roots_right_of
from ...systems.roots.looped import roots_near_axis, without_origin
from ...threads import lazy


def is_beyond_operator(model: Core) -> bool:
    if isinstance(model, DelayCore) and can_rescue(model.order) and not model.symbols:
        return not _is_plainly_stable(model) and not _is_plainly_stable(model.minimal())
    return isinstance(model, LoopCore)


def _is_plainly_stable(model: Core) -> bool:
    return all(ball.real < 0 for ball in model.pole_balls())


class Entries:
    def __init__(self, model: Core) -> None:
        model.require_numbers("This figure of a model with delays")
        self.model, self.grid = model, [[lowest_terms(*entry) for entry in row] for row in model.quotients]
        self.flat: list[Quotient] = [entry for row in self.grid for entry in row if entry[0]]

    @lazy
    def denominators(self) -> list[tuple[Quasi, int]]:
        """The different ones, each with the number of its roots at 0 that are no poles."""
        found = [(den, held_roots(num, den)) for num, den in self.flat]
        return [each for k, each in enumerate(found) if each not in found[:k]]

    @property
    def is_proper(self) -> bool:
        return all(num.degree <= den.first.degree for num, den in self.flat)

    @lazy
    def is_stable(self) -> bool:
        verdicts = [quasi_stability(*each) for each in self.denominators]
        if any(verdict.answer is False for verdict in verdicts):
            self._refuse_cancelled()
            return False
        for verdict in (verdict for verdict in verdicts if verdict.answer is None):
            raise SymhaarError(f"This needs a stable model, and its stability is not decided: {verdict.reason}.")
        return True

    def _refuse_cancelled(self) -> None:
        """No exact method shows that delays cancel a pole away from 0, so that nothing is said of such a model."""
        if all(len(num.terms) == 1 for num, _ in self.flat):
            return
        for num, den in self.flat:
            try:
                poles = without_origin(roots_right_of(den, 0 * den.first[0], DOUBLE.certified()), held_roots(num, den))
            except SymhaarError:  # there are infinitely many
                return
            with DOUBLE.certified().scope():
                if any(pole.is_zero() or not num(pole).contains(0) for pole in poles):
                    return
        raise SymhaarError(
            "The delays seem to cancel each pole that is not stable, and that is decided only for a pole at 0. "
            "A frequency response or a simulation takes this model."
        )

    def pole_on_axis(self) -> arb | None:
        """The frequency of one."""
        near = [pole for pole in self.poles if pole.real.contains(0)]
        with DOUBLE.certified().scope():
            for pole in (pole for pole in near if not pole.is_zero()):
                shows = any(den(pole).contains(0) and not num(pole).contains(0) for num, den in self.flat)
                if not (shows and pole.real.is_zero()):
                    raise SymhaarError(
                        f"The peak gain is not decided: the pole {spectrum.name_pole(pole)} lies on the axis or "
                        "very near it, and may cancel. A frequency response shows the gain near it."
                    )
        return abs(near[0].imag) if near else None

    @lazy
    def poles(self) -> list[acb]:
        """The rightmost ones, and all that are near the axis or right of it."""
        found = (without_origin(roots_near_axis(den), held) for den, held in self.denominators)
        return [pole for each in found for pole in each]
