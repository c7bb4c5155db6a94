"""From a file's named matrices to the model that they mean. What could mean another is refused."""

import re
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from ..arithmetic import EXACT, ONE, ExactMatrix
from ..arithmetic.scalars import to_sympy
from ..errors import SymhaarError, warn
from ..syntax import is_sequence, read_matrix, read_vector
from ..systems import System, Tap, as_core, delay_ss, second_order, ss, tf, wrapped
from ..systems.cores import CONTINUOUS, Discrete, Domain, in_domain, with_delays
from ..systems.terms import agreed, read_domain

# Both are matched against a name in small letters, without its underscores, hyphens and spaces.
_SAMPLE_TIME = re.compile(
    r"ts|dt|tsam(p(l(e|ing))?)?|samp(l(e|ing))?(t|time|period|interval|step)(m?s|sec(onds)?)?|sampling|timesample"
    r"|(is)?discrete(time)?|abtastzeit"
)
_PERHAPS_SAMPLE_TIME = re.compile(
    r"(ts|dt)([0-9]+|d|m?s|sec|sys|model|plant)|(sys|model|plant)(ts|dt)|fs|fsamp\w*|t(ime)?step|steptime|stepsize"
    r"|deltat|timebase|\w*samp(l(e|ing))?(time|period|interval|rate|freq)\w*"
)
_PERHAPS_MATRIX = re.compile(r"(?P<E>e(mat|matrix)|mass(mat|matrix)|descriptor)|(?P<D>d(mat|matrix)|feedthrough)")
_DELAYS = ("inputdelay", "outputdelay", "iodelay", "internaldelay")
SHAPES = "A and B, num and den, or M, K and B"
FORMS = {"A": ("A", "B"), "num": ("num", "den"), "M": ("M", "K", "B")}  # what each needs
MATRICES = {"A": (*"ABCDE",), "num": ("num", "den"), "M": (*"MKBCDE", "Cp", "Cv")}  # and what it may have
NAMES = {"InputName": "inputs", "OutputName": "outputs", "StateName": "states"}


class Unreadable:
    """Stands for a variable that is not made of numbers."""


class _Variables:
    def __init__(self, variables: Mapping[str, Any]) -> None:
        self.all = variables

    def name(self, wanted: str) -> str | None:
        """As it is spelled in the file."""
        if wanted in self.all:
            return wanted
        names = [name for name in self.all if name.lower() == wanted.lower()]
        if len(names) > 1:
            raise SymhaarError(f"Both {names[0]} and {names[1]} could be {wanted}. Remove one.")
        return names[0] if names else None

    def has(self, *wanted: str) -> bool:
        return all(map(self.name, wanted))

    def get(self, wanted: str) -> Any:
        """None for a variable that is absent, or MATLAB's []."""
        name = self.name(wanted)
        value = None if name is None else self.all[name]
        if isinstance(value, Unreadable):
            raise SymhaarError(f"{name} is not a matrix of numbers, or occurs twice.")
        is_empty = 0 in getattr(value, "shape", ()) or (isinstance(value, list) and not value)
        return None if is_empty else value

    def is_set(self, wanted: str) -> bool:
        return self.get(wanted) is not None and not read_matrix(self.get(wanted), wanted).is_zero()


def _squeezed(name: str) -> str:
    return re.sub(r"[-_\s]", "", name.lower())


def is_sample_time(name: str) -> bool:
    return bool(_SAMPLE_TIME.fullmatch(_squeezed(name)))


def time_of(variables: Mapping[str, Any]) -> Domain:
    """A name that only may be a sample time, or that is in another struct than the model, gets a warning."""
    found, unread = dict[str, Domain](), []
    for name, value in variables.items():
        field = _squeezed(name.rpartition(".")[2])
        if isinstance(value, str) and re.fullmatch(r"discrete([-_ ]?time)?", value.strip().lower()):
            found[name] = Discrete()
        elif is_sample_time(name):
            found[name] = _sample_time(name, _Variables(variables))
        elif (_SAMPLE_TIME.fullmatch(field) or _PERHAPS_SAMPLE_TIME.fullmatch(field)) and _is_nonzero_scalar(value):
            unread.append(name)
    for name in unread if all(each is CONTINUOUS for each in found.values()) else ():
        warn(f"{name} may give a sample time, but the model is read as a continuous-time one.")
    try:
        return reduce(agreed, found.values(), next(iter(found.values()), CONTINUOUS))
    except SymhaarError:
        raise SymhaarError(f"{' and '.join(found)} do not agree on the sample time. Remove all but one.") from None


