"""Prove or refute statements, and settle a paper's claims by stated evidence. See docs/verify.md."""

from ..calls import guard
from .algebra.terms import block, identity, kron, matrix, sizes, vec
from .checks import Check, exact, induction, numeric, proof, symbolic, undecided
from .claims import Claim, Paper, Verdict, prove
from .relations import Relation, equal, less
from .scalars.stability import stable
from .symbols import blocks, matrices

__all__ = ["Check", "exact", "induction", "numeric", "proof", "symbolic", "undecided"]
__all__ += ["Claim", "Paper", "Relation", "Verdict", "blocks", "equal", "less", "matrices"]
__all__ += ["block", "identity", "kron", "matrix", "prove", "sizes", "stable", "vec"]

guard(globals(), __all__)
