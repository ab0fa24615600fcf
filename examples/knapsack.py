"""A knapsack with several profits, read from the files of gaplopes/mobkp-instances."""

import numpy as np

import shuntlab.framework as sl
from shuntlab.operators import Assignment


class Items(sl.Struct):
    table: sl.Ints  # A row for each profit, and last one for the weights.
    capacity: int


@sl.kernel
def values(data: Items, genome: sl.Genome, values: sl.Floats) -> None:
    for row in range(len(data.table)):
        total = 0
        for item in range(len(genome)):
            total += data.table[row, item] * genome[item]
        values[row] = total
    values[-1] -= data.capacity


class Knapsack(sl.Problem):
    name, suffixes = "knapsack", (".in",)

    def __init__(self, items: Items) -> None:
        self.items, self.encoding = items, Assignment([2] * items.table.shape[1])
        self.profits = [f"profit{number}" for number in range(1, len(items.table))]
        self.objectives = sl.Objectives(maximise=self.profits, constraints=["weight"])

    @classmethod
    def parse(cls, text: str) -> "Knapsack":
        count, profits, capacity, *numbers = map(int, text.split())
        rows = np.reshape(numbers[: count * (1 + profits)], (count, 1 + profits))
        return cls(Items(table=np.roll(rows, -1, axis=1).T.copy(), capacity=capacity))

    def scorer(self) -> sl.Scorer:
        return sl.Scorer.named(values, self.items)

    def decode(self, genome: sl.Genome) -> sl.Plan:
        return {"take": np.flatnonzero(genome).tolist()}

    def check(self, plan: sl.Plan) -> sl.Verdict:
        take = [item for item in range(self.encoding.size) if item in plan["take"]]
        *profits, weight = self.items.table[:, take].sum(axis=1).tolist()
        fits = weight <= self.items.capacity and len(take) == len(plan["take"])
        broken = [] if fits else [sl.Violation("fit", "take", "too heavy, unknown or repeated")]
        return sl.Verdict(None, broken, objectives=dict(zip(self.profits, profits, strict=True)))
