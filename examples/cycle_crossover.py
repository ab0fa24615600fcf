"""A new crossover, for every problem whose genome is a permutation.

shuntlab solve guo-lei-2014 --plugin examples/cycle_crossover.py -a ga --set crossover=cycle
"""

import numpy as np

from shuntlab.framework import Crossover, Genome, Random, kernel
from shuntlab.operators.permutation import Permutation, PermutationData, repair


@kernel
def cycle(data: PermutationData, first: Genome, second: Genome, rng: Random, child: Genome) -> None:
    """Every item keeps the position that it has in one of the parents."""
    position_in_first = np.empty_like(first)
    for position in range(len(child)):
        position_in_first[first[position]] = position
        child[position] = -1
    for position in range(len(child)):
        parent = first if rng.integers(2) else second
        while child[position] < 0:
            child[position] = parent[position]
            position = position_in_first[second[position]]
    repair(data, child)  # Restores the precedences, if the problem has any.


CYCLE = Crossover("cycle", cycle, encoding=Permutation, help="whole cycles from either parent")
