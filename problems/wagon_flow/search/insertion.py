"""Repairs: trains go back into a partial order, priced without routing any car.

In the followed flow, a place on each outbound train has a price. At these prices a train's dwell
depends only on its own reach, so a turn on the hump costs what the train loses by ending then and
what those behind it lose by the delay. That is an estimate; the walk scores the finished order.
"""

import math

from shuntlab.framework import Floats, Genome, Ints, Probe, Random, kernel
from shuntlab.framework.files import TOLERANCE
from shuntlab.operators import insertion_repairs

from .dispatch import first_ending
from .network import entry_node, reach_at
from .scoring import StageData

# In evaluations: passing a node or a turn, estimating a train's dwell, and routing its cars anew.
_PASSING, _ESTIMATE, _ROUTING = 1 / 1000, 1 / 150, 1 / 4
_USUAL_TRAINS = 15


@kernel
def pace(data: StageData) -> float:
    """What plain work counts for. In a longer stage an evaluation routes cars further."""
    return math.sqrt(_USUAL_TRAINS / len(data.order))


@kernel
def price_nodes(data: StageData) -> None:
    """From each chain node, a car either boards at the train's price or waits for the next."""
    graph, onward = data.network.graph, data.draft.onward
    for node in range(len(onward) - 1, len(data.network.forming), -1):
        arc = graph.arcs_at[node]
        boarding = max(0.0, data.flow.price[graph.head[arc]])
        onward[node] = min(boarding, graph.cost[arc + 1] + onward[graph.head[arc + 1]])
    data.draft.work += _PASSING * len(onward)


@kernel
def estimate(data: StageData, train: int, reach: int) -> float:
    """The train's dwell with that reach, at the present prices and but for a constant."""
    network, dwell = data.network, 0.0
    for lot in range(network.lots_at[train], network.lots_at[train + 1]):
        node = entry_node(network, lot, reach)
        each = network.weight[train] * network.leaves[node] + data.draft.onward[node]
        dwell += network.lot_cars[lot] * each
    data.draft.work += _ESTIMATE
    return dwell


@kernel
def _retime(data: StageData, order: Genome, low: int) -> None:
    network, draft = data.network, data.draft
    now, reach = (draft.ends[low - 1], draft.reach[low - 1]) if low else (network.start, 0)
    for position in range(low, draft.length):
        now = max(now, network.release[order[position]]) + network.hump[order[position]]
        reach = reach_at(network, now, reach)
        draft.ends[position], draft.reach[position] = now, reach
    draft.work += 3 * _PASSING * (draft.length - low)


@kernel
def take_out(
    data: StageData, genome: Genome, removed: Ints, rng: Random, candidate: Genome
) -> Ints:
    draft, trains = data.draft, removed.copy()
    for index in range(len(removed)):
        trains[index] = genome[removed[index]]
        draft.waiting[trains[index]] = True
    draft.length = 0
    for train in genome:
        if not draft.waiting[train]:
            candidate[draft.length] = train
            draft.length += 1
    price_nodes(data)
    _retime(data, candidate, 0)
    return trains


@kernel
def _turns(data: StageData, order: Genome, train: int) -> tuple[int, int]:
    """From the first turn that the train is in time for, to the first that delays no other."""
    network, draft = data.network, data.draft
    release = network.release[train]
    low = high = first_ending(draft.ends[: draft.length], release)
    while high < draft.length:
        start = max(release, draft.ends[high - 1] if high else network.start)
        if start + network.hump[train] <= network.release[order[high]]:
            break
        high += 1
    return low, high


@kernel
def _loss_behind(data: StageData, order: Genome, turn: int, now: float) -> float:
    """What the trains from `turn` on lose if the hump is busy until `now`.

    The turn after this one was priced just before, and mostly has the same delays.
    """
    network, draft = data.network, data.draft
    position, loss = turn, 0.0
    while position < draft.length:
        train = order[position]
        now = max(now, network.release[train]) + network.hump[train]
        if now <= draft.ends[position]:
            break
        if abs(now - draft.delayed[position]) < TOLERANCE:
            loss = draft.loss[position]
            break
        before = draft.reach[position]
        after = reach_at(network, now, before)
        own = (
            estimate(data, train, after) - estimate(data, train, before) if after > before else 0.0
        )
        draft.delayed[position], draft.loss[position] = now, own
        position += 1
    for delayed in range(position - 1, turn - 1, -1):
        loss = draft.loss[delayed] = draft.loss[delayed] + loss
    draft.work += 5 * _PASSING * (1 + position - turn)
    return loss


@kernel
def price(data: StageData, candidate: Genome, train: int, probe: Probe) -> Floats:
    network, draft = data.network, data.draft
    low, high = _turns(data, candidate, train)
    for position in range(low, draft.length):
        draft.delayed[position] = -math.inf
    reach = draft.reach[high - 1] if high else 0
    own = estimate(data, train, reach)
    for turn in range(high, low - 1, -1):
        free = draft.ends[turn - 1] if turn else network.start
        end = max(free, network.release[train]) + network.hump[train]
        before, reach = reach, reach_at(network, end, reach)
        own = own if reach == before else estimate(data, train, reach)
        draft.costs[turn - low] = own + _loss_behind(data, candidate, turn, end)
    probe.charge(pace(data) * draft.work + _ROUTING * draft.upset)
    draft.work, draft.upset = 0.0, 0
    return draft.costs[: high - low + 1]


@kernel
def put_in(data: StageData, candidate: Genome, train: int, option: int) -> None:
    draft = data.draft
    turn = first_ending(draft.ends[: draft.length], data.network.release[train]) + option
    for position in range(draft.length, turn, -1):
        candidate[position] = candidate[position - 1]
    candidate[turn], draft.waiting[train] = train, False
    draft.length += 1
    _retime(data, candidate, turn)
    if draft.length == len(candidate):
        # The walk will route the cars of each train whose reach has changed.
        for position in range(len(candidate)):
            draft.upset += draft.reach[position] != data.reach[candidate[position]]


REPAIRS = insertion_repairs(take_out, price, put_in)
