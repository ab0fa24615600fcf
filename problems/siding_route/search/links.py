"""Moves that change many runs at once: (count, place, new follower, place, new follower, ...)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from shuntlab.framework import Genome, Ints, Move, Random, kernel

from .scoring import RouteData, place_at, relink


@kernel
def add_link(move: Ints, place: int, follower: int) -> None:
    move[0] += 1
    move[2 * move[0] - 1], move[2 * move[0]] = place, follower


@kernel
def write_route(following: Ints, genome: Genome) -> None:
    """Fill the genome with the sites as they follow each other from the start."""
    place = np.uint64(len(genome))
    for position in range(len(genome)):
        genome[position] = following[place]
        place = np.uint64(following[place])


@kernel
def _apply(data: Any, genome: Genome, move: Ints) -> None:
    following, place = data.scratch, np.uint64(len(genome))
    for site in genome:
        following[place] = site
        place = np.uint64(site)
    for link in range(move[0]):
        following[move[2 * link + 1]] = move[2 * link + 2]
    write_route(following, genome)


@kernel
def _delta(data: RouteData, genome: Genome, move: Ints) -> tuple[float, float]:
    minutes = breaks = 0.0
    for link in range(move[0]):
        place = move[2 * link + 1]
        change = relink(data, place, place_at(genome, data.position[place] + 1), move[2 * link + 2])
        minutes, breaks = minutes + change[0], breaks + change[1]
    return minutes, breaks


@kernel
def unpaid(data: Any) -> float:
    """The evaluations that the work was worth since this was last asked."""
    work, data.work = data.work, 0.0
    return float(work)


def relinking(name: str, propose: Callable[[Any, Genome, Random, Ints], int], help: str) -> Move:
    """Such a move. Its data counts `work`, and has `scratch` for each site and the start."""
    return Move(name, propose, _apply, delta=_delta, work=unpaid, help=help)