def _sample_time(name: str, found: _Variables) -> Domain:
    value, field = found.get(name), _squeezed(name)
    if value is None or isinstance(value, bool):
        return Discrete() if value else CONTINUOUS
    if isinstance(value, System) or (matrix := read_matrix(value, name)).shape != (1, 1):
        raise SymhaarError(f"{name} would give a discrete-time model, but is not one number. Mend it, or remove it.")
    if matrix.is_zero() or "discrete" in field:
        return CONTINUOUS if matrix.is_zero() else Discrete()
    if field == "sampling":
        raise SymhaarError(f"{name} may be the time or the rate of a discrete-time model. Give the time, as Ts.")
    return read_domain(matrix.entries[0, 0] / (1000 if field.endswith("ms") else 1)) or CONTINUOUS


def _is_nonzero_scalar(value: Any) -> bool:
    is_scalar = not isinstance(value, list | Mapping | System) and set(getattr(value, "shape", ())) <= {1}
    return is_scalar and value is not None and bool(value != 0)


def forms_in(names: Iterable[str]) -> list[str]:
    """In small letters, m, k and b are more likely a mass, a stiffness and a damping."""
    given = {*names}
    small = {name.lower() for name in given}
    return [
        form
        for form, needed in FORMS.items()
        if (given >= {*needed} if form == "M" else small >= {n.lower() for n in needed})
    ]


def bears_on_a_model(name: str) -> bool:
    """Other than as one of its matrices."""
    patterns = (
        _SAMPLE_TIME,
        _PERHAPS_SAMPLE_TIME,
        _PERHAPS_MATRIX,
        re.compile(".*delay.*|variable|(in|out)putname|statename"),
    )
    return any(pattern.fullmatch(_squeezed(name)) for pattern in patterns)


def model_from(variables: Mapping[str, Any], form: str, elsewhere: Mapping[str, Any]) -> System:
    """`elsewhere` has what may be a sample time or a delay outside the model's struct, as in "options.Ts"."""
    shared = {name: value for name, value in elsewhere.items() if "." not in name}
    found = _Variables({**shared, **variables})
    domain = time_of({**elsewhere, **variables})
    variable = found.all[str(found.name("Variable"))] if form == "num" and found.has("Variable") else None
    if not (variable is None or (isinstance(variable, str) and variable in ("s", "z", "z^-1"))):
        raise SymhaarError("Variable may mark a discrete-time model. It must be s, z or z^-1; or remove it.")
    if variable and variable != "s" and domain is CONTINUOUS and not any(map(is_sample_time, found.all)):
        domain = Discrete()
    for name in found.all:
        if "delay" in name.lower() and name.lower() not in _DELAYS and found.is_set(name):
            raise SymhaarError(
                f'{name} may be a delay of the model. If it is, name it InputDelay; if not, leave it out: {name}="[]".'
            )
    if missing := [name for name in FORMS[form] if not found.has(name)]:
        raise SymhaarError(f"The model needs its {missing[0]}.")
    rational = _rational(found, form, domain, variable)
    model = _delayed(rational, found)
    names = {side: found.get(name) for name, side in NAMES.items() if found.has(name)}
    if as_core(model).states != as_core(rational).states or form == "num":
        names.pop("states", None)
    return model.with_names(**names)


def _rational(found: _Variables, form: str, domain: Domain, variable: str | None) -> System:
    if form == "A":
        return wrapped(in_domain(as_core(_state_space(found)), domain))
    if form == "num":
        if found.get("num") is None or found.get("den") is None:
            raise SymhaarError("num or den is empty.")
        model: System = tf(found.get("num"), found.get("den"), dt=domain.dt, variable=variable)
        return model
    if domain is not CONTINUOUS:
        raise SymhaarError("M and K give a continuous-time model, but the file has a sample time. Give Ts=0.")
    return _second_order(found)


