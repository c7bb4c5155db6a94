"""From MATLAB's statements to a workspace. One that is not understood spoils whatever it may change."""

import re

from ...errors import SymhaarError, shorten
from ..matlab.library import FUNCTIONS
from .assigning import variable
from .declaring import Declarer
from .effects import (
    HARMLESS,
    LOADING,
    RUNNING,
    assigned_within,
    changing_method,
    is_assigning,
    may_change_shared,
    root_of,
    targets_before,
    unbounded_call,
    uses_in,
)
from .python_program import refuse_imported_values
from .statements import Block, Program, Statement, is_command, program_of, words_of
from .tokens import Language, Token, Tokens, arguments_in, flattened, names_in, written
from .workspace import Binding, Workspace

_ENDING = ("return", "exit", "quit")
_OF_DISCRETE_TIME = re.compile("Sampl(e|ing) time|Discrete-time")


def read_matlab(tokens: Tokens, workspace: Workspace) -> None:
    _Reader(program_of(tokens), workspace).read()


class _Reader(Declarer):
    def __init__(self, program: Program, workspace: Workspace) -> None:
        self.reaches_out = workspace.folder.reaches_its_caller
        super().__init__(workspace)
        self.program = program
        workspace.functions = program.functions
        self.shared = {root_of(target) or "" for each in program.nested for target in assigned_within(each.tokens)}
        self.spoiled_by_calls: set[Binding | None] = set()
        self.has_wild_functions = any(
            self.reaches_out(name) for each in (*program.nested, *program.others) for name in names_in(each.tokens)
        ) or any(may_change_shared(each.tokens) for each in program.nested if not each.keyword)
        self.after_return: str | None = None
        self.last_targets: list[Tokens] = []

    def read(self) -> None:
        for token in self.program.arguments:
            self.assigner.spoil(
                (token,), (), token.line, f"{token.text} is an argument, whose value the file does not give."
            )
        for statement in self.program.statements:
            self.line, block = statement.line, statement.block
            self.unsure = _within(block) if block else self.after_return
            first = statement.tokens[0].text if statement.tokens and not statement.keyword else ""
            stops = not block and (first == "break" or _raises_an_error(statement))
            if (first in _ENDING or stops) and not self.is_variable(first):
                if not block:
                    break
                self.after_return = self.after_return or f"after the {first} of line {self.line}, which may come first"
            else:
                self.take(statement)

    def take(self, statement: Statement) -> None:
        tokens, last_targets, self.last_targets = statement.tokens, self.last_targets, []
        if not tokens:
            return
        first, shown = tokens[0], shorten(written(tokens))
        for name, time in uses_in(tokens):
            if binding := self.workspace.assigned(name):
                self.workspace.uses[binding].add(time)
        self.workspace.is_only_data &= any(map(is_assigning, tokens))
        if self.workspace.language is Language.UNSTATED:
            self._mind_other_languages(statement, shown)
        if statement.keyword:
            self._head(statement)
        elif first.text in ("global", "persistent") and not self.is_variable(first.text):
            for name in names_in(tokens[1:]):
                self.spoil(name, f"{name} is {first.text}, and may have its value from elsewhere.")
                self.shared.add(name)
        elif is_command(tokens) and not self.is_variable(first.text):
            words = words_of(tokens[1:])
            if first.text not in HARMLESS:
                self._side_effects(tokens, calls=False)
            self._command(first.text, words, shown)
        elif (place := next((k for k, token in enumerate(tokens) if is_assigning(token)), None)) is not None:
            self._assignment(tokens, place, shown)
        else:
            if (
                first.kind == "number" or first.is_sign(*"+-*/^") or first.is_group("(")
            ):  # the author meant it to go on with the last one
                hint = (
                    "Decimals take a point."
                    if first.kind == "number"
                    else "To continue a line, end it with three points."
                )
                for target in last_targets:
                    self.assigner.spoil(target, (), self.line, f"{shown} is not an assignment. {hint}")
            self._expression(tokens, shown)

    def _mind_other_languages(self, statement: Statement, shown: str) -> None:
        tokens = statement.tokens
        if tokens[-1].is_sign(":") and tokens[0].text in ("def", "class", "with", "elif", "except"):
            raise SymhaarError(f"Line {self.line}: {tokens[0].text} is not supported.")
        if tokens[0].text in ("import", "from") and is_command(tokens):
            refuse_imported_values(tokens, self.workspace)
        is_indexed = len(tokens) > 2 and tokens[1].is_group("[") and any(map(is_assigning, tokens))
        is_text = len(tokens) > 1 and _OF_DISCRETE_TIME.match(written(tokens).strip())
        if is_indexed or is_text or changing_method(tokens) or tokens[0].text == "del":
            self.workspace.touch_all("anything", self.line, f"{shown} is not understood, and")

    def _head(self, statement: Statement) -> None:
        """The condition of a branch or a loop."""
        self._side_effects(statement.tokens)
        if statement.keyword == "catch":  # then a name is that of the error, or a script
            self.spoil(name := statement.tokens[0].text, f"{name} is changed {self.unsure}.")

    def _side_effects(self, tokens: Tokens, calls: bool = True) -> None:
        for target in assigned_within(tokens):
            where = self.unsure or f"inside {shorten(written(tokens))}"
            self.assigner.spoil(target, (), self.line, f"{root_of(target)} may be changed {where}.")
        if not calls:
            return
        names = set(names_in(tokens))
        wild = unbounded_call(tokens, self.is_variable)
        wild = wild or next((n for n in names if (b := self.workspace.assigned(n)) and b.is_dangerous), None)
        if self.assigner.may_call(tokens):
            self._unknown_code_runs(shorten(written(tokens)))
            own = [
                n for n in names if (b.may_call if (b := self.workspace.assigned(n)) else n in self.program.functions)
            ]
            wild = wild or (min(own) if own and self.has_wild_functions else None)
        wild = wild or next((n for n in sorted(names) if not self.is_variable(n) and self.reaches_out(n)), None)
        if wild:
            self.workspace.touch_all("anything", self.line, wild)

    def _unknown_code_runs(self, shown: str) -> None:
        for name in self.shared:
            if (binding := self.workspace.assigned(name)) and binding not in self.spoiled_by_calls:
                self.spoil(name, f"{name} is shared with other functions, so {shown} may change it.")
                self.spoiled_by_calls.add(self.workspace.assigned(name))

    def _assignment(self, tokens: Tokens, place: int, shown: str) -> None:
        sign, right, targets = tokens[place].text, tokens[place + 1 :], targets_before(tokens, place)
        is_whole = targets == [tokens[:place]] or (place == 1 and tokens[0].is_group("[") and bool(targets))
        is_plain = is_whole and right and not any(map(is_assigning, right)) and (sign == "=" or len(targets) == 1)
        if not is_plain:
            self._side_effects(tokens)
            for name in set(names_in(tokens[:place])) if not is_whole else ():
                self.spoil(name, f"{shown} is not an assignment that is understood.")
            return
        if sign not in ("=", ":="):
            bracketed = Token("group", "(", " ", self.line, right, ")")
            right = (*targets[0], Token("sign", sign[:-1], " ", self.line), bracketed)
        indices = tuple(token for target in targets for token in target[1:] if token.kind == "group")
        if right[0].is_sign("@"):  # a handle runs nothing yet
            self._store(targets, right)
            for target in targets:
                if handle := self.workspace.assigned(root_of(target) or ""):
                    handle.may_call = True
                    handle.is_dangerous |= bool(unbounded_call(right, self.is_variable)) or any(
                        map(self.reaches_out, names_in(right))
                    )
            return
        self._side_effects(_without_properties(right) + indices)
        self._store(targets, right)
        if unbounded_call(right, self.is_variable):
            for target in targets:
                if handle := self.workspace.assigned(root_of(target) or ""):
                    handle.is_dangerous |= any(
                        token.is_sign("@") or token.text == "str2func" for token in flattened(right)
                    )
        self.last_targets = targets

    def _store(self, targets: list[Tokens], right: Tokens) -> None:
        if not self.unsure:
            self.assigner.assign(targets, right, self.line)
            return
        for target in targets:
            given = right if len(targets) == 1 else ()
            self.assigner.spoil(target, given, self.line, f"{root_of(target)} is changed {self.unsure}.")

    def _expression(self, tokens: Tokens, shown: str) -> None:
        name = tokens[0].text
        is_call = tokens[0].kind == "name" and not self.is_variable(name)
        is_call &= len(tokens) == 1 or (len(tokens) == 2 and tokens[1].is_group("("))
        arguments = arguments_in(tokens[1].inside) if is_call and tokens[1:] else []
        are_words = all(len(each) == 1 and each[0].kind == "string" for each in arguments)
        if is_call and name == "set" and name not in self.program.functions:
            self._set(tokens, arguments)
        elif (
            is_call and not arguments and name not in self.program.functions and self.workspace.folder.has_script(name)
        ):
            self._command("run", [], shown)
        elif is_call and (are_words or name in (*LOADING, *RUNNING)) and name not in FUNCTIONS:
            self._side_effects(tokens[1:])
            words = [each[0].text[1:-1] for each in arguments] if are_words else None
            self._command(name, words, shown, may_be_script=not arguments)
        else:
            self._side_effects(_without_properties(tokens))
            if len(tokens) > 2 and self.is_variable(name) and tokens[1].is_sign(".") and tokens[2].text == "set":
                self.spoil(name, f"{shown} may change {name}.")
            is_unknown = tokens[0].kind == "name" and self.assigner.may_call(tokens[:1]) and not self.is_variable(name)
            if is_unknown and not any(token.kind == "group" and token.inside for token in tokens):
                self.workspace.touch_all("script", self.line, f"{shown}, which is not understood,")
            if is_call and name not in HARMLESS and name not in FUNCTIONS:
                self._spoil_named(shown, [each[0].text[1:-1] for each in arguments if each[0].kind == "string"])
            if len(tokens) > 1 or not self.is_variable(name):
                self._answer(tokens if not is_call or name not in HARMLESS or name == "minreal" else None)

    def _answer(self, tokens: Tokens | None) -> None:
        if tokens and not self.unsure:
            self.assigner.show(tokens, self.line)
        else:
            self.spoil("ans", "This statement may set ans.")

    def _spoil_named(self, shown: str, words: list[str]) -> None:
        """A function that is given a variable's name may well assign to it."""
        for word in filter(self.is_variable, words):
            self.spoil(word, f"{shown} may change {word}.")

    def _set(self, tokens: Tokens, arguments: list[Tokens]) -> None:
        self._side_effects(_without_properties(tokens))
        name = root_of(arguments[0]) if arguments else None
        if name and self.is_variable(name) and len(arguments) > 1:
            if len(arguments[0]) == 1:
                self._store([arguments[0]], tokens)
            else:
                self.assigner.spoil(arguments[0], (), self.line, f"set may change {name}.")

    def _command(self, name: str, words: list[str] | None, shown: str, may_be_script: bool = True) -> None:
        """`words` is None where the arguments are not known."""
        workspace, is_own = self.workspace, name in self.program.functions
        if name in ("clear", "clearvars") and not is_own and words is not None:
            self.clear(name, words, shown)
        elif name == "syms" and words is not None:
            self.syms(words, shown)
        elif name == "load" and (loaded := _loaded_names(words)) is not None:
            for each in loaded:
                self.spoil(each, f"{shown} may set or change {each}.")
        elif is_own and not self.has_wild_functions:
            self._unknown_code_runs(shown)
            self._answer(None)
        elif (
            is_own
            or name in LOADING
            or (not may_be_script and self.reaches_out(name))
            or unbounded_call(variable(name, self.line), self.is_variable)
        ):
            workspace.touch_all("anything", self.line, shown)
        elif name not in HARMLESS and name not in FUNCTIONS and name != "from":
            if may_be_script or name in RUNNING:
                workspace.touch_all("script", self.line, f"{shown}, which is not read,")
            self._spoil_named(shown, words or [])
            self._unknown_code_runs(shown)
            self._answer(None)


