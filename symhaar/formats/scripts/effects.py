"""What a statement may change, besides the plain assignment that it makes. It is judged from the text alone."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise

from .tokens import Token, Tokens, arguments_in, names_in, runs_within, spelled, split, written

# Plotting, printing and analysis. Without arguments, any other unknown name may be a script.
_SHOWING = """
addpath allmargin annotation area assert axes axis bandwidth bar bdclose beep bode bodemag bodeplot box break cd cla
clc clf close close_system colorbar colormap commandwindow continue controlSystemDesigner ctrb damp datacursormode
dbstop dcgain diary digits disp display doc drawnow echo eig error errorbar exportgraphics ezplot fclose fflush
figure fill format fplot fprintf gca gcf graphics_toolkit grid gtext help hist histogram hold home hsvd import
impulse impulseplot initial iopzmap isstable latex legend line linearSystemAnalyzer linkaxes load_system loglog lsim
ltiview margin mesh minreal mkdir more nexttile ngrid nichols nicholsplot norm nyquist nyquistplot obsv open_system
orient output_precision page_output_immediately page_screen_output pause pidTuner pidtool pkg plot plot3 plotyy pole
pretty print printf printsys puts pwd pzmap pzplot rank rlocfind rlocus rlocusplot rltool rmpath rng rotate3d save
saveas savefig scatter semilogx semilogy sgrid sgtitle shg sigma sisotool snapnow sprintf stairs stem step stepinfo
stepplot subplot suptitle surf sympref text tic tiledlayout title toc ver view warning which who whos workspace
xlabel xlim xline xticks ylabel ylim yline yticks yyaxis zero zgrid zlabel zlim zoom
"""
HARMLESS = frozenset(_SHOWING.split())
# Wherever they are called, these can change any variable.
_UNBOUNDED = re.compile("eval|evalc|evalin|assignin|keyboard|str2func|inline|clear|clearvars|syms|v2struct|exec|__.*")
_TAKING_A_NAME = ("feval", "cellfun", "arrayfun", "structfun", "builtin")
# These do so unless their result is assigned.
LOADING = ("load", "uiimport", "uiload", "uiopen", "open", "importfile", "struct2vars", "struct2ws", "unpackStruct")
RUNNING = ("run", "source", "sim")
_IN_PYTHON = re.compile(
    "append|extend|insert|pop|remove|reverse|sort|fill|resize|itemset|clear|copyto|put|place|putmask|fill_diagonal|__.*"
)
_OF_TIME = {
    **dict.fromkeys(("c2d", "c2dm", "lqr", "lqrd", "lqe", "care", "step", "impulse", "bode", "lsim"), "continuous"),
    **dict.fromkeys(
        ("d2c", "d2cm", "dlqr", "dlqe", "dare", "dlyap", "dstep", "dimpulse", "dbode", "dlsim"), "discrete"
    ),
    **dict.fromkeys(("filter", "filt", "freqz", "impz", "stepz", "zplane", "dnyquist", "dinitial"), "discrete"),
}
_BEFORE_THE_TIME = {"tf": 2, "ss": 4, "dss": 5}  # arguments
ASSIGNING = re.compile(r"=|[^=~!<>]+=")


def is_assigning(token: Token) -> bool:
    return token.kind == "sign" and bool(ASSIGNING.fullmatch(token.text))


def unbounded_call(tokens: Tokens, is_variable: Callable[[str], bool]) -> str | None:
    """The name of a function among the tokens that may change any variable."""
    for run in runs_within(tokens):
        for place, token in enumerate(run):
            before, after = run[place - 1 : place] if place else (), run[place + 1 : place + 2]
            if token.kind != "name" or is_variable(token.text) or any(each.is_sign(".") for each in before):
                continue
            is_handle = any(each.is_sign("@") for each in before)
            if _UNBOUNDED.fullmatch(token.text) or (is_handle and token.text in (*LOADING, *RUNNING, "set")):
                return token.text
            first = [each for group in after for each in group.inside[:1]]
            if token.text in _TAKING_A_NAME and not any(each.is_sign("@") for each in first):
                return token.text
    return None


def may_change_shared(tokens: Tokens) -> bool:
    """Whether a statement of a nested function may assign to variables that it does not name as its targets."""
    is_bare = len(tokens) == 1 and tokens[0].kind == "name" and tokens[0].text not in (*HARMLESS, "return")
    return is_bare or any(name in ("eval", "evalc", "set", "clear", *LOADING, *RUNNING) for name in names_in(tokens))


def changing_method(tokens: Tokens) -> str | None:
    """Of Python, where a list may have several names."""
    pairs = (pair for run in runs_within(tokens) for pair in pairwise(run))
    return next((name.text for dot, name in pairs if dot.is_sign(".") and _IN_PYTHON.fullmatch(name.text)), None)


def targets_before(run: Tokens, end: int) -> list[Tokens]:
    """What is assigned by a sign at this place: one variable with its indices, or several in square brackets."""
    start = end
    while start and (run[start - 1].kind in ("name", "group") or run[start - 1].is_sign(".")):
        start -= 1
        if run[start].kind == "name" and not (start and run[start - 1].is_sign(".")):
            return [run[start:end]]
        if run[start].is_group("[") and not (start and run[start - 1].ends_a_value and not run[start].space):
            return [target for part in split(run[start].inside, ",", "\n") for target in _spaced(part)]
    return []


def _spaced(tokens: Tokens) -> Iterator[Tokens]:
    starts = [
        k for k, token in enumerate(tokens) if not k or (token.space and token.kind != "group") or token.is_sign("~")
    ]
    return (tokens[start:end] for start, end in pairwise([*starts, len(tokens)]))


def assigned_within(tokens: Tokens) -> Iterator[Tokens]:
    """Every target, at any depth, of =, of += and its like, and of Octave's ++ and --."""
    for run in runs_within(tokens):
        for place, token in enumerate(run):
            if is_assigning(token):
                yield from targets_before(run, place)
            elif token.is_sign("+", "-") and run[place + 1 : place + 2] == (token._replace(space=""),):
                follows_a_value, after = place and run[place - 1].ends_a_value, run[place + 2 : place + 3]
                starts_a_value = bool(after) and after[0].kind not in ("sign", "break")
                if follows_a_value and not starts_a_value:
                    yield from targets_before(run, place)
                elif starts_a_value and not follows_a_value and after[0].kind == "name":
                    yield after


