import json
import re
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
import textbook
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, assert_compiles_within_the_margins, needs_tex, write_verification

import symhaar as sh
from symhaar.cli import main
from symhaar.proof import (
    Paper,
    blocks,
    equal,
    exact,
    induction,
    less,
    matrices,
    matrix,
    numeric,
    proof,
    prove,
    sizes,
    symbolic,
)

a, x, y = sympy.symbols("a x y")
positive = sympy.Symbol("p", positive=True)
A, B = matrices("A B")


def settle(check):
    paper = Paper("test")

    @paper.claim("", "")
    def only():
        return check()

    return paper.verify()[0]


@pytest.mark.parametrize(
    ("check", "verdict", "evidence"),
    [
        (lambda: symbolic(equal((x + 1) ** 2, x**2 + 2 * x + 1)), "holds", "symbolic"),
        (lambda: symbolic(equal(sympy.sin(x) ** 2, 1 - sympy.cos(x) ** 2)), "holds", "symbolic"),
        (lambda: symbolic(equal(sh.norm("1/(s+p)") ** 2, 1 / (2 * positive))), "holds", "symbolic"),
        (lambda: symbolic(equal(2, 2)), "holds", "exact"),
        (lambda: symbolic(equal(sympy.sqrt(x**2), x)), "refuted", "exact"),
        (lambda: symbolic(equal(sympy.sqrt(positive**2), positive)), "holds", "symbolic"),
        (lambda: symbolic(equal(sympy.Function("f")(x), sympy.Function("f")(y))), "undecided", "none"),
        (lambda: symbolic(less(0, positive + 1)), "holds", "symbolic"),
        (lambda: symbolic(less(0, x + 1)), "refuted", "exact"),
        (lambda: symbolic(less(positive, positive**2 + 1)), "undecided", "none"),
        (lambda: exact(less(1, 1)), "refuted", "exact"),
        (lambda: exact(equal(sympy.sqrt(2), sympy.sqrt(2) + sympy.Rational(1, 10**60))), "refuted", "exact"),
        (lambda: exact(equal(sympy.eye(2), 1)), "refuted", "exact"),
        (lambda: exact(equal(sympy.ones(2, 3), sympy.ones(3, 2))), "refuted", "exact"),
        (lambda: numeric(equal(np.array([1.0, 1e-12]), [1, 0]), 10), "holds", "numeric"),
        (lambda: numeric(equal(1e-20, 2e-20), 10), "refuted", "numeric"),
        (lambda: numeric(equal(mpmath.mpf(1) / 3, sympy.Rational(1, 3)), 20), "refuted", "numeric"),
        (lambda: numeric(less(1.0, 1 + 1e-12), 10), "undecided", "none"),
        (lambda: proof(equal((A + B) ** 2, A**2 + A * B + B * A + B**2)), "holds", "proof"),
        (lambda: proof(equal(A * B, B * A)), "undecided", "none"),
        (lambda: proof(equal(blocks([[A]]) * blocks([[B]]), B * A)), "undecided", "none"),
        (lambda: proof(equal(x, x), instances=exact(equal(1, 2))), "refuted", "exact"),
        (lambda: induction(equal(1, 2), equal(x, x)), "undecided", "none"),
    ],
)
def test_verdicts(check, verdict, evidence):
    result = settle(check)
    assert (result.verdict, result.evidence, result.has_crashed) == (verdict, evidence, False)


