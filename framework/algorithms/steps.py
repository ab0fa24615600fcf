"""Steps that many metaheuristics share."""

import math
from typing import Any

import numpy as np

from shuntlab.framework import Floats, Random, Walk, kernel

__all__ = ["calibrate", "descend", "kick", "metropolis", "temperature_for"]


@kernel
def descend(walk: Walk, patience: int, move: Any = None, most: float = math.inf) -> bool:
    """Make every move that is no worse, until `patience` in a row bring no gain. True if any did.

    `move` is the name or index of the one kind of move to draw; by default, the walk's mix.
    The descent also ends once it has spent `most` evaluations.
    """
    failures, gained, end = 0, False, walk.evaluations + most
    while failures < patience and walk.evaluations < end and walk.running():
        climb = walk.propose(move) - walk.cost
        failures += 1
        if climb <= 0 or climb <= walk.noise():
            if climb < -walk.noise():
                failures, gained = 0, True
            walk.accept()
    return gained


@kernel
def kick(walk: Walk, moves: int) -> None:
    """Make so many random moves, whatever they cost."""
    for _ in range(moves):
        if walk.running() and walk.propose() < math.inf:
            walk.accept()


@kernel
def metropolis(climb: float, rng: Random) -> bool:
    """Whether to accept a rise in cost, given in temperatures: with the chance `exp(-climb)`."""
    return passes(climb, rng.random())


@kernel
def passes(climb: float, draw: float) -> bool:
    # exp(x) is never below 0.74 x^3, so most moves fail without the cost of a call.
    if (climb * climb) * (climb * (0.74 * draw)) >= 1:
        return False
    return climb <= 0 or draw < math.exp(-climb)


@kernel
def _sample_climbs(walk: Walk, climbs: Floats, share: float) -> int:
    """Descend for a while, then fill `climbs` with the rises of uphill moves. Returns how many."""
    descent, count = 100 * len(walk.genome), 0
    for step in range(descent + 4 * len(climbs)):
        spent = walk.progress()
        if count == len(climbs) or (spent >= share and count > 0) or not walk.running():
            break
        climb = walk.propose() - walk.cost
        if climb <= walk.noise():
            walk.accept()
        elif (step >= descent or spent >= share / 2) and walk.climb() > 0:
            climbs[count] = walk.climb()
            count += 1
    return count


def calibrate(walk: Walk, acceptance: float, share: float = 0.04) -> float:
    """The temperature at which that share of the uphill moves from a local optimum would pass.

    It descends and samples until about `share` of the budget is spent, at most. Where the problem
    gives a `typical_climb`, that stands for all uphill moves, and nothing is spent.
    """
    if walk.typical_climb:
        return temperature_for(acceptance, np.array([walk.typical_climb]))
    climbs = np.zeros(2000)
    climbs = climbs[: _sample_climbs(walk, climbs, share)]
    return temperature_for(acceptance, climbs) if len(climbs) else 1e-3 * abs(walk.objective) or 1.0


def temperature_for(acceptance: float, climbs: Floats) -> float:
    """The temperature at which that share of the climbs, all above 0, would pass."""
    unit = float(np.median(climbs))
    # What is far below the others is rounding.
    climbs = climbs[climbs > 1e-12 * unit] / unit
    low, high = (math.log(-climb / math.log(acceptance)) for climb in (climbs.min(), climbs.max()))
    while high - low > 0.01:
        middle = (low + high) / 2
        if np.exp(-climbs / math.exp(middle)).mean() < acceptance:
            low = middle
        else:
            high = middle
    return unit * math.exp(low)
