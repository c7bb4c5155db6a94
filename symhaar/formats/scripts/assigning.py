"""An assignment as a binding that can be computed later."""

import re
from collections.abc import Sequence
from typing import Any

from ...arithmetic import S
from ...errors import SymhaarError, shorten
from ...syntax import refuse_units
from ..matlab import operators
from ..matlab.library import FUNCTIONS
from ..matlab.models import VARIABLE, Model
from ..matlab.values import Spoiled
from .effects import HARMLESS, root_of
from .evaluation import Scope, settled
from .formulas import may_be_factor
from .grammar import Brackets, Chain, Indexed, Name, Negative, Node, Path, PythonCall, Whole, expression
from .tokens import Language, Token, Tokens, names_in, written
from .workspace import Binding, Workspace

_LAPLACE = re.compile(
    r"""(\w+\.)(tf|zpk)\((['"])s\3\)|(\w+\.)?(symbols|Symbol)\((['"])s\6\)|\w+\.TransferFunction\.s"""
)
_VARIABLE = re.compile(r"""(\w+\.)?(tf|zpk|sym)\(['"]\w+['"][^()]*\)""")
_GIVING_MODELS = re.compile(
    "balreal|balred|modred|canon|connect|lft|sminreal|d2d|pidtune|reg|estim|lqg(reg|track)?|kalman|augstate|augw|stack|"
    "frd|rss|drss|linearize|tfest|ssest|n4sid|hinfsyn|h2syn|mixsyn|ncfsyn|makeweight|prescale|xperm|absorbDelay|"
    "chgTimeUnit|sparss|mechss|reduce|hankelmr|balancmr|thiran|delayss|setDelayModel"
)
_IN_A_FORMULA = {"tf", "ss", "dss", "conv", "eye", "zeros", "ones", "exp", "log", "sqrt", "abs", "sin", "cos", "tan"}