@pytest.mark.parametrize(
    ("check", "cause"),
    [
        (lambda: proof(*(equal(n, n) for n in range(2, 65))), "not a proof"),
        (lambda: induction(equal(x, x), equal(1, 1)), "must be in symbols"),
        (lambda: exact(equal(0.5, 0.5)), "floats"),
        (lambda: exact(lambda n: [], n=[1]), "could not fail"),
        (lambda: exact(lambda n: equal(n, n), n=[]), "a value in each range"),
        (lambda: exact(equal([], [])), "empty"),
        (lambda: exact(lambda: 1 == 1), "made by equal"),
        (lambda: exact(equal("__import__('os').getcwd()", 1)), "neither"),
        (lambda: numeric(equal(np.nan, np.nan), 5), "finite"),
        (lambda: True, "must return a check"),
        (lambda: exact(equal(1 // 0, 1)), "ZeroDivisionError.*line"),
        (lambda: exact(equal(sh.tf("1/(Ts + 1)").order, 0)), "SymhaarWarning"),
    ],
)
def test_a_faulty_check_is_never_as_expected(check, cause):
    result = settle(check)
    assert result.verdict == "undecided" and result.has_crashed and re.search(cause, result.scope)


@given(st.lists(st.integers(-3, 3), min_size=4, max_size=4), st.integers(0, 3), st.integers(-2, 2))
def test_a_polynomial_identity_holds_unless_a_coefficient_is_changed(coefficients, place, change):
    terms = [x * y, x**2, y, 1]
    left = sum(c * term for c, term in zip(coefficients, terms, strict=True)) * (x - y + 1)
    right = sympy.expand(left) + change * terms[place]
    assert symbolic(equal(left, right)).run().verdict == ("refuted" if change else "holds")


@pytest.mark.parametrize(
    "sides",
    [
        lambda A, B, C, D, X: (B * (C * B) ** -1 * C * X, X),
        lambda A, B, C, D, X: (sympy.exp(A + B) * sympy.exp(-A), sympy.exp(B)),
        lambda A, B, C, D, X: (sympy.exp(A * x + B).diff(x), sympy.exp(A * x + B) * A),
        lambda A, B, C, D, X: (blocks([[A, B], [B, D]]).T, blocks([[A, B], [B, D]])),
        lambda A, B, C, D, X: (blocks([[A, B], [C, D]]).det(), A * D - B * C),
        lambda A, B, C, D, X: (blocks([[A, B]]), blocks([[A], [B]])),
        lambda A, B, C, D, X: (x, x),
    ],
)
def test_what_sympy_makes_true_is_no_proof(sides):
    relation = equal(*sides(*matrices("A B C D X")))
    assert settle(lambda: proof(relation)).verdict == settle(lambda: proof(relation, relation)).verdict == "undecided"


def test_checks_that_say_too_much_or_too_little():
    size = sympy.Symbol("x", integer=True)
    assert settle(lambda: exact(less([], 0))).has_crashed
    assert "only where a > 0" in settle(lambda: symbolic(equal(sh.norm("1/(s + a)") ** 2, 1 / (2 * a)))).scope
    assert "no case" in settle(lambda: induction(equal(-7, -7), equal(x**2 + 2 * x + 1, (x + 1) ** 2))).scope
    assert settle(lambda: numeric(equal(np.sin(np.pi), np.cos(np.pi / 2)), 6)).verdict != "refuted"
    assert settle(lambda: symbolic(equal(sympy.Sum(sympy.binomial(size, y), (y, 0, size)), 2**size))).verdict == "holds"


def test_a_claim_says_what_was_checked():
    paper, X = Paper("test"), matrix("X", sizes("n"))
    right = paper.theorem("(1)", equal((X**2).T, X.T**2), perturbed=equal((X**2).T, X**2))
    paper.theorem("(1)", equal((X**2).T, X**2), corrected_by=right)
    paper.claim("(2)", "anything")(lambda: prove(equal(X + X, 2 * X)))
    found = [(each.verdict, each.checked, each.as_expected) for each in paper.verify()]
    assert found == [("refuted", "statement", True), ("holds", "statement", True), ("holds", "steps", True)]
    assert right.settle(**right.perturbed).verdict == "refuted" and right.statement.endswith(
        "$(X^{2})^{T} = (X^{T})^{2}$."
    )
    with pytest.raises(sh.SymhaarError, match="stated already"):
        Paper("other").theorem("(1)", equal(X, X.T), corrected_by=right)


SCRIPTS = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "verify.md").read_text(encoding="utf-8"), re.DOTALL)


def test_the_reviewers_example(capsys):
    Path("review.py").write_text(SCRIPTS[0])
    assert len(SCRIPTS[0].splitlines()) == 10 and main(["verify", "review.py", "--json"]) == 1
    right, wrong = json.loads(capsys.readouterr().out)
    assert (right["verdict"], right["checked"], right["conditions"]) == ("holds", "statement", ["T is invertible"])
    assert wrong["verdict"] == "refuted" and "T = [" in wrong["counterexample"] and "given:" in right["certificate"]


@needs_tex
def test_the_report_of_the_textbook_statements():
    paper = Paper("textbook")
    for statement in (*textbook.OF_MATRICES, *textbook.OF_SCALARS):
        for arguments in (statement(), statement(-1), statement(1)):
            paper.theorem(statement.__name__.replace("_", " "), *arguments)
    source = write_verification([(paper, paper.verify())], Path("out")).read_text()
    assert all(words in source for words in ("Certificate", "Provided", "Counterexample", "trusted and not checked"))
    assert_compiles_within_the_margins()


@pytest.fixture
def script():
    Path("claims.py").write_text(SCRIPTS[1])
    return SCRIPTS[1]


def test_a_users_script(script, capsys):
    assert len(script.splitlines()) <= 20 and main(["verify", "claims.py"]) == 0
    assert "2 claims: 1 upheld, 1 refuted, 0 undecided. All are as expected." in capsys.readouterr().out
    Path("claims.py").write_text(script.replace('expect="refuted"', 'expect="holds"') + "\nprint('noise')")
    assert main(["verify", "claims.py", "--json"]) == 1
    assert [row["as_expected"] for row in json.loads(capsys.readouterr().out)] == [True, False]


@needs_tex
def test_a_users_report_keeps_text_as_text(script):
    Path("claims.py").write_text(script.replace("Chains of lags", r"50% of a_b & \\input{x} \u03b6 \u2264 \u039b"))
    assert main(["verify", "claims.py", "-o", "out", "--pdf"]) == 0
    assert r"50\% of a\_b \&" in Path("out/report.tex").read_text() and Path("out/report.pdf").exists()
    assert_compiles_within_the_margins()


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("x = 1", "states no claims"),
        ("def f(:", "SyntaxError"),
        ("\n1/0", "ZeroDivisionError: division by zero (line 2)"),
        ("raise SystemExit(0)", "exits"),
        ("from symhaar.proof import *\nPaper('p').claim('', '', expect='true')", "expect must be"),
        (None, "no such file"),
    ],
)
def test_a_faulty_script_gives_one_message(source, cause, capsys):
    if source:
        Path("bad.py").write_text(source)
    assert main(["verify", "bad.py"]) == 2 and cause in capsys.readouterr().err


def test_an_unknown_paper(capsys):
    assert main(["verify", "smith"]) == 2 and "kim-shim, lee-kim" in capsys.readouterr().err
