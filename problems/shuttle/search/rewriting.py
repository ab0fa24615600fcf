"""How a move is written down and made. Each rewrites one window of the genome.

A move is described as the window's two ends, the genes in use before it, its own length, and then
the genes that replace the window. A proposal calls `begin`, writes genes, and calls `finish`; all
of these read what `follow` stored.
"""

from typing import Any

from shuntlab.framework import Genome, Ints, Random, kernel

from .encoding import AT_ONCE, END, station_of, step_to
from .simulation import Simulation

LONGEST_SEGMENT = 12
HEADER = 4


@kernel
def rewrite(_: Any, genome: Genome, move: Ints) -> None:
    low, high, used, length = move[0], move[1], move[2], move[3]
    growth = length - (high - low)
    if growth > 0:
        for position in range(used - 1, high - 1, -1):
            genome[position + growth] = genome[position]
    elif growth < 0:
        for position in range(high, used):
            genome[position + growth] = genome[position]
        for position in range(used + growth, used):
            genome[position] = END
    for index in range(length):
        genome[low + index] = move[HEADER + index]


@kernel
def genes_in_use(data: Simulation) -> int:
    return int(data.route_begins[len(data.station)])


@kernel
def route_end(data: Simulation, position: int) -> int:
    return int(data.route_begins[data.driver[position] + 1] - 1)


@kernel
def standing(data: Simulation, genome: Genome, position: int) -> int:
    """The station from which the step at a position leaves."""
    if position == data.route_begins[data.driver[position]]:
        return int(data.network.homes[data.driver[position]])
    return station_of(genome[position - 1])


@kernel
def after_load(data: Simulation, position: int) -> int:
    """Step back over empty trips."""
    first = data.route_begins[data.driver[position]]
    while position > first and data.load[position - 1] == 0:
        position -= 1
    return position


@kernel
def skip_loads(data: Simulation, position: int, count: int) -> int:
    """The position behind that many loaded trips, or behind the route's last."""
    while count > 0 and position < data.idle_from[data.driver[position]]:
        count -= 1 if data.load[position] > 0 else 0
        position += 1
    return position


@kernel
def begin(data: Simulation, genome: Genome, move: Ints, low: int) -> None:
    move[0], data.written, data.written_time = low, HEADER, data.ready_at[low]
    data.written_locomotive, data.written_station = data.driver[low], standing(data, genome, low)


@kernel
def write(data: Simulation, move: Ints, gene: int) -> None:
    """Add a gene to the window, unless it is a step that goes nowhere."""
    if gene == END:
        data.written_locomotive = min(data.written_locomotive + 1, len(data.station) - 1)
        data.written_station = data.network.homes[data.written_locomotive]
    elif station_of(gene) == data.written_station:
        return
    else:
        data.written_station = station_of(gene)
    move[data.written] = gene
    data.written += 1


@kernel
def keep(data: Simulation, genome: Genome, move: Ints, low: int, high: int, hurries: bool) -> None:
    """Write old steps again; if it `hurries`, without their waits."""
    for position in range(low, high):
        step = genome[position]
        write(data, move, step_to(station_of(step), AT_ONCE) if hurries and step != END else step)


@kernel
def keep_loads(
    data: Simulation, genome: Genome, rng: Random, move: Ints, low: int, high: int
) -> None:
    """Write loaded trips with the empty ones that they need here, each waiting for its cars."""
    for position in range(low, high):
        if data.load[position] > 0:
            waits_for = data.load[position] if rng.integers(4) else 1
            awaited = data.first_aboard[position] + waits_for - 1
            write(data, move, step_to(standing(data, genome, position), AT_ONCE))
            write(data, move, step_to(station_of(genome[position]), awaited))


@kernel
def finish(data: Simulation, genome: Genome, rng: Random, move: Ints, high: int) -> int:
    """End the window at `high`. Returns 0 if the move changes nothing or does not fit."""
    if high >= data.idle_from[data.driver[high]]:
        high = route_end(data, high)  # Or idle steps would pile up, since they cost nothing.
    elif rng.integers(5) == 0:
        # Time gained in the window is of no use while the next steps wait as before.
        behind = min(high + rng.short(2 * LONGEST_SEGMENT), data.idle_from[data.driver[high]])
        keep(data, genome, move, high, behind, True)
        high = behind
    write(data, move, genome[high])
    low, length = move[0], data.written - HEADER
    move[1], move[2], move[3] = high + 1, genes_in_use(data), length
    growth = length - (high + 1 - low)
    if growth != 0:
        return data.written if genes_in_use(data) + growth <= len(genome) else 0
    for index in range(length):
        if genome[low + index] != move[HEADER + index]:
            return data.written
    return 0
