"""Types."""

from typing import Any

ModelLike = Any


Real = Any
