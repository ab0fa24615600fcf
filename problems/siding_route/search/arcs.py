"""Which runs a route can hold, and which of them are worth trying."""

from collections import defaultdict
from graphlib import TopologicalSorter

import numpy as np

from shuntlab.framework import Floats, Ints
from shuntlab.operators import Permutation

NEAR_PLACES = 8
_MOST_ASSIGNED = 1500
_MOST_ROUNDS = 100


def possible_arcs(encoding: Permutation) -> np.ndarray:
    """Which place can directly follow which. Rows end with the start, columns with the end."""
    size = encoding.size
    later = np.zeros((size, size), np.bool_)
    pairs, successors = encoding.precedences, defaultdict(list)
    for first, second in pairs.tolist():
        successors[first].append(second)
    for first in TopologicalSorter(successors).static_order():  # The last sites come first.
        for second in successors.get(first, ()):
            later[first] |= later[second]
            later[first, second] = True
    possible = np.ones((size + 1, size + 1), np.bool_)
    possible[:size, :size] = ~later & ~later.T
    possible[pairs[:, 0], pairs[:, 1]] = True
    possible[size, :size], possible[:size, size] = ~later.any(axis=0), ~later.any(axis=1)
    np.fill_diagonal(possible, False)
    return possible


def arc_minutes(minutes: Floats, encoding: Permutation) -> Floats:
    """Run times in the shape of `possible_arcs`, infinite where an arc is not possible."""
    size = encoding.size
    return np.where(possible_arcs(encoding), np.delete(minutes[:-1], size, axis=1), np.inf)


def nearest_places(arcs: Floats, count: int = NEAR_PLACES) -> Ints:
    """For each site and the start, the places that are quickest to go to."""
    size = len(arcs) - 1
    count = min(count, size)
    nearest = np.zeros((size + 1, count), np.int64)
    # Equal times are ordered at random, so that they do not all point at the same few places.
    rng = np.random.default_rng(0)
    for place, row in enumerate(arcs):
        options = rng.permutation(np.flatnonzero(row <= np.partition(row, count - 1)[count - 1]))
        options = options[np.argsort(row[options], kind="stable")[:count]]
        nearest[place] = np.resize(options[np.isfinite(row[options])], count)
    return np.where(nearest == size, size + 1, nearest)


def least_charges(arcs: Floats) -> tuple[Floats, Floats]:
    """Minutes for leaving each place and for entering each, which together exceed no run.

    A route leaves and enters each place once, so their sum is a bound. They are the duals of the
    assignment relaxation, or in a large instance the least run into each place and then out of it.
    """
    entering = arcs.min(axis=0)
    if len(arcs) <= _MOST_ASSIGNED:
        from scipy.optimize import linear_sum_assignment

        rows, columns = linear_sum_assignment(arcs)
        # Bellman and Ford's rounds. Stopping early only weakens the bound.
        for _ in range(_MOST_ROUNDS):
            leaving = arcs[rows, columns] - entering[columns]
            before, entering = entering, np.minimum(entering, (arcs - leaving[:, None]).min(axis=0))
            if np.array_equal(before, entering):
                break
    return (arcs - entering).min(axis=1), entering
