"""Hump orders from simple rules or step by step, and the allocation that goes with an order."""

import heapq
from collections import defaultdict, deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from shuntlab.framework import (
    Construction,
    Floats,
    Genome,
    Ints,
    Partial,
    Probe,
    Random,
    Struct,
    kernel,
)
from shuntlab.operators.permutation import POSITIONS

from .dispatch import Queue, admit, open_queue, take
from .min_cost_flow import SINK, empty_flow
from .network import Layout
from .scoring import allocate, find_reach, score, stage_data

Blocks = deque[tuple[str, str, int]]
"""Sorted cars in their order: each block's source, destination and cars."""

# In evaluations: one option, and scoring one train of the finished order from scratch.
_OPTION, _TRAIN = 1 / 200, 1 / 4


def arrival_order(layout: Layout) -> Genome:
    """First come, first humped; ties as listed."""
    return np.argsort(layout.network.arrival[:-1], kind="stable")


def urgency(layout: Layout) -> Floats:
    """For each inbound train, the weight of its cars that could leave, for each minute of hump."""
    network = layout.network
    may_leave = layout.entries(layout.earliest_reach) != SINK
    cars = np.bincount(layout.lot_source, network.lot_cars * may_leave, len(layout.sources))
    shortest = float(network.hump.max()) / 1000 or 1.0
    return (network.weight * cars / np.maximum(network.hump, shortest))[:-1]


def urgent_first(layout: Layout) -> Genome:
    """Whenever the hump is free, the most urgent of the inspected trains."""
    network, urgent = layout.network, urgency(layout)
    coming = deque(np.argsort(network.release[:-1], kind="stable").tolist())
    waiting: list[tuple[float, int]] = []
    order, now = [], network.start
    while coming or waiting:
        if not waiting:
            now = max(now, network.release[coming[0]])
        while coming and network.release[coming[0]] <= now:
            heapq.heappush(waiting, (-urgent[coming[0]], coming.popleft()))
        order.append(heapq.heappop(waiting)[1])
        now += network.hump[order[-1]]
    return np.array(order, np.int64)


class Steps(Struct):
    queue: Queue
    urgency: Floats


@kernel
def _store(queue: Queue, partial: Partial, humped: int) -> None:
    """Keep the queue in the partial order: its waiting trains stand behind the humped ones."""
    admit(queue)
    for index in range(queue.count):
        partial.genome[humped + index] = queue.waiting[index]
    partial.ints[0], partial.floats[0] = queue.count, queue.now


@kernel
def begin(steps: Steps, partial: Partial, rng: Random) -> None:
    open_queue(steps.queue)
    _store(steps.queue, partial, 0)


@kernel
def options(steps: Steps, partial: Partial, probe: Probe, choices: Ints, costs: Floats) -> int:
    network, count = steps.queue.network, partial.ints[0]
    for index in range(count):
        train = partial.genome[partial.steps + index]
        idle = max(0.0, network.release[train] - partial.floats[0])
        used = network.hump[train] / (network.hump[train] + idle) if idle > 0 else 1.0
        choices[index], costs[index] = index, -steps.urgency[train] * used * used
    probe.charge(_OPTION * count if count else _TRAIN * len(partial.genome))
    return int(count)


@kernel
def extend(steps: Steps, partial: Partial, choice: int) -> None:
    queue = steps.queue
    queue.count, queue.now = partial.ints[0], partial.floats[0]
    queue.admitted = partial.steps + queue.count
    for index in range(queue.count):
        queue.waiting[index] = partial.genome[partial.steps + index]
    partial.genome[partial.steps] = take(queue, choice)
    _store(queue, partial, partial.steps + 1)


@kernel
def cell(_: Steps, partial: Partial, choice: int) -> int:
    """The trails are on (position, train)."""
    return int(partial.steps * len(partial.genome) + partial.genome[partial.steps + choice])


DISPATCHING = Construction(
    "dispatch",
    lambda encoding: (1, 1, encoding.size),
    begin,
    options,
    extend,
    trails=POSITIONS.shape,
    cell=cell,
    cells=POSITIONS.cells,
    help="chooses among the trains that are worth waiting for, by urgency and the hump's idle time",
)


def reach_of(layout: Layout, genome: Genome) -> Ints:
    reach = np.zeros(len(layout.sources), np.int64)
    find_reach(layout.network, genome, reach)
    return reach


def best_boarding(layout: Layout, reach: Ints) -> tuple[float, Ints]:
    """The least dwell for these reaches, and the cars that then board at each node."""
    flow = empty_flow(layout.network.graph)
    dwell = allocate(layout.network, reach, flow)
    return dwell, layout.boarding(flow.room)


def best_allocation(layout: Layout, genome: Genome) -> list[dict[str, Any]]:
    """An optimal allocation, in which the cars of each chain leave in the order of humping."""
    data = stage_data(layout.network)
    score(data, genome)
    reach, boarding = data.fresh_reach, layout.boarding(data.fresh.room)
    lots_at, chain_of = layout.network.lots_at, layout.network.lot_end.tolist()
    entries = layout.entries(reach)
    queues: dict[int, Blocks] = defaultdict(deque)
    for source in [len(genome), *genome.tolist()]:
        for lot in range(lots_at[source], lots_at[source + 1]):
            if entries[lot] != SINK:
                name, blocks = layout.sources[source].id, layout.lot_blocks[lot].items()
                queues[chain_of[lot]].extend((name, *block) for block in blocks)
    chain_ends = np.unique(layout.network.lot_end)
    nodes = np.flatnonzero(boarding)
    rows: list[dict[str, Any]] = []
    for node in nodes[np.argsort(layout.node_train[nodes], kind="stable")]:
        queue = queues[int(chain_ends[np.searchsorted(chain_ends, node, "right")])]
        rows += load_train(layout.departures[layout.node_train[node]].id, boarding[node], queue)
    return rows


def load_train(train: str, wanted: int, queue: Blocks) -> Iterator[dict[str, Any]]:
    """The rows of an allocation that put the first `wanted` cars of the queue on a train."""
    while wanted:
        source, destination, cars = queue.popleft()
        if cars > wanted:
            queue.appendleft((source, destination, cars - wanted))
            cars = wanted
        yield {"from": source, "to": train, "destination": destination, "cars": int(cars)}
        wanted -= cars
