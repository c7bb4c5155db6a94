"""Reports on a model and on a paper's claims, as LaTeX and as HTML."""

from ..calls import guard
from .analysis import Analysis, analyse
from .document import document
from .doubts import Missing
from .pages import check_folder, write_folder
from .verification import verification_document
from .writing import write_report

guard(globals())
