"""Iterated local search (Lourenço, Martin and Stützle, 2003)."""

import math

from shuntlab.framework import Algorithm, Floats, Integer, Operators, Real, Run, Walk, kernel
from shuntlab.framework.algorithms.steps import descend, kick


@kernel
def iterate(walk: Walk, patience: int, strength: int, wander: float, gauges: Floats) -> None:
    incumbent = math.inf
    while walk.running():
        descend(walk, patience)
        if not walk.fitness() > incumbent + walk.noise() or walk.rng.random() < wander:
            incumbent = walk.fitness()
            walk.save()
        else:
            walk.restore()
        walk.count_iteration()
        gauges[0], gauges[1] = gauges[0] + 1, walk.objective
        kick(walk, 1 + walk.rng.integers(strength))


class IteratedLocalSearch(Algorithm):
    """Iterated local search: kick, descend, and go on from the better of the two local optima."""

    name = "ils"

    moves = Operators("moves", help="the neighbourhood of both the descent and the kicks")
    patience = Real(
        5.0,
        minimum=1e-3,
        maximum=1e4,
        tune=(0.5, 100.0),
        log=True,
        help="failed moves in a row, for each gene, that end a descent",
    )
    kick = Integer(5, minimum=1, maximum=10**4, tune=(1, 20), help="most random moves in a kick")
    wander = Real(
        0.02, maximum=1, tune=(0.0, 0.3), help="chance of going on from a worse local optimum"
    )

    def search(self, run: Run) -> None:
        patience = math.ceil(self.patience * run.encoding.size)
        gauges = run.gauges("iteration", "current")
        iterate(run.walk(self.moves), patience, self.kick, self.wander, gauges)
