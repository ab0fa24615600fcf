"""A tuned simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), with cycles of reheating."""

import numpy as np

from shuntlab.framework import (
    Algorithm,
    Choice,
    Floats,
    Integer,
    Operators,
    Real,
    Run,
    Struct,
    Walk,
    kernel,
)
from shuntlab.framework.algorithms.steps import calibrate, metropolis

COOLINGS = ("geometric", "linear", "lundy-mees")
_STEPS_PER_TEMPERATURE = 64

# A race has short runs of so many evaluations for each gene, if the budget allows enough of them.
_RUN_LENGTH = 750
_FEWEST_RUNS, _MOST_RUNS = 20, 200
_RUNS_FOR_EACH_RIVAL = 4
# A new rival begins so much hotter, for this share of its run, to lose the shape of the last.
_MELTING_HEAT, _MELTING_SHARE = 30, 0.1
# Over the starting temperature: warm enough to change a rival, and too cold to forget it.
_WARMTH = (0.25, 0.6)


class Schedule(Struct):
    cooling: int
    hottest: float
    coldest: float
    reheats: int
    reheat_level: float
    until: float = 1.0
    """The share of the budget at which the last cycle ends."""


@kernel
def temperature_at(schedule: Schedule, cycle: int, share: float) -> float:
    """The temperature when that share of a cycle is over."""
    hottest, coldest = schedule.hottest, schedule.coldest
    if cycle > 0:
        share = 1 - schedule.reheat_level * (1 - share)
    if schedule.cooling == 0:
        return float(hottest * (coldest / hottest) ** share)
    if schedule.cooling == 1:
        return hottest + (coldest - hottest) * share
    return 1 / ((1 - share) / hottest + share / coldest)


@kernel
def anneal(walk: Walk, schedule: Schedule, gauges: Floats) -> None:
    began, cycle, rng = walk.progress(), 0, walk.rng
    while walk.running() and walk.progress() <= schedule.until:
        share = (walk.progress() - began) / max(1e-9, schedule.until - began)
        stage = (schedule.reheats + 1) * share
        if cycle < min(int(stage), schedule.reheats):
            cycle += 1
            walk.jump_to_best()
        temperature = temperature_at(schedule, cycle, min(1.0, max(0.0, stage - cycle)))
        coldness, accepted = 1 / temperature, 0
        for _ in range(_STEPS_PER_TEMPERATURE):
            if metropolis((walk.propose() - walk.cost) * coldness, rng):
                walk.accept()
                accepted += 1
        walk.count_iteration()
        gauges[0] = temperature
        gauges[1] += (accepted / _STEPS_PER_TEMPERATURE - gauges[1]) / 64


def race(walk: Walk, hottest: float, share: float, gauges: Floats) -> None:
    """Make rival solutions by short runs, then reheat the better ones, and ever fewer of them.

    A long run settles on its overall shape while it is still hot, and seldom on the best one. Short
    runs that end cold can be compared.
    """

    def cool(start: float, until: float) -> float:
        linear = Schedule(
            cooling=1, hottest=start, coldest=start / 100, reheats=0, reheat_level=0.0, until=until
        )
        anneal(walk, linear, gauges)
        return walk.fitness()

    # Under a time limit, the budget is known only once the pace is.
    cool(hottest, share / _MOST_RUNS)
    runs = min(_MOST_RUNS, int(share * walk.budget() / (_RUN_LENGTH * len(walk.genome))))
    if runs < _FEWEST_RUNS:
        return
    ends = np.linspace(walk.progress(), share, runs + 1)[1:].tolist()
    costs = np.zeros(runs // _RUNS_FOR_EACH_RIVAL)
    for rival in range(len(costs)):
        cool(_MELTING_HEAT * hottest, walk.progress() + _MELTING_SHARE * share / runs)
        costs[rival] = cool(hottest, ends[rival])
        walk.save(rival)
    fields = np.geomspace(len(costs) / 2, 1, runs - len(costs))
    for turn, (field, end) in enumerate(zip(fields, ends[len(costs) :], strict=True)):
        rival = int(np.argsort(costs, kind="stable")[turn % round(field)])
        walk.restore(rival)
        cost = cool(hottest * (_WARMTH[0] + (_WARMTH[1] - _WARMTH[0]) * walk.rng.random()), end)
        if cost < costs[rival]:
            costs[rival] = cost
            walk.save(rival)


class Annealing(Algorithm):
    """Tuned annealing: temperatures from a sample of the instance's own moves, and reheating."""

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
    race = Real(
        0.9,
        maximum=0.99,
        help="share of the budget for a race of short runs, if the problem gives a typical climb",
    )

    def search(self, run: Run) -> None:
        walk = run.walk(self.moves, slots=_MOST_RUNS // _RUNS_FOR_EACH_RIVAL)
        hottest = self.start_temperature or calibrate(walk, self.start_acceptance)
        schedule = Schedule(
            cooling=COOLINGS.index(self.cooling),
            hottest=hottest,
            coldest=hottest * self.end_ratio,
            reheats=self.reheats,
            reheat_level=self.reheat_level,
        )
        run.note(start_temperature=hottest, end_temperature=schedule.coldest)
        gauges = run.gauges("temperature", "acceptance")
        if walk.typical_climb and self.race:
            race(walk, hottest, self.race, gauges)
        anneal(walk, schedule, gauges)
