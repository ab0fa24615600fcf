"""The encoding: each locomotive's route, as steps from station to station.

A genome holds the routes one after another. Each is closed by `END`, which also fills the rest. A
step names the next station and an awaited car. The locomotive takes the cars for that station that
are released no later than that car, or by now, as far as they fit, and leaves when it has them.
In place of a car, `AT_ONCE` waits for nothing, and `EMPTY` also takes no cars.

A moment, unlike a number of cars to wait for, stays sensible when earlier trips change.
"""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from shuntlab.framework import Encoding, Floats, Genome, Ints, Random, kernel

from .network import Network

END = 0
AT_ONCE = -1
EMPTY = -2
_STATION_BITS = 10
_STATION_MASK = (1 << _STATION_BITS) - 1
_SPARE_GENES = 4
# Shares of a key's range: those that stand for a step, and of a step's, those without a wait.
_STEP_KEYS = 0.75
_EMPTY_KEYS, _UNWAITING_KEYS = 0.05, 0.7
_GENERIC_MOVES = "insert,remove,redirect,retime,swap"


@kernel
def step_to(station: int, awaited: int) -> int:
    return (awaited + 3) << _STATION_BITS | station


@kernel
def station_of(step: int) -> int:
    return step & _STATION_MASK


@kernel
def awaited_by(step: int) -> int:
    return (step >> _STATION_BITS) - 3


@kernel
def close_routes(genome: Genome, used: int) -> None:
    for position in range(used, len(genome)):
        genome[position] = END


@kernel
def end_of_route(genome: Genome, position: int) -> int:
    while genome[position] != END:
        position += 1
    return position


@kernel
def routes_length(network: Network, genome: Genome) -> int:
    """The genes up to and with the last route's `END`."""
    used = 0
    for _ in range(len(network.homes)):
        used = end_of_route(genome, used) + 1
    return used


@kernel
def splice(genome: Genome, used: int, position: int, dropped: int, step: int) -> None:
    """Put a step, or nothing if it is `END`, in place of no gene or of one."""
    if step == END:
        for later in range(position + 1, used):
            genome[later - 1] = genome[later]
        return
    for later in range(used, position if dropped == 0 else used, -1):
        genome[later] = genome[later - 1]
    genome[position] = step


@kernel
def _unlike(one: Genome, other: Genome) -> tuple[int, int, int]:
    """How many first steps two routes share, and the steps of each from there to a shared end."""
    shorter, head, tail = min(len(one), len(other)), 0, 0
    while head < shorter and one[head] == other[head]:
        head += 1
    while head + tail < shorter and one[len(one) - 1 - tail] == other[len(other) - 1 - tail]:
        tail += 1
    return head, len(one) - head - tail, len(other) - head - tail


@kernel
def write_routes(network: Network, hauls: Ints, count: int, genome: Genome) -> int:
    """Write rows of locomotive, lane and last car as routes, and return the genes used."""
    used = 0
    for locomotive in range(len(network.homes)):
        station = network.homes[locomotive]
        for row in range(count):
            if hauls[row, 0] == locomotive:
                origin = network.origin[hauls[row, 1]]
                if origin != station:
                    detour = network.quickest[station, origin] < network.travel[station, origin]
                    genome[used] = step_to(origin, EMPTY if detour else AT_ONCE)
                    used += 1
                station = network.target[hauls[row, 1]]
                genome[used] = step_to(station, hauls[row, 2])
                used += 1
        genome[used] = END
        used += 1
    return used


