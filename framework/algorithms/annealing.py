"""A tuned simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), with cycles of reheating."""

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


class Schedule(Struct):
    cooling: int
    hottest: float
    coldest: float
    reheats: int
    reheat_level: float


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
    while walk.running():
        stage = (schedule.reheats + 1) * (walk.progress() - began) / max(1e-9, 1 - began)
        if cycle < min(int(stage), schedule.reheats):
            cycle += 1
            walk.jump_to_best()
        temperature = temperature_at(schedule, cycle, min(1.0, max(0.0, stage - cycle)))
        coldness, accepted = 1 / temperature, 0
        for _ in range(_STEPS_PER_TEMPERATURE):
            if metropolis((walk.propose() - walk.cost) * coldness, rng):
                walk.accept()
                accepted += 1
        gauges[0] = temperature
        gauges[1] += (accepted / _STEPS_PER_TEMPERATURE - gauges[1]) / 64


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

    def search(self, run: Run) -> None:
        walk = run.walk(self.moves)
        hottest = self.start_temperature or calibrate(walk, self.start_acceptance)
        schedule = Schedule(
            cooling=COOLINGS.index(self.cooling),
            hottest=hottest,
            coldest=hottest * self.end_ratio,
            reheats=self.reheats,
            reheat_level=self.reheat_level,
        )
        run.note(start_temperature=hottest, end_temperature=schedule.coldest)
        anneal(walk, schedule, run.gauges("temperature", "acceptance"))
