"""Permutations with optional precedences, and the operators that keep them."""

from .ants import ARCS, POSITIONS
from .crossovers import ORDER, PARTIALLY_MAPPED, PRECEDENCE_PRESERVING
from .encoding import Permutation, PermutationData, repair
from .moves import INSERT, SEGMENT_EXCHANGE, SWAP, TWO_OPT
from .rebuilding import APPEND, REPAIRS, WORST

OPERATORS = (
    SWAP,
    INSERT,
    TWO_OPT,
    SEGMENT_EXCHANGE,
    ORDER,
    PARTIALLY_MAPPED,
    PRECEDENCE_PRESERVING,
    ARCS,
    POSITIONS,
    WORST,
    *REPAIRS,
    APPEND,
)

__all__ = [
    "INSERT",
    "SEGMENT_EXCHANGE",
    "SWAP",
    "TWO_OPT",
    "Permutation",
    "PermutationData",
    "repair",
]
