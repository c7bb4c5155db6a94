"""The docs' shell sessions. Their Python examples run as doctests."""

import doctest
import inspect
import re
import runpy
import shlex
from functools import cached_property

import pytest
from support import ROOT

import symhaar as sh
from symhaar import limits, proof
from symhaar.cli import main

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
SESSIONS = [
    session
    for page in PAGES
    for block in re.findall(r"```console\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    for session in re.findall(r"^\$ symhaar (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)
]


@pytest.mark.parametrize(("command", "expected"), SESSIONS, ids=[command for command, _ in SESSIONS])
@pytest.mark.usefixtures("unprinted_figures")
def test_shell_sessions(command, expected, capsys):
    main(shlex.split(command))
    output = "".join(capsys.readouterr())
    assert doctest.OutputChecker().check_output(expected, output, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE), (
        output
    )


def test_every_page_is_in_the_navigation_once():
    navigation = runpy.run_path(str(DOCS / "conf.py"))["navigation"]
    listed = [
        index.parent / f"{page}.md"
        for index in DOCS.rglob("index.md")
        for page in re.findall(r"<(.*)>", "\n".join(navigation(index.read_text(encoding="utf-8"))))
    ]
    assert sorted([DOCS / "index.md", *listed]) == sorted(DOCS.rglob("*.md")), "Give each page a row in docs/index.md."


def test_every_limit_is_stated():
    page = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    numbers = [value for name, value in vars(limits).items() if name.isupper() and isinstance(value, int)]
    assert numbers and all(f"| {number:,} |" in page for number in numbers)


def test_every_public_name_loads_and_has_an_example():
    named = {name: getattr(module, name) for module in (sh, proof) for name in module.__all__}
    members = {
        f"{name}.{member}": value
        for name, kind in named.items()
        if inspect.isclass(kind)
        for member, value in inspect.getmembers(kind)
        if member[0] != "_" and (inspect.isfunction(value) or isinstance(value, property | cached_property))
    }
    assert [name for name, value in (named | members).items() if ">>>" not in (inspect.getdoc(value) or "")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (file or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
