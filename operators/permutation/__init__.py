"""Permutations with optional precedences, and the operators that keep them."""

from .ants import ARCS, POSITIONS, TOUR, TWO_WAY_TOUR
from .crossovers import ORDER, PARTIALLY_MAPPED, PRECEDENCE_PRESERVING
from .encoding import Permutation, PermutationData, repair, shift
from .moves import (
    INSERT,
    SEGMENT_EXCHANGE,
    SWAP,
    TWO_OPT,
    apply_exchange,
    apply_swap,
    free_run,
    reverse,
    reversible_end,
)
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
    TOUR,
    TWO_WAY_TOUR,
    POSITIONS,
    WORST,
    *REPAIRS,
    APPEND,
)

__all__ = [
    "INSERT",
    "POSITIONS",
    "SEGMENT_EXCHANGE",
    "SWAP",
    "TWO_OPT",
    "Permutation",
    "PermutationData",
    "apply_exchange",
    "apply_swap",
    "free_run",
    "repair",
    "reverse",
    "reversible_end",
    "shift",
]
