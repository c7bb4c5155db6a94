"""The step response of 1/(s^0.5 + 1) on [0, 10], beside pycaputo's trapezoidal rule, with time and error.

pip install pycaputo
python benchmarks/fractional.py
"""

import mpmath
import numpy as np
from pycaputo.controller import make_fixed_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode.caputo import Trapezoidal
from pycaputo.stepping import evolve
from scipy.special import erfcx
from timing import timed, verdict

import symhaar as sh

LAG, END = "1/(s^0.5 + 1)", 10


def by_peer(steps: int) -> tuple[np.ndarray, np.ndarray]:
    method = Trapezoidal(
        ds=(CaputoDerivative(0.5),),
        control=make_fixed_controller(END / steps, tfinal=END),
        source=lambda t, y: 1 - y,
        source_jac=lambda t, y: -np.ones_like(y),
        y0=(np.zeros(1),),
    )
    done = [event for event in evolve(method, dtinit=END / steps) if isinstance(event, StepCompleted)]
    return np.array([event.t for event in done]), np.array([event.y.item() for event in done])


def error_of(times: np.ndarray, outputs: np.ndarray) -> float:
    return float(abs(outputs - 1 + erfcx(np.sqrt(times))).max())


def main() -> None:
    sh.step_response("1/(s^0.7 + 2)", 1)  # for the imports; a repeat of the model itself would find its modes kept
    r, seconds = timed(sh.step_response, LAG, END)
    error = error_of(r.time, r.outputs[0])
    print(f"symhaar               {seconds:6.3f} s, error {error:.1e}, stated {r.error_estimate:.1e}")
    print(f"  1e-10 in under 0.5 s: {verdict(error < 1e-10 and seconds < 0.5)}")
    r, longer = timed(sh.step_response, LAG, END, precision=30)
    with mpmath.workdps(50):
        pairs = zip(r.time, r.outputs, strict=True)
        error = float(max(abs(y - 1 + mpmath.exp(t) * mpmath.erfc(mpmath.sqrt(t))) for t, y in pairs))
    print(f"symhaar, 30 digits    {longer:6.3f} s, error {error:.1e}")
    for steps in (1000, 4000):
        found, theirs = timed(by_peer, steps)
        print(
            f"pycaputo, {steps} steps  {theirs:6.3f} s, error {error_of(*found):.1e}, {theirs / seconds:.0f}x as long"
        )


if __name__ == "__main__":
    main()
