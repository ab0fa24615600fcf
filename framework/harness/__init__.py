"""Comparison studies, their statistics and reports, and the papers' reproductions."""

from .analysis.results import Results
from .comparison import compare, open_results, report
from .reproduction import COMPUTED, PUBLISHED, STAND_IN, Lab, Reproduction
from .store.records import Record
from .study.description import Study
from .verification import verify

__all__ = [
    "COMPUTED",
    "PUBLISHED",
    "STAND_IN",
    "Lab",
    "Record",
    "Reproduction",
    "Results",
    "Study",
    "compare",
    "open_results",
    "report",
    "verify",
]
