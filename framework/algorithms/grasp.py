"""The greedy randomised adaptive search procedure (Feo and Resende, 1995)."""

import math

from shuntlab.framework import Algorithm, Builder, Floats, Operators, Real, Run, Walk, kernel
from shuntlab.framework.algorithms.steps import descend


@kernel
def restart(walk: Walk, builder: Builder, greed: float, patience: int, gauges: Floats) -> None:
    while walk.running():
        descend(walk, patience)
        walk.count_iteration()
        gauges[0], gauges[1] = gauges[0] + 1, walk.objective
        walk.jump(builder.construct(greed + (1 - greed) * walk.rng.random()))


class Grasp(Algorithm):
    """GRASP: a randomised greedy construction and a descent, again and again."""

    name = "grasp"

    construction = Operators("construction", help="how a solution is built")
    moves = Operators("moves", help="the neighbourhood of the descent")
    greed = Real(
        0.6, maximum=1, tune=(0.0, 1.0), help="each construction draws its greed from this to 1"
    )
    patience = Real(
        20.0,
        minimum=1e-3,
        maximum=1e4,
        tune=(0.5, 100.0),
        log=True,
        help="failed moves in a row, for each gene, that end a descent",
    )

    def search(self, run: Run) -> None:
        builder, walk = run.builder(self.construction), run.walk(self.moves)
        patience = math.ceil(self.patience * run.encoding.size)
        restart(walk, builder, self.greed, patience, run.gauges("iteration", "current"))
