"""Draw the README's figure. It needs python-control.

python benchmarks/figure.py docs/values.png
"""

import sys
import warnings

import control
from matplotlib.figure import Figure

import symhaar as sh

if __name__ == "__main__":
    G = sh.tf("1/(s + 1)^20")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = abs(control.hsvd(control.ss(G.to_control())))
    figure = Figure(figsize=(7, 2.1), layout="constrained")
    ax = sh.hsv(G).plot(figure.add_subplot())
    ax.lines[0].set_label("symhaar, certified")
    ax.plot(range(1, 21), theirs, "x", color="C3", label="control.hsvd")
    ax.set(ylabel="singular value", title="The Hankel singular values of $1/(s+1)^{20}$")
    ax.legend(frameon=False, loc="lower left")
    figure.savefig(sys.argv[1], dpi=110, metadata={"Software": None})
