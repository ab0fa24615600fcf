"""An algorithm for fronts, which anneals in ever new directions.

Each short walk starts at a member of the front, with random weights of its own.
"""

import numpy as np

from shuntlab.framework import Algorithm, Archive, Integer, Real, Run, Walk, kernel, solve
from shuntlab.framework.algorithms.steps import metropolis


@kernel
def wander(walk: Walk, archive: Archive, steps: int, heat: float) -> None:
    weights = np.ones(len(archive.latest))
    while walk.running():
        for objective in range(len(weights)):
            weights[objective] = walk.rng.random() / archive.span(objective)
        walk.set_weights(weights)
        if archive.size:
            walk.jump(archive.genome(walk.rng.integers(archive.size)))
        temperature = heat * 0.01 ** walk.progress()
        for _ in range(steps):
            if metropolis((walk.propose() - walk.cost) / temperature, walk.rng):
                walk.accept()
        walk.count_iteration()


class ParetoAnnealing(Algorithm):
    """Short annealing walks from the members of the front, in random directions."""

    name = "pareto-annealing"
    makes_front = True

    steps = Integer(300, minimum=1, tune=(20, 5000), log=True, help="moves of one walk")
    heat = Real(0.2, minimum=1e-9, tune=(0.01, 1), log=True, help="first temperature, in spans")

    def search(self, run: Run) -> None:
        wander(run.walk(), run.archive(), self.steps, self.heat)


if __name__ == "__main__":
    both = ["minutes", "wagon_minutes"]
    for point in solve("guo-lei-2014", ParetoAnnealing, objectives=both).front or ():
        print(*point.objectives.values())
