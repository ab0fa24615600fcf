"""Minimum-cost flow by successive shortest paths, able to repair an optimum and to undo that.

Node prices prove the flow optimal: no arc with room has a negative `cost + price[head] -
price[tail]`. A change of supplies leaves that true, so only the new surpluses and shortages need
routing. The sink takes or gives any amount, so no search passes through it and each stays local.
"""

import math
from typing import Annotated

import numpy as np

from shuntlab.framework import Flags, Floats, Ints, Struct, copy_genome, kernel
from shuntlab.operators import with_scratch

SINK = 0


class Graph(Struct):
    """Each arc has a reverse `mate`. Those that leave `v` are `arcs_at[v]` to `arcs_at[v + 1]`."""

    arcs_at: Ints
    head: Ints
    mate: Ints
    cost: Floats
    capacity: Ints


def graph_of(nodes: int, tails: Ints, heads: Ints, costs: Floats, capacities: Ints) -> Graph:
    """A graph for arcs that cost 0 or more, and by which every supply can reach the sink."""
    both_tails = np.concatenate([tails, heads])
    order = np.argsort(both_tails, kind="stable")
    return Graph(
        arcs_at=np.searchsorted(both_tails[order], np.arange(nodes + 1)),
        head=np.concatenate([heads, tails])[order],
        mate=np.roll(np.argsort(order), len(tails))[order],
        cost=np.concatenate([costs, -costs])[order],
        capacity=np.concatenate([capacities, np.zeros_like(capacities)])[order],
    )


class Flow(Struct):
    graph: Graph
    room: Ints
    price: Annotated[Floats, "nodes"]
    surplus: Annotated[Ints, "nodes"]
    unsettled: Annotated[Ints, "nodes"]
    """The nodes whose supply has changed since the last `rebalance`."""
    is_unsettled: Annotated[Flags, "nodes"]
    unsettled_count: int = 0
    # One search: a node's distance and arc are current while `seen` equals `search`.
    seen: Annotated[Ints, "nodes"]
    distance: Annotated[Floats, "nodes"]
    via: Annotated[Ints, "nodes"]
    reached: Annotated[Ints, "nodes"]
    heap_keys: Annotated[Floats, "arcs"]
    heap_nodes: Annotated[Ints, "arcs"]
    search: int = 0
    # What `undo` restores: an arc or node is listed once its `saved` entry equals `trial`.
    arc_saved: Annotated[Ints, "arcs"]
    saved_arcs: Annotated[Ints, "arcs"]
    saved_room: Annotated[Ints, "arcs"]
    node_saved: Annotated[Ints, "nodes"]
    saved_nodes: Annotated[Ints, "nodes"]
    saved_price: Annotated[Floats, "nodes"]
    arc_count: int = 0
    node_count: int = 0
    trial: int = 1


def empty_flow(graph: Graph) -> Flow:
    sizes = {"nodes": len(graph.arcs_at) - 1, "arcs": len(graph.head)}
    return with_scratch(Flow, sizes, graph=graph, room=graph.capacity.copy())


@kernel
def keep(flow: Flow) -> None:
    """Make the present flow the one that `undo` returns to."""
    flow.arc_count = flow.node_count = 0
    flow.trial += 1


@kernel
def undo(flow: Flow) -> None:
    for index in range(flow.arc_count):
        flow.room[flow.saved_arcs[index]] = flow.saved_room[index]
    for index in range(flow.node_count):
        flow.price[flow.saved_nodes[index]] = flow.saved_price[index]
    keep(flow)


@kernel
def clear(flow: Flow) -> None:
    copy_genome(flow.graph.capacity, flow.room)
    for node in range(len(flow.price)):
        flow.price[node] = 0.0
    keep(flow)


@kernel
def add_supply(flow: Flow, node: int, amount: int) -> None:
    """Raise a node's supply, or lower it to no less than 0. `rebalance` must follow."""
    if node == SINK:
        return
    flow.surplus[node] += amount
    if not flow.is_unsettled[node]:
        flow.is_unsettled[node] = True
        flow.unsettled[flow.unsettled_count] = node
        flow.unsettled_count += 1


@kernel
def rebalance(flow: Flow) -> float:
    """Make the flow optimal for the present supplies, and return how much its cost has changed."""
    change = 0.0
    for index in range(flow.unsettled_count):
        node = flow.unsettled[index]
        flow.is_unsettled[node] = False
        while flow.surplus[node] != 0:
            sign = 1 if flow.surplus[node] > 0 else -1
            change += _send(flow, node, _nearest_outlet(flow, node, sign), sign)
    flow.unsettled_count = 0
    return change


