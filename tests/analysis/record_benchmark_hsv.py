"""Write benchmark_hsv.json: the Hankel singular values of four models of docs/data.md, from ball arithmetic.

PYTHONPATH=tests python tests/analysis/record_benchmark_hsv.py
"""

import json
from pathlib import Path

import flint
import numpy as np
from outside_data import data_folder
from scipy import sparse
from support import floats

import symhaar as sh
from symhaar.arithmetic.balls import working_bits
from symhaar.arithmetic.base import from_flint
from symhaar.arithmetic.linalg import product_eigenvalues


def values_by_blocks(G):
    """For an A of 2 by 2 blocks: Gramians from one Kronecker solve for each pair of blocks, in balls."""
    count, labels = sparse.csgraph.connected_components(floats(G.A) != 0, directed=False)
    blocks = [np.flatnonzero(labels == k) for k in range(count)]
    A, B, C = (
        np.array([[flint.arb(flint.fmpq(x.p, x.q)) for x in row] for row in M.tolist()]) for M in (G.A, G.B, G.C)
    )

    def gramian(A, B):
        W = np.empty(A.shape, dtype=object)
        for i, j in zip(*np.triu_indices(count), strict=True):
            rows, columns, eye = blocks[i], blocks[j], np.eye(2, dtype=int).astype(object)
            operator = np.kron(A[np.ix_(rows, rows)], eye) + np.kron(eye, A[np.ix_(columns, columns)])
            constant = flint.arb_mat(4, 1, list((-B[rows] @ B[columns].T).flat))
            W[np.ix_(rows, columns)] = from_flint(flint.arb_mat(operator.tolist()).solve(constant)).reshape(2, 2)
            W[np.ix_(columns, rows)] = W[np.ix_(rows, columns)].T
        return W

    return [square.sqrt() for square in product_eigenvalues(gramian(A, B), gramian(A.T, C.T), G.order, 60)]


def certified_values(name):
    G = sh.load(data_folder() / f"{name}.mat")
    with working_bits(400):
        values = sh.hsv(G, precision=20).values if G.order < 100 else values_by_blocks(G)
        return [float(value) for value in values]


if __name__ == "__main__":
    lines = (f'"{name}": {json.dumps(certified_values(name))}' for name in ("build", "pde", "CDplayer", "iss"))
    Path(__file__).with_name("benchmark_hsv.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
