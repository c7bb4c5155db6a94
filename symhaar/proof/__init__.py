"""State a paper's claims, and settle each with a verdict that says what its evidence is. See docs/verify.md."""

from ..calls import guard
from .checks import Check, exact, induction, numeric, proof, symbolic, undecided
from .claims import Claim, Paper, Verdict
from .relations import Relation, blocks, equal, less, matrices

__all__ = ["Check", "exact", "induction", "numeric", "proof", "symbolic", "undecided"]
__all__ += ["Claim", "Paper", "Relation", "Verdict", "blocks", "equal", "less", "matrices"]

guard(globals(), __all__)
