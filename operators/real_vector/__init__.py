"""Vectors of real numbers between bounds, and their operators."""

from .breeding import BLEND, INTERVALS, UNIFORM
from .encoding import RealVector, RealVectorData
from .moves import DRIFT, NUDGE
from .rebuilding import GENE_BY_GENE, REPAIRS

OPERATORS = (NUDGE, DRIFT, BLEND, UNIFORM, INTERVALS, *REPAIRS, GENE_BY_GENE)

__all__ = ["DRIFT", "NUDGE", "RealVector", "RealVectorData"]
