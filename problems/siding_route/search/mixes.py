"""Which operators a search takes unless it is told otherwise."""

from typing import NamedTuple

import numpy as np

from shuntlab.framework import Floats

# Up to so many sites the small moves do as well, and a first run need not compile the others.
_FEW_SITES = 30

# The usual moves only make short runs, which other objectives and rules may not want.
FOR_OTHER_GOALS = {"moves": "insert:3,2-opt,segment-exchange:2,drag:4,-chain,-rebuild,-reshape"}


class Kind(NamedTuple):
    """What decides how an instance is best searched."""

    sites: int
    symmetric: bool
    two_way: bool
    """Whether a quick run mostly has a quick one back."""
    precedences: bool
    mostly_tied: bool
    """Whether more than half of the sites have a precedence."""
    together: bool

    @property
    def large(self) -> bool:
        """Whether `chain` and `rebuild` pay. They are blind to the stretch of receiving sites."""
        return self.sites > _FEW_SITES and not self.together

    @property
    def pickup_and_delivery(self) -> bool:
        return self.large and self.symmetric and self.precedences

    @property
    def rigid(self) -> bool:
        """Whether hardly any long stretch can move or turn round without breaking a transfer."""
        return self.pickup_and_delivery and self.mostly_tied

    @property
    def most_removed(self) -> int:
        """About how many sites `rebuild` takes out at most, before their ties."""
        return 30 if self.rigid else 15


def is_two_way(minutes: Floats) -> bool:
    """Of the quicker half of all runs, chance alone gives every second one a quick run back."""
    quick = minutes < np.median(minutes)
    np.fill_diagonal(quick, False)
    return bool((quick & quick.T).sum() > 0.65 * quick.sum())


def _moves(kind: Kind) -> str:
    constrained = kind.precedences or kind.together
    if kind.symmetric and not constrained:
        return "near-2-opt,near-insert,near-exchange"
    if kind.pickup_and_delivery:
        return "near-exchange:8,near-2-opt,rebuild" + (",reshape:0.15" if kind.rigid else "")
    if kind.symmetric:
        return "near-exchange:6,slide,near-2-opt,near-insert"
    if constrained:
        return "slide:2,near-exchange" + (",rebuild:0.4" if kind.large else "")
    if not kind.large:
        return "near-exchange:4,slide"
    # Where the way back is like the way there, the relaxation is full of circles of two places,
    # and its reduced costs are a poor guide.
    return "near-exchange:4,slide," + ("chain:0.5" if kind.two_way else "chain:8")


def default_mixes(kind: Kind) -> dict[str, str]:
    mixes = {
        "moves": _moves(kind),
        "mutation": "2-opt,segment-exchange" if kind.symmetric else "segment-exchange",
        "destroy": "strings:3,related,worst,random,segment",
        "repair": "greedy:4,noisy:2,regret",
        "construction": "nearest" if kind.symmetric and not kind.precedences else "reduced",
    }
    if kind.pickup_and_delivery:
        mixes |= {"destroy": "tied-strings", "repair": "pairs"}
    return mixes
