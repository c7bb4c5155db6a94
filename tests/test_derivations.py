import json
import re
import subprocess
import sys
from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest
from support import ROOT, assert_compiles_within_the_margins, needs_tex, write_verification

from symhaar.cli import main
from symhaar.cli.arguments import PAPERS
from symhaar.cli.verify import OWN_FACTS

CLAIMS = {
    claim.id: claim
    for name in (PAPERS | OWN_FACTS).values()
    for claim in import_module(f"symhaar.derivations.{name}").paper.claims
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


BY_STEPS = "kim-shim/form-of-c kim-et-al/recursion-of-c lee-kim/wang-entries kim/routh-rows"


@pytest.mark.parametrize("name", BY_STEPS.split())
def test_the_steps_of_a_proof_fail_by_themselves_once_perturbed(name):
    """Without the instances, which would refute it first."""
    assert verdict(name).evidence == "proof"
    check = CLAIMS[name].function(**CLAIMS[name].perturbed)
    assert replace(check, instances=None).run().verdict == "undecided"


def test_the_papers_theorems_have_certificates_and_need_no_solver(monkeypatch):
    monkeypatch.setitem(sys.modules, "z3", None)
    proved = [
        verdict(name) for name in CLAIMS if (verdict(name).checked, verdict(name).verdict) == ("statement", "holds")
    ]
    assert len(proved) >= 20 and all(each.evidence == "proof" and each.certificate.check() for each in proved)
    assert not any("M" in str(each) for each in verdict("kim/theorem-2-1-for-every-order").conditions)


def test_each_erratum_has_a_row_in_the_manual():
    rows = re.findall(
        r"^\| (?!where|---).*\|$", (ROOT / "docs" / "errata.md").read_text(encoding="utf-8"), re.MULTILINE
    )
    errata = [claim for claim in CLAIMS.values() if claim.expect == "refuted"]
    places = [row.split("|")[1].strip() for row in rows]
    assert sorted(places) == sorted(claim.where + ", T" * claim.transcription for claim in errata)


def test_kims_lemma_and_theorem_are_symbolic_to_order_six():
    for name in ("kim/lemma-2-1", "kim/theorem-2-1"):
        assert (verdict(name).evidence, verdict(name).scope) == ("symbolic", "n = 1 to 6")


def test_a_counterexample_is_the_smallest():
    assert verdict("kim-shim/form-of-c-as-printed").counterexample.startswith("w = 4: entry (1, 1) is 1/8")
    assert verdict("kim/theorem-2-1-as-printed").counterexample.startswith("n = 1:")


def test_a_script_runs_on_its_own():
    run = subprocess.run([sys.executable, "-m", "symhaar.derivations.discrete_time"], capture_output=True, text=True)
    assert run.returncode == 0 and "All are as expected." in run.stdout


def test_json(capsys, monkeypatch):
    paper = import_module("symhaar.derivations.kim_singular").paper
    settled = [verdict(claim.id) for claim in paper.claims]
    monkeypatch.setattr(type(paper), "verify", lambda asked: settled if asked is paper else [])
    assert main(["verify", "kim-et-al", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert all({"id", "paper", "statement", "verdict", "evidence", "checked"} <= set(row) for row in rows)
    assert {row["verdict"] for row in rows} == {"holds", "undecided"} and rows[0]["reconstructed"]


@needs_tex
def test_the_report_keeps_within_the_page():
    papers = [import_module(f"symhaar.derivations.{name}").paper for name in PAPERS.values()]
    source = write_verification(
        [(paper, [verdict(claim.id) for claim in paper.claims]) for paper in papers], Path("out")
    )
    assert "0.93093872070312" in source.read_text() and len(list(Path("out").glob("figure-*.pdf"))) == 5
    assert_compiles_within_the_margins()
