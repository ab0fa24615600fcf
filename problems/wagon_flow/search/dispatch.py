"""Building hump orders train by train, for a builder, the ant, a crossover and a move.

Humping a train sooner never raises the dwell. So some optimal order is *active*: the hump never
waits for one train so long that another could have been humped meanwhile. Choosing each train from
those that could start before any other could end gives just such orders (Giffler and Thompson).
"""

import math

import numpy as np

from shuntlab.framework import Floats, Genome, Ints, Struct, kernel

from .network import Network


class Queue(Struct):
    """The trains that may be humped next are the first `count` of `waiting`."""

    network: Network
    by_release: Ints
    waiting: Ints
    rank: Ints
    count: int = 0
    admitted: int = 0
    now: float = 0.0


def empty_queue(network: Network) -> Queue:
    by_release = np.argsort(network.release[:-1], kind="stable")
    waiting, rank = np.zeros((2, len(by_release)), np.int64)
    return Queue(network=network, by_release=by_release, waiting=waiting, rank=rank)


@kernel
def first_ending(ends: Floats, moment: float) -> int:
    """The first position whose humping ends at `moment` or later; past the last if none does."""
    low, high = 0, len(ends)
    while low < high:
        middle = (low + high) // 2
        if ends[middle] >= moment:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def open_queue(queue: Queue) -> None:
    queue.count = queue.admitted = 0
    queue.now = queue.network.start


@kernel
def admit(queue: Queue) -> None:
    """Add the trains that are worth waiting for."""
    network = queue.network
    first_end = math.inf
    for index in range(queue.count):
        first_end = min(first_end, queue.now + network.hump[queue.waiting[index]])
    while queue.admitted < len(queue.by_release):
        train = queue.by_release[queue.admitted]
        if network.release[train] > first_end:
            break
        first_end = min(first_end, max(queue.now, network.release[train]) + network.hump[train])
        queue.waiting[queue.count] = train
        queue.count += 1
        queue.admitted += 1


@kernel
def take(queue: Queue, index: int) -> int:
    """Hump `waiting[index]`, and return it."""
    train = queue.waiting[index]
    queue.count -= 1
    queue.waiting[index] = queue.waiting[queue.count]
    queue.now = max(queue.now, queue.network.release[train]) + queue.network.hump[train]
    return int(train)


@kernel
def dispatch_by_rank(queue: Queue, order: Genome) -> None:
    """Fill `order` by always taking the waiting train of the lowest `rank`."""
    open_queue(queue)
    for position in range(len(queue.rank)):
        admit(queue)
        best = 0
        for index in range(1, queue.count):
            if queue.rank[queue.waiting[index]] < queue.rank[queue.waiting[best]]:
                best = index
        order[position] = take(queue, best)