def _state_space(found: _Variables) -> System:
    A, B, C, D, E = map(found.get, "ABCDE")
    if A is None and B is None and C is None and D is not None:
        return tf(read_matrix(D, "D").as_sympy).to_ss()
    if A is None or B is None:
        raise SymhaarError(f"{found.name('A')} or {found.name('B')} is empty.")
    A = read_matrix(A, "A")
    mass = np.shape(found.all["M"]) if found.name("M") == "M" and not isinstance(found.all["M"], Unreadable) else None
    if E is None and mass == A.shape:
        raise SymhaarError('M has the size of A, and may be a mass matrix. If it is, give E="M"; if not, M="[]".')
    if (
        mass
        and D is not None
        and np.shape(D) == mass != (1, 1)
        and max(mass) > max(min(np.shape(B)), min(np.shape(C), default=0))
    ):
        warn("D has the size of M, so it is taken for a damping, and left out.")
        D = None
    for name in filter(None, map(found.name, "CDE")):
        if name.islower() and found.name("B") == "B":
            warn(f"The file's variable {name} is taken to be {name.upper()}. If it is something else, remove it.")
    for name in found.all:
        if (match := _PERHAPS_MATRIX.fullmatch(_squeezed(name))) and not found.has(str(match.lastgroup)):
            warn(f"The file's variable {name} is left out. If it is the model's {match.lastgroup}, name it so.")
    if C is None:
        warn("The file has no C, so the outputs are taken to be the states.")
    if isinstance(B, Mapping):
        if E is not None:
            raise SymhaarError("B is given by delay, and then there can be no E.")
        model: System = delay_ss(A, B, C, D)
        return model
    if getattr(B, "shape", None) == (1, A.shape[0]):  # SciPy saves a flat array as a row
        B = B.T
    return ss(A, B, C, D, E=E)


def _second_order(found: _Variables) -> System:
    """M q'' + D q' + K q = B u, y = C q + Cv q'. The damping may be named E, and C may be named Cp."""
    M, K = (read_matrix(found.get(name), name) for name in "MK")
    n, dampings = M.shape[0], [name for name in "DE"[: 2 - found.has("A")] if found.get(name) is not None]
    if len(dampings) > 1 or all(found.get(name) is not None for name in ("C", "Cp")):
        raise SymhaarError(
            "In a second-order model, D or E is the damping, and C or Cp the output. Give one of each, and leave out "
            'the other, as in C="[]".'
        )
    given = {"B": found.get("B")} | ({"D": found.get(dampings[0])} if dampings else {})
    outputs = {name: found.get(name) for name in ("C", "Cp", "Cv") if found.get(name) is not None}
    parts = {name: read_matrix(value, name, name[0] == "C" and n > 1) for name, value in (given | outputs).items()}
    if parts["B"].shape == (1, n):
        parts["B"] = ExactMatrix(parts["B"].entries.T)
    if not dampings and "C" in parts and parts["C"].shape == (n, n):
        raise SymhaarError(
            "With M and K, a square C may be the damping or the output. Name the damping D, as in "
            'D="C" with C="[]" or the output, or name the output Cp, as in Cp="C" with C="[]".'
        )
    for name, matrix in {"M": M, "K": K, **parts}.items():
        if (name[0] != "C" and matrix.shape[0] != n) or (name != "B" and matrix.shape[1] != n):
            raise SymhaarError(f"With M of order {n}, {name} cannot be {matrix.shape[0]}x{matrix.shape[1]}.")
    if not dampings:
        warn("The file has no D or E, so the model is taken to have no damping.")
    if not outputs:
        warn("The file has no C, so the outputs are taken to be the displacements.")
    position, velocity = parts.get("C", parts.get("Cp")), parts.get("Cv")
    if position and velocity and velocity.shape != position.shape:
        raise SymhaarError("Cv must have the size of Cp.")
    return second_order(M, parts.get("D", 0), K, parts["B"], position, velocity)


def _delayed(model: System, found: _Variables) -> System:
    """With MATLAB's InputDelay, OutputDelay and ioDelay."""
    if found.is_set("InternalDelay") or (found.is_set("ioDelay") and model.shape != (1, 1)):
        raise SymhaarError(
            "A delay inside the model, or one for each of several channels, cannot be read from this file."
        )
    for name, side in (("InputDelay", 1), ("ioDelay", 1), ("OutputDelay", 0)):
        if found.is_set(name):
            value, count = found.get(name), model.shape[side]
            delays = read_vector(value if is_sequence(value) else [value], name).entries[:, 0]
            if len(delays) not in (1, count):
                raise SymhaarError(f"{name} has {len(delays)} values, and the model needs 1 or {count}.")
            line = _delay_line(np.resize(delays, count), name, model.dt)
            model = model * line if side else line * model
    return model


def _delay_line(delays: Any, name: str, dt: Any) -> System:
    count = len(delays)
    if not dt:
        taps = [Tap(k, to_sympy(delay)) for k, delay in enumerate(delays)]
        return wrapped(with_delays(as_core(EXACT.export_matrix(EXACT.eye(count) * ONE)), taps, count))
    if not all(each.is_Integer and each >= 0 for each in map(to_sympy, delays)):
        raise SymhaarError(f"In a discrete-time model, {name} counts samples, and must be a whole number.")
    return tf([[f"z^-{delays[j]}" if i == j else 0 for j in range(count)] for i in range(count)], dt=dt)
