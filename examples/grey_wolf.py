"""Grey wolf optimiser (Mirjalili, Mirjalili and Lewis, 2014, Adv. Eng. Software 69, 46-61).

The wolves are vectors of keys, and the leaders are the three best positions so far.

    shuntlab solve guo-lei-2014 --plugin examples/grey_wolf.py -a grey-wolf
"""

import numpy as np

from shuntlab.framework import Algorithm, Floats, Integer, Real, Run, Space, copy_genome, kernel


@kernel
def hunt(space: Space, pack: Floats, reach: float) -> None:
    leaders, scores = pack[:3].copy(), np.full(3, np.inf)  # Alpha, beta and delta.
    while space.running():
        for wolf in pack:
            fitness = space.evaluate(space.from_keys(wolf))
            for rank in range(2, -1, -1):
                if fitness < scores[rank]:
                    if rank < 2:
                        scores[rank + 1] = scores[rank]
                        copy_genome(leaders[rank], leaders[rank + 1])
                    scores[rank] = fitness
                    copy_genome(wolf, leaders[rank])
        a = reach * (1 - space.progress())
        for wolf in pack:
            for key in range(space.size):
                total = 0.0
                for leader in leaders:  # Equations 3.5 to 3.7.
                    distance = abs(2 * space.rng.random() * leader[key] - wolf[key])
                    total += leader[key] - a * (2 * space.rng.random() - 1) * distance
                wolf[key] = min(1.0, max(0.0, total / 3))


class GreyWolf(Algorithm):
    """A pack that closes in on its three best members."""

    name = "grey-wolf"
    wolves = Integer(30, minimum=3, tune=(5, 100), log=True, help="size of the pack")
    reach = Real(2.0, tune=(0.2, 3), help="the paper's a at the start; it falls to 0")

    def search(self, run: Run) -> None:
        space = run.space()
        pack = run.rng.random((self.wolves, space.size))
        pack[0] = space.to_keys(run.initial())
        hunt(space, pack, self.reach)
