"""The compiled scorer. A genome is a hump order, and its score the dwell of its best allocation."""

from typing import Annotated

from shuntlab.framework import Flags, Floats, Genome, Ints, Struct, kernel
from shuntlab.operators import with_scratch

from ..model import FlowView
from .dispatch import Queue, empty_queue
from .min_cost_flow import Flow, add_supply, clear, empty_flow, keep, rebalance, undo
from .network import Network, entry_node, reach_at

# Repairs of the followed flow between two solutions from scratch, which drop rounding errors.
_REPAIRS = 20_000


class Draft(Struct):
    """A partial order, as repairs see it. Its arrays go by position, unless they say otherwise."""

    onward: Annotated[Floats, "nodes"]
    """By node: the estimated dwell of one more car there, beyond the node's own departure."""
    waiting: Annotated[Flags, "sources"]
    """By train."""
    ends: Annotated[Floats, "sources"]
    reach: Annotated[Ints, "sources"]
    # While one train is priced: when the others then end, and what that costs from there on.
    delayed: Annotated[Floats, "sources"]
    loss: Annotated[Floats, "sources"]
    costs: Annotated[Floats, "sources"]
    length: int = 0
    # What has not been charged yet.
    work: float = 0.0
    upset: int = 0


class StageData(Struct):
    network: Network
    queue: Queue
    draft: Draft
    # Scratch space of `score`.
    fresh: Flow
    fresh_reach: Annotated[Ints, "sources"]
    # The followed order: when each position's humping ends, each source's reach, and the optimum.
    order: Annotated[Ints, "trains"]
    ends: Annotated[Floats, "trains"]
    reach: Annotated[Ints, "sources"]
    flow: Flow
    dwell: float = 0.0
    repairs_left: int = 0
    trial: Annotated[Ints, "trains"]
    """Scratch space of the moves, for the turns that one would change."""
    solution: FlowView


def stage_data(network: Network, inbound: int = 0) -> StageData:
    """The view gets room for `inbound` trains."""
    sources = len(network.release)
    sizes = {"nodes": len(network.leaves), "sources": sources, "trains": sources - 1}
    flows = {name: empty_flow(network.graph) for name in ("fresh", "flow")}
    queue, draft = empty_queue(network), with_scratch(Draft, sizes)
    view = with_scratch(FlowView, {"inbound": inbound, "outbound": len(network.forming)})
    return with_scratch(
        StageData, sizes, network=network, queue=queue, draft=draft, solution=view, **flows
    )


@kernel
def find_reach(network: Network, genome: Genome, reach: Ints) -> None:
    """Fill in the reach of each source when the trains are humped in this order."""
    now = network.start
    first = reach[len(genome)] = reach_at(network, now, 0)
    for train in genome:
        now = max(now, network.release[train]) + network.hump[train]
        first = reach[train] = reach_at(network, now, first)


@kernel
def allocate(network: Network, reach: Ints, flow: Flow) -> float:
    """Solve the flow from scratch, and return the least dwell."""
    clear(flow)
    dwell = 0.0
    for source in range(len(reach)):
        minutes = 0.0
        for lot in range(network.lots_at[source], network.lots_at[source + 1]):
            node = entry_node(network, lot, reach[source])
            add_supply(flow, node, network.lot_cars[lot])
            minutes += network.lot_cars[lot] * (network.leaves[node] - network.arrival[source])
        dwell += network.weight[source] * minutes
    return dwell + rebalance(flow)


@kernel
def _shift_lots(network: Network, flow: Flow, train: int, before: int, after: int) -> float:
    """Move a train's supplies to another reach. Returns the change in dwell up to their entry."""
    minutes = 0.0
    for lot in range(network.lots_at[train], network.lots_at[train + 1]):
        old, new = entry_node(network, lot, before), entry_node(network, lot, after)
        if old != new:
            add_supply(flow, new, network.lot_cars[lot])
            add_supply(flow, old, -network.lot_cars[lot])
            minutes += network.lot_cars[lot] * (network.leaves[new] - network.leaves[old])
    return float(network.weight[train] * minutes)


@kernel
def _repair(data: StageData, order: Genome, lasting: bool) -> float:
    """Turn the followed flow into the optimum for `order`, and return the change in dwell.

    Only the trains from the first difference until the hump is back on time are looked at, and if
    no lot enters elsewhere there is no flow to route.
    """
    network = data.network
    low, high = 0, len(order) - 1
    while low <= high and order[low] == data.order[low]:
        low += 1
    while high > low and order[high] == data.order[high]:
        high -= 1
    now = data.ends[low - 1] if low > 0 else network.start
    reach = data.reach[order[low - 1] if low > 0 else len(order)]
    change = 0.0
    for position in range(low, len(order)):
        train = order[position]
        now = max(now, network.release[train]) + network.hump[train]
        if position > high and now == data.ends[position]:
            break
        reach = reach_at(network, now, reach)
        if reach != data.reach[train]:
            change += _shift_lots(network, data.flow, train, data.reach[train], reach)
        if lasting:
            data.order[position], data.ends[position], data.reach[train] = train, now, reach
    return change + rebalance(data.flow)


@kernel
def rescore(data: StageData, _: Genome, candidate: Genome) -> float:
    dwell = data.dwell + _repair(data, candidate, False)
    undo(data.flow)
    return dwell


@kernel
def score(data: StageData, genome: Genome) -> float:
    """From scratch, unless most trains have the reach that they have in the followed order."""
    find_reach(data.network, genome, data.fresh_reach)
    upset = 0
    for train in genome:
        upset += data.fresh_reach[train] != data.reach[train]
    if data.repairs_left > 0 and 2 * upset < len(genome):
        return rescore(data, genome, genome)
    return allocate(data.network, data.fresh_reach, data.fresh)


@kernel
def values(data: StageData, genome: Genome, named: Floats) -> float:
    """Always from scratch, since a repaired flow may be another optimum than the plan's."""
    network, view, now = data.network, data.solution, data.network.start
    find_reach(network, genome, data.fresh_reach)
    named[0] = allocate(network, data.fresh_reach, data.fresh)
    for train in genome[: len(view.hump_at)]:
        view.hump_at[train] = max(now, network.release[train])
        now = view.hump_at[train] + network.hump[train]
    for train in range(len(view.cars)):
        to_sink = network.graph.arcs_at[1 + train]
        view.cars[network.listed[train]] = data.fresh.room[network.graph.mate[to_sink]]
    return float(named[0])


@kernel
def follow(data: StageData, genome: Genome) -> None:
    if data.repairs_left > 0:
        data.repairs_left -= 1
        data.dwell += _repair(data, genome, True)
    else:
        network = data.network
        now = network.start
        for position in range(len(genome)):
            train = data.order[position] = genome[position]
            now = data.ends[position] = max(now, network.release[train]) + network.hump[train]
        find_reach(network, genome, data.reach)
        data.dwell = allocate(network, data.reach, data.flow)
        data.repairs_left = _REPAIRS
    keep(data.flow)
