"""Building a plan one loaded trip at a time: as a construction that is also an ant.

A partial's floats say when each locomotive is free. Its ints hold their stations, each lane's next
car, the lanes that still have cars with their count, the trips so far, and last their cars.
"""

from shuntlab.framework import Construction, Floats, Genome, Ints, Partial, Probe, Random, kernel

from .encoding import Routes, close_routes, write_routes
from .network import SLACK, Network, boarding, first_free, first_there, stand_at_depots
from .scoring import follow
from .simulation import LANES_IN_SIGHT, Simulation, list_open_lanes, new_simulation

_LOAD_CLASSES = 6
_MOST_STAGES = 256
_MOST_TRAILS = 500_000
_WORK_AN_OPTION = 15


def _shape(routes: Routes) -> tuple[int, int, int]:
    network = routes.network
    fleet, cars = len(network.homes), len(network.release)
    return fleet + 2 * len(network.origin) + 3 * cars + 2, fleet, max(1, cars)


@kernel
def _parts(network: Network, partial: Partial) -> tuple[Ints, Ints, Ints, Ints]:
    """The stations, the next cars, the open lanes followed by their count, and the trips."""
    ints, fleet, lanes = partial.ints, len(network.homes), len(network.origin)
    trips = fleet + 2 * lanes + 1
    return ints[:fleet], ints[fleet : fleet + lanes], ints[fleet + lanes : trips], ints[trips:-1]


@kernel
def begin(data: Simulation, partial: Partial, rng: Random) -> None:
    network, partial.ints[-1] = data.network, 0
    stations, next_car, open_lanes, _ = _parts(network, partial)
    stand_at_depots(network, next_car, stations, partial.floats)
    open_lanes[-1] = list_open_lanes(network, next_car, open_lanes)
    close_routes(partial.genome, 0)


@kernel
def options(data: Simulation, partial: Partial, probe: Probe, choices: Ints, costs: Floats) -> int:
    """Each lane and load for the first free locomotive, at minus the cars delivered a minute."""
    network = data.network
    stations, next_car, open_lanes, _ = _parts(network, partial)
    locomotive, count = first_free(partial.floats), 0
    now = partial.floats[locomotive]
    for index in range(min(open_lanes[-1], LANES_IN_SIGHT)):
        lane = open_lanes[index]
        origin, car = network.origin[lane], next_car[lane]
        there = now + network.quickest[stations[locomotive], origin]
        most, cars = min(network.capacity, network.first_car[lane + 1] - car), 0
        while cars < most:
            depart = max(there, network.release[car + cars])
            cars = min(cars + boarding(network, lane, car + cars, depart), most)
            minutes = depart - now + network.travel[origin, network.target[lane]]
            choices[count], costs[count] = cars * LANES_IN_SIGHT + index, -cars / (minutes + SLACK)
            count += 1
    probe.charge(_WORK_AN_OPTION * (count + len(network.homes)) / network.evaluation_work)
    return count


@kernel
def extend(data: Simulation, partial: Partial, choice: int) -> None:
    """The trip goes to whichever locomotive can be there first."""
    network = data.network
    stations, next_car, open_lanes, trips = _parts(network, partial)
    cars, index = divmod(choice, LANES_IN_SIGHT)
    lane, hauls = open_lanes[index], trips.reshape(-1, 3)
    origin, target, row = network.origin[lane], network.target[lane], hauls[partial.steps]
    locomotive, there = first_there(network, stations, partial.floats, origin)
    next_car[lane] += cars
    partial.ints[-1] += cars
    depart = max(there, network.release[next_car[lane] - 1])
    stations[locomotive] = target
    partial.floats[locomotive] = depart + network.travel[origin, target]
    row[0], row[1], row[2] = locomotive, lane, next_car[lane] - 1
    if next_car[lane] == network.first_car[lane + 1]:
        open_lanes[-1] -= 1
        open_lanes[index] = open_lanes[open_lanes[-1]]
    if open_lanes[-1] == 0:
        write_routes(network, hauls, partial.steps + 1, partial.genome)


@kernel
def _trail(network: Network, carried: int, lane: int, cars: int) -> int:
    """A trail's row is the share of all cars that has left, and its column a lane with a load."""
    rows, columns = _trail_shape(network)
    classes = min(network.capacity, _LOAD_CLASSES)
    load_class = (cars * classes - 1) // network.capacity
    return carried * rows // len(network.release) * columns + lane * classes + load_class


@kernel
def _trail_shape(network: Network) -> tuple[int, int]:
    columns = max(1, len(network.origin)) * min(network.capacity, _LOAD_CLASSES)
    return max(1, min(len(network.release), _MOST_STAGES, _MOST_TRAILS // columns)), columns


@kernel
def cell(data: Simulation, partial: Partial, choice: int) -> int:
    cars, index = divmod(choice, LANES_IN_SIGHT)
    return _trail(data.network, partial.ints[-1], _parts(data.network, partial)[2][index], cars)


@kernel
def cells(data: Simulation, genome: Genome, found: Ints) -> int:
    follow(data, genome)
    carried = 0
    for index in range(data.haul_count):
        found[index] = _trail(data.network, carried, data.hauls[index, 1], data.hauls[index, 3])
        carried += data.hauls[index, 3]
    return data.haul_count


def dispatcher(routes: Routes) -> Construction:
    return Construction(
        "dispatch",
        _shape,
        begin,
        options,
        extend,
        trails=lambda _: _trail_shape(routes.network),
        cell=cell,
        cells=cells,
        greed=3,
        encoding=Routes,
        data=lambda _: new_simulation(routes.network, routes.size),
        help="chooses each next lane and load by the cars that it delivers a minute",
    )
