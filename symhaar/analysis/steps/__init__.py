"""The figures of a step response."""

from .info import StepInfo, step_info
