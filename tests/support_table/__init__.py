"""Every kind of model against every call, command and file. docs/support.md is written from the outcomes."""

from . import analysis, commands, files, models, responses

MODULES = (models, responses, analysis, files, commands)
