"""Reports on a model and on a paper's claims: their LaTeX documents and figures, and the folders that hold them."""

from .analysis import Analysis, Missing, analyse
from .folder import check_folder, compile_pdf, write_report
from .verification import write_verification
