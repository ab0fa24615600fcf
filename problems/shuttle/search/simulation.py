"""The state of a plan that is being played, and the steps of playing it."""

import numpy as np

from shuntlab.framework import Floats, Genome, Ints, Struct, kernel

from .encoding import END
from .network import Network, stand_at_depots

LANES_IN_SIGHT = 128
"""The most lanes that a dispatching rule weighs for one trip."""


class Play(Struct):
    network: Network
    # The state of the genome that is being played.
    next_car: Ints
    station: Ints
    free_at: Floats
    turn: Floats
    """As `free_at`, but infinite once the route has ended."""
    cursor: Ints
    begins: Ints
    """Where each route begins, and where the last one has ended."""
    unchanged: Ints
    """How many of a route's last genes are the followed route's."""
    open_lanes: Ints
    # The followed genome.
    route_begins: Ints
    idle_from: Ints
    """The position behind each route's last loaded step."""
    event_at: Ints
    position_of: Ints
    driver: Ints
    ready_at: Floats
    first_aboard: Ints
    load: Ints
    """By position: the locomotive, when it can leave, and the cars that the step carries."""
    haul_at: Ints
    haul_positions: Ints
    """From a loaded step's position to its row of `hauls`, and back."""
    hauls: Ints
    """Locomotive, lane, last car and load of each loaded trip; those in the routes come first."""
    departures: Floats
    # Save `k` is its state with `k << spacing` events to go.
    saved_next_car: Ints
    saved_station: Ints
    saved_free_at: Floats
    saved_ahead: Ints
    saved_cost: Floats
    spacing: int
    objective: float = 0.0
    haul_count: int = 0
    routed_hauls: int = 0
    # The move that is being written: its length, and whose route it has brought where and when.
    written: int = 0
    pen_locomotive: int = 0
    pen_station: int = 0
    pen_time: float = 0.0


def new_play(network: Network, size: int) -> Play:
    lanes, fleet, cars = len(network.origin), len(network.homes), len(network.release)
    # Saves are further apart where a state is large, so that saving costs no more than playing.
    spacing = max(2, ((lanes + 3 * fleet) // 8).bit_length())
    saves = (size >> spacing) + 1

    def ints(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    return Play(
        network=network,
        next_car=ints(lanes),
        station=ints(fleet),
        free_at=np.zeros(fleet),
        turn=np.zeros(fleet),
        cursor=ints(fleet),
        begins=ints(fleet + 1),
        unchanged=ints(fleet),
        open_lanes=ints(lanes),
        route_begins=ints(fleet + 1),
        idle_from=ints(fleet),
        event_at=ints(size),
        position_of=ints(size),
        driver=ints(size),
        ready_at=np.zeros(size),
        first_aboard=ints(size),
        load=ints(size),
        haul_at=ints(size),
        haul_positions=ints(cars),
        hauls=ints(cars, 4),
        departures=np.zeros(cars),
        saved_next_car=ints(saves, lanes),
        saved_station=ints(saves, fleet),
        saved_free_at=np.zeros((saves, fleet)),
        saved_ahead=ints(saves, fleet),
        saved_cost=np.zeros(saves),
        spacing=spacing,
    )


@kernel
def reach(data: Play, locomotive: int, station: int) -> float:
    chain = data.network.quickest[data.station[locomotive], station]
    return float(data.free_at[locomotive] + chain)


@kernel
def reset(data: Play) -> None:
    stand_at_depots(data.network, data.next_car, data.station, data.free_at)
    for locomotive in range(len(data.station)):
        data.turn[locomotive] = 0.0
        data.cursor[locomotive] = data.begins[locomotive]


@kernel
def find_routes(genome: Genome, begins: Ints) -> None:
    position = 0
    for locomotive in range(1, len(begins)):
        while genome[position] != END:
            position += 1
        position += 1
        begins[locomotive] = position


@kernel
def list_open_lanes(network: Network, next_car: Ints, open_lanes: Ints) -> int:
    count = 0
    for lane in range(len(next_car)):
        if next_car[lane] < network.first_car[lane + 1]:
            open_lanes[count] = lane
            count += 1
    return count


@kernel
def haul(data: Play, locomotive: int, lane: int, depart: float, cars: int, logs: bool) -> float:
    """Run a loaded trip, and return the sum of its cars' arrival times."""
    network = data.network
    arrival = depart + network.travel[network.origin[lane], network.target[lane]]
    data.next_car[lane] += cars
    data.station[locomotive], data.free_at[locomotive] = network.target[lane], arrival
    if logs:
        row = data.haul_count
        data.hauls[row, 0], data.hauls[row, 1] = locomotive, lane
        data.hauls[row, 2], data.hauls[row, 3] = data.next_car[lane] - 1, cars
        data.departures[row] = depart
        data.haul_count += 1
    return float(cars * arrival)
