"""A model as a sum of parts: slow and nilpotent ones, and stable ones and others."""
