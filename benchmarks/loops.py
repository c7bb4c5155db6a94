"""Margins and step figures on seeded loops: against a dense sweep in many digits, and beside python-control."""

import warnings
from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np
from flint import acb, acb_poly, ctx
from timing import best_of, run_parts

import symhaar as sh

LOOPS = 500


def seeded_loop(seed: int, order: int | None = None) -> Any:
    """Real and lightly damped roots over three decades, some zeros on the right, and a gain that crosses 1."""
    random = np.random.default_rng(seed)

    def roots(count: int, unstable_share: float) -> list[complex]:
        found: list[complex] = []
        while len(found) < count:
            size, side = 10 ** random.uniform(-1.5, 1.5), 1 if random.random() < unstable_share else -1
            real = float(f"{side * size * 10 ** random.uniform(-2.5, 0):.3g}")
            is_pair = count - len(found) > 1 and random.random() < 0.4
            found += [complex(real, sign * float(f"{size:.3g}")) for sign in (1, -1)] if is_pair else [real]
        return found

    order = order or int(random.integers(2, 11))
    shape = sh.zpk(roots(int(random.integers(order)), 0.2), roots(order, 0), 1)
    return shape * float(f"{1 / abs(shape(1j * 10 ** random.uniform(-1, 1))):.3g}")


def missed_crossings(loop: Any, found: Any) -> tuple[int, int]:
    """Of those that a sweep at 200 bits finds, how many are not listed; and how many it finds."""
    ctx.prec = 200
    num, den = (acb_poly([acb(c.p) / c.q for c in part[::-1]]) for part in (loop.num, loop.den))
    near = [z.imag + z.real * np.linspace(-8, 8, 81) for z in (*loop.poles(), *loop.zeros()) if z.imag > 0]
    grid = np.unique(np.concatenate([np.geomspace(1e-6, 1e6, 4000), *near]))
    sweep = [(w, num(acb(0, w)) / den(acb(0, w))) for w in grid[grid > 0].tolist()]
    missed = total = 0
    for (low, a), (high, b) in pairwise(sweep):
        crosses = (abs(a) - 1) * (abs(b) - 1) < 0, a.imag * b.imag < 0 and a.real < 0 and b.real < 0
        for listed in (listed for listed, does in zip((found.phases, found.gains), crosses, strict=True) if does):
            missed, total = missed + (not any(low <= w <= high for _, w in listed)), total + 1
    return missed, total


def differs(ours: Any, theirs: float) -> bool:
    return bool(np.isfinite(theirs)) if ours is None else not abs(theirs - ours) <= 0.01 * abs(ours) + 1e-9


def against_peers() -> None:
    import control

    tally: Counter[str] = Counter()
    for loop in map(seeded_loop, range(LOOPS)):
        m, info, peer = (
            sh.margins(loop),
            sh.step_info(loop),
            control.tf(*(np.array(p, float) for p in (loop.num, loop.den))),
        )
        tally.update(dict(zip(("missed", "swept"), missed_crossings(loop, m), strict=True)))
        gain, phase = control.stability_margins(peer)[:2]
        tally["stability_margins"] += differs(m.gain and m.gain[0], gain) or differs(m.phase and m.phase[0], phase)
        try:
            theirs = control.step_info(peer)
        except IndexError:  # its grid ends before the response has risen
            theirs = dict.fromkeys(("RiseTime", "SettlingTime", "Overshoot"), np.nan)
        pairs = {"RiseTime": info.rise_time, "SettlingTime": info.settling_time, "Overshoot": info.overshoot}
        wrong = [name for name, ours in pairs.items() if differs(ours, theirs[name])]
        tally.update(wrong + ["step_info"] * bool(wrong) + ["not found"] * (None in pairs.values()))
    print(f"Of {LOOPS} loops:", dict(tally))


def speed() -> None:
    for function in (sh.margins, sh.step_info):
        times = [best_of(2, function, seeded_loop(seed, 10)) for seed in range(50)]
        print(f"{function.__name__} at order 10: median {np.median(times):.3f} s, longest {max(times):.3f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(against_peers, speed)
