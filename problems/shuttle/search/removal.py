"""Destroy operators. Each selects the steps of some loaded trips."""

import math

import numpy as np

from shuntlab.framework import Destroy, Floats, Genome, Ints, Probe, kernel
from shuntlab.operators import draw_positions, keep_lowest

from .rewriting import genes_in_use
from .simulation import Simulation

_WORK_A_TRIP = 10


@kernel
def trip_at(data: Simulation, position: int) -> int:
    """The loaded trip that a step is, or that an empty step leads to; or else -1."""
    if position >= genes_in_use(data):
        return -1
    while position < data.idle_from[data.driver[position]]:
        if data.load[position] > 0:
            return int(data.haul_at[position])
        position += 1
    return -1


@kernel
def _as_positions(data: Simulation, count: int, removed: Ints) -> int:
    for index in range(count):
        removed[index] = data.haul_positions[removed[index]]
    return count


@kernel
def _select_lowest(
    data: Simulation, values: Floats, amount: int, probe: Probe, removed: Ints
) -> int:
    """Of the routes' loaded trips, those with the lowest values."""
    for trip in range(len(values)):
        removed[trip] = trip
    probe.charge(len(values) * (_WORK_A_TRIP + amount) / data.network.evaluation_work)
    return _as_positions(data, keep_lowest(values, amount, removed), removed)


@kernel
def select_random(
    data: Simulation, genome: Genome, amount: int, probe: Probe, removed: Ints
) -> int:
    return _as_positions(
        data, draw_positions(data.routed_hauls, amount, probe.rng, removed), removed
    )


@kernel
def select_period(
    data: Simulation, genome: Genome, amount: int, probe: Probe, removed: Ints
) -> int:
    count = min(amount, data.routed_hauls)
    first = probe.rng.integers(data.routed_hauls - count + 1)
    for index in range(count):
        removed[index] = first + index
    return _as_positions(data, count, removed)


@kernel
def select_related(
    data: Simulation, genome: Genome, amount: int, probe: Probe, removed: Ints
) -> int:
    network, strangeness = data.network, np.empty(data.routed_hauls)
    seed = probe.rng.integers(len(strangeness))
    for trip in range(len(strangeness)):
        lane, other = data.hauls[seed, 1], data.hauls[trip, 1]
        apart = network.quickest[network.origin[lane], network.origin[other]]
        apart += network.quickest[network.target[lane], network.target[other]]
        between = abs(data.departures[trip] - data.departures[seed])
        strangeness[trip] = (between + 2 * apart) * (1 + probe.rng.random())
    return _select_lowest(data, strangeness, amount, probe, removed)


@kernel
def select_worst(data: Simulation, genome: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    network, values = data.network, np.empty(data.routed_hauls)
    free_at = np.zeros(len(network.homes))
    for trip in range(len(values)):
        locomotive, lane, cars = data.hauls[trip, 0], data.hauls[trip, 1], data.hauls[trip, 3]
        arrival = data.departures[trip] + network.travel[network.origin[lane], network.target[lane]]
        values[trip] = (free_at[locomotive] - arrival) / cars * math.sqrt(probe.rng.random())
        free_at[locomotive] = arrival
    return _select_lowest(data, values, amount, probe, removed)


DESTROYS = (
    Destroy("random", select_random, help="loaded trips anywhere"),
    Destroy("related", select_related, help="loaded trips that are close in time and place"),
    Destroy("worst", select_worst, help="loaded trips that take most minutes for each car"),
    Destroy("period", select_period, help="all loaded trips of a period"),
)
