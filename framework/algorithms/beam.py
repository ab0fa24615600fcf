"""Iterative beam search with dominance (Libralesso, Bouhassoun, Cambazard and Jost, 2020)."""

import math
from typing import NamedTuple

import numpy as np

from shuntlab.framework import (
    Algorithm,
    Builder,
    Flags,
    Floats,
    Integer,
    Ints,
    NotApplicableError,
    Operators,
    Real,
    Run,
    Space,
    Struct,
    kernel,
)

# Dominance removes some children, so more are ranked than the beam holds.
_SURPLUS = 3
_MOST_CELLS = 4 * 10**7
# The share of the budget by which a search is to be over, since an unfinished one finds nothing.
_DEADLINE = 0.97


class Level(Struct):
    """The children of one level's nodes, priced but not yet made."""

    bounds: Floats
    origins: Ints
    """The parent's slot times the most options that a step has, plus the option."""
    incumbent: float
    nodes: int = 0
    children: int = 0


@kernel
def add_node(builder: Builder, space: Space, level: Level, slot: int) -> None:
    """Save the builder's partial solution and price its children, or score it if it is complete."""
    count, bound = builder.options(), builder.bound()
    builder.save(slot)
    level.nodes += 1
    for option in range(count):
        if bound + builder.costs[option] < level.incumbent:
            level.bounds[level.children] = bound + builder.costs[option]
            level.origins[level.children] = slot * len(builder.costs) + option
            level.children += 1
    if count == 0 and bound < level.incumbent:
        space.evaluate(builder.genome)
        if space.violation == 0:
            level.incumbent = min(level.incumbent, space.objective)


@kernel
def is_new(key: int, keys: Ints, taken: Flags) -> bool:
    """Enter a key into a hash table that has room for it."""
    at = key % len(keys)
    while taken[at] and keys[at] != key:
        at = (at + 1) % len(keys)
    new = not taken[at]
    keys[at], taken[at] = key, True
    return new


@kernel
def make_level(
    builder: Builder,
    space: Space,
    level: Level,
    origins: Ints,
    slots: Ints,
    keys: Ints,
    taken: Flags,
) -> int:
    """Make children, best first, until the undominated ones fill the slots. Returns how many."""
    level.nodes = level.children = 0
    for made in range(len(origins)):
        if level.nodes == len(slots) or not builder.running():
            return made
        builder.restore(origins[made] // len(builder.costs))
        builder.options()
        builder.extend(origins[made] % len(builder.costs))
        if not builder.has_key or is_new(builder.key(), keys, taken):
            add_node(builder, space, level, slots[level.nodes])
    return len(origins)


def lowest(values: Floats, count: int) -> Ints:
    """The indexes of the `count` lowest values, in their order, without sorting the rest."""
    limit = np.partition(values, count)[count] if count < len(values) else math.inf
    kept = np.flatnonzero(values <= limit)
    return kept[np.argsort(values[kept], kind="stable")[:count]]


class Sweep(NamedTuple):
    incumbent: float
    depth: int
    cut: bool
    """Whether a node was dropped for want of room."""
    hurried: bool
    """Whether the budget made it narrower."""


def sweep(builder: Builder, space: Space, width: int, incumbent: float, deepest: int) -> Sweep:
    """One beam search, which narrows if the budget would not last for `deepest` levels."""
    room = width * len(builder.costs)
    level = Level(bounds=np.empty(room), origins=np.empty(room, np.int64), incumbent=incumbent)
    add_node(builder, space, level, 0)
    halves, keys = np.arange(2 * width).reshape(2, width), np.zeros(4 * width + 1, np.int64)
    depth, cut, hurried = 0, False, False
    spent = nodes = 0.0
    while level.children and builder.running():
        began, children, affordable = builder.progress(), level.children, width
        if spent > 0 and depth < deepest:
            affordable = max(1, int((_DEADLINE - began) / (deepest - depth) * nodes / spent))
        hurried |= affordable < min(width, children)
        depth += 1
        slots = halves[depth % 2, :affordable]
        origins = level.origins[lowest(level.bounds[:children], _SURPLUS * len(slots))]
        taken = np.zeros(len(keys), np.bool_)
        cut |= make_level(builder, space, level, origins, slots, keys, taken) < children
        # What a node costs changes with the depth, so the latest levels count most.
        spent, nodes = 0.9 * spent + builder.progress() - began, 0.9 * nodes + level.nodes
    return Sweep(level.incumbent, depth, cut, hurried)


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
                " for this objective"
            )
        space.evaluate(run.initial())
        incumbent = space.objective if space.violation == 0 else math.inf
        widest = max(1, _MOST_CELLS // (2 * (run.encoding.size + len(builder.costs))))
        width, deepest = min(self.width, widest), 0
        while run.running():
            run.report(width=width)
            run.note(width=width)
            builder, began = run.builder(self.construction, slots=2 * width), run.progress
            incumbent, depth, cut, hurried = sweep(builder, space, width, incumbent, deepest)
            run.count_iteration()
            if not cut or width == widest or (hurried and run.progress > 0.5):
                break
            deepest, growth = max(deepest, depth), self.growth
            # If two more searches do not fit, one gets all that is left.
            fitting = (1 - run.progress) / max(1e-12, run.progress - began)
            if fitting < growth + growth**2:
                growth = max(growth, fitting)
            width = min(widest, math.ceil(width * growth))