def _within(block: Block) -> str:
    return f"in {block}, which is not run"


def _raises_an_error(statement: Statement) -> bool:
    """With an empty message, it would not."""
    message = [token for token in flattened(statement.tokens[1:]) if token.kind != "group"][:1]
    is_error = not statement.keyword and [token.text for token in statement.tokens[:1]] == ["error"]
    return is_error and any(token.kind == "string" and len(token.text) > 2 for token in message)


def _loaded_names(words: list[str] | None) -> list[str] | None:
    """Those that a load may set, where its arguments say so."""
    if not words or len(words) < 2 or words[0].startswith("-") or not all(map(str.isidentifier, words[1:])):
        return None
    return words[1:]


def _without_properties(tokens: Tokens) -> Tokens:
    """In tf(1, [1 1], InputDelay=2), the = assigns nothing."""
    if len(tokens) != 2 or not tokens[1].is_group("("):
        return tokens
    inside = list(tokens[1].inside)
    for place, token in enumerate(inside[:-1]):
        is_property = token.kind == "name" and token.text[0].isupper() and len(token.text) > 3
        is_property |= token.text == "Ts" and tokens[0].text in FUNCTIONS
        if is_property and inside[place + 1].is_sign("=") and place and inside[place - 1].text in (",", "\n"):
            inside[place] = inside[place + 1] = Token("sign", ",", "", token.line)
    return tokens[0], tokens[1]._replace(inside=tuple(inside))
