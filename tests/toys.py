"""Small problems of the kind that a user brings, in plain Python and compiled."""

import numpy as np

from shuntlab.framework import Floats, Problem, Scorer, Struct, kernel
from shuntlab.operators import Permutation

MINUTES = np.random.default_rng(0).integers(1, 50, (9, 9)).astype(float)


class Arcs(Struct):
    minutes: Floats


@kernel
def path_length(data, genome):
    total = 0.0
    for place in range(1, len(genome)):
        total += data.minutes[genome[place - 1], genome[place]]
    return total


def length(genome):
    return float(MINUTES[genome[:-1], genome[1:]].sum())


class Path(Problem):
    """An open path through nine places. It keeps every score that it has given."""

    encoding = Permutation(9)

    def __init__(self, score=length):
        self.score, self.scores = score, []

    def objective(self, genome):
        self.scores.append(self.score(genome))
        return self.scores[-1]

    def decode(self, genome):
        return {"order": genome.tolist()}

    def encode(self, plan):
        return np.array(plan["order"])


class CompiledPath(Path):
    def scorer(self):
        return Scorer(path_length, Arcs(minutes=MINUTES))
