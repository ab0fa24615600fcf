"""What the precedences tie a site to."""

from shuntlab.framework import Flags, Ints, Random, kernel
from shuntlab.operators.permutation import PermutationData


@kernel
def draw_tie(order: PermutationData, site: int, rng: Random) -> int:
    """A site that must come just before or after this one, or -1."""
    sources = order.predecessors_at[site + 1] - order.predecessors_at[site]
    ties = sources + order.successors_at[site + 1] - order.successors_at[site]
    if ties == 0:
        return -1
    tie = rng.integers(ties)
    if tie < sources:
        return int(order.predecessors[order.predecessors_at[site] + tie])
    return int(order.successors[order.successors_at[site] + tie - sources])


@kernel
def nearest_tie(
    order: PermutationData, waiting: Flags, rank: Ints, site: int, step: int
) -> tuple[int, int]:
    """The nearest place of a partial route that must follow (step 1) or precede (-1) a site.

    Precedences also hold by way of sites that are waiting. It returns how many it looked at too.
    """
    links_at = order.successors_at if step > 0 else order.predecessors_at
    links = order.successors if step > 0 else order.predecessors
    nearest, looked = len(order.marks) + (step > 0), 0
    order.stamp += 1
    order.spare[0], pending = site, 1
    while pending > 0:
        pending -= 1
        site = order.spare[pending]
        for link in range(links_at[site], links_at[site + 1]):
            other, looked = links[link], looked + 1
            if not waiting[other]:
                nearest = other if step * rank[other] < step * rank[nearest] else nearest
            elif order.marks[other] != order.stamp:
                order.marks[other], order.spare[pending] = order.stamp, other
                pending += 1
    return nearest, looked
