"""A dispatcher that appends one operation at a time, for the first plan, a builder and ants.

It prefers what adds few minutes and what is urgent, and goes by rough times of its own.
"""

import math

from shuntlab.framework import (
    Ant,
    Construction,
    Floats,
    Genome,
    Ints,
    Partial,
    Probe,
    Random,
    kernel,
)
from shuntlab.operators import roulette

from .encoding import BRISK, OPENS, OPERATION, PACE_AT, PACES
from .state import DeliveryData, Dispatch
from .timing import next_crossing

# An operation costs the minutes that it adds, and these for each minute:
_IDLING = 0.3  # of standing at the station until it can be done,
_WAITING = 1.5  # of waiting for it within a batch,
_URGENCY = 0.04  # left until its latest time,
_DELAYING = 2.7  # by which it keeps the locomotive from the most urgent other one.
# These are in typical trips.
_OPENING = 1.0
_BLOCKED = 1000.0
_FORESIGHT = 50.0
_MARGIN = 0.8
_HOPELESS = 1.0  # A builder's option that costs so much more than the best is never drawn by greed.

_MOST_GREED = 16.0
_RATINGS_AN_EVALUATION = 40


@kernel
def _home_at(data: DeliveryData, op: int, time: float) -> float:
    """When the locomotive is back if it leaves this operation's site at `time`."""
    ops = data.ops
    time += ops.runs[ops.site[op], 0]
    if ops.crosses[op]:
        time = next_crossing(data.crossings, time) + ops.cross
    return time + ops.split


@kernel
def _can_join(data: DeliveryData, state: Dispatch, op: int) -> bool:
    ops, previous = data.ops, state.previous
    if previous < 0 or ops.branch[op] != ops.branch[previous]:
        return False
    if ops.site[op] != ops.site[previous] and state.visited[ops.site[op]] == state.batch:
        return False
    if ops.fetches[op]:
        return bool(state.load + ops.wagons[op] <= ops.traction)
    return _on_board(data, state, op) or state.peak + ops.wagons[op] <= ops.traction


@kernel
def _on_board(data: DeliveryData, state: Dispatch, op: int) -> bool:
    return not data.ops.first[op] and state.batch_of[op - 1] == state.batch


@kernel
def _end_of(data: DeliveryData, state: Dispatch, op: int, joins: bool) -> tuple[float, float]:
    """Roughly when the operation would end, and how much of the time until then is waiting."""
    ops, site = data.ops, data.ops.site[op]
    if joins:
        left, way = state.time, ops.runs[ops.site[state.previous], site]
    else:
        left, way = state.home, ops.runs[0, site] + (ops.cross if ops.crosses[op] else 0.0)
        way += 0.0 if ops.fetches[op] else ops.select
    if ops.fetches[op]:
        wait = max(0.0, state.available[op] - left - way)
    elif ops.first[op]:
        wait = max(0.0, ops.ready[op] - (state.start if joins else left))
    else:
        wait = 0.0
    return left + way + wait + ops.work[op], wait


@kernel
def _blocked(data: DeliveryData, state: Dispatch, op: int) -> bool:
    """Whether a delivery lacks room, or would for good take room that passing groups need."""
    ops, site = data.ops, data.ops.site[op]
    if ops.fetches[op]:
        return False
    taken = state.standing[site]
    if ops.last[op]:
        taken = max(taken, state.staying[site] + state.passing[site])
    return bool(taken + ops.wagons[op] > ops.capacity[site])


@kernel
def _survey(data: DeliveryData, state: Dispatch, count: int) -> tuple[int, float, float]:
    """The most urgent candidate, when a batch must leave for it, and when for the next one."""
    ops, urgent, soonest, second = data.ops, -1, math.inf, math.inf
    for index in range(count):
        state.needed_by[ops.site[state.candidates[index]]] = math.inf
    for index in range(count):
        op = state.candidates[index]
        if _blocked(data, state, op):
            state.needed_by[ops.site[op]] = min(state.needed_by[ops.site[op]], ops.latest[op])
        leaves = ops.latest[op] - ops.work[op] - ops.outward[op] - _MARGIN * ops.trip
        if leaves < soonest:
            urgent, soonest, second = op, leaves, soonest
        else:
            second = min(second, leaves)
    return urgent, soonest, second


