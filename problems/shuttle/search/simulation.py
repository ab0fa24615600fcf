"""The state of a plan that is being simulated, and the steps of the simulation."""

from typing import Annotated

from shuntlab.framework import Floats, Genome, Ints, Struct, kernel
from shuntlab.operators import with_scratch

from ..model import ShuttleView
from .encoding import END
from .network import Network, stand_at_depots

LANES_IN_SIGHT = 128
"""The most lanes that a dispatching rule weighs for one trip."""


class Simulation(Struct):
    network: Network
    # The state of the genome that is being simulated.
    next_car: Annotated[Ints, "lanes"]
    station: Annotated[Ints, "fleet"]
    free_at: Annotated[Floats, "fleet"]
    turn: Annotated[Floats, "fleet"]
    """As `free_at`, but infinite once the route has ended."""
    cursor: Annotated[Ints, "fleet"]
    begins: Annotated[Ints, "route_ends"]
    """Where each route begins, and where the last one has ended."""
    unchanged: Annotated[Ints, "fleet"]
    """How many of a route's last genes are the followed route's."""
    open_lanes: Annotated[Ints, "lanes"]
    # The followed genome.
    route_begins: Annotated[Ints, "route_ends"]
    idle_from: Annotated[Ints, "fleet"]
    """The position behind each route's last loaded step."""
    event_at: Annotated[Ints, "genes"]
    position_of: Annotated[Ints, "genes"]
    driver: Annotated[Ints, "genes"]
    ready_at: Annotated[Floats, "genes"]
    first_aboard: Annotated[Ints, "genes"]
    load: Annotated[Ints, "genes"]
    """By position: the locomotive, when it can leave, and the cars that the step carries."""
    haul_at: Annotated[Ints, "genes"]
    haul_positions: Annotated[Ints, "cars"]
    """From a loaded step's position to its row of `hauls`, and back."""
    hauls: Annotated[Ints, "two_logs", 4]
    """Locomotive, lane, last car and load of each loaded trip; those in the routes come first."""
    departures: Annotated[Floats, "two_logs"]
    shows: bool = False
    """Whether a genome is simulated for `solution`. Its trips go into the logs' second half."""
    solution: ShuttleView
    # Save `k` is its state with `k << spacing` events to go.
    saved_next_car: Annotated[Ints, "saves", "lanes"]
    saved_station: Annotated[Ints, "saves", "fleet"]
    saved_free_at: Annotated[Floats, "saves", "fleet"]
    saved_ahead: Annotated[Ints, "saves", "fleet"]
    saved_cost: Annotated[Floats, "saves"]
    spacing: int
    objective: float = 0.0
    haul_count: int = 0
    routed_hauls: int = 0
    # The move that is being written: its length, and whose route it has brought where and when.
    written: int = 0
    written_locomotive: int = 0
    written_station: int = 0
    written_time: float = 0.0


def new_simulation(network: Network, size: int) -> Simulation:
    lanes, fleet, cars = len(network.origin), len(network.homes), len(network.release)
    # Saves are further apart where a state is large, so that saving costs no more than simulating.
    spacing = max(2, ((lanes + 3 * fleet) // 8).bit_length())
    sizes = {"lanes": lanes, "fleet": fleet, "route_ends": fleet + 1, "cars": cars}
    sizes |= {"genes": size, "saves": (size >> spacing) + 1}
    sizes |= {"two_logs": 2 * cars, "orders": network.orders}
    view = with_scratch(ShuttleView, sizes)
    return with_scratch(Simulation, sizes, network=network, spacing=spacing, solution=view)


@kernel
def reach(data: Simulation, locomotive: int, station: int) -> float:
    chain = data.network.quickest[data.station[locomotive], station]
    return float(data.free_at[locomotive] + chain)


@kernel
def reset(data: Simulation) -> None:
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
def haul(
    data: Simulation, locomotive: int, lane: int, depart: float, cars: int, logs: bool
) -> float:
    """Run a loaded trip, and return the sum of its cars' arrival times."""
    network = data.network
    arrival = depart + network.travel[network.origin[lane], network.target[lane]]
    data.next_car[lane] += cars
    data.station[locomotive], data.free_at[locomotive] = network.target[lane], arrival
    if logs | data.shows:
        row = data.haul_count
        data.hauls[row, 0], data.hauls[row, 1] = locomotive, lane
        data.hauls[row, 2], data.hauls[row, 3] = data.next_car[lane] - 1, cars
        data.departures[row] = depart
        data.haul_count += 1
    return float(cars * arrival)
