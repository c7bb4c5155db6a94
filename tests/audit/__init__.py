"""The standing audit: seeded hard cases, each compared with a route that shares no code with symhaar.

Every module here but `cases` holds generators. docs/architecture.md says how to add one.
"""
