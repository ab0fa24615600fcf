"""The states of a beam search, one layer at a time, and the steps between them."""

import math

import numpy as np

from shuntlab.framework import Floats, Genome, Ints, Struct, kernel

from ...bounds.lagrangian import Relaxation, ticks_until

# A step is a row of these. Its goal is a lane if it has cars, and otherwise a station.
PARENT, LOCOMOTIVE, GOAL, CARS = range(4)
# In place of a number of cars.
RUNS_EMPTY, PARTS = 0, -1
_KEY_RANGE = 2**40 - 87


class States(Struct):
    """One layer. By state, each lane's next car and each locomotive's whereabouts."""

    next_car: Genome
    station: Genome
    must_load: Genome
    free_at: Floats
    """Infinite once the locomotive has left for its appointment."""
    delay: Floats
    count: int = 0


def new_states(width: int, lanes: int, fleet: int) -> States:
    return States(
        next_car=np.zeros((width, lanes), np.int32),
        station=np.zeros((width, fleet), np.int32),
        must_load=np.zeros((width, fleet), np.bool_),
        free_at=np.zeros((width, fleet)),
        delay=np.zeros(width),
    )


@kernel
def lateness(data: Relaxation, locomotive: int, time: float, station: int) -> float:
    """What it costs to leave for the appointment from here and now."""
    there = time + data.network.quickest[station, data.due_station[locomotive]]
    return float(data.lateness_cost[locomotive] * max(0.0, there - data.due_at[locomotive]))


@kernel
def take(data: Relaxation, parents: States, step: Genome, children: States, child: int) -> None:
    """Write the state that a step leads to."""
    network, parent, mover = data.network, int(step[PARENT]), int(step[LOCOMOTIVE])
    next_car, old_next_car = children.next_car[child], parents.next_car[parent]
    for lane in range(len(next_car)):
        next_car[lane] = old_next_car[lane]
    for locomotive in range(len(network.homes)):
        children.station[child, locomotive] = parents.station[parent, locomotive]
        children.must_load[child, locomotive] = parents.must_load[parent, locomotive]
        children.free_at[child, locomotive] = parents.free_at[parent, locomotive]
    now, here = parents.free_at[parent, mover], parents.station[parent, mover]
    goal, cars, delay = int(step[GOAL]), int(step[CARS]), parents.delay[parent]
    if cars == PARTS:
        delay, now = delay + lateness(data, mover, now, here), math.inf
    elif cars == RUNS_EMPTY:
        now += network.quickest[here, goal]
    else:
        first = next_car[goal]
        next_car[goal] += cars
        now = max(now, network.release[first + cars - 1])
        for car in range(first, first + cars):
            delay += now - network.release[car]
        goal = network.target[goal]
        now += network.travel[here, goal]
    children.station[child, mover], children.free_at[child, mover] = goal, now
    children.must_load[child, mover], children.delay[child] = cars == RUNS_EMPTY, delay


@kernel
def key_of(data: Relaxation, states: States, state: int, salts: Ints) -> int:
    """A positive hash. Locomotives with one duty are alike, so their order does not count."""
    next_car, key = states.next_car[state], 1
    for lane in range(len(next_car)):
        key += salts[lane] * next_car[lane]
    for locomotive in range(len(data.network.homes)):
        time = states.free_at[state, locomotive]
        if time < math.inf:
            place = 2 * states.station[state, locomotive] + states.must_load[state, locomotive]
            salt = salts[len(next_car) + min(locomotive, data.duties - 1)]
            mixed = salt ^ ((int(place) << 16) + ticks_until(data, time))
            key += mixed * (mixed + 1) % _KEY_RANGE
    return int(key)


@kernel
def threshold(bounds: Floats, width: int) -> tuple[float, float, int]:
    """A narrow range that holds the `width`-th lowest bound, and how many lie below that range."""
    low, high, below = math.inf, -math.inf, 0
    for bound in bounds:
        if bound < math.inf:
            low, high = min(low, bound), max(high, bound)
    for _ in range(16):
        middle, count = (low + high) / 2, 0
        for bound in bounds:
            count += 1 if bound < middle else 0
        if count <= width:
            low, below = middle, count
        else:
            high = middle
    return low, high, below
