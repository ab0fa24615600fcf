"""Integer vectors with a domain for each gene, and their operators."""

from .ants import VALUES
from .crossovers import TWO_POINT, UNIFORM
from .domains import AssignmentData
from .encoding import Assignment
from .moves import REASSIGN, STEP, SWAP
from .rebuilding import GENE_BY_GENE, RELATED, REPAIRS, WORST

OPERATORS = (
    REASSIGN,
    SWAP,
    STEP,
    UNIFORM,
    TWO_POINT,
    VALUES,
    RELATED,
    WORST,
    *REPAIRS,
    GENE_BY_GENE,
)

__all__ = ["REASSIGN", "STEP", "SWAP", "VALUES", "Assignment", "AssignmentData"]
