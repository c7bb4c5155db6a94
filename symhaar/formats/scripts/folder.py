"""The other .m files beside a script. MATLAB looks there before it looks among its own functions."""

import os
import re
from functools import cached_property
from pathlib import Path

from ...errors import SymhaarError
from ..disk import read_text

_REACHING = {"assignin", "evalin"}
_COMMENT_LINE = re.compile(r"^[ \t]*[%#].*", re.MULTILINE)


class Folder:
    def __init__(self, script: Path | None = None) -> None:
        self.script = script
        self._words: dict[str, list[str]] = {}
        self._reaches: dict[str, bool] = {}

    @cached_property
    def _files(self) -> dict[str, Path]:
        """From a listing, since some disks would take K.m for k.m."""
        try:
            files = list(self.script.parent.iterdir()) if self.script else []
        except OSError:
            return {}
        return {file.stem: file for file in files if file.suffix == ".m" and file != self.script}

    def _words_of(self, name: str) -> list[str]:
        """A file that cannot be read may hold anything."""
        if name not in self._words:
            try:
                text = read_text(self._files[name]) if os.path.isfile(self._files.get(name, "")) else ""
            except SymhaarError:
                text = "evalin"
            self._words[name] = list(dict.fromkeys(re.findall(r"\w+", _COMMENT_LINE.sub("", text))))
        return self._words[name]

    def has_function(self, name: str) -> bool:
        return self._words_of(name)[:1] == ["function"]

    def has_script(self, name: str) -> bool:
        return self._words_of(name)[:1] not in ([], ["function"], ["classdef"])

    def reaches_its_caller(self, name: str) -> bool:
        """A function changes its caller's variables only by assignin or evalin, perhaps in a function that it calls."""
        if name not in self._reaches:
            seen, waiting = {name}, [name]
            while waiting and not seen & _REACHING:
                new = set(self._words_of(waiting.pop())) - seen
                seen |= new
                waiting += filter(self.has_function, new & self._files.keys())
            self._reaches[name] = bool(seen & _REACHING)
        return self._reaches[name]
