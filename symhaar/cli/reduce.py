"""symhaar reduce"""

from argparse import Namespace
from typing import Any

from ..arithmetic import arithmetic_for, text
from ..formats.files import SAVED, save
from ..progress import working
from ..reduction import Reduction, details_of, reduce
from ..systems import StateCore, as_core, display
from ..systems.cores import plain_of
from .advice import in_flags
from .inputs import model_file, read_arithmetic, read_model
from .output import as_json, print_facts, print_json
from .saving import PICTURES, check_target, save_figure


def run(arguments: Namespace) -> None:
    model, arithmetic = read_model(arguments), read_arithmetic(arguments, "double")
    picture = check_target(arguments.plot, "--plot", PICTURES)
    file = check_target(arguments.output, "-o", SAVED, [model_file(arguments)])
    with working("Reducing"):
        result = reduce(
            model,
            arguments.order,
            arguments.tol,
            arguments.method.strip(),
            arithmetic.precision,
            band=arguments.band,
            input_weight=arguments.weight_in,
            output_weight=arguments.weight_out,
            keep_right_of=arguments.keep_right_of,
        )
        word_notes(result, arguments)
        fields, facts = (_fields(result), []) if arguments.json else (None, facts_of(result))
        if picture:
            save_figure(picture, result.plot)
        if file:
            save(result.system, file)
    if fields:
        print_json(fields)
        return
    print(f"{details_of(result).headline()}.\n")
    print_facts(facts)
    if written := [f"Wrote {path}" for path in (file, picture) if path]:
        print("", *written, sep="\n")


def word_notes(result: Reduction, arguments: Namespace, command: str | None = None) -> None:
    result.notes = [in_flags(note, arguments, command) for note in result.notes]


def facts_of(result: Reduction) -> list[tuple[str, str]]:
    channels = _channels(result)
    if channels is None:
        model = [("Reduced model", "It is too long to print. symhaar reduce -o FILE.json saves it.")]
    elif result.system.shape == (1, 1):
        model = [("Reduced model", channels[0][0])]
    else:
        model = [(f"u{j} to y{i}", entry) for i, row in enumerate(channels, 1) for j, entry in enumerate(row, 1)]
    domain = details_of(result).domain
    return [*model, *[("Sample time", str(domain))] * bool(domain.dt), *errors_of(result)]


def errors_of(result: Reduction) -> list[tuple[str, str]]:
    errors = [
        (f"Peak {details_of(result).reduced.measure}", details_of(result).error_text()),
        ("Error bound", details_of(result).bound_text()),
    ]
    return [*errors, *(("Note", note) for note in result.notes)]


def _channels(result: Reduction) -> list[list[str]] | None:
    model = details_of(result).transfer_function
    return (
        None
        if model is None
        else [[display.ratio_text(ratio, details_of(result).domain) for ratio in row] for row in model.grid]
    )


def _fields(result: Reduction) -> dict[str, Any]:
    """The model is exact, so its numbers are strings in any arithmetic."""
    model, arithmetic, channels = plain_of(as_core(result.system)), arithmetic_for(result.precision), _channels(result)
    if isinstance(model, StateCore):
        numbers: dict[str, Any] = {name: display.entry_strings(matrix, text) for name, matrix in model.named.items()}
    else:
        numbers = {name: [text(c, decimals=True) for c in getattr(result.system, name)] for name in ("num", "den")}
    limit = result.error_bound
    return {
        "precision": arithmetic.precision,
        "method": result.method,
        "order": result.order,
        "system": channels[0][0] if channels and model.shape == (1, 1) else channels,
        **numbers,
        **({"dt": domain.dt is True or str(domain)} if (domain := details_of(result).domain).dt else {}),
        "hsv": None if result.method == "interpolate" else as_json(result.hsv.values, arithmetic),
        **({"error_frequency": result.error_frequency} if result.error_is_sampled else {}),
        "error": as_json(result.error, arithmetic),
        "error_bound": None if limit is None else arithmetic.for_json(limit, is_bound=True),
        "notes": result.notes,
    }
