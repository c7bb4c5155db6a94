"""A document as blocks, and those as LaTeX, as HTML, and as the files of a folder."""

from .blocks import Block, Claim, Document, Figure, Formula, Heading, Note, Table
from .folder import check_folder, write_folder
