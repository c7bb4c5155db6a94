"""symhaar verify"""

import json
import runpy
import sys
from argparse import Namespace
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import Any

from ..errors import SymhaarError, shorten
from ..plotting import without_screen
from ..progress import working
from ..proof import notation
from ..proof.claims import Paper, Verdict, describe
from ..proof.listing import listing
from .arguments import PAPERS

OWN_FACTS = {"discrete": "discrete_time", "operational": "operational_matrices"}  # which are settled only by name


def run(arguments: Namespace) -> int:
    wants_report = arguments.output or arguments.pdf or arguments.html
    folder = Path(arguments.output or "verify-report") if wants_report else None
    if folder:  # the report's layer is slow to load
        with without_screen():
            from ..report import check_folder, verification_document, write_folder
            from .report import announce

        check_folder(folder, arguments.pdf, arguments.html)
    # What a user's script prints must not get into the JSON.
    with redirect_stdout(sys.stderr if arguments.json else sys.stdout):
        papers = _papers(arguments.paper and arguments.paper.strip())
        with working("Verifying"):
            results = [(paper, paper.verify()) for paper in papers]
    verdicts = [verdict for _, own in results for verdict in own]
    print(json.dumps(list(map(_fields, verdicts))) if arguments.json else listing(verdicts))
    if folder:
        stream = sys.stderr if arguments.json else sys.stdout
        with redirect_stdout(sys.stderr):
            announce(write_folder(verification_document(results), folder, arguments.pdf, arguments.html), stream)
    return int(not all(verdict.as_expected for verdict in verdicts))


def _papers(name: str | None) -> list[Paper]:
    if name and name.lower().endswith(".py"):
        return _from_script(Path(name))
    known = PAPERS | OWN_FACTS if name else PAPERS
    chosen = [module for key, module in known.items() if not name or name.lower() in (key, module)]
    if not chosen:
        raise SymhaarError(f"{shorten(name)} is no paper. Choose one of {', '.join(known)}, or a script FILE.py.")
    return [import_module(f"symhaar.derivations.{module}").paper for module in chosen]


def _from_script(path: Path) -> list[Paper]:
    """The script is Python, and is run as such, with its own folder on the path."""
    if not path.is_file():
        raise SymhaarError(f"{path} cannot be read: there is no such file.")
    sys.path.insert(0, str(path.resolve().parent))
    try:
        names = runpy.run_path(str(path))
    except SystemExit:
        raise SymhaarError(f'{path} exits when it is loaded. Put that under if __name__ == "__main__".') from None
    except Exception as error:
        raise SymhaarError(f"{path} failed: {describe(error, str(path))}") from None
    papers = list(dict.fromkeys(value for value in names.values() if isinstance(value, Paper) and value.claims))
    if not papers:
        raise SymhaarError(f"{path} states no claims. It needs a symhaar.proof.Paper at its top level, with claims.")
    return papers


def _fields(verdict: Verdict) -> dict[str, Any]:
    claim = verdict.claim
    return {
        **{name: getattr(claim, name) for name in ("id", "paper", "where", "statement")},
        **{name: getattr(verdict, name) for name in ("verdict", "evidence", "scope", "counterexample", "as_expected")},
        "expected": claim.expect,
        "checked": verdict.checked,
        "conditions": list(map(notation.text, verdict.conditions)),
        "certificate": verdict.certificate and str(verdict.certificate),
        **{name: getattr(claim, name) for name in ("transcription", "reconstructed", "corrected_by")},
    }
