"""Moves on routes. Each rewrites one window of the genome.

A move is described as the window's two ends, the genes in use before it, its own length, and then
the genes that replace the window. Proposals read what `follow` stored.
"""

from typing import Any

from shuntlab.framework import Genome, Ints, Move, Random, kernel

from .encoding import EMPTY, END, least_of, station_of, step_to
from .scoring import Play

_HEADER = 4
_LONGEST_SEGMENT = 12


@kernel
def rewrite(_: Any, genome: Genome, move: Ints) -> None:
    low, high, used, length = move[0], move[1], move[2], move[3]
    growth = length - (high - low)
    if growth > 0:
        for position in range(used - 1, high - 1, -1):
            genome[position + growth] = genome[position]
    elif growth < 0:
        for position in range(high, used):
            genome[position + growth] = genome[position]
        for position in range(used + growth, used):
            genome[position] = END
    for index in range(length):
        genome[low + index] = move[_HEADER + index]


@kernel
def _used(data: Play) -> int:
    return int(data.route_begins[len(data.station)])


@kernel
def _route_end(data: Play, position: int) -> int:
    return int(data.route_begins[data.driver[position] + 1] - 1)


@kernel
def _standing(data: Play, genome: Genome, position: int) -> int:
    """The station from which the step at a position leaves."""
    if position == data.route_begins[data.driver[position]]:
        return int(data.network.homes[data.driver[position]])
    return station_of(genome[position - 1])


@kernel
def _anywhere(data: Play, rng: Random) -> int:
    """A random position, no later than just behind its route's last loaded step."""
    position = rng.integers(_used(data))
    return int(min(position, data.idle_from[data.driver[position]]))


@kernel
def _meanwhile(data: Play, rng: Random, position: int) -> int:
    """A position, in any route, that is played at about the same time."""
    offset = rng.short(_LONGEST_SEGMENT * len(data.station))
    event = data.event_at[position] + (offset if rng.integers(2) else -offset)
    return int(data.position_of[min(max(event, 0), _used(data) - 1)])


@kernel
def _next_visit(data: Play, genome: Genome, position: int, station: int) -> int:
    """The first position from this one on that leaves `station`, or else the route's end."""
    while genome[position] != END and _standing(data, genome, position) != station:
        position += 1
    return position


@kernel
def _begin(data: Play, genome: Genome, move: Ints, low: int) -> None:
    move[0], data.written = low, _HEADER
    data.pen_locomotive, data.pen_station = data.driver[low], _standing(data, genome, low)


@kernel
def _write(data: Play, move: Ints, gene: int) -> None:
    """Add a gene to the window, unless it is a step that goes nowhere."""
    if gene == END:
        data.pen_locomotive = min(data.pen_locomotive + 1, len(data.station) - 1)
        data.pen_station = data.network.homes[data.pen_locomotive]
    elif station_of(gene) == data.pen_station:
        return
    else:
        data.pen_station = station_of(gene)
    move[data.written] = gene
    data.written += 1


@kernel
def _keep(data: Play, genome: Genome, move: Ints, low: int, high: int) -> None:
    for position in range(low, high):
        _write(data, move, genome[position])


@kernel
def _finish(data: Play, genome: Genome, move: Ints, high: int) -> int:
    """End the window at `high`. Returns 0 if the move changes nothing or does not fit."""
    if high >= data.idle_from[data.driver[high]]:
        high = _route_end(data, high)  # Or idle steps would pile up, since they cost nothing.
    _write(data, move, genome[high])
    low, length = move[0], data.written - _HEADER
    move[1], move[2], move[3] = high + 1, _used(data), length
    growth = length - (high + 1 - low)
    if growth != 0:
        return data.written if _used(data) + growth <= len(genome) else 0
    for index in range(length):
        if genome[low + index] != move[_HEADER + index]:
            return data.written
    return 0


@kernel
def _swap(data: Play, genome: Genome, move: Ints, a: int, a_end: int, b: int, b_end: int) -> int:
    """Exchange two segments, either of which may be empty."""
    if (b, b_end) < (a, a_end):
        a, a_end, b, b_end = b, b_end, a, a_end
    if a_end > b:
        return 0
    _begin(data, genome, move, a)
    for low, high in ((b, b_end), (a_end, b), (a, a_end)):
        _keep(data, genome, move, low, high)
    return _finish(data, genome, move, b_end)


