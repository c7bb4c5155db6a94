"""Sphinx's settings. The pages are plain Markdown, so the navigation and the reference are added to them here."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import symhaar
from symhaar import proof

project = "symhaar"
release = symhaar.__version__
html_title = "symhaar"
html_theme = "furo"
html_static_path = html_css_files = ["site.css"]
html_show_copyright = html_copy_source = False
extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_heading_anchors = 3
smartquotes = False  # it would turn --order into a dash
default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
toc_object_entries_show_parents = "hide"

# The reference groups the public names by the layer that defines them.
GROUPS = {
    "Models and files": ("systems", "formats", "loading"),
    "Analysis": ("analysis", "delay"),
    "Equations": ("equations",),
    "Responses and bases": ("simulation", "signals", "bases"),
    "Reduction": ("reduction",),
    "Reports": ("report",),
    "Proofs": ("proof",),
    "Errors": ("errors",),
}
FIRST = ("tf", "ss", "TransferFunction", "Haar", "SymhaarError")


def navigation(index: str) -> Iterator[str]:
    """The links that start a table's row or a heading of an index, under the headings that they follow."""
    for section in re.split(r"^## (?!\[)", index, flags=re.MULTILINE):
        if links := re.findall(r"^(?:\||##) \[([^]]+)\]\(([^)#]+)\.md\)", section, re.MULTILINE):
            caption = [] if section.startswith("#") else [f":caption: {section.splitlines()[0]}"]
            yield from ["", "```{toctree}", ":hidden:", *caption, ""]
            yield from [*(f"{title} <{page}>" for title, page in links), "```"]


def class_entry(name: str, kind: type, first_owners: dict[Any, str]) -> Iterator[str]:
    """A member that several classes inherit is described once, and the later ones point there."""
    members = {member: inspect.getattr_static(kind, member) for member in dir(kind) if member[0] != "_"}
    described = {
        member: value
        for member, value in members.items()
        if ">>>" in (value.__doc__ or "") and first_owners.setdefault(value, name) != name
    }
    yield from [f".. autoclass:: {name}", "   :members:", "   :inherited-members: object, tuple, BaseException"]
    if described:
        links = ", ".join(f":obj:`~{first_owners[value]}.{member}`" for member, value in described.items())
        yield from [f"   :exclude-members: {', '.join(described)}", "", f"   It also has {links}.", ""]


def reference() -> Iterator[str]:
    group_of = {layer: group for group, layers in GROUPS.items() for layer in layers}
    entries: dict[str, dict[str, Any]] = {group: {} for group in GROUPS}
    for module in (symhaar, proof):
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name not in FIRST, name)):
            value = getattr(module, name)
            entries[group_of[value.__module__.split(".")[1]]][f"{module.__name__}.{name}"] = value
    first_owners: dict[Any, str] = {}
    for group, values in entries.items():
        yield from ["", f"## {group}", "", "```{eval-rst}"]
        for name, value in values.items():
            yield from (
                class_entry(name, value, first_owners) if inspect.isclass(value) else [f".. autofunction:: {name}"]
            )
        yield "```"


def complete_page(app: Any, page: str, source: list[str]) -> None:
    source[0] = re.sub(
        r"(```pycon\n.*?)\n+```", r"\1\n```", source[0], flags=re.DOTALL
    )  # only doctest needs a blank line
    if page.endswith("index") or page == "reference":
        source[0] += "\n".join(reference() if page == "reference" else navigation(source[0]))


def keep_formulas(app: Any, what: str, name: str, value: Any, options: Any, lines: list[str]) -> None:
    """In a docstring's prose, |z|, A* and x_ are mathematics, and not reStructuredText."""
    is_example = False
    for k, line in enumerate(lines):
        is_example = line.startswith(">>>") or (is_example and bool(line))
        if not is_example:
            lines[k] = re.sub(r"(`[^`]*`)|([|*_\\])", lambda found: found[1] or "\\" + found[2], line)


def hide_constructors(app: Any, what: str, name: str, value: Any, options: Any, signature: str, returns: str) -> Any:
    """Models and results are made by functions, so only the classes that users call show their arguments."""
    is_called = what != "class" or re.search(rf">>> .*\b{value.__name__}\(", value.__doc__ or "")
    return ("", None) if signature and not is_called else None


def setup(app: Any) -> None:
    app.connect("source-read", complete_page)
    app.connect("autodoc-process-docstring", keep_formulas)
    app.connect("autodoc-process-signature", hide_constructors)
