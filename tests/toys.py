"""Small problems of the kind that a user brings, in plain Python and compiled."""

import itertools

import numpy as np

from shuntlab.framework import Floats, Objectives, Problem, Scorer, Struct, kernel
from shuntlab.operators import Assignment, Permutation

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


class Items(Struct):
    table: Floats
    """A row each of costs, profits and weights."""


@kernel
def shelf_values(data, genome, values):
    for row in range(3):
        for item in range(len(genome)):
            values[row] += data.table[row, item] * genome[item]
    values[2] -= 20


class Shelf(Problem):
    """Eight items to take or leave, with two objectives and a constraint."""

    encoding = Assignment([2] * 8)
    objectives = Objectives("cost", "profit", maximise=["profit"], constraints=["weight"])
    items = Items(table=np.random.default_rng(2).integers(1, [[30], [30], [9]], (3, 8)) * 1.0)

    def objective(self, genome):
        cost, profit, weight = self.items.table @ genome
        return {"cost": cost, "profit": profit, "weight": weight - 20}

    def decode(self, genome):
        return {"take": np.flatnonzero(genome).tolist()}

    def encode(self, plan):
        return np.isin(range(8), plan["take"]).astype(int)


def every_shelf():
    sums = np.array(list(itertools.product((0, 1), repeat=8))) @ Shelf.items.table.T
    return {(cost, profit) for cost, profit, weight in sums.tolist() if weight <= 20}


def exact_front():
    every = every_shelf()
    return sorted(
        p for p in every if not any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in every)
    )


def points_of(result):
    return [tuple(point.objectives.values()) for point in result.front]
