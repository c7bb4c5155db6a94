"""From Python's statements to a workspace.

In Python a list may have several names, and any function may change it. So a statement that is not understood is
refused, whatever the model depends on.
"""

import re
from itertools import pairwise

from ...errors import SymhaarError, shorten
from ..matlab.values import known
from .assigning import Assigner, variable
from .effects import changing_method, is_assigning
from .tokens import Tokens, flattened, names_in, split, written
from .workspace import Workspace

_HARMLESS = re.compile(
    "close|figure|grid|step|impulse|bode|nyquist|pzmap|rlocus|margin|plot|title|eig|pole|display|print|xlabel|ylabel|"
    "legend|subplot"
)
_KEYWORDS = re.compile("if|else|elif|for|while|match|case|try|except|with|def|class|return|break|continue|global|del")
_CHANGING = re.compile("eval|exec|globals|locals|vars|setattr|copyto|put|place|putmask|fill_diagonal|out|load|run|__.*")
_LIBRARIES = {"numpy", "scipy", "control", "math", "sympy", "matplotlib", "pylab", "__future__"}


def read_python(tokens: Tokens, workspace: Workspace) -> None:
    for statement in split(tokens, ";", ",", "\n"):
        try:
            _take(statement, workspace)
        except SymhaarError as error:
            raise type(error)(workspace.new(statement[0].line).placed(str(error))) from None


def _take(statement: Tokens, workspace: Workspace) -> None:
    first, shown = statement[0], shorten(written(statement))
    equals = next((place for place, token in enumerate(statement) if is_assigning(token)), None)
    is_variable = bool(workspace.assigned(first.text))
    if _KEYWORDS.fullmatch(first.text) and equals != 1 and not is_variable:
        raise SymhaarError(
            f"{first.text} is not supported: a file is read, and not run, so it can have no loops, branches or "
            "functions. Run it, and save the model as .mat or .npz."
        )
    if equals is not None:
        if (sign := statement[equals].text) != "=":
            raise SymhaarError(f"The operator {sign} is not supported. Write the assignment out, as in K = K + 1.")
        _assign(_target(statement[:equals]), statement[equals + 1 :], workspace)
    elif first.is_group("["):
        Assigner(workspace).show(statement, first.line)
        _require_known(variable("ans", first.line), workspace)
    elif first.text in ("import", "from") and not is_variable:
        refuse_imported_values(statement, workspace)
    elif (len(statement) == 1 and (is_variable or first.kind == "string")) or (
        _HARMLESS.fullmatch(first.text) and not is_variable
    ):
        _refuse_changes(statement, workspace)
    else:
        hint = " Decimals take a point." * (first.kind == "number")
        raise SymhaarError(f"{shown} is not an assignment such as A = [[0, 1], [-2, -3]].{hint}")


def _target(left: Tokens) -> Tokens:
    if left and left[0].kind == "name" and written(left[1:]).strip() in ("", "(s)"):
        return left[:1]
    if len(left) > 1 and left[1].kind == "group":
        raise SymhaarError("A part of a matrix cannot be assigned. Write it whole.")
    if len(left) > 1 and left[1].is_sign("."):
        raise SymhaarError(f"A field or a property, as in {shorten(written(left))}, cannot be assigned.")
    raise SymhaarError(f"{shorten(written(left))} = ... is not an assignment to one name.")


def _assign(target: Tokens, right: Tokens, workspace: Workspace) -> None:
    if not right or any(map(is_assigning, right)):
        raise SymhaarError("Write each assignment on its own, with one value.")
    Assigner(workspace).assign([target], right, target[0].line)
    _require_known(target, workspace)


def _require_known(target: Tokens, workspace: Workspace) -> None:
    for binding in filter(None, map(workspace.assigned, names_in(target))):
        known(binding.force())


def refuse_imported_values(statement: Tokens, workspace: Workspace) -> None:
    words = [token.text for token in flattened(statement) if token.kind == "name"]
    if words[0] == "from" and not _LIBRARIES & {*words[1:2]}:
        raise SymhaarError("This import may bring in a part of the model. Write the values out.")
    renamed = {word for before, word in pairwise(words) if before == "as"}
    if hidden := {*filter(workspace.assigned, words)} | renamed & {"tf", "ss", "array", "eye", "zeros", "ones", "pi"}:
        raise SymhaarError(f"This import changes what {min(hidden)} means. Remove it.")


def _refuse_changes(statement: Tokens, workspace: Workspace) -> None:
    """In a statement that only shows something. Its arguments could still assign, or hide the lines below."""
    shown = shorten(written(statement))
    for token in flattened(statement):
        if token.is_sign(*"([{'\""):
            raise SymhaarError(f"In {shown}, a {token.text} is never closed.")
        is_changing = _CHANGING.fullmatch(token.text) and not workspace.assigned(token.text)
        if is_changing or (is_assigning(token) and token.text != "=") or _formats_a_change(token.text):
            raise SymhaarError(f"{shown} may change a variable. Remove it.")
    if changing_method(statement):
        raise SymhaarError(f"{shown} may change a variable. Remove it.")


def _formats_a_change(string: str) -> bool:
    """Python runs what stands in the braces of an f-string."""
    return bool(re.match(r"[rR]?[fF]", string) and re.search(r"\{[^{}]*(:=|[\w\])]\.\w+\(|exec|eval)", string))
