"""The encoding: each locomotive's route, as steps from station to station.

A genome holds the routes one after another. Each is closed by `END`, which also fills the rest. A
step names the next station and an awaited car. The locomotive takes the cars for that station that
are released no later than that car, or by now, as far as they fit, and leaves when it has them.
In place of a car, `AT_ONCE` waits for nothing, and `EMPTY` also takes no cars.

A moment, unlike a number of cars to wait for, stays sensible when earlier trips change.
"""

from collections.abc import Sequence

import numpy as np

from shuntlab.framework import Encoding, Floats, Genome, Ints, Random, kernel

from .network import Network

END = 0
AT_ONCE = -1
EMPTY = -2
_STATION_BITS = 10
_STATION_MASK = (1 << _STATION_BITS) - 1
_SPARE_GENES = 4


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

    def fault(self, genome: Genome) -> str | None:
        network, fleet = self.network, len(self.network.homes)
        ends = np.flatnonzero(genome == END)
        if len(ends) < fleet or genome[ends[fleet - 1] :].any():
            return f"it must hold {fleet} routes, each closed by {END}, and then only {END}"
        awaited = (genome >> _STATION_BITS) - 3
        known = genome & _STATION_MASK < len(network.travel)
        valid = (genome == END) | known & (awaited >= EMPTY) & (awaited < len(network.release))
        return None if valid.all() else f"gene {valid.argmin()} is no step"

    def from_keys(self, keys: Floats) -> Genome:
        """Each route gets an equal share of the keys. A key's first digits choose the station."""
        network, fleet = self.network, len(self.network.homes)
        rest, stations = np.modf(keys[:-fleet].clip(0, 1 - 1e-12) * len(network.travel))
        oldest_first = np.concatenate(([AT_ONCE], np.argsort(network.release)))
        awaited = oldest_first[(rest**2 * len(oldest_first)).astype(np.int64)]
        steps = (awaited + 3) << _STATION_BITS | stations.astype(np.int64)
        return self.joined([route.tolist() for route in np.array_split(steps, fleet)])

    def joined(self, routes: Sequence[Sequence[int]]) -> Genome:
        """The genome of one list of steps for each locomotive."""
        genes = [gene for route in routes for gene in (*route, END)]
        return np.array(genes + [END] * (self.size - len(genes)), np.int64)