@kernel
def _rate(data: DeliveryData, state: Dispatch, count: int) -> float:
    """Give each candidate a cost, and note whether it had better join. Returns the least cost."""
    ops, least = data.ops, math.inf
    urgent, soonest, second = _survey(data, state, count)
    for index in range(count):
        op = state.candidates[index]
        end, wait = _end_of(data, state, op, False)
        home, state.joins[op] = end + ops.homeward[op] + ops.split, False
        cost = home - state.home + _IDLING * wait + _OPENING * ops.trip
        if _can_join(data, state, op):
            joined, wait = _end_of(data, state, op, True)
            back = _home_at(data, op, joined)
            added = back - state.home + _WAITING * wait
            if added < cost and back <= min(state.due, ops.due[op]):
                cost, home, state.joins[op] = added, back, True
        latest = ops.latest[op]
        if ops.fetches[op]:  # A fetch is as urgent as the deliveries that wait for its room.
            latest = min(latest, state.needed_by[ops.site[op]] - ops.trip)
        cost += _URGENCY * min(latest - state.home, _FORESIGHT * ops.trip)
        must_leave = max(state.home, second if op == urgent else soonest)
        cost += _DELAYING * max(0.0, home - must_leave)
        state.costs[index] = cost + (_BLOCKED * ops.trip if _blocked(data, state, op) else 0.0)
        least = min(least, state.costs[index])
    return least


@kernel
def _append(data: DeliveryData, state: Dispatch, op: int, joins: bool) -> None:
    ops, site, wagons = data.ops, data.ops.site[op], data.ops.wagons[op]
    end, wait = _end_of(data, state, op, joins)
    if not joins:
        state.batch += 1
        state.start, state.due, state.load, state.peak = state.home + wait, math.inf, 0, 0
        if ops.crosses[op]:
            end += next_crossing(data.crossings, state.start) - state.start
    elif not ops.fetches[op]:
        state.start += wait
    if ops.fetches[op]:
        state.load += wagons
        state.peak = max(state.peak, state.load)
    elif _on_board(data, state, op):
        state.load -= wagons
    else:
        state.peak += wagons
    state.standing[site] += -wagons if ops.fetches[op] else wagons
    state.visited[site] = state.batch_of[op] = state.batch
    state.previous, state.time, state.home = op, end, _home_at(data, op, end)
    state.due = min(state.due, ops.due[op])
    if not ops.last[op]:
        state.available[op + 1] = end + ops.handling[op]
    if not ops.fetches[op]:
        state.staying[site] += wagons if ops.last[op] else 0
        state.passing[site] = 0
        for other in range(len(ops.site)):
            if ops.site[other] == site and state.batch_of[other] == 0:
                _expect(data, state, other)


@kernel
def _expect(data: DeliveryData, state: Dispatch, op: int) -> None:
    ops = data.ops
    if not (ops.fetches[op] or ops.last[op]):
        state.passing[ops.site[op]] = max(state.passing[ops.site[op]], ops.wagons[op])


@kernel
def _begin(data: DeliveryData, state: Dispatch) -> None:
    ops = data.ops
    state.steps = state.count = 0
    state.previous, state.batch, state.home = -1, 0, ops.begins
    for site in range(len(ops.standing)):
        state.standing[site] = ops.standing[site]
        state.staying[site] = state.passing[site] = state.visited[site] = 0
    for op in range(len(ops.site)):
        state.batch_of[op], state.available[op] = 0, ops.ready[op]
        _expect(data, state, op)
        if ops.first[op]:
            state.candidates[state.count] = op
            state.count += 1


@kernel
def _take(data: DeliveryData, state: Dispatch, gene: int) -> None:
    op, index = gene & OPERATION, 0
    while state.candidates[index] != op:
        index += 1
    state.genes[state.steps] = gene
    state.steps += 1
    _append(data, state, op, gene == op)
    if data.ops.last[op]:
        state.count -= 1
        state.candidates[index] = state.candidates[state.count]
    else:
        state.candidates[index] = op + 1


