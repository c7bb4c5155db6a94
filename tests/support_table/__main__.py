"""Run every cell, and write the tables of docs/support.md."""

import os
import tempfile

import matplotlib

from .cells import outcome
from .page import PAGE, written

if __name__ == "__main__":
    matplotlib.use("Agg")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        PAGE.write_text(written(outcome), encoding="utf-8")
