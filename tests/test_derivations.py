import json
import subprocess
import sys
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest
from support import assert_compiles_within_the_margins, needs_tex

from symhaar.cli import main
from symhaar.cli.arguments import PAPERS
from symhaar.report import write_verification

CLAIMS = {
    claim.id: claim for name in PAPERS.values() for claim in import_module(f"symhaar.derivations.{name}").paper.claims
}


@cache
def verdict(name):
    return CLAIMS[name].settle()


@pytest.mark.parametrize("name", CLAIMS)
def test_each_verdict_is_the_one_expected(name):
    assert verdict(name).as_expected, verdict(name)
    if CLAIMS[name].expect == "refuted":
        assert verdict(name).counterexample and CLAIMS[CLAIMS[name].corrected_by].expect == "holds"


@pytest.mark.parametrize("name", [name for name, claim in CLAIMS.items() if claim.expect == "holds"])
def test_each_true_statement_is_refuted_once_perturbed(name):
    assert CLAIMS[name].perturbed and CLAIMS[name].settle(**CLAIMS[name].perturbed).verdict == "refuted"


PROVED = """kim-shim/haar-matrix-inverse kim-shim/theorem-1 kim-shim/form-of-c kim-shim/block-pulse-matrix
kim-et-al/lemma-3-1 kim-et-al/first-half kim-et-al/second-half lee-kim/lagrange-weights lee-kim/wang-entries
kim/theorem-2-1-for-every-order hwang-ha-lee/change-of-variables"""


@pytest.mark.parametrize("name", PROVED.split())
def test_the_steps_of_a_proof_fail_by_themselves_once_perturbed(name):
    """Without the instances, which would refute it first."""
    assert verdict(name).evidence == "proof"
    changes = CLAIMS[name].perturbed
    if name != "kim-shim/block-pulse-matrix":  # whose perturbation is of the library's side only
        check = CLAIMS[name].function(**changes)
        assert type(check)(**{**vars(check), "instances": None}).run().verdict == "undecided"


def test_kims_lemma_and_theorem_are_symbolic_to_order_six():
    for name in ("kim/lemma-2-1", "kim/theorem-2-1"):
        assert (verdict(name).evidence, verdict(name).scope) == ("symbolic", "n = 1 to 6")


def test_a_counterexample_is_the_smallest():
    assert verdict("kim-shim/form-of-c-as-printed").counterexample.startswith("w = 4: entry (1, 1) is 1/8")
    assert verdict("kim/theorem-2-1-as-printed").counterexample.startswith("n = 1:")


def test_a_script_runs_on_its_own():
    run = subprocess.run([sys.executable, "-m", "symhaar.derivations.kim_singular"], capture_output=True, text=True)
    assert run.returncode == 0 and "All are as expected." in run.stdout


def test_json(capsys):
    assert main(["verify", "kim-et-al", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert all({"id", "paper", "statement", "verdict", "evidence"} <= set(row) for row in rows)
    assert {row["verdict"] for row in rows} == {"holds", "refuted", "undecided"} and rows[0]["reconstructed"]


@needs_tex
def test_the_report_keeps_within_the_page():
    papers = [import_module(f"symhaar.derivations.{name}").paper for name in PAPERS.values()]
    source = write_verification(
        [(paper, [verdict(claim.id) for claim in paper.claims]) for paper in papers], Path("out")
    )
    assert "0.93093872070312" in source.read_text() and len(list(Path("out").glob("figure-*.pdf"))) == 5
    assert_compiles_within_the_margins()
