"""Moves on routes. Some keep the stations on the way, and others the loaded trips."""

import math

from shuntlab.framework import Genome, Ints, Move, Random, kernel

from .encoding import AT_ONCE, EMPTY, END, awaited_by, station_of, step_to
from .network import boarding
from .rewriting import (
    LONGEST_SEGMENT,
    after_load,
    begin,
    finish,
    genes_in_use,
    keep,
    keep_loads,
    rewrite,
    route_end,
    skip_loads,
    standing,
    write,
)
from .simulation import Simulation


@kernel
def _anywhere(data: Simulation, rng: Random) -> int:
    """A random position, no later than just behind its route's last loaded step."""
    position = rng.integers(genes_in_use(data))
    return int(min(position, data.idle_from[data.driver[position]]))


@kernel
def _meanwhile(data: Simulation, rng: Random, position: int) -> int:
    """A position, in any route, that is simulated at about the same time."""
    offset = rng.short(LONGEST_SEGMENT * len(data.station))
    event = data.event_at[position] + (offset if rng.integers(2) else -offset)
    return int(data.position_of[min(max(event, 0), genes_in_use(data) - 1)])


@kernel
def _next_visit(data: Simulation, genome: Genome, position: int, station: int) -> int:
    """The first position from this one on that leaves `station`, or else the route's end."""
    while genome[position] != END and standing(data, genome, position) != station:
        position += 1
    return position


@kernel
def _swap(
    data: Simulation,
    genome: Genome,
    rng: Random,
    move: Ints,
    a: int,
    a_end: int,
    b: int,
    b_end: int,
) -> int:
    """Exchange two segments, either of which may be empty."""
    if (b, b_end) < (a, a_end):
        a, a_end, b, b_end = b, b_end, a, a_end
    if a_end > b:
        return 0
    begin(data, genome, move, a)
    same_route = data.driver[a] == data.driver[b]
    hurries = same_route or rng.integers(4) == 0
    for low, high, moved in ((b, b_end, True), (a_end, b, same_route), (a, a_end, True)):
        keep(data, genome, move, low, high, moved and hurries and high - low <= LONGEST_SEGMENT)
    return finish(data, genome, rng, move, b_end)


@kernel
def _add_trip(data: Simulation, rng: Random, move: Ints) -> None:
    """Write a trip on the better of a few random lanes, as they stood at the next save."""
    network, chosen, awaited = data.network, 0, AT_ONCE
    best_pace = arrival = math.inf
    save = (genes_in_use(data) - data.event_at[move[0]]) >> data.spacing
    for _ in range(1 + rng.integers(3)):
        first, stop = (
            network.lanes_from[data.written_station],
            network.lanes_from[data.written_station + 1],
        )
        if first == stop or rng.integers(4) == 0:
            first, stop = 0, len(network.origin)
        lane = first + rng.integers(stop - first)
        origin, car = network.origin[lane], data.saved_next_car[save, lane]
        depart = data.written_time + network.quickest[data.written_station, origin]
        cars = boarding(network, lane, car, depart)
        if car + cars < network.first_car[lane + 1] and (cars == 0 or rng.integers(4) == 0):
            depart = max(depart, network.release[car + cars])
            cars = boarding(network, lane, car, depart)
        there = depart + network.travel[origin, network.target[lane]]
        pace = (there - data.written_time) / (cars + 1e-6)
        if pace < best_pace:
            chosen, best_pace, arrival = lane, pace, there
            awaited = car + cars - 1 if cars > 0 else AT_ONCE
    write(data, move, step_to(network.origin[chosen], AT_ONCE))
    write(data, move, step_to(network.target[chosen], awaited))
    data.written_time = arrival


@kernel
def propose_reroute(data: Simulation, genome: Genome, rng: Random, move: Ints) -> int:
    low = _anywhere(data, rng)
    if len(data.network.origin) == 0:
        return 0
    begin(data, genome, move, low)
    for _ in range(rng.short(4) - rng.integers(2)):
        _add_trip(data, rng, move)
    high = min(low + rng.short(4) - rng.integers(2), route_end(data, low))
    if rng.integers(3) == 0:
        # Take up the old route where it stood at about this time, so that the rest is not shifted.
        high = low
        while genome[high] != END and data.ready_at[high] < data.written_time:
            high += 1
        high = max(low, high - rng.integers(2))
    return finish(data, genome, rng, move, high)


@kernel
def propose_trip(data: Simulation, genome: Genome, rng: Random, move: Ints) -> int:
    low = after_load(data, _anywhere(data, rng))
    if len(data.network.origin) == 0:
        return 0
    begin(data, genome, move, low)
    adds = rng.integers(3) > 0
    if adds:
        _add_trip(data, rng, move)
    kept = skip_loads(data, low, rng.integers(2) if adds else 1)
    high = skip_loads(data, kept, 1)
    keep_loads(data, genome, rng, move, kept, high)
    return finish(data, genome, rng, move, high)


@kernel
def propose_transfer(data: Simulation, genome: Genome, rng: Random, move: Ints) -> int:
    one = after_load(data, _anywhere(data, rng))
    other = after_load(data, _meanwhile(data, rng, one))
    whole_tails = data.driver[one] != data.driver[other] and rng.integers(4) == 0
    one_end = skip_loads(data, one, len(genome) if whole_tails else rng.short(4))
    other_end = skip_loads(
        data, other, len(genome) if whole_tails else rng.short(4) - rng.integers(2)
    )
    if (other, other_end) < (one, one_end):
        one, one_end, other, other_end = other, other_end, one, one_end
    if one_end > other:
        return 0
    begin(data, genome, move, one)
    high = skip_loads(data, other_end, 1)
    for low, stop in ((other, other_end), (one_end, other), (one, one_end), (other_end, high)):
        linked = min(stop, skip_loads(data, low, 1))
        keep_loads(data, genome, rng, move, low, linked)
        keep(data, genome, move, linked, stop, False)
    return finish(data, genome, rng, move, high)


