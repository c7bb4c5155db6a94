"""Models measured again after they have left for another library, a file or the screen."""

import pickle

import mpmath
import numpy as np
from scipy import signal

import symhaar as sh

from .cases import assert_covered, case, doubts, stated_error


def close_modes(random):
    """A sum of lightly damped modes, whose coefficients are ill-conditioned, with its values by the sum itself."""
    count, spacing, damping = random.integers(3, 22), random.integers(5, 40), random.choice([0.002, 0.01, 0.1])
    unit, gains = 10.0 ** random.integers(-3, 4), random.integers(1, 9, count)
    text = " + ".join(f"{g}/((s/{unit})^2 + {damping} s/{unit} + (1 + {k}/{spacing})^2)" for k, g in enumerate(gains))
    points = 1j * random.uniform(0.9, 1.1 + count / spacing, 30)
    values = sum(g / (points**2 + damping * points + (1 + k / spacing) ** 2) for k, g in enumerate(gains))
    return sh.tf(text), points * unit, values, gains.max() / damping


def measured(exported, points):
    """The poles and values of SciPy's model. Its coefficients are taken as the exact numbers that they are."""
    if isinstance(exported, signal.StateSpace):
        A, B, C, D = exported.A, exported.B, exported.C, exported.D
        return np.linalg.eigvals(A), [(C @ np.linalg.solve(s * np.eye(len(A)) - A, B) + D).item() for s in points]
    with mpmath.workdps(80):
        num, den = (list(map(mpmath.mpf, part)) for part in (exported.num, exported.den))
        return np.zeros(0), [complex(mpmath.polyval(num, s) / mpmath.polyval(den, s)) for s in points.tolist()]


@case("the way out", quick=range(4))
def close_modes_exported(random):
    model, points, truths, peak = close_modes(random)
    poles, values = measured(model.to_scipy(), points)
    assert (poles.real < 0).all()
    assert_covered(values, truths, 1e-7 * peak)


@case("the way out", quick=range(2))
def close_modes_in_a_companion_form(random):
    model, points, truths, peak = close_modes(random)
    with doubts("Rounded to doubles") as heard:
        exported = model.to_ss().to_scipy()
    if not any("sides of the axis" in text for text in heard):
        num, den = exported.C[0, ::-1], [1, *-exported.A[-1, ::-1]]
        coefficients = signal.TransferFunction(1, 1)
        coefficients.num, coefficients.den = num, den
        assert_covered(measured(coefficients, points)[1], truths, 10 * max(stated_error(heard), 1e-8) * peak)


@case("the way out", quick=range(2))
def close_modes_saved_and_pasted(random):
    model, points, truths, peak = close_modes(random)
    name = f"model.{random.choice(['mat', 'npz', 'json'])}"
    sh.save(model, name)
    assert_covered(sh.load(name)(points[:3]), truths[:3], 1e-7 * peak, name)
    assert sh.tf(str(model)) == model == pickle.loads(pickle.dumps(model))
