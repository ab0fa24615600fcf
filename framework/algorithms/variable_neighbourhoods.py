"""General variable neighbourhood search (Mladenović and Hansen, 1997; Hansen and others, 2010).

Unlike the sources, it shakes by k random moves of any kinds. Its descent samples a neighbourhood,
takes the first move that is no worse, and leaves a kind of move only once that has stopped gaining.
An equal solution replaces the incumbent, and infeasible ones are crossed at a penalty.
"""

import math

import numpy as np

from shuntlab.framework import Algorithm, Floats, Integer, Ints, Operators, Real, Run, Walk, kernel
from shuntlab.framework.algorithms.steps import descend, kick


@kernel
def descend_by_turns(walk: Walk, patience: Ints) -> None:
    """Variable neighbourhood descent: each move in turn, and after a gain the first again."""
    move = 0
    while move < len(patience) and walk.running():
        gained = descend(walk, patience[move], move)
        move = 0 if gained and move > 0 else move + 1


@kernel
def search_neighbourhoods(walk: Walk, patience: Ints, widest: int, gauges: Floats) -> None:
    incumbent, shake = math.inf, 0
    while walk.running():
        kick(walk, shake)
        descend_by_turns(walk, patience)
        shake = 1 if walk.fitness() < incumbent - walk.noise() else shake % widest + 1
        # Equal solutions replace the incumbent too, so that plateaus are crossed.
        if walk.fitness() > incumbent + walk.noise():
            walk.restore()
        else:
            incumbent = walk.fitness()
            walk.save()
        walk.count_iteration()
        gauges[0], gauges[1] = shake, walk.objective


class VariableNeighbourhoods(Algorithm):
    """Variable neighbourhood search: ever wider shakes, each followed by a descent move by move."""

    name = "vns"

    moves = Operators("moves", help="the neighbourhoods of the descent, in order")
    patience = Real(
        5.0,
        minimum=1e-3,
        maximum=1e4,
        tune=(0.5, 100.0),
        log=True,
        help="failed moves in a row, for each gene, that the neighbourhoods share by weight",
    )
    widest = Integer(
        12, minimum=1, maximum=10**4, tune=(2, 40), log=True, help="most random moves in a shake"
    )

    def search(self, run: Run) -> None:
        walk = run.walk(self.moves)
        weights = np.array([move.weight for move in walk.moves])
        patience = np.ceil(self.patience * run.encoding.size * weights / weights.sum())
        gauges = run.gauges("shake", "current")
        search_neighbourhoods(walk, patience.astype(np.int64), self.widest, gauges)
