"""Building a plan one loaded trip at a time: as a construction, and as an ant that follows it.

A partial's floats say when each locomotive is free. Its ints hold their stations, each lane's next
car, the lanes that still have cars with their count, and the trips so far.
"""

import math

import numpy as np

from shuntlab.framework import (
    Ant,
    Construction,
    Floats,
    Genome,
    Ints,
    Partial,
    Probe,
    Random,
    Struct,
    copy_genome,
    kernel,
)

from .encoding import Routes, close_routes, write_routes
from .network import SLACK, Network, boarding, first_free, first_there, stand_at_depots
from .scoring import follow
from .simulation import LANES_IN_SIGHT, Play, list_open_lanes, new_play

_LOAD_CLASSES = 6
_MOST_STAGES = 256
_MOST_TRAILS = 500_000
_WORK_AN_OPTION = 15


def _shape(routes: Routes) -> tuple[int, int, int]:
    network = routes.network
    fleet, cars = len(network.homes), len(network.release)
    return fleet + 2 * len(network.origin) + 1 + 3 * cars, fleet, max(1, cars)


@kernel
def _parts(network: Network, partial: Partial) -> tuple[Ints, Ints, Ints, Ints]:
    """The stations, the next cars, the open lanes followed by their count, and the trips."""
    ints, fleet, lanes = partial.ints, len(network.homes), len(network.origin)
    trips = fleet + 2 * lanes + 1
    return ints[:fleet], ints[fleet : fleet + lanes], ints[fleet + lanes : trips], ints[trips:]


@kernel
def begin(network: Network, partial: Partial, rng: Random) -> None:
    stations, next_car, open_lanes, _ = _parts(network, partial)
    stand_at_depots(network, next_car, stations, partial.floats)
    open_lanes[-1] = list_open_lanes(network, next_car, open_lanes)
    close_routes(partial.genome, 0)


@kernel
def _list_trips(network: Network, partial: Partial, choices: Ints, costs: Floats) -> int:
    """Each lane and load for the first free locomotive, at minus the cars delivered a minute."""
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
    return count


@kernel
def options(network: Network, partial: Partial, probe: Probe, choices: Ints, costs: Floats) -> int:
    count = _list_trips(network, partial, choices, costs)
    probe.charge(_WORK_AN_OPTION * (count + len(network.homes)) / network.evaluation_work)
    return count


@kernel
def extend(network: Network, partial: Partial, choice: int) -> None:
    """The trip goes to whichever locomotive can be there first."""
    stations, next_car, open_lanes, trips = _parts(network, partial)
    cars, index = divmod(choice, LANES_IN_SIGHT)
    lane, hauls = open_lanes[index], trips.reshape(-1, 3)
    origin, target, row = network.origin[lane], network.target[lane], hauls[partial.steps]
    locomotive, there = first_there(network, stations, partial.floats, origin)
    next_car[lane] += cars
    depart = max(there, network.release[next_car[lane] - 1])
    stations[locomotive] = target
    partial.floats[locomotive] = depart + network.travel[origin, target]
    row[0], row[1], row[2] = locomotive, lane, next_car[lane] - 1
    if next_car[lane] == network.first_car[lane + 1]:
        open_lanes[-1] -= 1
        open_lanes[index] = open_lanes[open_lanes[-1]]
    if open_lanes[-1] == 0:
        write_routes(network, hauls, partial.steps + 1, partial.genome)


class Colony(Struct):
    play: Play
    partial: Partial
    choices: Ints
    costs: Floats


@kernel
def _trail(network: Network, stages: int, carried: int, lane: int, cars: int) -> tuple[int, int]:
    """A trail's row is the share of all cars that has left, and its column a lane with a load."""
    classes = min(network.capacity, _LOAD_CLASSES)
    load_class = (cars * classes - 1) // network.capacity
    return carried * stages // len(network.release), lane * classes + load_class


@kernel
def _stages(network: Network) -> int:
    room = _MOST_TRAILS // max(1, len(network.origin) * min(network.capacity, _LOAD_CLASSES))
    return max(1, min(len(network.release), _MOST_STAGES, room))


def _trail_shape(routes: Routes) -> tuple[int, int]:
    network = routes.network
    return _stages(network), max(1, len(network.origin)) * min(network.capacity, _LOAD_CLASSES)


@kernel
def follow_trails(colony: Colony, weights: Floats, rng: Random, genome: Genome) -> None:
    network, partial, carried = colony.play.network, colony.partial, 0
    open_lanes, partial.steps = _parts(network, partial)[2], 0
    begin(network, partial, rng)
    while open_lanes[-1] > 0:
        count = _list_trips(network, partial, colony.choices, colony.costs)
        # Each option runs an exponential race at its weight.
        chosen, soonest = colony.choices[0], math.inf
        for option in range(count):
            cars, index = divmod(colony.choices[option], LANES_IN_SIGHT)
            weight = weights[_trail(network, len(weights), carried, open_lanes[index], cars)]
            draw = math.log(1 - rng.random()) / (colony.costs[option] ** 3 * (weight + 1e-200))
            if draw < soonest:
                chosen, soonest = colony.choices[option], draw
        extend(network, partial, chosen)
        partial.steps += 1
        carried += chosen // LANES_IN_SIGHT
    copy_genome(partial.genome, genome)


@kernel
def trail_cells(colony: Colony, genome: Genome, cells: Ints) -> int:
    play, network, carried = colony.play, colony.play.network, 0
    columns = len(network.origin) * min(network.capacity, _LOAD_CLASSES)
    follow(play, genome)
    for index in range(play.haul_count):
        lane, cars = play.hauls[index, 1], play.hauls[index, 3]
        row, column = _trail(network, _stages(network), carried, lane, cars)
        cells[index] = row * columns + column
        carried += cars
    return play.haul_count


def dispatchers(routes: Routes) -> tuple[Construction, Ant]:
    def colony(_: Probe) -> Colony:
        ints, floats, most = _shape(routes)
        genome = np.zeros(routes.size, np.int64)
        return Colony(
            play=new_play(routes.network, routes.size),
            partial=Partial(genome=genome, ints=np.zeros(ints, np.int64), floats=np.zeros(floats)),
            choices=np.zeros(most, np.int64),
            costs=np.zeros(most),
        )

    steps = "chooses each next lane and load by the cars that it delivers a minute"
    trails = "trails on (cars that have left, lane and load), weighed by cars delivered a minute"
    return (
        Construction("dispatch", _shape, begin, options, extend, encoding=Routes, help=steps),
        Ant("dispatch", _trail_shape, follow_trails, trail_cells, data=colony, help=trails),
    )
