"""The docs' shell sessions. Their Python examples run as doctests."""

import doctest
import re
import shlex

import pytest
from support import ROOT

import symhaar as sh
from symhaar import limits
from symhaar.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SESSIONS = [
    session
    for page in PAGES
    for block in re.findall(r"```console\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    for session in re.findall(r"^\$ symhaar (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)
]


@pytest.mark.parametrize(("command", "expected"), SESSIONS, ids=[command for command, _ in SESSIONS])
def test_shell_sessions(command, expected, capsys):
    main(shlex.split(command))
    output = "".join(capsys.readouterr())
    assert doctest.OutputChecker().check_output(expected, output, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE), (
        output
    )


def test_every_limit_is_stated():
    page = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    numbers = [value for name, value in vars(limits).items() if name.isupper() and isinstance(value, int)]
    assert numbers and all(f"| {number:,} |" in page for number in numbers)


def test_every_public_name_loads_and_is_documented():
    assert all(getattr(sh, name).__doc__ for name in sh.__all__)
