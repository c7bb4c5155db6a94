"""Readers of users' text, for the layers below the parser.

``G.subs(K="1/2")`` and ``G * "1/s"`` need the parser, which stands above the models. The package's ``__init__``
fills these two slots, so that no import points up.
"""

from collections.abc import Callable
from typing import Any

system: Callable[[Any], Any]  # anything that stands for a model -> model
