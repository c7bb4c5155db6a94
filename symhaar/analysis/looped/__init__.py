"""Figures of models that the Hankel operator of input delays does not cover: loops, holds and unstable plants."""

from .entries import Entries, is_beyond_operator
from .gain import QuotientGain
from .integrals import h2_norm, settled_runs
from .stand_in import StandInHankel, hold_moved_left
