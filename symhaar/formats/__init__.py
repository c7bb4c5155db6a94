"""Models and measured inputs in files."""

from .files import load, save
