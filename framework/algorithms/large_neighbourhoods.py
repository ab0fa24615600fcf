"""Adaptive large neighbourhood search (Ropke and Pisinger, 2006).

Unlike the paper, it samples repairs for its first temperature, cools over the budget, removes fewer
genes by default, and keeps no table of visited solutions. Weights start as the operators declare
them, and have a floor. The operators are the problem's, with noise as a repair of its own, and
infeasible solutions are crossed at a penalty.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from shuntlab.framework import (
    Algorithm,
    Floats,
    Integer,
    Operators,
    Random,
    Real,
    Run,
    Struct,
    Walk,
    kernel,
)
from shuntlab.framework.algorithms.steps import metropolis, temperature_for

# The paper's scores for a new best solution, a better one, and a worse one that is accepted.
_BEST, _BETTER, _WORSE = 33.0, 9.0, 13.0
_LEAST_WEIGHT = 0.05
_CALIBRATION = 0.04
# A repair that the budget cannot pay for so many times is held to half of the evaluations.
_FEWEST_REPAIRS = 2000


class Wheel(Struct):
    """A roulette wheel over operators, with what each has earned in this segment.

    `calls` and `spent`, in evaluations, are over the whole run.
    """

    weights: Floats
    scores: Floats
    uses: Floats
    calls: Floats
    spent: Floats


class Settings(Struct):
    fewest: int
    most: int
    segment: int
    reaction: float
    end_ratio: float


def wheel_for(operators: Sequence[Any]) -> Wheel:
    weights = np.array([operator.weight for operator in operators])
    scores, uses, calls, spent = np.zeros((4, len(weights)))
    return Wheel(
        weights=weights / weights.mean(), scores=scores, uses=uses, calls=calls, spent=spent
    )


@kernel
def spin(wheel: Wheel, rng: Random, barred: int) -> int:
    total, chosen = 0.0, 0
    for index in range(len(wheel.weights)):
        if index != barred:
            total += wheel.weights[index]
            chosen = index if rng.random() * total < wheel.weights[index] else chosen
    wheel.uses[chosen] += 1
    return chosen


@kernel
def too_costly(repairs: Wheel, walk: Walk) -> int:
    """The repair that is much dearer than the others and would leave them too few turns, or -1."""
    for index in range(len(repairs.spent)):
        spent, calls = repairs.spent[index], repairs.calls[index]
        if 2 * spent > walk.evaluations and _FEWEST_REPAIRS * spent > calls * walk.budget():
            others = (repairs.spent.sum() - spent) / max(1.0, repairs.calls.sum() - calls)
            if len(repairs.spent) > 1 and spent > 2 * calls * others:
                return index
    return -1


@kernel
def adapt(wheel: Wheel, reaction: float) -> None:
    for index in range(len(wheel.weights)):
        if wheel.uses[index] > 0:
            earned = max(_LEAST_WEIGHT, wheel.scores[index] / wheel.uses[index])
            wheel.weights[index] += reaction * (earned - wheel.weights[index])
        wheel.scores[index] = wheel.uses[index] = 0


@kernel
def rebuild(walk: Walk, settings: Settings, destroy: int, repair: int) -> float:
    """Propose a rebuilt solution, and return how much more it would cost."""
    walk.destroy(settings.fewest + walk.rng.integers(settings.most - settings.fewest + 1), destroy)
    return walk.repair(repair) - walk.cost


@kernel
def sample_climbs(walk: Walk, settings: Settings, climbs: Floats) -> int:
    count, rng = 0, walk.rng
    while count < len(climbs) and walk.progress() < _CALIBRATION * (1 if count else 3):
        if not walk.running():
            break
        destroy, repair = rng.integers(len(walk.destroys)), rng.integers(len(walk.repairs))
        climb = rebuild(walk, settings, destroy, repair)
        if climb <= walk.noise():
            walk.accept()
        elif walk.climb() > 0:
            climbs[count] = walk.climb()
            count += 1
    return count


@kernel
def search_adaptively(
    walk: Walk, destroys: Wheel, repairs: Wheel, settings: Settings, hottest: float, gauges: Floats
) -> None:
    best, iteration = walk.fitness(), 0
    while walk.running():
        temperature = hottest * settings.end_ratio ** walk.progress()
        destroy, began = spin(destroys, walk.rng, -1), walk.evaluations
        repair = spin(repairs, walk.rng, too_costly(repairs, walk))
        climb = rebuild(walk, settings, destroy, repair)
        repairs.calls[repair] += 1
        repairs.spent[repair] += walk.evaluations - began
        if metropolis(climb / temperature, walk.rng):
            walk.accept()
            if abs(climb) > walk.noise():
                is_best = walk.fitness() < best - walk.noise()
                score = _BEST if is_best else _BETTER if climb < 0 else _WORSE
                destroys.scores[destroy] += score
                repairs.scores[repair] += score
                best = min(best, walk.fitness())
        iteration += 1
        walk.count_iteration()
        if iteration % settings.segment == 0:
            adapt(destroys, settings.reaction)
            adapt(repairs, settings.reaction)
        gauges[0], gauges[1] = temperature, walk.objective


class LargeNeighbourhoods(Algorithm):
    """Adaptive large neighbourhood search: destroy and repair operators, drawn by their success."""

    name = "alns"

    destroy = Operators("destroy", help="what chooses the genes to make anew")
    repair = Operators("repair", help="what makes them anew")
    fewest = Integer(2, minimum=1, tune=(1, 6), help="fewest genes to remove")
    most = Integer(20, minimum=1, tune=(4, 100), log=True, help="most genes to remove")
    share = Real(
        0.4, maximum=1, tune=(0.05, 0.8), help="largest share of the genes to remove, if above 4"
    )
    start_acceptance = Real(
        0.3,
        minimum=1e-6,
        maximum=0.99,
        tune=(0.01, 0.7),
        log=True,
        help="share of the worse solutions that pass at the start",
    )
    end_ratio = Real(
        0.03,
        minimum=1e-9,
        maximum=1,
        tune=(0.001, 0.5),
        log=True,
        help="final temperature over starting temperature",
    )
    segment = Integer(
        100, minimum=1, tune=(10, 500), log=True, help="iterations between updates of the weights"
    )
    reaction = Real(0.1, maximum=1, tune=(0.0, 0.8), help="how far an update moves the weights")

    def search(self, run: Run) -> None:
        walk = run.walk(destroy=self.destroy, repair=self.repair)
        most = min(self.most, max(4, math.ceil(self.share * run.encoding.size)))
        settings = Settings(
            fewest=min(self.fewest, most),
            most=most,
            segment=self.segment,
            reaction=self.reaction,
            end_ratio=self.end_ratio,
        )
        if walk.typical_climb:
            climbs = np.array([walk.typical_climb])
        else:
            climbs = np.zeros(200)
            climbs = climbs[: sample_climbs(walk, settings, climbs)]
        hottest = 1e-3 * abs(walk.objective) or 1.0
        hottest = temperature_for(self.start_acceptance, climbs) if len(climbs) else hottest
        wheels = wheel_for(walk.destroys), wheel_for(walk.repairs)
        search_adaptively(walk, *wheels, settings, hottest, run.gauges("temperature", "current"))
