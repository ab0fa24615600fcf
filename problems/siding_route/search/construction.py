"""Routes built without search, and the lists of near places that guide it."""

import numpy as np

from shuntlab.framework import Floats, Genome, Ints
from shuntlab.operators import Permutation

NEAR_PLACES = 8


def nearest_neighbour(minutes: Floats, encoding: Permutation, receives: Floats) -> Genome:
    """Always run to the nearest site that may come next. The receiving sites come last."""
    size, data = encoding.size, encoding.data()
    waiting = np.diff(data.predecessors_at)
    genome, place = np.zeros(size, np.int64), size
    deferral = receives[:size] * (2 * minutes.max() or 1.0)
    for position in range(size):
        place = int(np.where(waiting == 0, minutes[place, :size] + deferral, np.inf).argmin())
        genome[position], waiting[place] = place, -1
        waiting[data.successors[data.successors_at[place] : data.successors_at[place + 1]]] -= 1
    return genome


def possible_arcs(encoding: Permutation) -> np.ndarray:
    """Which place can directly follow which. Rows end with the start, columns with the end."""
    size = encoding.size
    later = np.zeros((size, size), np.bool_)
    rank = np.argsort(encoding.repaired(np.arange(size)))
    pairs = encoding.precedences
    for first, second in pairs[np.argsort(-rank[pairs[:, 0]])]:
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


def nearest_places(arcs: Floats) -> Ints:
    """For each site and the start, the places that are quickest to go to."""
    size = len(arcs) - 1
    count = min(NEAR_PLACES, size)
    nearest = np.zeros((size + 1, count), np.int64)
    # Equal times are ordered at random, so that they do not all point at the same few places.
    rng = np.random.default_rng(0)
    for place, row in enumerate(arcs):
        options = rng.permutation(np.flatnonzero(row <= np.partition(row, count - 1)[count - 1]))
        options = options[np.argsort(row[options], kind="stable")[:count]]
        nearest[place] = np.resize(options[np.isfinite(row[options])], count)
    return np.where(nearest == size, size + 1, nearest)
