import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg
from scipy.io import savemat
from support import KIM_PLANT, PAPER_DELAYS, assert_compiles_within_the_margins, lag_chain, needs_tex, shared_file

import symhaar as sh
from symhaar.cli import main
from symhaar.report.pages.tex import PREAMBLE

SMALL = "(s+2)/(s^3+4s^2+5s+6)"
# Their figures are printed. Those of the other kinds have axes like these, or like those of the tests further down.
WITH_ODD_AXES = [
    "1/(s (s^2+4)^2)",
    lag_chain(40),
    "1/(s+1e-400)",
    "(2s^3+3s+4)/(s+1)",
    "(1 - exp(-s))/s",
    "3",
    "0/(s+1)",
]
REDUCED_WITH_ODD_AXES = [KIM_PLANT, "(s+1)/((s+1)(s+2))"]


def report(*arguments):
    assert main(["report", *map(str, arguments), "-o", "out"]) == 0
    return Path("out/report.tex").read_text()


def test_contents():
    tex = report(SMALL)
    for expected in (
        r"\frac{s + 2}{s^{3} + 4 s^{2} + 5 s + 6}",
        r"-0.5 \pm 1.322875656",
        r"\frac{7}{2}",
        r"\frac{1}{42}",
    ):
        assert expected in tex
    assert "0.3491568640" in tex and "Haar functions" in tex
    assert {path.name for path in Path("out").iterdir()} == {
        "report.tex",
        "poles.pdf",
        "figure-1.pdf",
        "hsv.pdf",
        "step.pdf",
    }


