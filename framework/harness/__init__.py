"""Comparison studies, their statistics and reports, and the papers' reproductions."""

from .compare import compare, open_results, report
from .records import Record
from .reproduction import COMPUTED, PUBLISHED, STAND_IN, Lab, Reproduction
from .results import Results
from .study import Study
from .verify import verify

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
