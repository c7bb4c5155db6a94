"""A text file: one expression, or a program in MATLAB's or Python's style. It is read, and never run."""

from .choice import Choice, chosen_model
from .reading import read_script
from .workspace import Workspace
