"""The steps of "Adding a kind of model" in docs/architecture.md, followed for a small kind."""

import pickle
from dataclasses import dataclass

import pytest

import symhaar as sh
from symhaar.systems import System, wrapped
from symhaar.systems.cores import OwnKind
from symhaar.systems.models import holds


@dataclass(frozen=True)
class NamedCore(OwnKind):
    """A block that is known only by its name."""

    name: str
    refusal = "This needs a rational model, and this one is only a name. Give its transfer function."
    shape, order, symbols = (1, 1), 1, frozenset()

    def substituted(self, values):
        return self

    def selected(self, outputs, inputs):
        return self

    def lines(self, notation):
        return [self.name]

    @staticmethod
    def in_series(second, first):
        return NamedCore(f"{wrapped(second)} after {wrapped(first)}")

    @staticmethod
    def in_parallel(left, right):
        return NamedCore(f"{wrapped(left)} beside {wrapped(right)}")

    @staticmethod
    def in_loop(forward, back, sign):
        return NamedCore(f"{wrapped(forward)} through {wrapped(back)}")

    @staticmethod
    def side_by_side(parts):
        raise sh.SymhaarError("A name has one channel.")


@holds(NamedCore)
@dataclass(frozen=True, repr=False, init=False)
class Named(System):
    pass


G = wrapped(NamedCore("P"))
NEED_MORE = {
    **{name: getattr(sh, name) for name in ("hsv", "norm", "gramians", "routh", "balance", "margins", "peak_gain")},
    **{name: getattr(sh, name) for name in ("simulate", "step_response", "impulse_response", "closed_form")},
    **{name: getattr(sh, name) for name in ("step_info", "frequency_response", "partial_fractions", "convergence")},
    **{name: getattr(sh, name) for name in ("index", "ss", "tf", "varying_ss")},
    **{name: getattr(System, name) for name in ("poles", "zeros", "dc_gain", "minimal", "to_numpy", "to_sympy")},
    "is_stable": lambda G: G.is_stable,
    "value": lambda G: G(1j),
    "reduce": lambda G: sh.reduce(G, 1),
    "c2d": lambda G: sh.c2d(G, 1),
    "lqr": lambda G: sh.lqr(G, 1),
    "save": lambda G: sh.save(G, "G.json"),
    "write_report": lambda G: sh.write_report(G, "report"),
}


def test_it_connects_prints_and_pickles():
    loop = sh.feedback(G * "1/s" + 2).with_names(inputs="r")
    assert type(loop) is Named and repr(loop) == "P after 1/s beside 2 through 1"
    assert "P" in sh.latex(G[0, 0])
    assert pickle.loads(pickle.dumps(loop)) == loop


@pytest.mark.parametrize("name", NEED_MORE)
def test_what_it_was_not_taught_is_refused_in_its_own_words(name):
    with pytest.raises(sh.SymhaarError, match="only a name"):
        NEED_MORE[name](G)
