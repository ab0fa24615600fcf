"""The compiled scorer. A genome orders the sites; the start and the end lie just outside it."""

import numpy as np

from shuntlab.framework import Floats, Genome, Ints, Struct, kernel
from shuntlab.operators.permutation import PermutationData

from ..model import Round, RouteView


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
    coupled: Ints
    """By how many wagons the train grows at each site, and at the start."""
    solution: RouteView
    # The segment that the slide move is carrying outward.
    slide_low: int = 0
    slide_high: int = 0
    slide_step: int = 0
    slide_passed: int = 0
    slide_room: int = 0


def coupled_at(round_: Round) -> Ints:
    index = {site: number for number, site in enumerate(round_.sites)}
    coupled = np.zeros(len(index) + 1, np.int64)
    for task in round_.tasks:
        coupled[-1 if task.do == "place" else index[task.site]] += task.wagons
        if task.do != "take":
            coupled[index[task.to or task.site]] -= task.wagons
    return coupled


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
def values(data: RouteData, genome: Genome, named: Floats) -> tuple[float, float]:
    view, place = data.solution, len(genome)
    minutes, wagon_minutes, load = 0.0, 0.0, data.coupled[place]
    for position in range(len(genome) + 1):
        following = place_at(genome, position)
        run = data.minutes[place, following]
        minutes, wagon_minutes, place = minutes + run, wagon_minutes + load * run, following
        if position < len(genome):
            load += data.coupled[place]
            view.order[position], view.arrival[place], view.load[place] = place, minutes, load
    named[0], named[1], view.minutes = minutes, wagon_minutes, minutes
    return minutes, score(data, genome)[1] if data.together else 0.0


@kernel
def locate(data: RouteData, genome: Genome, low: int, high: int) -> None:
    for position in range(low, high):
        data.position[np.uint64(genome[np.uint64(position)])] = position
    data.slide_room = 0


@kernel
def follow(data: RouteData, genome: Genome) -> None:
    locate(data, genome, 0, len(genome))
