"""`clear` and `syms`, which take the names of variables as words."""

import re
from fnmatch import fnmatchcase

from ..matlab.library.symbolic import symbol
from .assigning import Assigner, variable
from .workspace import Workspace

_ASSUMPTIONS = ("real", "positive", "integer", "rational", "clear", "negative", "nonzero", "finite")


class Declarer:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.assigner, self.line = workspace, Assigner(workspace), 0
        self.unsure: str | None = None  # why it is not known whether the present statement runs
        self.shared: set[str] = set()  # what a call of unknown code may change

    def is_variable(self, name: str) -> bool:
        return bool(self.workspace.assigned(name))

    def spoil(self, name: str, cause: str) -> None:
        self.assigner.spoil(variable(name, self.line), (), self.line, cause)

    def clear(self, command: str, words: list[str], shown: str) -> None:
        present = self.workspace.names() if words and not all(map(str.isidentifier, words)) else []
        is_all = not words or (command == "clear" and words[0] in ("all", "-all", "-a", "variables", "classes"))
        if command == "clear" and words[:1] in (["global"], ["-global"]):
            words = words[1:] or sorted(self.shared)
        if words[:1] in (["-except"], ["-x"]) and all(map(_is_pattern, words[1:])):
            words = [name for name in present if not any(fnmatchcase(name, kept) for kept in words[1:])]
        if (is_all and self.unsure) or not (is_all or all(map(_is_pattern, words))):
            if self.workspace.history:
                self.workspace.touch_all("anything", self.line, shown)
        elif is_all:
            self.workspace.touch_all("clear", self.line)
        else:
            for name in {*filter(str.isidentifier, words), *(n for n in present for w in words if fnmatchcase(n, w))}:
                if self.unsure:
                    self.spoil(name, f"{name} is cleared {self.unsure}.")
                else:
                    self.workspace.bind(name, self.workspace.new(self.line))

    def syms(self, words: list[str], shown: str) -> None:
        while words and words[-1] in _ASSUMPTIONS:
            words = words[:-1]
        has_sizes = not all(re.fullmatch(r"[A-Za-z]\w*(\([\w,]*\))?", word, re.ASCII) for word in words)
        for word in words:
            for place, name in enumerate(re.findall(r"[A-Za-z]\w*", word, re.ASCII)):
                if self.unsure or has_sizes or (not place and name != word):
                    self.spoil(name, f"{name} is declared {self.unsure or 'as a function or a matrix of symbols'}.")
                elif name == "S":  # which an expression without s takes for that
                    self.workspace.bind(name, self.workspace.new(self.line))
                else:
                    fields = {"value": symbol(name), "is_symbol": True, "may_be_model": name == "s", "is_formula": True}
                    self.workspace.bind(name, self.workspace.new(self.line, **fields))
        if has_sizes:
            self.workspace.touch_all("script", self.line, f"{shown}, which makes further symbols,")


def _is_pattern(word: str) -> bool:
    return bool(re.fullmatch(r"[\w*]+", word)) and word.count("*") < 4
