"""Models and measured inputs in files."""

from ..calls import guard
from .files import save

guard(globals())