@kernel
def _advised_gene(state: Dispatch, index: int) -> int:
    op = state.candidates[index]
    return int(op if state.joins[op] else op + OPENS + (BRISK << PACE_AT))


@kernel
def _draw_opening(data: DeliveryData, state: Dispatch, op: int, trails: Floats, rng: Random) -> int:
    """Join the batch (the last share), or open one at some pace."""
    for pace in range(PACES):
        state.shares[pace] = trails[len(data.ops.site) + pace] * (0.2 if pace else 1.0)
    joining = (8.0 if state.joins[op] else 0.5) if _can_join(data, state, op) else 0.0
    state.shares[PACES] = joining * trails[len(data.ops.site) + PACES]
    pace = roulette(state.shares, state.indexes, PACES + 1, rng)
    return 0 if pace == PACES else OPENS + (pace << PACE_AT)


@kernel
def dispatch(data: DeliveryData, weights: Floats, rng: Random, genome: Genome) -> None:
    """Build a genome by the ants' `weights`, or by the costs alone if there are none."""
    state = data.dispatch
    _begin(data, state)
    # A long plan needs the dispatcher's advice; a short one needs to stray from it.
    greed = min(_MOST_GREED, len(genome) / 6) * rng.random()
    for position in range(len(genome)):
        if position >= state.kept:
            count, chosen = state.count, 0
            least = _rate(data, state, count)
            if len(weights):
                for index in range(count):
                    regret = 1 + greed * (state.costs[index] - least) / data.ops.trip
                    trail = weights[state.previous, state.candidates[index]]
                    state.costs[index] = trail / (regret * regret * regret)
                op = state.candidates[roulette(state.costs, state.indexes, count, rng)]
                genome[position] = op + _draw_opening(data, state, op, weights[op], rng)
            else:
                noise = state.noise * data.ops.trip if position < state.noisy else 0.0
                for index in range(count):
                    state.costs[index] += noise * rng.random()
                    chosen = index if state.costs[index] < state.costs[chosen] else chosen
                genome[position] = _advised_gene(state, chosen)
        _take(data, state, genome[position])


@kernel
def begin(data: DeliveryData, partial: Partial, rng: Random) -> None:
    _begin(data, data.dispatch)


@kernel
def options(
    data: DeliveryData, partial: Partial, probe: Probe, choices: Ints, costs: Floats
) -> int:
    """The partial plan is only its genes. The dispatcher catches up, or else starts again."""
    state, shared = data.dispatch, 0
    while shared < min(state.steps, partial.steps) and (
        state.genes[shared] == partial.genome[shared]
    ):
        shared += 1
    if shared < state.steps:
        _begin(data, state)
    behind = partial.steps - state.steps
    for position in range(state.steps, partial.steps):
        _take(data, state, partial.genome[position])
    least = _rate(data, state, state.count)
    for index in range(state.count):
        hopeless = state.costs[index] > least + _HOPELESS * data.ops.trip
        choices[index] = _advised_gene(state, index)
        costs[index] = math.inf if hopeless else state.costs[index]
    probe.charge((state.count + behind * (4 + len(state.genes) / 30)) / _RATINGS_AN_EVALUATION)
    return state.count


@kernel
def extend(_: DeliveryData, partial: Partial, gene: int) -> None:
    partial.genome[partial.steps] = gene


@kernel
def trail_cells(_: DeliveryData, genome: Genome, cells: Ints) -> int:
    size = previous = len(genome)
    for position in range(size):
        gene = genome[position]
        op, way = gene & OPERATION, gene >> PACE_AT & (PACES - 1) if gene & OPENS else PACES
        cells[2 * position] = previous * (size + PACES + 1) + op
        cells[2 * position + 1] = op * (size + PACES + 1) + size + way
        previous = op
    return 2 * size


DISPATCHING = Construction(
    "dispatcher",
    lambda encoding: (0, 0, int(encoding.first.sum())),
    begin,
    options,
    extend,
    help="appends a group's next operation, by the minutes that it adds and by its urgency",
)
DISPATCHER = Ant(
    "dispatcher",
    lambda encoding: (encoding.size + 1, encoding.size + PACES + 1),
    dispatch,
    trail_cells,
    help="trails on (previous operation, operation), and on how each joins or opens a batch",
)