@kernel
def propose_wait(data: Simulation, genome: Genome, rng: Random, move: Ints) -> int:
    network, position = data.network, _anywhere(data, rng)
    step, car, cars = genome[position], data.first_aboard[position], data.load[position]
    origin, target = standing(data, genome, position), station_of(step)
    lane = network.lane_of[origin, target]
    if step == END or lane < 0:
        return 0
    most = min(network.capacity, network.first_car[lane + 1] - car)
    waits = cars > 0 and network.release[car + cars - 1] > data.ready_at[position]
    detour_pays = network.quickest[origin, target] < network.travel[origin, target]
    if awaited_by(step) == EMPTY:
        awaited = AT_ONCE
    elif cars > 0 and detour_pays and rng.integers(4) == 0:
        awaited = EMPTY
    elif waits and rng.integers(2):
        fewer = cars - rng.short(cars)
        awaited = car + fewer - 1 if fewer > 0 else AT_ONCE
    elif cars < most:
        awaited = car + cars + rng.short(most - cars) - 1
        longer_than_the_trip = (
            network.release[awaited] - data.ready_at[position] > network.travel[origin, target]
        )
        if longer_than_the_trip and rng.integers(8):
            return 0  # Such a wait seldom pays, so it is seldom tried.
    else:
        return 0
    begin(data, genome, move, position)
    write(data, move, step_to(target, awaited))
    return finish(data, genome, rng, move, position + 1)


@kernel
def propose_pin(data: Simulation, genome: Genome, rng: Random, move: Ints) -> int:
    begin(data, genome, move, 0)
    for position in range(genes_in_use(data) - 1):
        step = genome[position]
        if data.load[position] > 0:
            step = step_to(station_of(step), data.first_aboard[position] + data.load[position] - 1)
        write(data, move, step)
    return finish(data, genome, rng, move, genes_in_use(data) - 1)


@kernel
def propose_reverse(data: Simulation, genome: Genome, rng: Random, move: Ints) -> int:
    low = _anywhere(data, rng)
    high = min(low + 1 + rng.short(LONGEST_SEGMENT // 2), route_end(data, low))
    begin(data, genome, move, low)
    for position in range(high - 1, low - 1, -1):
        write(data, move, step_to(station_of(genome[position]), AT_ONCE))
    return finish(data, genome, rng, move, high)


@kernel
def propose_exchange(data: Simulation, genome: Genome, rng: Random, move: Ints) -> int:
    one = _anywhere(data, rng)
    other = _meanwhile(data, rng, one)
    one_end = min(one + rng.short(4), route_end(data, one))
    other_end = min(other + rng.short(4) - rng.integers(2), route_end(data, other))
    return _swap(data, genome, rng, move, one, one_end, other, other_end)


@kernel
def propose_relink(data: Simulation, genome: Genome, rng: Random, move: Ints) -> int:
    one = _anywhere(data, rng)
    other = _meanwhile(data, rng, one) if rng.integers(4) else _anywhere(data, rng)
    other = _next_visit(data, genome, other, standing(data, genome, one))
    one_end = min(one + rng.short(LONGEST_SEGMENT), route_end(data, one))
    other_end = other
    if rng.integers(3):
        other_end = min(other + rng.integers(one_end - one + 1), route_end(data, other))
        other_end = _next_visit(data, genome, other_end, standing(data, genome, one_end))
    else:
        one_end = _next_visit(data, genome, one_end, standing(data, genome, one))
    return _swap(data, genome, rng, move, one, one_end, other, other_end)


@kernel
def propose_tails(data: Simulation, genome: Genome, rng: Random, move: Ints) -> int:
    one = _anywhere(data, rng)
    other = _meanwhile(data, rng, one)
    if data.driver[one] == data.driver[other]:
        return 0
    if rng.integers(2):
        other = _next_visit(data, genome, other, standing(data, genome, one))
    return _swap(data, genome, rng, move, one, route_end(data, one), other, route_end(data, other))


@kernel
def propose_adopt(data: Simulation, genome: Genome, rng: Random, move: Ints) -> int:
    if data.routed_hauls == data.haul_count:
        return 0
    locomotive, lane = data.hauls[data.routed_hauls, 0], data.hauls[data.routed_hauls, 1]
    begin(data, genome, move, data.idle_from[locomotive])
    write(data, move, step_to(data.network.origin[lane], AT_ONCE))
    write(data, move, step_to(data.network.target[lane], data.hauls[data.routed_hauls, 2]))
    return finish(data, genome, rng, move, data.idle_from[locomotive])


MOVES = (
    Move("reroute", propose_reroute, rewrite, help="add, drop or replace a few steps"),
    Move("wait", propose_wait, rewrite, help="wait for more or fewer cars, or run empty"),
    Move("reverse", propose_reverse, rewrite, help="visit a few stations in reverse order"),
    Move("exchange", propose_exchange, rewrite, help="move or exchange steps close in time"),
    Move("relink", propose_relink, rewrite, help="move a loop, or exchange parts with equal ends"),
    Move("tails", propose_tails, rewrite, help="two locomotives exchange the rest of their routes"),
    Move("trip", propose_trip, rewrite, help="add, drop or replace one loaded trip"),
    Move("transfer", propose_transfer, rewrite, help="move or exchange loaded trips"),
    Move("pin", propose_pin, rewrite, help="each step waits for the cars that it now carries"),
    Move("adopt", propose_adopt, rewrite, help="write the first left-over trip into a route"),
)
