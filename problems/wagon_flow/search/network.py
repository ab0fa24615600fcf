"""The compact network through which the cars of a stage flow.

Destinations that the same outbound trains serve are one *direction*. Cars of one direction and one
weight are interchangeable once sorted, so they share a *chain*: a node for each departure that
serves the direction. From a node they board that train, or wait for the next node at the cost of
their dwell; after the last one they stay. The cars that one source puts on one chain are a *lot*.

A hump order changes no arc. It only decides each source's *reach*, the first outbound train whose
forming it is in time for, and with it the node at which each lot enters its chain.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from shuntlab.framework import Floats, InputError, Ints, Struct, kernel
from shuntlab.framework.files import TOLERANCE

from ..model import STOCK, Inbound, Outbound, Traffic
from .min_cost_flow import SINK, Graph, graph_of

MOST_NODES = 500_000


class Network(Struct):
    """Sources are the inbound trains, then the stock. Outbound trains are in departure order.

    The nodes are the sink, the outbound trains, and the chains one after another.
    """

    graph: Graph
    release: Floats
    """When a source could be humped at the earliest."""
    hump: Floats
    arrival: Floats
    weight: Floats
    forming: Floats
    listed: Ints
    """Each outbound train's place in the instance."""
    leaves: Floats
    """For each node, its train's departure; for the sink, the stage's end."""
    lots_at: Ints
    lot_cars: Ints
    lot_direction: Ints
    lot_end: Ints
    """One past the last node of the lot's chain."""
    remaining: Ints
    """For each reach and direction, how many trains are left to serve it."""
    start: float


@kernel
def reach_at(network: Network, ready: float, guess: int) -> int:
    """The first outbound train that cars sorted at `ready` can join, looking from `guess`."""
    while guess > 0 and ready - network.forming[guess - 1] < TOLERANCE:
        guess -= 1
    while guess < len(network.forming) and ready - network.forming[guess] >= TOLERANCE:
        guess += 1
    return guess


@kernel
def entry_node(network: Network, lot: int, reach: int) -> int:
    remaining = network.remaining[reach, network.lot_direction[lot]]
    return int(network.lot_end[lot] - remaining) if remaining > 0 else SINK


@dataclass(frozen=True)
class Layout:
    """A network, with what Python needs to read its flows."""

    network: Network
    sources: list[Inbound]
    departures: list[Outbound]
    lot_source: Ints
    lot_blocks: list[dict[str, int]]
    """Each lot's cars by destination."""
    node_train: Ints
    """The outbound train that a chain's node boards; -1 for the other nodes."""
    node_weight: Floats
    next_node: Ints
    """Where cars that do not board go on to."""
    earliest_reach: Ints
    """Each source's reach if it never had to wait for the hump."""

    def entries(self, reach: Ints) -> Ints:
        """The node at which each lot enters, given the reach of each source."""
        network = self.network
        remaining = network.remaining[reach[self.lot_source], network.lot_direction]
        return np.where(remaining > 0, network.lot_end - remaining, SINK)

    def supplies(self, reach: Ints) -> Ints:
        """How many cars enter at each node."""
        cars = np.bincount(self.entries(reach), self.network.lot_cars, len(self.node_train))
        return cars.astype(np.int64)

    def boarding(self, room: Ints) -> Ints:
        """How many cars board at each node, in the flow that leaves this room on the arcs."""
        graph, nodes = self.network.graph, np.flatnonzero(self.node_train >= 0)
        cars = np.zeros(len(self.node_train), np.int64)
        cars[nodes] = room[graph.mate[graph.arcs_at[nodes]]]
        return cars


