"""The quick part of the standing audit. `benchmarks/run_audit.py` runs the same generators on other seeds."""

import warnings

import pytest
from audit import cases

import symhaar as sh

QUICK = [(generator, seed) for generator in cases.generators() for seed in generator.quick]


@pytest.mark.parametrize(("generator", "seed"), QUICK, ids=[f"{each.name}-{seed}" for each, seed in QUICK])
def test_hard_case(generator, seed):
    outcome = cases.run(generator, seed)
    assert outcome.kind != "failed", outcome.detail


def _doubting(pattern):
    with cases.doubts(pattern):
        warnings.warn("This may be off by 1e-3.", sh.SymhaarWarning, stacklevel=1)


@pytest.mark.parametrize(
    ("check", "refusal", "kind"),
    [
        (lambda _: cases.assert_covered([1.0, 2.0], [1.0, 2.5], 0.5), None, "right"),
        (lambda _: cases.assert_covered([1.0, 2.0], [1.0, 2.5], 0.4), None, "failed"),
        (lambda _: cases.assert_covered(float("nan"), 1, 1), None, "failed"),
        (lambda _: cases.assert_covered([], [], 1), None, "failed"),
        (lambda _: sh.tf([1], [0]), "denominator is zero", "refused"),
        (lambda _: sh.tf([1], [0]), "another cause", "failed"),
        (lambda _: _doubting("off by"), None, "warned"),
        (lambda _: _doubting("another cause"), None, "failed"),
    ],
)
def test_the_audit_can_fail(check, refusal, kind):
    assert cases.run(cases.Generator("trial", "caps", check, (), refusal), 0).kind == kind