class Routes(Encoding):
    """There is room for an empty and a loaded step for each car, which any best plan fits into."""

    default_operators: ClassVar[Mapping[str, str]] = {
        "moves": _GENERIC_MOVES,
        "mutation": _GENERIC_MOVES,
    }

    def __init__(self, network: Network) -> None:
        self.network = network
        self.size = 2 * len(network.release) + len(network.homes) + _SPARE_GENES

    def data(self) -> Network:
        return self.network

    @staticmethod
    @kernel
    def sample(data: Network, rng: Random, genome: Genome) -> None:
        """Trips on random lanes, from as many as full trains need to twice that."""
        cars, fleet = len(data.release), len(data.homes)
        fewest = (cars + data.capacity - 1) // data.capacity
        trips, used = min(cars, fewest + rng.integers(fewest + 1)), 0
        for locomotive in range(fleet):
            station = data.homes[locomotive]
            own = (trips + locomotive) // fleet
            for trip in range(own):
                lane = rng.integers(len(data.origin))
                first, stop = data.first_car[lane], data.first_car[lane + 1]
                in_turn = first + int((stop - first) * (trip + rng.random()) / (own + 1))
                if data.origin[lane] != station:
                    genome[used] = step_to(data.origin[lane], AT_ONCE)
                    used += 1
                station = data.target[lane]
                genome[used] = step_to(station, in_turn if rng.integers(2) else AT_ONCE)
                used += 1
            genome[used] = END
            used += 1
        close_routes(genome, used)

    @staticmethod
    @kernel
    def attributes(data: Network, before: Genome, after: Genome, dropped: Ints, added: Ints) -> int:
        """The one attribute is the first changed position with the step there."""
        for position in range(len(before)):
            if before[position] != after[position]:
                dropped[0] = before[position] * len(before) + position
                added[0] = after[position] * len(before) + position
                return 1
        return 0

    features = staticmethod(Encoding.features)  # Each position with its step.

    @staticmethod
    @kernel
    def differences(data: Network, one: Genome, other: Genome) -> float:
        """Over all locomotives, the steps from their two routes' first difference to the last."""
        steps = begin = other_begin = 0
        for _ in range(len(data.homes)):
            end, other_end = end_of_route(one, begin), end_of_route(other, other_begin)
            _head, own, others = _unlike(one[begin:end], other[other_begin:other_end])
            steps, begin, other_begin = steps + max(own, others), end + 1, other_end + 1
        return float(steps)

    @staticmethod
    @kernel
    def step_towards(data: Network, genome: Genome, goal: Genome, rng: Random) -> None:
        """Mend the first difference that is earliest in its route, so that routes keep in time."""
        used, begin, goal_begin = routes_length(data, genome), 0, 0
        earliest, position, dropped, step = 2.0, -1, 0, END
        for _ in range(len(data.homes)):
            end, goal_end = end_of_route(genome, begin), end_of_route(goal, goal_begin)
            head, own, wanted = _unlike(genome[begin:end], goal[goal_begin:goal_end])
            resizes = rng.integers(max(1, own, wanted)) < abs(own - wanted)
            grows = resizes and own < wanted and used < len(genome)
            share = head / (1 + goal_end - goal_begin)
            if (own > 0 or grows) and share < earliest:
                earliest, position, dropped = share, begin + head, 0 if grows else 1
                step = END if resizes and own > wanted else goal[goal_begin + head]
            begin, goal_begin = end + 1, goal_end + 1
        if position >= 0:
            splice(genome, used, position, dropped, step)

    @staticmethod
    @kernel
    def read_keys(data: Network, keys: Floats, genome: Genome) -> None:
        """A low key is a step. Its first digits choose the route, then the station and the wait."""
        fleet, stations, cars = len(data.homes), len(data.travel), len(data.release)
        used = 0
        for locomotive in range(fleet):
            for key in keys[: len(keys) - fleet]:
                digits = min(max(key, 0.0), 1.0) / _STEP_KEYS * fleet * stations
                if int(digits) // stations == locomotive:
                    rest = digits - int(digits)
                    awaited = EMPTY if rest < _EMPTY_KEYS else AT_ONCE
                    if rest >= _UNWAITING_KEYS:
                        car = int((rest - _UNWAITING_KEYS) / (1 - _UNWAITING_KEYS) * cars)
                        awaited = min(car, cars - 1)
                    genome[used] = step_to(int(digits) % stations, awaited)
                    used += 1
            genome[used] = END
            used += 1
        close_routes(genome, used)

    @staticmethod
    @kernel
    def write_keys(data: Network, genome: Genome, keys: Floats) -> None:
        fleet, stations, used = len(data.homes), len(data.travel), routes_length(data, genome)
        for slot in range(len(keys)):
            keys[slot] = (1 + _STEP_KEYS) / 2
        locomotive = 0
        for position in range(used):
            step, awaited = genome[position], awaited_by(genome[position])
            if step == END:
                locomotive += 1
                continue
            rest = (_EMPTY_KEYS if awaited == EMPTY else _EMPTY_KEYS + _UNWAITING_KEYS) / 2
            if awaited >= 0:
                rest = _UNWAITING_KEYS + (1 - _UNWAITING_KEYS) * (awaited + 0.5) / len(data.release)
            # Spread out, so that other keys can put steps between these.
            slot = (position - locomotive) * (len(keys) - fleet) // (used - fleet)
            digits = locomotive * stations + station_of(step) + rest
            keys[slot] = digits * _STEP_KEYS / (fleet * stations)

    @staticmethod
    @kernel
    def accepts(data: Network, genome: Genome) -> bool:
        open_routes, cars = len(data.homes), len(data.release)
        for step in genome:
            is_step = station_of(step) < len(data.travel) and EMPTY <= awaited_by(step) < cars
            if step == END:
                open_routes -= 1
            elif open_routes <= 0 or not is_step:
                return False
        return open_routes <= 0

    def fault(self, genome: Genome) -> str | None:
        network, fleet = self.network, len(self.network.homes)
        ends = np.flatnonzero(genome == END)
        if len(ends) < fleet or genome[ends[fleet - 1] :].any():
            return f"it must hold {fleet} routes, each closed by {END}, and then only {END}"
        awaited = (genome >> _STATION_BITS) - 3
        known = genome & _STATION_MASK < len(network.travel)
        valid = (genome == END) | known & (awaited >= EMPTY) & (awaited < len(network.release))
        return None if valid.all() else f"gene {valid.argmin()} is no step"

    def joined(self, routes: Sequence[Sequence[int]]) -> Genome:
        """The genome of one list of steps for each locomotive."""
        genes = [gene for route in routes for gene in (*route, END)]
        return np.array(genes + [END] * (self.size - len(genes)), np.int64)