@kernel
def _nearest_outlet(flow: Flow, source: int, sign: int) -> int:
    """Dijkstra's search for the sink or an opposite imbalance; against the arcs if `sign` is -1.

    It leaves the path in `via`, and moves the prices so that the path costs nothing.
    """
    graph = flow.graph
    flow.search += 1
    flow.seen[source], flow.distance[source], flow.reached[0] = flow.search, 0.0, source
    outlet, shortest, level = SINK, math.inf, 0.0
    scanned, reached, heap_size = 0, 1, 0
    while level < shortest:
        if scanned == reached:
            if heap_size == 0 or flow.heap_keys[0] >= shortest:
                break
            level, node = flow.heap_keys[0], flow.heap_nodes[0]
            heap_size -= 1
            _drop_top(flow, heap_size)
            if level > flow.distance[node]:
                continue
            flow.reached[reached] = node
            reached += 1
        node = flow.reached[scanned]
        scanned += 1
        for arc in range(graph.arcs_at[node], graph.arcs_at[node + 1]):
            if flow.room[arc if sign > 0 else graph.mate[arc]] == 0:
                continue
            other = graph.head[arc]
            reduced = sign * (graph.cost[arc] + flow.price[other] - flow.price[node])
            distance = level + max(0.0, reduced)  # Rounding can leave it just below 0.
            if distance >= shortest or (
                flow.seen[other] == flow.search and distance >= flow.distance[other]
            ):
                continue
            flow.seen[other], flow.distance[other], flow.via[other] = flow.search, distance, arc
            if other == SINK or sign * flow.surplus[other] < 0:
                outlet, shortest = other, distance
            elif distance == level:  # Most arcs are like this, and need no heap.
                flow.reached[reached] = other
                reached += 1
            else:
                _push(flow, heap_size, distance, other)
                heap_size += 1
    for index in range(scanned):
        node = flow.reached[index]
        if flow.distance[node] < shortest:
            _move_price(flow, node, sign * (shortest - flow.distance[node]))
    return outlet


@kernel
def _send(flow: Flow, source: int, outlet: int, sign: int) -> float:
    """Send all that the path in `via` can carry, and return its cost."""
    graph = flow.graph
    amount = sign * flow.surplus[source]
    if outlet != SINK:
        amount = min(amount, -sign * flow.surplus[outlet])
    node = outlet
    while node != source:
        arc = flow.via[node]
        amount = min(amount, flow.room[arc if sign > 0 else graph.mate[arc]])
        node = graph.head[graph.mate[arc]]
    amount *= sign
    node, cost = outlet, 0.0
    while node != source:
        arc = flow.via[node]
        _add_room(flow, arc, -amount)
        _add_room(flow, graph.mate[arc], amount)
        cost += graph.cost[arc]
        node = graph.head[graph.mate[arc]]
    flow.surplus[source] -= amount
    if outlet != SINK:
        flow.surplus[outlet] += amount
    return float(amount * cost)


@kernel
def _add_room(flow: Flow, arc: int, amount: int) -> None:
    if flow.arc_saved[arc] != flow.trial:
        flow.arc_saved[arc] = flow.trial
        flow.saved_arcs[flow.arc_count], flow.saved_room[flow.arc_count] = arc, flow.room[arc]
        flow.arc_count += 1
    flow.room[arc] += amount


@kernel
def _move_price(flow: Flow, node: int, step: float) -> None:
    if flow.node_saved[node] != flow.trial:
        flow.node_saved[node] = flow.trial
        flow.saved_nodes[flow.node_count] = node
        flow.saved_price[flow.node_count] = flow.price[node]
        flow.node_count += 1
    flow.price[node] += step


@kernel
def _push(flow: Flow, slot: int, key: float, node: int) -> None:
    """Add to a heap that has `slot` entries."""
    keys, nodes = flow.heap_keys, flow.heap_nodes
    while slot > 0 and keys[(slot - 1) // 2] > key:
        parent = (slot - 1) // 2
        keys[slot], nodes[slot] = keys[parent], nodes[parent]
        slot = parent
    keys[slot], nodes[slot] = key, node


@kernel
def _drop_top(flow: Flow, size: int) -> None:
    """Remove the least entry of a heap, which leaves `size` entries."""
    keys, nodes = flow.heap_keys, flow.heap_nodes
    slot, child = 0, 1
    while child < size:
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= keys[size]:
            break
        keys[slot], nodes[slot] = keys[child], nodes[child]
        slot, child = child, 2 * child + 1
    keys[slot], nodes[slot] = keys[size], nodes[size]
