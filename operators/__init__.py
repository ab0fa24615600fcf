"""The built-in encodings, and parts for operators. The operators arrive through the plugin hook."""

from typing import TYPE_CHECKING

__all__ = [
    "Assignment",
    "Lists",
    "Permutation",
    "Product",
    "RealVector",
    "StepProblem",
    "Steps",
    "draw_positions",
    "insertion_repairs",
    "keep_lowest",
    "list_changes",
    "nth_pair",
    "pair_count",
    "roulette",
    "with_scratch",
]

_HOMES = (
    "assignment",
    "permutation",
    "product",
    "real_vector",
    "changes",
    "insertion",
    "removal",
    "pairs",
    "scratch",
    "weighted_draw",
    "lists",
    "steps",
)

if TYPE_CHECKING:
    from .assignment import Assignment
    from .changes import list_changes
    from .insertion import insertion_repairs
    from .lists import Lists
    from .pairs import nth_pair, pair_count
    from .permutation import Permutation
    from .product import Product
    from .real_vector import RealVector
    from .removal import draw_positions, keep_lowest
    from .scratch import with_scratch
    from .steps import StepProblem, Steps
    from .weighted_draw import roulette
else:
    # Imported on first use: plugin discovery passes through this package, and must stay quick.
    def __getattr__(name: str) -> object:
        from importlib import import_module

        for home in _HOMES if name in __all__ else ():
            if name in (members := vars(import_module(f"{__name__}.{home}"))):
                return members[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
