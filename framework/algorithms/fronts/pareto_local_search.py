"""Two-phase Pareto local search (Lust and Teghem, 2010).

Unlike the paper, it solves the weighted sums by annealing, spreads their weights evenly instead of
by dichotomy, and samples each neighbourhood. Where the paper's method would end, it solves one more
sum and goes on.
"""

import itertools
import math

from shuntlab.framework import Algorithm, Archive, Integer, Operators, Real, Run, Walk, kernel
from shuntlab.framework.algorithms.steps import calibrate, descend

from ..annealing import Schedule, anneal
from .weights import best_member, nth_weights

_TRIES_IN_A_VISIT = 100
# Shares of a weighted run, for the first descent and then for finding the temperature.
_DESCENT, _CALIBRATION = 0.05, 0.1


@kernel
def explore(walk: Walk, archive: Archive, visits: int) -> None:
    """Try neighbours of the least visited member, until each has had so many visits."""
    while archive.size and walk.running():
        member = first = walk.rng.integers(archive.size)
        for step in range(archive.size):
            other = (first + step) % archive.size
            member = other if archive.visits[other] < archive.visits[member] else member
        if archive.visits[member] >= visits:
            return
        archive.visits[member] += 1
        walk.jump(archive.genome(member))
        for _ in range(_TRIES_IN_A_VISIT):
            walk.propose()
        walk.count_iteration()


class ParetoLocalSearch(Algorithm):
    """Two-phase Pareto local search: anneals weighted sums, then tries each point's neighbours."""

    name = "pls"
    makes_front = True

    moves = Operators("moves", help="the neighbourhood")
    sums = Integer(
        20, minimum=1, maximum=10**4, tune=(5, 100), log=True, help="weighted sums in phase one"
    )
    share = Real(
        0.5, minimum=0.001, maximum=1, tune=(0.1, 0.95), help="share of the budget for phase one"
    )
    start_acceptance = Real(
        0.01,
        minimum=1e-6,
        maximum=0.99,
        tune=(0.001, 0.3),
        log=True,
        help="share of the uphill moves that pass as a sum's annealing starts",
    )
    end_ratio = Real(
        0.15,
        minimum=1e-9,
        maximum=1,
        tune=(0.001, 0.5),
        log=True,
        help="final temperature over starting temperature",
    )
    patience = Real(
        50.0,
        minimum=1e-3,
        maximum=1e6,
        tune=(5.0, 1000.0),
        log=True,
        help="neighbours of a point, for each gene, after which it counts as explored",
    )

    def search(self, run: Run) -> None:
        archive, walk = run.archive(), run.walk(self.moves)
        for genome in run.starts()[1:]:
            walk.jump(genome)
        gauges, length = run.gauges("temperature", "acceptance"), self.share / self.sums
        visits = math.ceil(self.patience * run.encoding.size / _TRIES_IN_A_VISIT)
        for number in itertools.count():
            if number >= self.sums:
                # These moves all start from feasible genomes, which says nothing about a penalty.
                walk.set_penalty(walk.penalty, True)
                explore(walk, archive, visits)
                walk.set_penalty(walk.penalty)
            if not walk.running():
                break
            run.note(sums=number + 1)
            weights, began = nth_weights(archive, number), walk.progress()
            walk.set_weights(weights)
            if archive.size:
                walk.jump(archive.genome(best_member(archive, weights)))
            descend(walk, 2**62, None, _DESCENT * length * walk.budget())
            hottest = calibrate(walk, self.start_acceptance, began + _CALIBRATION * length)
            schedule = Schedule(
                cooling=0,
                hottest=hottest,
                coldest=hottest * self.end_ratio,
                reheats=0,
                reheat_level=0.0,
                until=began + length,
            )
            anneal(walk, schedule, gauges)
