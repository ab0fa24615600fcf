"""Simulated annealing as in Kirkpatrick, Gelatt and Vecchi (1983) and Johnson and others (1989)."""

import math

import numpy as np

from shuntlab.framework import Algorithm, Floats, Operators, Real, Run, Walk, kernel
from shuntlab.framework.algorithms.steps import metropolis, temperature_for

_SAMPLE = 200


@kernel
def anneal(walk: Walk, hottest: float, cooling: float, levels: int, gauges: Floats) -> None:
    for level in range(levels):
        walk.count_iteration()
        gauges[0] = temperature = hottest * cooling**level
        while walk.running() and (level == levels - 1 or walk.progress() * levels < level + 1):
            if metropolis((walk.propose() - walk.cost) / temperature, walk.rng):
                walk.accept()


class TextbookAnnealing(Algorithm):
    """Textbook annealing: Metropolis's rule, and one geometric descent of the temperature."""

    name = "sa-textbook"

    moves = Operators("moves", help="the neighbourhood")
    start_acceptance = Real(
        0.4,
        minimum=1e-6,
        maximum=0.99,
        tune=(0.01, 0.95),
        log=True,
        help="share of the uphill moves from the start that pass at the first temperature",
    )
    start_temperature = Real(0.0, maximum=1e300, help="a fixed first temperature; 0 samples moves")
    cooling = Real(
        0.95, minimum=0.01, maximum=0.9999, tune=(0.8, 0.99), help="factor between temperatures"
    )
    end_ratio = Real(
        0.003,
        minimum=1e-12,
        maximum=1,
        tune=(0.0001, 0.1),
        log=True,
        help="last temperature over first; the temperatures share the budget equally",
    )

    def search(self, run: Run) -> None:
        walk = run.walk(self.moves)
        hottest = self.start_temperature or self._sampled_temperature(walk)
        run.note(start_temperature=hottest)
        levels = 1 + math.ceil(math.log(self.end_ratio) / math.log(self.cooling))
        anneal(walk, hottest, self.cooling, levels, run.gauges("temperature"))

    def _sampled_temperature(self, walk: Walk) -> float:
        climbs: list[float] = []
        for _ in range(10 * _SAMPLE):
            if len(climbs) == _SAMPLE or walk.progress() > (0.02 if climbs else 0.1):
                break
            climb = walk.propose() - walk.cost
            if walk.objective == math.inf and climb <= 0:
                walk.accept()
            elif walk.climb() > 0:
                climbs.append(walk.climb())
        if not climbs:
            return 1e-3 * abs(walk.objective) or 1.0
        return temperature_for(self.start_acceptance, np.array(climbs))
