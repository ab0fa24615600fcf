"""Simulated annealing."""

import math

import numpy as np

from .. import Algorithm, Choice, Floats, Integer, Operators, Real, Run, Walk, kernel

COOLINGS = ("geometric", "linear", "lundy-mees")
_STEPS_PER_TEMPERATURE = 64


@kernel
def sample_climbs(walk: Walk, climbs: Floats, share: float) -> int:
    """Descend for a while, then fill `climbs` with the cost of uphill moves. Returns how many."""
    for _ in range(100 * len(walk.genome)):
        if walk.progress() >= share / 2 or not walk.running():
            break
        if walk.propose() <= walk.cost:
            walk.accept()
    count = 0
    for _ in range(4 * len(climbs)):
        if count == len(climbs) or (walk.progress() >= share and count > 0) or not walk.running():
            break
        climb = walk.propose() - walk.cost
        if climb <= 1e-9:
            walk.accept()
        else:
            climbs[count] = climb
            count += 1
    return count


def temperature_for(acceptance: float, climbs: Floats) -> float:
    """The temperature at which that share of the climbs would be accepted, by bisection."""
    low, high = (math.log(-climb / math.log(acceptance)) for climb in (climbs.min(), climbs.max()))
    while high - low > 0.01:
        middle = (low + high) / 2
        if np.exp(-climbs / math.exp(middle)).mean() < acceptance:
            low = middle
        else:
            high = middle
    return math.exp(low)


@kernel
def cool(cooling: int, hottest: float, coldest: float, share: float) -> float:
    if cooling == 0:
        return float(hottest * (coldest / hottest) ** share)
    if cooling == 1:
        return hottest + (coldest - hottest) * share
    return 1 / ((1 - share) / hottest + share / coldest)


@kernel
def passes(climb: float, draw: float) -> bool:
    """Metropolis's rule, for a climb in temperatures and a draw from 0 to 1."""
    # exp(x) is never below 0.74 x^3, so most moves fail without the cost of a call.
    if (climb * climb) * (climb * (0.74 * draw)) >= 1:
        return False
    return climb <= 0 or draw < math.exp(-climb)


@kernel
def anneal(
    walk: Walk,
    cooling: int,
    hottest: float,
    coldest: float,
    reheats: int,
    reheat_level: float,
    gauges: Floats,
) -> None:
    began, cycle = walk.progress(), 0
    while walk.running():
        stage = (reheats + 1) * (walk.progress() - began) / max(1e-9, 1 - began)
        if cycle < min(int(stage), reheats):
            cycle += 1
            walk.jump_to_best()
        share = min(1.0, max(0.0, stage - cycle))
        if cycle > 0:
            share = 1 - reheat_level * (1 - share)
        temperature = cool(cooling, hottest, coldest, share)
        coldness, accepted = 1 / temperature, 0
        for _ in range(_STEPS_PER_TEMPERATURE):
            if passes((walk.propose() - walk.cost) * coldness, walk.rng.random()):
                walk.accept()
                accepted += 1
        gauges[0] = temperature
        gauges[1] += (accepted / _STEPS_PER_TEMPERATURE - gauges[1]) / 64


class Annealing(Algorithm):
    """Simulated annealing that sets its temperatures from a sample of the instance's own moves."""

    name = "sa"

    moves = Operators("moves", help="the neighbourhood")
    cooling = Choice("geometric", COOLINGS, help="how the temperature falls over a cycle")
    start_acceptance = Real(
        0.1,
        minimum=1e-6,
        maximum=0.99,
        tune=(0.003, 0.6),
        log=True,
        help="share of the uphill moves from a local optimum that pass at the start",
    )
    end_ratio = Real(
        0.03,
        minimum=1e-9,
        maximum=1,
        tune=(0.001, 0.5),
        log=True,
        help="final temperature over starting temperature",
    )
    start_temperature = Real(0.0, maximum=1e18, help="a fixed starting temperature; 0 calibrates")
    reheats = Integer(
        3, maximum=10**6, tune=(0, 8), help="further cycles, each from the best solution"
    )
    reheat_level = Real(
        0.7, maximum=1, tune=(0.2, 1.0), help="how far back up the schedule a reheat goes"
    )

    def search(self, run: Run) -> None:
        walk = run.walk(self.moves)
        hottest = self.start_temperature
        if not hottest:
            climbs = np.zeros(2000)
            climbs = climbs[: sample_climbs(walk, climbs, 0.04)]
            climbs = climbs[np.isfinite(climbs)]
            hottest = temperature_for(self.start_acceptance, climbs) if len(climbs) else 1.0
        run.note(start_temperature=hottest, end_temperature=hottest * self.end_ratio)
        anneal(
            walk,
            COOLINGS.index(self.cooling),
            hottest,
            hottest * self.end_ratio,
            self.reheats,
            self.reheat_level,
            run.gauges("temperature", "acceptance"),
        )
