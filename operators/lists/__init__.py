"""Items on several ordered lists, and their generic operators."""

from .breeding import ARCS, WHOLE_LISTS
from .encoding import Lists
from .moves import MOVES
from .rebuilding import INSERTION, REPAIRS, STRINGS

OPERATORS = (*MOVES, WHOLE_LISTS, ARCS, STRINGS, *REPAIRS, INSERTION)

__all__ = ["Lists"]
