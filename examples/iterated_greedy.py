"""Iterated greedy with local search (Ruiz and Stützle, 2007, EJOR 177(3), 2033-2049).

The paper's temperature is T times a tenth of the mean processing time. Here the first local
optimum's objective for each gene stands in for that time, and the local search samples its moves.

    shuntlab solve guo-lei-2014 --plugin examples/iterated_greedy.py -a iterated-greedy
"""

from shuntlab.framework import Algorithm, Integer, Operators, Real, Run, Walk, kernel
from shuntlab.framework.algorithms.steps import descend, metropolis


@kernel
def iterate(walk: Walk, removed: int, heat: float, patience: int) -> None:
    descend(walk, patience)
    temperature = heat * (abs(walk.objective) or 1.0) / (10 * len(walk.genome))
    while walk.running():
        walk.save(0)
        walk.destroy(removed)
        walk.repair()
        walk.accept()
        descend(walk, patience)
        walk.save(1)
        candidate = walk.cost
        walk.restore(0)  # Read the old cost anew, since the violation's weight may have changed.
        if candidate <= walk.cost or metropolis((candidate - walk.cost) / temperature, walk.rng):
            walk.restore(1)


class IteratedGreedy(Algorithm):
    """Removes a few genes, puts them back greedily, descends, and accepts at one temperature."""

    name = "iterated-greedy"
    moves = Operators("moves", help="the neighbourhood of the local search")
    destroy = Operators("destroy", default="random", help="what chooses the genes")
    repair = Operators("repair", default="greedy", help="what puts them back")
    removed = Integer(4, minimum=1, tune=(2, 8), help="genes to remove; the paper's d")
    heat = Real(0.4, minimum=1e-9, tune=(0.01, 5), log=True, help="the paper's T")
    patience = Integer(5, tune=(0, 50), help="failed moves in a row, for each gene, in a descent")

    def search(self, run: Run) -> None:
        walk = run.walk(self.moves, destroy=self.destroy, repair=self.repair)
        iterate(walk, self.removed, self.heat, self.patience * run.encoding.size)