class Assigner:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace

    def assign(self, targets: Sequence[Tokens], right: Tokens, line: int) -> None:
        workspace, tree = self.workspace, expression(right, self.workspace.language)
        if (root := root_of(targets[0])) and len(targets) == 1 and _LAPLACE.fullmatch("".join(written(right).split())):
            workspace.bind(
                root, workspace.new(line, value=Model(VARIABLE), may_be_model=True, is_formula=True, is_symbol=True)
            )
            return

        def compute(binding: Binding) -> Any:
            scope = Scope(workspace, binding)
            if len(targets) > 1:
                return tuple(map(settled, scope.several(tree, len(targets))))
            if len(right) <= 3:
                known = {name for name in names_in(right) if workspace.assigned(name, binding.order)}
                refuse_units(root or "", written(right), known)
            return settled(scope.value(tree))

        source = self.described(right, line, (len(targets) == 1 or right[0].text == "deal") and self.may_be_model(tree))
        source.compute, source.is_symbol = compute, bool(_VARIABLE.fullmatch("".join(written(right).split())))
        old = workspace.assigned(root) if root and len(targets) == len(targets[0]) == 1 else None
        source.may_be_model |= bool(old and old.may_be_model and old in source.needs)  # as in G = improve(G)
        source.may_be_struct |= any(name == "struct" for name in names_in(right))
        if _indexes_by_another(targets):
            source.compute = None
            source.value = Spoiled(f"Line {line}: A result is also an index of another. Assign them one by one.")
        is_deletion = len(right) == 1 and right[0].is_group("[") and not right[0].inside
        for place, target in enumerate(targets):
            self._store(target, source if len(targets) == 1 else self._result(source, place), is_deletion)

    def show(self, tokens: Tokens, line: int) -> None:
        """An expression on its own."""
        self.assign([variable("ans", line)], tokens, line)
        if (binding := self.workspace.assigned("ans")) and binding.may_be_model and not binding.is_symbol:
            self.workspace.unnamed.append((binding, tokens[0].is_group("[")))

    def spoil(self, target: Tokens, right: Tokens, line: int, cause: str) -> None:
        """`right` is what it may have been given."""
        may_be_model = bool(right) and self.may_be_model(expression(right, self.workspace.language))
        source = self.described(right, line, may_be_model)
        source.value = Spoiled(f"Line {line}: {cause}", may_be_model=may_be_model)
        fields = 1
        while fields + 1 < len(target) and target[fields].is_sign(".") and target[fields + 1].kind == "name":
            fields += 2
        if (root := root_of(target)) and fields == 1 and (old := self.workspace.assigned(root)):
            source.may_be_model |= old.may_be_model  # it may also have kept its value
            source.may_call |= old.may_call
            source.is_dangerous |= old.is_dangerous
        self._store(target[:fields], source, False)

    def described(self, right: Tokens, line: int, may_be_model: bool) -> Binding:
        workspace, names = self.workspace, set(names_in(right))
        needs = list(filter(None, map(workspace.assigned, names)))
        others = {name for name in names if not workspace.assigned(name)}
        return workspace.new(
            line,
            needs=needs,
            first_word=right[0].text if right else "",
            may_be_model=may_be_model,
            may_be_struct=any(each.may_be_struct for each in needs) and len(right) < 4,
            is_formula=others & FUNCTIONS.keys() <= _IN_A_FORMULA,
            may_call=self.may_call(right),
            is_dangerous=any(each.is_dangerous for each in needs),
        )

    def may_call(self, tokens: Tokens) -> bool:
        """Whether code may run that is not known."""
        for name in names_in(tokens):
            binding = self.workspace.assigned(name)
            is_known = name in FUNCTIONS or name in HARMLESS or name in ("pi", "end", "i", "j", S.name)
            if binding.may_call if binding else (name in self.workspace.functions or not is_known):
                return True
        return False

    def _result(self, source: Binding, place: int) -> Binding:
        def compute(binding: Binding) -> Any:
            return (
                values if isinstance(values := Scope(self.workspace, binding).take(source), Spoiled) else values[place]
            )

        flags = {"may_call": source.may_call, "is_dangerous": source.is_dangerous, "may_be_model": source.may_be_model}
        return self.workspace.new(source.line, compute=compute, needs=[source], **flags)

    def _store(self, target: Tokens, source: Binding, is_deletion: bool) -> None:
        workspace, root = self.workspace, root_of(target)
        if root is None:
            return
        path = self._path(target)
        if path == []:
            workspace.bind(root, source)
            return

        def compute(binding: Binding) -> Any:
            if path is None:
                raise SymhaarError(f"{shorten(written(target))} cannot be assigned.")
            scope = Scope(workspace, binding)
            old, new = scope.lookup(root), operators.DELETION if is_deletion else scope.take(source)
            return operators.assigned(old, scope.path_into(old, path), new)

        binding = self.described(target, source.line, source.may_be_model)
        old = workspace.assigned(root)
        binding.compute, binding.needs = compute, [*binding.needs, source]
        binding.may_be_model |= bool(old and old.may_be_model)
        binding.may_be_struct = bool(path) and any(step[0] == "." for step in path or ())
        binding.may_call, binding.is_formula = source.may_call or bool(old and old.may_call), False
        binding.is_dangerous |= source.is_dangerous
        workspace.bind(root, binding)

    def _path(self, target: Tokens) -> Path | None:
        """G(s) = ... assigns G."""
        if len(target) == 1:
            return []
        if len(target) == 2 and target[1].is_group("(") and (index := written(target[1].inside).strip()) in ("s", "S"):
            known = self.workspace.assigned(index)
            if not known or known.may_be_model:
                return []
        tree = expression(target, Language.MATLAB).tree
        return tree.path if isinstance(tree, Indexed) else None

    def may_be_model(self, node: Node) -> bool:
        """As far as the text shows, so that other values need not be computed."""
        match node:
            case Whole(tree, tokens):
                return self._mentions_a_model(tokens) if tree is None else self.may_be_model(tree)
            case Name(name):
                return self._is_model(name)
            case Negative(operand):
                return self.may_be_model(operand)
            case Chain(first, steps):
                return any(map(self.may_be_model, (first, *(operand for _, operand in steps))))
            case Brackets(_, rows):
                return any(self.may_be_model(entry) for row in rows for entry in row)
            case PythonCall(_, name, _):
                return name in ("tf", "ss", "dss")
            case Indexed(Name(name), path) if not self.workspace.assigned(name):
                gives = FUNCTIONS[name].gives_model if name in FUNCTIONS else None if may_be_factor(name) else False
                if gives is None:
                    return self._is_model(name) or any(map(self.may_be_model, path[0][1]))
                return gives or bool(_GIVING_MODELS.fullmatch(name))
            case Indexed(Name(name), path):
                return self._is_model(name) or (path[0][0] == "(" and any(map(self.may_be_model, path[0][1])))
        return False

    def _is_model(self, name: str) -> bool:
        binding = self.workspace.assigned(name)
        return binding.may_be_model if binding else name in ("s", "S")

    def _mentions_a_model(self, tokens: Tokens) -> bool:
        if tokens[:1] and tokens[0].is_sign("@"):
            return False
        names = {*names_in(tokens), *re.findall(r"(?<![A-Za-z_])s(?![A-Za-z0-9_])", written(tokens))}
        return any(self._is_model(name) or name in ("tf", "ss", "zpk") for name in names)


def _indexes_by_another(targets: Sequence[Tokens]) -> bool:
    """As in [k, a(k)] = deal(2, 7), where the index is the old k."""
    roots = set(map(root_of, targets))
    return len(targets) > 1 and any(name in roots for target in targets for name in names_in(target[1:]))


def variable(name: str, line: int) -> Tokens:
    return (Token("name", name, "", line),)
