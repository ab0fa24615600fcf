"""The plan that is being planned anew, as a list of its loaded trips."""

import math
from typing import Annotated

from shuntlab.framework import Floats, Ints, Struct, kernel
from shuntlab.operators import with_scratch

from ..network import Network, stand_at_depots


class Draft(Struct):
    network: Network
    hauls: Annotated[Ints, "cars", 4]
    """Locomotive, lane, last car and load, as the scorer logs them."""
    departures: Annotated[Floats, "cars"]
    count: int = 0
    # Scratch space.
    next_car: Annotated[Ints, "lanes"]
    station: Annotated[Ints, "fleet"]
    free_at: Annotated[Floats, "fleet"]


def new_draft(network: Network) -> Draft:
    sizes = {"cars": len(network.release), "lanes": len(network.origin)}
    return with_scratch(Draft, sizes | {"fleet": len(network.homes)}, network=network)


@kernel
def copy_plan(draft: Draft, hauls: Ints, departures: Floats) -> None:
    draft.count = len(hauls)
    for haul in range(len(hauls)):
        draft.departures[haul] = departures[haul]
        for part in range(4):
            draft.hauls[haul, part] = hauls[haul, part]


@kernel
def _sum_of_departures(network: Network, hauls: Ints, departures: Floats) -> float:
    """Over all cars. It is infinite if some never leave."""
    total, cars = 0.0, 0
    for haul in range(len(hauls)):
        total, cars = total + hauls[haul, 3] * departures[haul], cars + hauls[haul, 3]
    return total if cars == len(network.release) else math.inf


@kernel
def is_outdone(draft: Draft, hauls: Ints, departures: Floats) -> bool:
    own = _sum_of_departures(draft.network, draft.hauls[: draft.count], draft.departures)
    return _sum_of_departures(draft.network, hauls, departures) < own


@kernel
def schedule(draft: Draft, hauls: Ints) -> None:
    """Take these rows of locomotive, lane and last car, each leaving as soon as it can."""
    network, draft.count = draft.network, len(hauls)
    stand_at_depots(network, draft.next_car, draft.station, draft.free_at)
    for haul in range(len(hauls)):
        locomotive, lane, last = hauls[haul, 0], hauls[haul, 1], hauls[haul, 2]
        origin, target, row = network.origin[lane], network.target[lane], draft.hauls[haul]
        there = draft.free_at[locomotive] + network.quickest[draft.station[locomotive], origin]
        draft.departures[haul] = depart = max(there, network.release[last])
        row[0], row[1], row[2], row[3] = locomotive, lane, last, last + 1 - draft.next_car[lane]
        draft.next_car[lane], draft.station[locomotive] = last + 1, target
        draft.free_at[locomotive] = depart + network.travel[origin, target]
