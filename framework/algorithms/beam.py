"""Iterative beam search with dominance (Libralesso, Bouhassoun, Cambazard and Jost, 2020)."""

import math

import numpy as np

from shuntlab.framework import (
    Algorithm,
    Builder,
    Floats,
    Integer,
    Ints,
    NotApplicableError,
    Operators,
    Real,
    Run,
    Space,
    kernel,
)

# Dominance removes some children, so more are made than the beam holds.
_SURPLUS = 2
_MOST_CELLS = 2 * 10**7


@kernel
def price_children(
    builder: Builder, space: Space, beam: Ints, incumbent: float, bounds: Floats
) -> float:
    """Fill a row of `bounds` for each node, score complete ones, and return the best objective."""
    for node in range(len(beam)):
        if not builder.running():
            break
        builder.restore(beam[node])
        count, bound = builder.options(), builder.bound()
        for option in range(count):
            bounds[node, option] = bound + builder.costs[option]
        if count == 0 and bound < incumbent:
            space.evaluate(builder.genome)
            incumbent = min(incumbent, space.objective if space.violation == 0 else math.inf)
    return incumbent


@kernel
def make_children(builder: Builder, parents: Ints, options: Ints, first: int, keys: Ints) -> None:
    """Save the children in the slots from `first` on. Those of one parent come together."""
    for child in range(len(parents)):
        builder.restore(parents[child])
        if child == 0 or parents[child] != parents[child - 1]:
            if not builder.running():
                return
            builder.options()
        builder.extend(options[child])
        builder.save(first + child)
        keys[child] = builder.key() if builder.has_key else child


def lowest(values: Floats, count: int) -> Ints:
    """The indexes of the `count` lowest values, in their order, without sorting the rest."""
    limit = np.partition(values, count)[count] if count < len(values) else math.inf
    kept = np.flatnonzero(values <= limit)
    return kept[np.argsort(values[kept], kind="stable")[:count]]


def sweep(builder: Builder, space: Space, width: int, incumbent: float) -> tuple[float, bool]:
    """One beam search. Returns the best objective, and whether the width ever cut a node off."""
    builder.save(0)
    beam, first, cut = np.zeros(1, np.int64), 0, False
    while len(beam) and builder.running():
        bounds = np.full((len(beam), len(builder.costs)), math.inf)
        incumbent = price_children(builder, space, beam, incumbent, bounds)
        children = np.flatnonzero(bounds < incumbent)
        ranked = children[lowest(bounds.ravel()[children], _SURPLUS * width)]
        made = np.sort(ranked)
        # Each level takes the half of the slots that the last one left free.
        first, keys = _SURPLUS * width - first, np.zeros(len(made), np.int64)
        nodes, options = np.divmod(made, bounds.shape[1])
        make_children(builder, beam[nodes], options, first, keys)
        by_rank = np.searchsorted(made, ranked)
        undominated = by_rank[np.sort(np.unique(keys[by_rank], return_index=True)[1])]
        cut |= len(made) < len(children) or len(undominated) > width
        beam = first + undominated[:width]
    return incumbent, cut


class Beam(Algorithm):
    """Beam searches of growing width, led by the problem's bound on partial solutions."""

    name = "beam"

    construction = Operators("construction", help="the steps, with their bound")
    width = Integer(1, minimum=1, tune=(1, 1000), log=True, help="width of the first search")
    growth = Real(
        2.0, minimum=1.01, maximum=100, tune=(1.2, 8.0), help="how much wider each next one is"
    )

    def search(self, run: Run) -> None:
        builder, space = run.builder(self.construction), run.space()
        if not builder.has_bound:
            raise NotApplicableError(
                "beam needs a bound on partial solutions, and this problem's construction has none"
            )
        space.evaluate(run.initial())
        incumbent = space.objective if space.violation == 0 else math.inf
        widest = max(1, _MOST_CELLS // (2 * _SURPLUS * (run.encoding.size + len(builder.costs))))
        width, cut = min(self.width, widest), True
        while cut and run.running():
            run.report(width=width)
            run.note(width=width)
            builder = run.builder(self.construction, slots=2 * _SURPLUS * width)
            incumbent, cut = sweep(builder, space, width, incumbent)
            cut &= width < widest
            width = min(widest, math.ceil(width * self.growth))
