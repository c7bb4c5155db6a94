"""From the variables of any file to the one model that is meant."""

from .choosing import Choice, chosen_model
