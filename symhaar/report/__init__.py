"""A model's report: the analysis, its LaTeX document and figures, and the folder that holds them."""

from .analysis import Analysis, Missing, analyse
from .folder import check_folder, compile_pdf, write_report

__all__ = ["Analysis", "Missing", "analyse", "check_folder", "compile_pdf", "write_report"]
