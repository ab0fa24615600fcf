"""Integer vectors with a domain for each gene, and their operators."""

from .ants import VALUES
from .crossovers import TWO_POINT, UNIFORM
from .encoding import Assignment, AssignmentData
from .moves import REASSIGN, SWAP
from .rebuilding import GENE_BY_GENE, RELATED, REPAIRS, WORST

OPERATORS = (REASSIGN, SWAP, UNIFORM, TWO_POINT, VALUES, RELATED, WORST, *REPAIRS, GENE_BY_GENE)

__all__ = ["REASSIGN", "SWAP", "VALUES", "Assignment", "AssignmentData"]
