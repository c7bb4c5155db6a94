"""Models and measured inputs in files."""

from ..calls import guard
from .files import load, save

guard(globals())