def uses_in(tokens: Tokens) -> Iterator[tuple[str, str]]:
    """Variables that are the first argument of a function for one kind of time, as A is in c2d(A, B, Ts)."""
    if matrix := _in_a_recurrence(tokens):
        yield matrix, "discrete"
    for run in runs_within(tokens):
        for name, group in pairwise(run):
            first = group.inside[:2]
            if not (group.is_group("(") and len(first) == 2 and first[1].is_sign(",")):
                continue
            if name.text in _OF_TIME:
                yield first[0].text, _OF_TIME[name.text]
            elif (count := _BEFORE_THE_TIME.get(name.text)) and _gives_a_sample_time(
                arguments_in(group.inside)[count:]
            ):
                yield first[0].text, "discrete"


def _gives_a_sample_time(arguments: list[Tokens]) -> bool:
    """Those after a model's numbers."""
    words = ["".join(written(each).split()).replace('"', "'").lower() for each in arguments]
    if words and re.fullmatch(r"[^'=]+", words[0]):
        return words[0] != "0"
    return bool(re.search(r"\b(ts|tsam)('?,|=)(?!0(,|$))|\bvariable('?,|=)'[zq]", ",".join(words)))


def _in_a_recurrence(tokens: Tokens) -> str | None:
    """The A of x(:, k + 1) = A*x(:, k) + B*u(k), or of x = (A - B*K)*x."""
    right = tokens[2 + (len(tokens) > 1 and tokens[1].is_group("(")) :]
    if len(right) < 3 or not tokens[-len(right) - 1].is_sign("="):
        return None
    if not right[1].is_sign("*") or right[2].text != tokens[0].text:
        return None
    return (right[0].inside or right)[0].text


def root_of(target: Tokens) -> str | None:
    return spelled(target[0].text) if target and target[0].kind == "name" else None
