import ast
import os
import re
import shlex
import subprocess
import sys
from argparse import Namespace
from functools import cache
from pathlib import Path

import pytest

import symhaar as sh
from symhaar.cli import in_flags, main

PYTHON_ADVICE = re.compile(
    r"\b(precision|method|rule|basis|tol|t_end|order|count|input|x0|y0)=|\b[GL]\.\w+\(|\)\.\w+\(|"
    r"\b(feedback|routh|minimal|pade|subs|load|tf|ss|to_\w+)\(|(?<!-)\b(t_end|tol|x0|y0|u0|\w+_response|later_impulses)\b"
    r"|[Aa]sk for (more |fewer )?digits(?![^.]*--digits)|[Uu]se (double precision|doubles)(?! \()|\"(double|exact)\""
)
# No command can lead to these: they answer arguments, objects and methods that only Python has.
ONLY_IN_PYTHON = re.compile(
    r"^precision must be|tf\(num, den\)|^subs takes|to_control\(\)|^u0 |Choose one with input=|^basis must be"
    r"|^A discrete-time model takes no u0|^Coefficients need both lists|^Only a model in state space has names"
    r"|^The model's sample time is not specified|^Behind a hold, d2c has formulas|^lqr solves only the infinite"
)


@cache
def messages():
    return list(_messages())


def _messages():
    """The sentences in the package's source, with {} for what is filled in."""
    for file in sorted(Path(sh.__file__).parent.rglob("*.py")):
        if {"cli", "proof"} & set(file.parts[-3:]):
            continue
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        nodes = [node for node in nodes if isinstance(node, ast.JoinedStr | ast.Constant)]
        parts = [part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values]
        for node in set(nodes) - {*docstrings, *parts}:
            pieces = node.values if isinstance(node, ast.JoinedStr) else [node]
            text = "".join(str(piece.value) if isinstance(piece, ast.Constant) else "{}" for piece in pieces)
            if re.search(r"[a-z] [a-zA-Z]|\(\) ", text) and not ONLY_IN_PYTHON.search(text):
                yield text.replace("routh({})", "routh(feedback(L))")


def flags_of(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    return set(re.findall(r"--[a-z][\w-]*", capsys.readouterr().out))


@pytest.mark.parametrize("command", ["report", "gramians", "hsv", "reduce", "simulate", "matrix"])
def test_no_advice_is_left_in_pythons_words(command):
    advising = [text for text in messages() if PYTHON_ADVICE.search(text)]
    assert len(advising) > 40
    worded = (in_flags(text, Namespace(command=command)) for text in advising)
    assert [text for text in worded if PYTHON_ADVICE.search(text)] == []


def test_advice_names_only_flags_that_exist(capsys):
    flags = {command: flags_of(command, capsys) for command in ("report", "gramians", "hsv", "reduce", "simulate")}
    for text in messages():
        named = set(re.findall(r"--[a-z][\w-]*", in_flags(text, Namespace(command="simulate"))))
        assert named <= set().union(*flags.values()), text
        assert "--double" not in in_flags(text, Namespace(command="report")), text


@pytest.mark.parametrize(
    ("command", "advice", "followed"),
    [
        ("gramians '(s - 1)/((s - 1)(s + 1))'", "use --minimal", "--minimal"),
        ("hsv 'exp(-s) s/(s + 1)'", "--pade N", "--pade 2"),
        ("gramians 'exp(-s)/(s + 1)'", "--pade N", "--pade 2"),
        ("simulate 'K/(s + 1)'", "with --set K=...", "--set K=2"),
        ("reduce '1/(s + 1)^2' --order 1 --method pade", "Use --method truncate", "--method truncate"),
        ("hsv '1e400/(s + 1)'", "--digits 16", "--digits 16"),
        ("report '1e400/(s + 1)' --order 1", "--digits 16", "--digits 16"),
        ("report '(s - 1)/((s - 1)(s + 2))'", "with --minimal", "--minimal"),
        ("report '1 + s + exp(-s)/(s + 1)'", "with --feedback.", "--feedback"),
        ("simulate '1/(s + 1)' --t-end 0", "--t-end must be", "--t-end 1"),
    ],
)
@pytest.mark.usefixtures("unprinted_figures")
def test_advice_works_when_it_is_followed(command, advice, followed, capsys):
    main(shlex.split(command))
    said = " ".join("".join(capsys.readouterr()).split())
    assert advice in said and not PYTHON_ADVICE.search(said)
    assert not any(re.search(r"\b[GL]\.(minimal|pade)", file.read_text()) for file in Path().glob("*/report.tex"))
    assert main(shlex.split(f"{command} {followed}")) == 0


@pytest.mark.usefixtures("unprinted_figures")
def test_the_flags_change_the_model_in_order(capsys):
    assert main(["report", "K exp(-2s)/(s - 1)", "--minimal", "--feedback", "--pade", "1", "--set", "K=3"]) == 0
    assert str(sh.tf("-3/(s - 2)")) in capsys.readouterr().out.splitlines()[0]


def test_the_users_own_words_are_left_alone(capsys):
    assert main(["simulate", "tol/(s + x0)"]) == main(["hsv", "tol.mat"]) == main(["hsv", "1/(s + t_end"]) == 2
    said = capsys.readouterr().err
    assert "for tol, x0" in said and "symhaar: tol.mat" in said and "1/(s + t_end" in said


def run(*arguments, **environment):
    command = [sys.executable, "-m", "symhaar", *arguments]
    done = subprocess.run(command, capture_output=True, env=os.environ | environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_report_under_foreign_settings():
    Path("\u0446\u0435\u043f\u044c.m").write_text("A = -1; B = 1; C = 1;")
    Path("matplotlibrc").write_text("text.usetex: True\nbackend: module://absent\n")
    assert rb"\u0446" in run("report", "\u0446\u0435\u043f\u044c.m", PYTHONIOENCODING="cp1252", MPLBACKEND="absent")
    assert Path("\u0446\u0435\u043f\u044c-report/step.pdf").read_bytes().startswith(b"%PDF")


def test_a_plot_needs_neither_tex_nor_a_screen():
    Path("matplotlibrc").write_text("text.usetex: True\n")
    run("simulate", "1/(s + 1)", "--plot", "y.png", MPLBACKEND="absent", PATH="")
    assert Path("y.png").read_bytes().startswith(b"\x89PNG")


def test_a_result_of_5000_digits_is_pasted_back(capsys):
    assert main(["hsv", "1/(s + 1)^2", "--digits", "5000", "--count", "1"]) == 0
    value = max(capsys.readouterr().out.split(), key=len)
    assert main(["hsv", f"2*{value}/(s + 1)", "--digits", "5000"]) == 0
    assert len(value) > 5000 and value.rstrip("0") in capsys.readouterr().out
