"""The same algorithm at compiled speed: its loop moves into a kernel, and nothing else changes.

shuntlab solve guo-lei-2014 --plugin examples/late_acceptance_compiled.py -a lahc-compiled
"""

import numpy as np

from shuntlab.framework import Algorithm, Floats, Integer, Run, Walk, kernel


@kernel
def climb(walk: Walk, past: Floats) -> None:
    step = 0
    while walk.running():
        if walk.propose() <= max(walk.cost, past[step]):
            walk.accept()
        past[step] = walk.cost
        step = (step + 1) % len(past)


class LateAcceptance(Algorithm):
    """Accepts a move that is no worse than now, or than some steps ago."""

    name = "lahc-compiled"
    memory = Integer(200, minimum=1, tune=(5, 20_000), log=True, help="how many steps ago")

    def search(self, run: Run) -> None:
        walk = run.walk()
        climb(walk, np.full(self.memory, walk.cost))
