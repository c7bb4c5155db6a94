"""The commands and their options."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

from .. import __version__

_EXAMPLE = 'example: symhaar report "(exp(-2s)+exp(-4s))/(4s^2+1.2s+1)" --order 4 --pdf'
_METHODS = (
    "of reduction: truncate (the default), matchdc, hankel, signed, coprime, stable, interpolate, or for delays pade"
)
_BAND: dict[str, Any] = {"nargs": 2, "metavar": ("LOW", "HIGH"), "help": "for interpolate, the frequencies in rad/s"}
PAPERS = {
    "kim-shim": "kim_shim_haar",
    "lee-kim": "lee_kim_block_pulse",
    "kim-et-al": "kim_singular",
    "kim": "kim_gramians",
    "hwang-ha-lee": "hwang_delay",
}
BASES = ("haar", "walsh", "blockpulse", "legendre")


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="symhaar", description="Linear systems, exactly or to digits that are right.", epilog=_EXAMPLE
    )
    parser.add_argument("--version", action="version", version=f"symhaar {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    report = _model_command(commands, "report", "analyse a model, and write a report")
    report.add_argument("-o", "--output", metavar="DIR", help="the folder (default: symhaar-report, or NAME-report)")
    report.add_argument("--pdf", action="store_true", help="compile the report with pdflatex; without that, write HTML")
    report.add_argument("--html", action="store_true", help="also write the report as one HTML file")
    report.add_argument("--loop", action="store_true", help="take the model as a loop gain: margins, the closed loop")
    report.add_argument("--order", type=int, metavar="K", help="also reduce the model to K poles")
    report.add_argument("--method", help=_METHODS)
    report.add_argument("--band", **_BAND)
    report.add_argument("--digits", type=int, metavar="D", help="poles and Hankel singular values to D digits")

    gramians = _model_command(commands, "gramians", "the controllability, observability and cross Gramians")
    gramians.add_argument("--t-end", metavar="T", help="over the horizon from 0 to T, as a time-varying model needs")
    _result_options(gramians)

    hsv = _model_command(commands, "hsv", "the Hankel singular values")
    hsv.add_argument("--count", type=int, metavar="N", help="only the N largest (default with delays: 10)")
    _result_options(hsv)

    _figure_options(_model_command(commands, "margins", "the gain, phase and delay margins of a loop gain"))
    step = _figure_options(_model_command(commands, "stepinfo", "rise time, settling time and overshoot"))
    step.add_argument("--settling", default="0.02", metavar="PART", help="the band (default: 0.02)")
    step.add_argument("--rise", default="0.1,0.9", metavar="LOW,HIGH", help="the levels (default: 0.1,0.9)")

    _reduce_options(_model_command(commands, "reduce", "a smaller model, with its error"))
    _simulate_options(_model_command(commands, "simulate", "the response to an input"))
    _convergence_options(_model_command(commands, "convergence", "a table of the errors and orders of series"))
    _matrix_options(_command(commands, "matrix", "the matrices of a basis"))

    verify = _command(commands, "verify", "settle the claims of the five papers, or your own")
    verify.add_argument(
        "paper", nargs="?", metavar="PAPER", help=f"{', '.join(PAPERS)}, or a script FILE.py (default: all five)"
    )
    verify.add_argument("--json", action="store_true", help="print JSON")
    verify.add_argument("-o", "--output", metavar="DIR", help="write a LaTeX report to this folder")
    verify.add_argument("--pdf", action="store_true", help="compile the report (default folder: verify-report)")
    verify.add_argument("--html", action="store_true", help="also write the report as one HTML file")

    for command in (report, verify):  # short for --help, as in every other command
        command.add_argument("--h", action="help", help=argparse.SUPPRESS)

    for name in ("report", "reduce", "simulate"):
        _keep_abbreviations(commands.choices[name])
    for command, short, meant in ((hsv, "--c", "count"), (report, "--d", "digits")):  # beside --c2d and --dt
        command.add_argument(short, dest=meant, type=int, help=argparse.SUPPRESS, default=argparse.SUPPRESS)

    # A leading space keeps an expression such as -1/(s+1) from being taken for an option.
    return parser.parse_args([f" {word}" if re.match(r"-(?!-|[hou]$|[ou]=)", word) else word for word in argv])


def _keep_abbreviations(command: argparse.ArgumentParser) -> None:
    """--m and --p mean --method, and --pdf or --plot, although --minimal and --pade begin alike."""
    hidden: dict[str, Any] = {"help": argparse.SUPPRESS, "default": argparse.SUPPRESS}
    command.add_argument("--m", dest="method", **hidden)
    is_simulate = command.prog.endswith("simulate")
    for short in ["--o"] * is_simulate + ["--ou", "--out", "--outp", "--outpu"]:  # beside --outputs
        command.add_argument(short, dest="output", **hidden)
    for short in ("--in", "--inp", "--inpu") if is_simulate else ():
        command.add_argument(short, dest="input", action="append", **hidden)
    is_report = command.prog.endswith("report")
    command.add_argument(
        "--p", dest="pdf" if is_report else "plot", action="store_true" if is_report else "store", **hidden
    )


def _figure_options(command: argparse.ArgumentParser) -> argparse.ArgumentParser:
    command.add_argument("--channel", metavar="OUT,IN", help="one output and one input, counted from 1")
    command.add_argument("--digits", type=int, metavar="D", help="D correct digits")
    command.add_argument("--json", action="store_true", help="print JSON")
    return command


def _reduce_options(command: argparse.ArgumentParser) -> None:
    goal = command.add_mutually_exclusive_group(required=True)
    goal.add_argument("--order", type=int, metavar="K", help="the number of poles to keep")
    goal.add_argument("--tol", metavar="TOL", help="the largest peak error that is allowed")
    command.add_argument("--method", default="truncate", help=_METHODS)
    command.add_argument("--band", **_BAND)
    for short, side in (("in", "input"), ("out", "output")):
        command.add_argument(f"--weight-{short}", metavar="EXPR", help=f"a weight on the {side} of the error")
    command.add_argument(
        "--keep-right-of", default="0", metavar="X", help="keep the poles whose real part is X or more"
    )
    command.add_argument("-o", "--output", metavar="FILE", help="save the reduced model as .json, .mat or .npz")
    command.add_argument("--plot", metavar="FILE", help="save a plot as .pdf, .png or .svg")
    _result_options(command)


def _feeding_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "-u",
        "--input",
        action="append",
        metavar="EXPR",
        help="an expression in t, once for each input, or one .csv file (default: 1)",
    )
    add("--columns", metavar="A,B,...", help="the file's columns that are the inputs, by head or number")
    add("--hold", action="store_true", help="hold each of the file's values, and draw no lines between them")
    add("--channel", type=int, metavar="K", help="feed only input K, counted from 1")
    add("--t-end", metavar="T", help="the horizon (default: chosen from the poles)")
    add("--x0", metavar="X1,X2,...", help="the initial state (default: zero)")
    add("--y0", metavar="Y,Y',...", help="the output and its derivatives at 0, in place of --x0")


def _simulate_options(command: argparse.ArgumentParser) -> None:
    _feeding_options(command)
    add = command.add_argument
    add("--impulse", action="store_true", help="a unit impulse as the input")
    add("--formula", action="store_true", help="print the response as a formula")
    add("--latex", action="store_true", help="print that formula as LaTeX")
    add("--tol", metavar="TOL", help="the largest error that is wanted")
    add("--basis", choices=BASES, type=basis_name, help="a series in this basis (default with --cells: haar)")
    add("--cells", type=int, metavar="W", help="the cells of the basis (default: 64)")
    _basis_options(command)
    add("--method", default="auto", help="auto, kronecker, chen-hsiao, triangular, tree or lee-kim")
    add("-o", "--output", metavar="FILE.csv", help="save the times and outputs")
    add("--plot", metavar="FILE", help="save a plot as .pdf, .png or .svg")
    _result_options(command).add_argument("--csv", action="store_true", help="print CSV")


def _convergence_options(command: argparse.ArgumentParser) -> None:
    _feeding_options(command)
    command.set_defaults(impulse=False)
    add = command.add_argument
    add("--basis", action="append", metavar="B,...", help=f"{', '.join(BASES)} (default: haar)")
    add("--cells", action="append", metavar="W,...", help="the numbers of cells (default: 8,16,32,64,128,256)")
    add("--degree", action="append", metavar="D,...", help="legendre, in each of these degrees")
    add("--rule", action="append", metavar="R,...", help="blockpulse, by each: classic, wang, lagrange or corrected")
    add("--at", action="append", metavar="T,...", help="measure at these times (default: the cell midpoints)")
    add("--norm", choices=("max", "rms"), default="max", help="of the distances at those times (default: max)")
    add("-o", "--output", metavar="FILE.csv", help="save the table")
    add("--plot", metavar="FILE", help="save a plot as .pdf, .png or .svg")
    formats = _result_options(command)
    formats.add_argument("--csv", action="store_true", help="print CSV")
    formats.add_argument("--latex", action="store_true", help="print LaTeX")


def _matrix_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("basis", choices=BASES, type=basis_name)
    add("cells", type=int, help="for haar and walsh, a power of two")
    _basis_options(command)
    kind = command.add_mutually_exclusive_group().add_argument
    kind("--integration", action="store_true", help="the integration matrix P, not the basis matrix H")
    kind("--product", metavar="EXPR", help="the product matrix of this function of t")
    kind("--gram", action="store_true", help="the Gram matrix")
    add("--inverse", action="store_true", help="its inverse")
    add("--order", metavar="K", help="the order of P (default: 1); it may be a fraction or a symbol")
    add("--t-end", metavar="T", help="the horizon, a number or a symbol (default: 1)")
    _result_options(command).add_argument("--latex", action="store_true", help="print LaTeX")


def _basis_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("--degree", type=int, metavar="D", help="for legendre")
    command.add_argument("--rule", type=str.lower, help="for blockpulse: classic, wang, lagrange or corrected")


def basis_name(word: str) -> str:
    return re.sub("[-_]", "", word.lower())


def _command(commands: Any, name: str, purpose: str) -> argparse.ArgumentParser:
    # No abbreviations: a later option could make one ambiguous, and break a user's script.
    return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)


def _model_command(commands: Any, name: str, purpose: str) -> argparse.ArgumentParser:
    command = _command(commands, name, purpose)
    command.add_argument("model", metavar="MODEL", help="an expression in s or z, or a model's file or folder")
    command.add_argument("--model", dest="chosen", metavar="NAME", help="the one of the file's models that is meant")
    command.add_argument(
        "--use",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="name or supply a matrix, as in A=a_mat or C=B'",
    )
    command.add_argument("--inputs", metavar="I,J,...", help="keep these inputs, by name or by number from 1")
    command.add_argument("--outputs", metavar="I,J,...", help="keep these outputs")
    command.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="give a parameter a value")
    command.add_argument("--dt", metavar="TIME", help="the sample time of a model in z")
    command.add_argument(
        "--c2d", choices=("zoh", "foh", "tustin"), help="sample a continuous-time model every --dt, by this method"
    )
    command.add_argument("--pade", type=int, metavar="N", help="replace each delay by its Pade fraction of degree N")
    command.add_argument("--feedback", action="store_true", help="close a negative unity loop round the model")
    command.add_argument("--minimal", action="store_true", help="cancel common factors and drop hidden states")
    return command


def _result_options(command: argparse.ArgumentParser) -> Any:
    """Add the choice of arithmetic and of format, and return the group of formats."""
    arithmetic = command.add_mutually_exclusive_group()
    arithmetic.add_argument("--digits", type=int, metavar="D", help="D correct digits")
    arithmetic.add_argument("--exact", action="store_true", help="exact numbers or formulas")
    arithmetic.add_argument("--double", action="store_true", help="double precision")
    formats = command.add_mutually_exclusive_group()
    formats.add_argument("--json", action="store_true", help="print JSON")
    return formats
