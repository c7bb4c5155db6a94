"""The variables that MATLAB and Octave save: versions 4 to 7.3 of the .mat file, and Octave's text."""

from .matfile import read_mat
from .octave_text import is_octave_text, read_octave_text
