"""The permutation flow shop, from Taillard's files: order the jobs so that the last ends early.

The makespan is the longest path through the grid of jobs and machines, and most moves leave it as
it is. So the guide moves it halfway to a soft maximum, in which the nearly longest paths count too.
"""

import numpy as np

from shuntlab.framework import Floats, InputError, Score, kernel
from shuntlab.operators import Permutation, StepProblem, Steps


@kernel
def advance(minutes: Floats, factors: Floats, before: Floats, after: Floats) -> float:
    longest, paths, machines = 0.0, 0.0, len(minutes)
    for at in range(machines):
        after[at] = longest = max(longest, before[at]) + minutes[at]
        after[machines + at] = paths = (paths + before[machines + at]) * factors[at]
    return longest - before[machines - 1]


class Shop(Steps):
    """A state has the longest path to each machine, then each one's sum of exp(path / softness)."""

    minutes: Floats
    factors: Floats
    softness: float

    @kernel
    def step(self, before: Floats, last: int, job: int, after: Floats) -> float:
        return advance(self.minutes[job], self.factors[job], before, after)

    @kernel
    def end(self, state: Floats, last: int) -> Score:
        soft = self.softness * np.log(state[-1] + 1e-300)
        return 0.0, 0.0, (soft - state[len(state) // 2 - 1]) / 2

    @kernel
    def back(self, after: Floats, job: int, following: int, before: Floats) -> float:
        return 0 * advance(self.minutes[job, ::-1], self.factors[job, ::-1], after, before)

    @kernel
    def join(self, head: Floats, last: int, following: int, tail: Floats) -> Score:
        longest, paths, machines, mirrored = 0.0, 1e-300, len(head) // 2, tail[::-1]
        for at in range(machines):
            longest = max(longest, head[at] + mirrored[machines + at])
            paths += head[machines + at] * mirrored[at]
        return longest - head[machines - 1], 0.0, (self.softness * np.log(paths) - longest) / 2


class FlowShop(StepProblem):
    name = "flow-shop"

    @classmethod
    def parse(cls, text: str) -> "FlowShop":
        head, *rows = [line.split() for line in text.splitlines() if line.strip()] or [[]]
        sizes = {(str(len(row)), str(len(rows))) for row in rows}
        if sizes != {tuple(head[:2])} or not "".join(text.split()).isdecimal():
            raise InputError("it must give the jobs and machines, then each machine's row of times")
        minutes = np.array(rows, float).T.copy()
        # Soft enough, and less the busiest machine's mean, for the sums to stay within a float.
        softness = max(minutes.mean() / 4, minutes.std() * minutes.size**0.5 / 150, 0.1)
        factors = np.exp((minutes - minutes.mean(axis=0).max()) / softness)
        shop = Shop(minutes=minutes, factors=factors, softness=softness)
        return cls(Permutation(len(minutes)), shop, np.eye(2 * len(rows))[len(rows)])

    def typical_climb(self) -> float:  # The guide's many tiny climbs would make annealing too cold.
        return float(self.steps.minutes.mean() / 6)
