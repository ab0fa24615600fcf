"""The compiled scorer. A genome orders the sites; the start and the end lie just outside it."""

import numpy as np

from shuntlab.framework import Floats, Genome, Ints, Struct, kernel
from shuntlab.operators.permutation import PermutationData


class RouteData(Struct):
    minutes: Floats
    symmetric: bool
    together: bool
    receives: Floats
    """1 for a site of the stretch that must stay unbroken, else 0."""
    nearest: Ints
    """For each site and the start, the places that are quickest to go to."""
    order: PermutationData
    position: Ints
    """Where each place stands in the followed genome: the start at -1, the end at its length."""
    # The segment that the slide move is carrying outward.
    slide_low: int = 0
    slide_high: int = 0
    slide_step: int = 0
    slide_passed: int = 0
    slide_room: int = 0


@kernel
def place_at(genome: Genome, position: int) -> int:
    if 0 <= position < len(genome):
        return int(genome[position])
    return len(genome) if position < 0 else len(genome) + 1


@kernel
def crossing(data: RouteData, place: int, following: int) -> float:
    """Half a stretch for each run into or out of the receiving sites, so that runs add up."""
    return float(abs(data.receives[place] - data.receives[following]) / 2)


@kernel
def relink(data: RouteData, place: int, old: int, new: int) -> tuple[float, float]:
    """The change when `place` is followed by `new` instead of `old`."""
    minutes = data.minutes[place, new] - data.minutes[place, old]
    if not data.together:
        return minutes, 0.0
    return minutes, crossing(data, place, new) - crossing(data, place, old)


@kernel
def score(data: RouteData, genome: Genome) -> tuple[float, float]:
    """Running time, and the number of breaks in the stretch of receiving sites."""
    minutes, stretches, place = 0.0, 0.0, len(genome)
    for position in range(len(genome) + 1):
        following = place_at(genome, position)
        minutes += data.minutes[place, following]
        if data.together:
            stretches += crossing(data, place, following)
        place = following
    return minutes, max(0.0, stretches - 1)


@kernel
def locate(data: RouteData, genome: Genome, low: int, high: int) -> None:
    for position in range(low, high):
        data.position[np.uint64(genome[np.uint64(position)])] = position
    data.slide_room = 0


@kernel
def follow(data: RouteData, genome: Genome) -> None:
    locate(data, genome, 0, len(genome))
