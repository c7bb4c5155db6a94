"""From a text to the workspace that it leaves, and to the model that is chosen from that."""

import re
from pathlib import Path

from ... import limits
from ...errors import SymhaarError
from ...syntax import NO_SAMPLE_TIME
from ...systems import System, tf, wrapped
from ...systems.terms import model_of_tree
from ..matlab.library import FUNCTIONS
from .choice import Choice, chosen_model
from .effects import HARMLESS
from .folder import Folder
from .formulas import Formulas
from .matlab_program import read_matlab
from .python_program import read_python
from .tokens import Language, Tokens, language_of, names_in, split, tokens_of, written
from .workspace import Workspace

_IN_EXPRESSIONS = {"exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "abs"}


def read_script(source: str, file: Path, choice: Choice) -> System:
    limits.require(len(source), limits.TEXT_LENGTH, "The characters of the text", "Save a large model as .mat or .npz.")
    language = language_of(source, file.suffix.lower())
    try:
        return _read(source, language, file, choice)
    except SymhaarError as error:
        if language is not Language.MATLAB or not re.search(r"\[\s*\[[^\[\];]*\]\s*,\s*\[", source):
            raise
        if not re.search("must be square|ragged|but it must", str(error)):
            raise
        try:  # [[0, 1], [2, 3]] is one row in MATLAB. Where that makes no model, Python's rows are meant.
            return _read(source, Language.UNSTATED, file, choice)
        except SymhaarError:
            raise error from None


def _read(source: str, language: Language, file: Path, choice: Choice) -> System:
    tokens, workspace = tokens_of(source, language), Workspace(language)
    if not choice.is_made and _is_one_expression(tokens, language):
        if language is Language.UNSTATED:
            model: System = tf(written(tokens))
            return model
        return wrapped(model_of_tree(Formulas(language, lambda _: None).tree(tokens)))
    if language is Language.PYTHON:
        read_python(tokens, workspace)
    else:
        workspace.folder = Folder(file)
        read_matlab(tokens, workspace)
    return chosen_model(workspace, choice)


def _is_one_expression(tokens: Tokens, language: Language) -> bool:
    """As it is typed or pasted, perhaps with a left side, and over several lines."""
    text, statements = written(tokens), split(tokens, ";", ",", "\n")
    if re.sub(NO_SAMPLE_TIME, "", text).count("=") > 1:
        return False
    if re.search(r"=\s*(\[|(\w+\s*\.\s*)?(tf|ss|zpk)\s*\()|\A\s*\[", text):
        return False
    called = set(re.findall(r"(\w+)\(", text))
    if called & set(names_in(tokens)) & FUNCTIONS.keys() - _IN_EXPRESSIONS:
        return False
    if len(statements) < 2:
        return True
    if any(each[0].text in (*HARMLESS, "clear", "syms", "from") and not _is_assigned(each) for each in statements):
        return False
    # In a program, the end of a line ends an assignment.
    return language is Language.UNSTATED or not any(token.is_sign("=") for each in statements for token in each[:-1])


def _is_assigned(statement: Tokens) -> bool:
    return len(statement) > 1 and statement[1].kind == "sign"
