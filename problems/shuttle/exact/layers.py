"""The states of the exact search, in one layer for each number of cars that have left.

A state is `places`, the next car of each lane and then each locomotive's station, with `times`,
when each locomotive is free and then the latest departure. Only the layers that one trip can span
are in memory. A layer that outgrows the width drops the states with the highest bounds.
"""

import math

import numpy as np

from shuntlab.framework import Floats, Genome, Ints, Struct, kernel

from ..search.network import Network
from ..search.replanning.states import threshold

_LAYER_BYTES = 220_000_000
_MOST_TRIPS = 16_000_000


class Layers(Struct):
    """Layer `k` lives in row `k % len(sizes)`. The state to be added is in the `new_` fields."""

    width: int
    places: Genome
    times: Floats
    delays: Floats
    bounds: Floats
    """Infinite for a state that another has made needless."""
    arrivals: Genome
    """How a state was reached: the parent's row in `trips`, the branch, and the cars."""
    sizes: Ints
    cutoffs: Floats
    buckets: Genome
    chains: Genome
    salts: Ints
    trips: Genome
    """The `arrivals` of every state that was expanded."""
    new_places: Genome
    new_times: Floats
    least_dropped: float = math.inf
    expanded: int = 0


def greatest_width(network: Network) -> int:
    fleet = len(network.homes)
    state_bytes = 2 * (len(network.origin) + fleet) + 8 * (fleet + 1) + 36
    by_layers = _LAYER_BYTES // (2 * state_bytes * (network.capacity + 1))
    return max(1, min(by_layers, _MOST_TRIPS // len(network.release)))


def new_layers(network: Network, width: int) -> Layers:
    fleet = len(network.homes)
    shape, places = (network.capacity + 1, 2 * width), len(network.origin) + fleet
    return Layers(
        width=width,
        places=np.zeros((*shape, places), np.int16),
        times=np.zeros((*shape, fleet + 1)),
        delays=np.zeros(shape),
        bounds=np.zeros(shape),
        arrivals=np.zeros((*shape, 3), np.int32),
        sizes=np.zeros(shape[0], np.int64),
        cutoffs=np.full(shape[0], math.inf),
        buckets=np.full(shape, -1, np.int32),
        chains=np.zeros(shape, np.int32),
        salts=np.random.default_rng(0).integers(2**31, size=places),
        trips=np.zeros((width * len(network.release) + 1, 3), np.int32),
        new_places=np.zeros(places, np.int16),
        new_times=np.zeros(fleet + 1),
    )


@kernel
def _bucket(layers: Layers, places: Genome) -> int:
    key = 0
    for index in range(len(places)):
        key += layers.salts[index] * places[index]
    return int(key % layers.buckets.shape[1])


@kernel
def _link(layers: Layers, row: int, state: int, bucket: int) -> None:
    layers.chains[row, state] = layers.buckets[row, bucket]
    layers.buckets[row, bucket] = state


@kernel
def _unlink_all(layers: Layers, row: int) -> None:
    for bucket in range(layers.buckets.shape[1]):
        layers.buckets[row, bucket] = -1


@kernel
def clear(layers: Layers, row: int) -> None:
    if layers.sizes[row] > 0:
        _unlink_all(layers, row)
    layers.sizes[row], layers.cutoffs[row] = 0, math.inf


@kernel
def narrow(layers: Layers, row: int) -> None:
    """Keep at most `width` states of a layer."""
    size, kept = layers.sizes[row], 0
    if size <= layers.width:
        return
    low, high, below = threshold(layers.bounds[row, :size], layers.width)
    ties = layers.width - below
    _unlink_all(layers, row)
    for state in range(size):
        bound = layers.bounds[row, state]
        if bound > high or (bound >= low and ties == 0):
            layers.least_dropped = min(layers.least_dropped, bound)
            if bound < math.inf:
                layers.cutoffs[row] = min(layers.cutoffs[row], high)
            continue
        ties -= 1 if bound >= low else 0
        layers.bounds[row, kept], layers.delays[row, kept] = bound, layers.delays[row, state]
        _store(layers, row, kept, layers.places[row, state], layers.times[row, state])
        for index in range(3):
            layers.arrivals[row, kept, index] = layers.arrivals[row, state, index]
        _link(layers, row, kept, _bucket(layers, layers.places[row, kept]))
        kept += 1
    layers.sizes[row] = kept


@kernel
def _store(layers: Layers, row: int, state: int, places: Genome, times: Floats) -> None:
    for index in range(len(places)):
        layers.places[row, state, index] = places[index]
    for index in range(len(times)):
        layers.times[row, state, index] = times[index]


@kernel
def _same(one: Genome, other: Genome) -> bool:
    index = 0
    while index < len(one) and one[index] == other[index]:
        index += 1
    return index == len(one)


@kernel
def add(layers: Layers, row: int, delay: float, bound: float, cars_left: int) -> int:
    """Add the new state, and return its index, or -1 if it is dropped or needless.

    Of two states with the same places, one is needless if the other could copy its future, late by
    their greatest difference in time, and still have no more delay.
    """
    if bound >= layers.cutoffs[row]:
        layers.least_dropped = min(layers.least_dropped, bound)
        return -1
    if layers.sizes[row] == 2 * layers.width:
        narrow(layers, row)
    bucket, state = _bucket(layers, layers.new_places), -1
    rival = int(layers.buckets[row, bucket])
    while rival >= 0:
        alive = layers.bounds[row, rival] < math.inf
        if alive and _same(layers.places[row, rival], layers.new_places):
            ahead = behind = 0.0
            for index in range(len(layers.new_times)):
                lead = layers.times[row, rival, index] - layers.new_times[index]
                ahead, behind = max(ahead, lead), max(behind, -lead)
            if state < 0 and layers.delays[row, rival] + cars_left * ahead <= delay:
                return -1
            if delay + cars_left * behind <= layers.delays[row, rival]:
                layers.bounds[row, rival], state = math.inf, rival
        rival = int(layers.chains[row, rival])
    if state < 0:
        state = layers.sizes[row]
        layers.sizes[row] += 1
        _link(layers, row, state, bucket)
    layers.delays[row, state], layers.bounds[row, state] = delay, bound
    _store(layers, row, state, layers.new_places, layers.new_times)
    return state
