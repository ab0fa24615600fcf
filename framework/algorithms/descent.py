"""Plain descent, which a metaheuristic has to beat to earn its name."""

import math

from shuntlab.framework import Algorithm, Flag, Operators, Real, Run, Space, Walk, kernel
from shuntlab.framework.algorithms.steps import descend


@kernel
def restart(walk: Walk, space: Space, patience: int) -> None:
    while walk.running():
        descend(walk, patience)
        walk.count_iteration()
        walk.jump(space.sample())


class Descent(Algorithm):
    """Descent: takes each random move that is no worse, once or from ever new random solutions."""

    name = "descent"

    moves = Operators("moves", help="the neighbourhood")
    restarts = Flag(False, tune=False, help="begin again at random when a descent has ended")
    patience = Real(
        20.0,
        minimum=1e-3,
        maximum=1e4,
        tune=(0.5, 100.0),
        log=True,
        when={"restarts": True},
        help="failed moves in a row, for each gene, that end a descent",
    )

    def search(self, run: Run) -> None:
        walk = run.walk(self.moves)
        if self.restarts:
            restart(walk, run.space(), math.ceil(self.patience * run.encoding.size))
        else:
            descend(walk, 2**62)
