"""Integer vectors with a domain for each gene, and their operators."""

from .ants import VALUES
from .crossovers import TWO_POINT, UNIFORM
from .encoding import Assignment, AssignmentData
from .moves import REASSIGN, SWAP

OPERATORS = (REASSIGN, SWAP, UNIFORM, TWO_POINT, VALUES)

__all__ = ["REASSIGN", "SWAP", "Assignment", "AssignmentData"]