@needs_tex
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ([SMALL, "--digits", "200"], "certified"),
        ([SMALL, "--digits", "40"], "certified"),
        (["1/(s^3+s+1)"], "unstable: 2 poles"),
        (["1/(s (s^2+4)^2)"], "marginal: 5 poles"),
        (["(s+1)/((s+1)(s+2))"], "not minimal"),
        (["k_p/(s^2 + 2 zeta omega_n s + omega_n^2)"], r"\omega_{n}"),
        (["(b1 s + b_2_x)/(s^6+a1 s^5+a2 s^4+a3 s^3+a4 s^2+a5 s+a6)"], "stable exactly when"),
        (["1/(s^2 + sqrt(2) s + pi)"], r"\sqrt{2}"),
        ([lag_chain(40)], "q(s)/p(s)"),
        (["1/(s+1.234567891)^8"], r"\approx"),
        (["1/((s+1)(1e-6 s+1))"], "stable"),
        (["1/(s+1e-400)", "--digits", "5"], "10^{-400}"),
        (["(2s^2+3s+4)/s"], r"They are $2\,\delta(t)$"),
        (["(2s^3+3s+4)/(s+1)"], r"-2\,\delta(t) + 2\,\delta^{(1)}(t)"),
        (["exp(-2s)/(s+1)"], r"\cos"),
        (["exp(-s)/(s^2+s+1)", "--order", "1", "--digits", "20"], "too low"),
        (["(1 - exp(-s))/s"], "0.6366197724"),
        (["K exp(-L s)/(T s + 1)"], "needs values"),
        (["2 + exp(-s)/(s+1)", "--order", "9", "--method", "matchdc"], "Singular perturbation"),
        (["1/(s (s-1)(s+2)(s+3))", "--order", "3"], "with 2 poles, is kept whole"),
        ([KIM_PLANT, "--order", "3", "--method", "signed"], "no error bound"),
        ([lag_chain(12), "--order", "9", "--method", "hankel", "--digits", "30"], "q_r(s)"),
        (["(s+1)/((s+1)(s+2))", "--order", "1"], "leaves the model exact"),
        (["3"], "no states"),
        (["0/(s+1)"], "not minimal"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_all_kinds_of_model_compile(arguments, expected, request):
    if arguments[0] not in (REDUCED_WITH_ODD_AXES if "--order" in arguments else WITH_ODD_AXES):
        request.getfixturevalue("unprinted_figures")
    assert expected in report(*arguments)
    assert_compiles_within_the_margins()


@needs_tex
def test_the_papers_delay_example_shows_its_three_approximants(capsys):
    tex, printed = report(PAPER_DELAYS, "--order", "4"), capsys.readouterr().out
    assert all(figure in tex and figure in printed for figure in ("0.06032346", "0.05645399", "0.8574839", "0.20310"))
    assert r"\sigma_{5} = 0.0512550229" in tex and {"errors.pdf", "impulses.pdf"} < set(os.listdir("out"))
    assert_compiles_within_the_margins()


@needs_tex
@pytest.mark.usefixtures("unprinted_figures")
def test_a_file_name_stays_text():
    name = "a_b & 50% #1 \\input{x} ~^$ \u00e9\ud55c.mat"
    random = np.random.default_rng(0)
    savemat(name, {"A": random.normal(size=(9, 9)) - 5 * np.eye(9), "B": random.normal(size=(9, 5)), "C": np.eye(9)})
    tex = report(name)
    assert r"a\_b \& 50\% \#1" in tex and r"\input" not in tex
    assert_compiles_within_the_margins()


@needs_tex
@pytest.mark.parametrize("name", ["build.mat", "CDplayer.mat"])
def test_real_models(name, request):
    if name == "build.mat":  # the other has the harder figures
        request.getfixturevalue("unprinted_figures")
    assert "square-root method" in report(shared_file(name), "--pdf")
    assert Path("out/report.pdf").read_bytes().startswith(b"%PDF")
    assert_compiles_within_the_margins()


@pytest.mark.usefixtures("unprinted_figures")
def test_without_tex_the_source_is_kept(monkeypatch, capsys):
    monkeypatch.setenv("PATH", "")
    assert main(["report", SMALL, "--pdf"]) == 0
    assert "texlive-latex-recommended" in capsys.readouterr().err
    assert Path("symhaar-report/report.tex").exists()


def test_tex_runs_without_shell_escape_and_its_failure_is_named(monkeypatch, tmp_path, capsys):
    program = tmp_path / "pdflatex"
    program.write_text('#!/bin/sh\necho "! given $1"\nexit 1\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["report", "1/(s+K)", "--pdf"]) == 2
    assert "given -no-shell-escape" in capsys.readouterr().err
    assert [path.name for path in Path("symhaar-report").iterdir()] == ["report.tex"]


@pytest.mark.usefixtures("unprinted_figures")
def test_a_new_report_replaces_only_an_unedited_one(capsys):
    report(SMALL)
    Path("out/notes.txt").write_text("mine")
    edited = report("1/(s+K)") + "% my remark\n"
    assert {path.name for path in Path("out").iterdir()} == {"report.tex", "notes.txt"}
    Path("out/report.tex").write_text(edited)
    assert main(["report", SMALL, "-o", "out"]) == 2
    assert "edited" in capsys.readouterr().err and Path("out/report.tex").read_text() == edited


@needs_tex
def test_names_from_a_json_file_stay_text():
    sh.save("k_p/(s + k_p)", "a_b & 50% #1.json")
    tex = report("a_b & 50% #1.json")
    assert r"a\_b \& 50\% \#1.json" in tex and "k_{p}" in tex
    assert_compiles_within_the_margins()


@needs_tex
def test_a_heading_stays_with_what_follows_it():
    """At each height near the foot of a page."""
    heights = range(600, 720, 10)
    pages = [
        rf"\clearpage\rule{{1pt}}{{{k}pt}}\subsection*{{Claims}}\label{{head{k}}}\room{{0.9in}}Text\label{{text{k}}}"
        for k in heights
    ]
    Path("pages.tex").write_text("\n".join([PREAMBLE, r"\begin{document}", *pages, r"\end{document}"]))
    subprocess.run(["pdflatex", "-interaction=batchmode", "pages.tex"], check=True, capture_output=True)
    page_of = dict(re.findall(r"\\newlabel\{(\w+)\}\{\{\}\{(\d+)\}", Path("pages.aux").read_text()))
    assert [page_of[f"head{k}"] for k in heights] == [page_of[f"text{k}"] for k in heights]


def test_a_loop_that_no_gain_can_stabilise(capsys):
    assert "never stable" in report(sh.feedback("(K s + 2)/((s - 1)(s + 3))"))
    assert "never stable" in capsys.readouterr().out


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.usefixtures("unprinted_figures")
def test_a_verdict_that_rests_on_rounding_says_so(seed, capsys):
    Q = linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0]
    savemat("turned.mat", {"A": Q @ np.diag([0, -1, -2]) @ Q.T, "B": Q @ np.ones((3, 1)), "C": np.ones((1, 3)) @ Q.T})
    tex, printed = report("turned.mat"), capsys.readouterr()
    assert "but that rests on the last digits" in tex and r"\textbf{Warning.}" in tex
    assert "but that rests on the last digits" in printed.out and "last digits" in printed.err


@needs_tex
def test_two_time_scales_are_both_drawn(request):
    assert "drawn again" in report("1/(s + 1) + 1/(1e-6 s + 1)")
    assert_compiles_within_the_margins()
    request.getfixturevalue("unprinted_figures")
    assert "drawn again" not in report("1/(s + 1)")