@kernel
def propose_reroute(data: Play, genome: Genome, rng: Random, move: Ints) -> int:
    network, low = data.network, _anywhere(data, rng)
    if len(network.origin) == 0:
        return 0
    _begin(data, genome, move, low)
    for _ in range(rng.short(4) - rng.integers(2)):
        first, stop = network.lanes_from[data.pen_station], network.lanes_from[data.pen_station + 1]
        if first == stop or rng.integers(6) == 0:
            first, stop = 0, len(network.origin)
        lane = first + rng.integers(stop - first)
        _write(data, move, step_to(network.origin[lane], 0))
        _write(data, move, step_to(network.target[lane], rng.integers(2)))
    high = min(low + rng.short(4) - rng.integers(2), _route_end(data, low))
    return _finish(data, genome, move, high)


@kernel
def propose_wait(data: Play, genome: Genome, rng: Random, move: Ints) -> int:
    network, position = data.network, _anywhere(data, rng)
    step, cars = genome[position], data.load[position]
    origin, target = _standing(data, genome, position), station_of(step)
    if step == END or network.lane_of[origin, target] < 0:
        return 0
    detour_pays = network.quickest[origin, target] < network.travel[origin, target]
    if cars > 0 and detour_pays and rng.integers(4) == 0:
        least = EMPTY
    elif least_of(step) != 0 and rng.integers(2):
        least = max(0, least_of(step) - rng.short(network.capacity))
    elif cars < network.capacity:
        least = cars + rng.short(network.capacity - cars)
    else:
        return 0
    _begin(data, genome, move, position)
    _write(data, move, step_to(target, least))
    return _finish(data, genome, move, position + 1)


@kernel
def propose_reverse(data: Play, genome: Genome, rng: Random, move: Ints) -> int:
    low = _anywhere(data, rng)
    high = min(low + 1 + rng.short(_LONGEST_SEGMENT // 2), _route_end(data, low))
    _begin(data, genome, move, low)
    for position in range(high - 1, low - 1, -1):
        _write(data, move, step_to(station_of(genome[position]), 0))
    return _finish(data, genome, move, high)


@kernel
def propose_exchange(data: Play, genome: Genome, rng: Random, move: Ints) -> int:
    one = _anywhere(data, rng)
    other = _meanwhile(data, rng, one)
    one_end = min(one + rng.short(4), _route_end(data, one))
    other_end = min(other + rng.short(4) - rng.integers(2), _route_end(data, other))
    return _swap(data, genome, move, one, one_end, other, other_end)


@kernel
def propose_relink(data: Play, genome: Genome, rng: Random, move: Ints) -> int:
    one = _anywhere(data, rng)
    other = _meanwhile(data, rng, one) if rng.integers(4) else _anywhere(data, rng)
    other = _next_visit(data, genome, other, _standing(data, genome, one))
    one_end = min(one + rng.short(_LONGEST_SEGMENT), _route_end(data, one))
    other_end = other
    if rng.integers(3):
        other_end = min(other + rng.integers(one_end - one + 1), _route_end(data, other))
        other_end = _next_visit(data, genome, other_end, _standing(data, genome, one_end))
    else:
        one_end = _next_visit(data, genome, one_end, _standing(data, genome, one))
    return _swap(data, genome, move, one, one_end, other, other_end)


@kernel
def propose_tails(data: Play, genome: Genome, rng: Random, move: Ints) -> int:
    one = _anywhere(data, rng)
    other = _meanwhile(data, rng, one)
    if data.driver[one] == data.driver[other]:
        return 0
    if rng.integers(2):
        other = _next_visit(data, genome, other, _standing(data, genome, one))
    return _swap(data, genome, move, one, _route_end(data, one), other, _route_end(data, other))


@kernel
def propose_adopt(data: Play, genome: Genome, rng: Random, move: Ints) -> int:
    if data.routed_hauls == data.haul_count:
        return 0
    locomotive, lane = data.hauls[data.routed_hauls, 0], data.hauls[data.routed_hauls, 1]
    _begin(data, genome, move, data.idle_from[locomotive])
    _write(data, move, step_to(data.network.origin[lane], 0))
    _write(data, move, step_to(data.network.target[lane], 1))
    return _finish(data, genome, move, data.idle_from[locomotive])


MOVES = (
    Move("reroute", propose_reroute, rewrite, help="add, drop or replace a few steps"),
    Move("wait", propose_wait, rewrite, help="wait for more or fewer cars, or run empty"),
    Move("reverse", propose_reverse, rewrite, help="visit a few stations in reverse order"),
    Move("exchange", propose_exchange, rewrite, help="move or exchange steps close in time"),
    Move("relink", propose_relink, rewrite, help="move a loop, or exchange parts with equal ends"),
    Move("tails", propose_tails, rewrite, help="two locomotives exchange the rest of their routes"),
    Move("adopt", propose_adopt, rewrite, help="write the first left-over trip into a route"),
)
