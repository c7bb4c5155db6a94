"""Messages give their advice in Python's words. Here it is put into the flags of the command that runs."""

import re
from argparse import Namespace
from typing import Any

_DIGITS = "--digits 16"
_ONLY_SIMULATE = re.compile(r"--(t-end|x0|y0|basis|cells|rule|channel)\b|-u FILE")

# Each table is applied from the top. `report` has neither --double nor --exact, and `reduce` nothing exact to give.
_BY_COMMAND = {
    "report": (
        (r', or for (precision=)?"exact"', ""),
        (r'(precision=|(?<=for ))"double"|(?<=[Uu]se )(double precision|doubles)', "doubles (leave out --digits)"),
    ),
    "reduce": ((r', or for (precision=)?"exact"', ""),),
}
_PHRASES: tuple[tuple[str, Any], ...] = (
    (r"precision=\d+ or (--digits)", r"\1"),
    (r"precision=(\d+)", r"--digits \1"),
    (r'(?:precision=|(?<=for ))"(double|exact)"', r"--\1"),
    (r"\b([Uu]se) (?:double precision|doubles)\b(?! \()", r"\1 --double"),
    (r"([Aa]sk for|or for) digits\b(?![^.]*--digits)", rf"\1 digits ({_DIGITS})"),
    (r"([Aa]sk for (more|fewer) digits)", r"\1 with --digits"),
    (r"([Gf]\.subs\([^()]*\)|impulse_response), or on the command line (with )?", ""),
    (r"G\.subs\(\)", "--set NAME=VALUE"),
    (r"Give numbers to some of the parameters", r"\g<0> with --set NAME=VALUE"),
    (r"Cancel them at each step, as in \(G \+ H\)\.minimal\(\)", "Cancel them before you give the model"),
    (r"\bin G\.minimal\(\)", "with --minimal"),
    (r"(G\.)?minimal\(\)", "--minimal"),
    (r"model G\.pade\(n?\)", "model that --pade N gives"),
    (r"G\.pade\(n?\)", "--pade N"),
    (r"(?:as in|use) (?:routh\()?feedback\(L\)(?:\)|\.is_stable)?", "give L as the model, with --feedback"),
    (r"Use is_stable or poles\(right_of=0\)[^.]*", "The poles decide stability as well"),
    (r"([Uu]se) simulate\b", lambda match: f"{'Leave' if match[1][0] == 'U' else 'leave'} out --formula"),
    (r"as in G\[0, 0\]", "with --outputs 1 --inputs 1"),
    (r"give it, as in G\.floquet\(period=2\)(\.is_stable)?", "give it in Python, to the method floquet"),
    (r"Use G\.poles\(\)", "The poles decide stability as well"),
    (r"G\.pole_errors\(\) has the figure for each", "A report shows the digits of each that are right"),
    (r"Convert G\.to_tf\(\) instead[^.]*", "Save it as .json, which is exact"),
    (r"For a state-space model use G\.to_tf\(\), and with delays", "For any other model, use"),
    (r"use c2d\(G, dt\)|with c2d\b", lambda match: f"{match[0].split()[0]} --c2d zoh"),
    (r"Read it with load\(path\)", "Give it alone as the model"),
    (r"later_impulses has them", "--json lists them"),
    (r"basis=Haar\((\d+)\)", r"--cells \1"),
    (r"(without a basis\. Give one)", r"\1 with --cells"),
    (r"(basis\. Give one), or", r"\1 with --basis, or"),
    (r"([Uu]se (more|fewer|other) cells)", r"\1 (--cells)"),
    (r"Shorten the horizon", r"\g<0> (--t-end)"),
    (r"an array( of cell values)?(?=\.)", "a file of measurements (-u FILE.csv)"),
    (r"band=\(([^,]+), ([^)]+)\)", r"--band \1 \2"),
    (r'method="tustin"', "--c2d tustin"),
    (r"\bkeep_right_of\b", "--keep-right-of"),
    (r'\b(method|rule)="([\w-]+|\{\})"', r"--\1 \2"),
    (r'\bthe method "([\w-]+|\{\})"(?=\.)', r"--method \1"),
    (r'(?:Use|use the default method,) "(truncate)"', lambda match: f"{match[0][:3]} --method {match[1]}"),
    (r"\b(Choose|Ask for) order (?=\d|\{\})", r"\1 --order "),
    (r"Give an order\b", "Give --order"),
    (r"^(method|count|rule) must be", r"--\1 must be"),
)
_KEYWORD = re.compile(r"(?<![\w./\\-])(t_end|tol|x0|y0)(?![\w/\\]|\.\w)")


def in_flags(message: str, arguments: Namespace, command: str | None = None) -> str:
    """`command` is the one that would act on the advice, if that is not the one that runs."""
    command = command or arguments.command
    if command == "verify":  # whose claims are written in Python
        return message
    words, newline, excerpt = message.partition("\n  ")  # a syntax error quotes the user's text
    source = str(getattr(arguments, "model", "")).strip()
    for pattern, replacement in (*_BY_COMMAND.get(command, ()), *_PHRASES):
        words = re.sub(pattern, replacement, words)
    if not words.startswith(f"{source}: "):  # a fault in a file speaks of the file's own names
        own = {*re.findall(r"\w+", source), *getattr(getattr(arguments, "system", None), "parameters", ())}
        words = _KEYWORD.sub(lambda name: name[0] if name[0] in own else "--" + name[0].replace("_", "-"), words)
    if arguments.command == "report" and _ONLY_SIMULATE.search(words):
        command = "simulate"
    if command != arguments.command and words != message and f"symhaar {command}" not in words:
        words += f" That is for the command symhaar {command}."
    return words + newline + excerpt