def lay_out(yard: Traffic) -> Layout:
    start, end = yard.stage
    sources = _sources(yard)
    departures = sorted(yard.outbound, key=lambda train: train.departure)
    forming = _forming_starts(departures)
    release = np.array([max(start, source.arrival + source.inspect) for source in sources])
    hump = np.array([source.hump for source in sources])
    earliest = ((release + hump)[:, None] - forming >= TOLERANCE).sum(axis=1)
    direction_of, serves = _directions(sources, departures)
    remaining = np.zeros((len(departures) + 1, len(serves)), np.int64)
    remaining[:-1] = serves.T[::-1].cumsum(axis=0)[::-1]

    lots: dict[tuple[int, int], dict[str, int]] = defaultdict(dict)
    for number, source in enumerate(sources):
        for destination, cars in source.cars.items():
            if cars:
                lots[number, direction_of[destination]][destination] = cars
    # A chain begins at the first train that any of its lots could ever join.
    lengths: Counter[tuple[float, int]] = Counter()
    for number, direction in lots:
        chain = sources[number].weight, direction
        lengths[chain] = max(lengths[chain], int(remaining[earliest[number], direction]))
    first_node = 1 + len(departures)
    if (nodes := first_node + lengths.total()) > MOST_NODES:
        cause = f"the flow network has {nodes} nodes, above the limit of {MOST_NODES}"
        raise InputError(f"{cause}; fewer distinct weights make it smaller", "inbound")

    node_train, node_weight = np.full(nodes, -1), np.zeros(nodes)
    next_node = np.arange(1, nodes + 1)
    next_node[:first_node] = SINK
    chain_end, node = {}, first_node
    for (weight, direction), length in lengths.items():
        node = chain_end[weight, direction] = node + length
        if length:
            node_train[node - length : node] = np.flatnonzero(serves[direction])[-length:]
            node_weight[node - length : node] = weight
            next_node[node - 1] = SINK
    leaves = np.minimum(end, [end, *(train.departure for train in departures)])
    leaves = np.concatenate([leaves, leaves[1 + node_train[first_node:]]])
    lot_source = np.array([number for number, _ in lots], np.int64)
    lot_cars = np.array([sum(blocks.values()) for blocks in lots.values()], np.int64)
    waiting = node_weight * (leaves[next_node] - leaves)
    network = Network(
        graph=_graph(departures, node_train, next_node, waiting, int(lot_cars.sum())),
        release=release,
        hump=hump,
        arrival=np.array([source.arrival for source in sources]),
        weight=np.array([source.weight for source in sources]),
        forming=forming,
        listed=np.argsort([train.departure for train in yard.outbound], kind="stable"),
        leaves=leaves,
        lots_at=np.searchsorted(lot_source, np.arange(len(sources) + 1)),
        lot_cars=lot_cars,
        lot_direction=np.array([direction for _, direction in lots], np.int64),
        lot_end=np.array([chain_end[sources[n].weight, d] for n, d in lots], np.int64),
        remaining=remaining,
        start=start,
    )
    return Layout(
        network=network,
        sources=sources,
        departures=departures,
        lot_source=lot_source,
        lot_blocks=list(lots.values()),
        node_train=node_train,
        node_weight=node_weight,
        next_node=next_node,
        earliest_reach=earliest,
    )


def _sources(yard: Traffic) -> list[Inbound]:
    stock = Inbound(id=STOCK, arrival=yard.stage[0], inspect=0, hump=0, cars=yard.stock)
    # A genome needs a gene, so a stage without arrivals humps an empty stand-in.
    return [*(yard.inbound or [stock.model_copy(update={"cars": {}})]), stock]


def _forming_starts(departures: list[Outbound]) -> Floats:
    starts = np.full(len(departures) + 1, np.inf)
    for number in range(len(departures) - 1, -1, -1):
        train = departures[number]
        starts[number] = min(train.departure - train.inspect, starts[number + 1]) - train.marshal
    return starts[:-1]


def _directions(sources: list[Inbound], departures: list[Outbound]) -> tuple[dict[str, int], Ints]:
    """Each destination's direction, and a row for each direction with 1 for its trains."""
    trains: dict[str, list[int]] = {name: [] for source in sources for name in source.cars}
    for number, train in enumerate(departures):
        for destination in trains.keys() & train.destinations if train.max_cars else ():
            trains[destination].append(number)
    directions: dict[tuple[int, ...], int] = {}
    direction_of = {
        name: directions.setdefault(tuple(serving), len(directions))
        for name, serving in trains.items()
    }
    serves = np.zeros((len(directions), len(departures)), np.int64)
    for serving, direction in directions.items():
        serves[direction, list(serving)] = 1
    return direction_of, serves


def _graph(
    departures: list[Outbound], node_train: Ints, next_node: Ints, waiting: Floats, cars: int
) -> Graph:
    """A chain node's first arc boards its train, which `Layout.boarding` relies on."""
    trains, chains = np.arange(1, len(departures) + 1), np.flatnonzero(node_train >= 0)
    limits = np.array([train.max_cars for train in departures], np.int64)
    return graph_of(
        len(node_train),
        tails=np.concatenate([trains, chains, chains]),
        heads=np.concatenate([next_node[trains], 1 + node_train[chains], next_node[chains]]),
        costs=np.concatenate([np.zeros(len(trains) + len(chains)), waiting[chains]]),
        # More than all cars, so that these arcs never fill.
        capacities=np.concatenate([limits, np.full(2 * len(chains), cars + 1)]),
    )
