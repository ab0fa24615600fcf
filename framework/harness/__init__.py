"""Comparison studies, their statistics and reports, and the papers' reproductions.

`Bench` and the names around it are for procedures of one's own: `shuntlab.tuning` is one.
"""

from ..registry.lookup import algorithm_class, configure
from ..registry.mixes import available_operators, choose_operators
from .analysis.fronts import ReferenceBox
from .analysis.iohprofiler import export_iohprofiler
from .analysis.results import Results
from .analysis.statistics import RankTest, paired_tests
from .bench import Bench
from .claims import NO_EVIDENCE
from .comparison import compare, open_results, report
from .reports.document import Document
from .reproduction import COMPUTED, PUBLISHED, STAND_IN, Lab, Reproduction
from .store.records import Record
from .study.description import Experiment, Study
from .study.subject import Subject
from .suites.upkeep import record
from .verification import verify

__all__ = [
    "COMPUTED",
    "NO_EVIDENCE",
    "PUBLISHED",
    "STAND_IN",
    "Bench",
    "Document",
    "Experiment",
    "Lab",
    "RankTest",
    "Record",
    "ReferenceBox",
    "Reproduction",
    "Results",
    "Study",
    "Subject",
    "algorithm_class",
    "available_operators",
    "choose_operators",
    "compare",
    "configure",
    "export_iohprofiler",
    "open_results",
    "paired_tests",
    "record",
    "report",
    "verify",
]
