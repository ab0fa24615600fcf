"""How algorithms do at every budget up to the full one. Each instance weighs the same."""

from collections.abc import Sequence

import numpy as np

from ...compiled.arrays import Floats
from .runs import Runs
from .scores import Course


class Anytime:
    """For the algorithms that have traces, on the instances on which they all have runs."""

    def __init__(self, runs: Runs) -> None:
        traced = [a for a in runs.algorithms if any(runs._courses(i, a) for i in runs.instances)]
        self.instances = runs._shared(traced)
        self.problems = runs._by_problem(self.instances)
        found = {a: {i: runs._courses(i, a) for i in self.instances} for a in traced}
        self._courses: dict[str, dict[str, list[Course]]] = {
            name: own for name, own in found.items() if own and all(own.values())
        }
        self.algorithms = list(self._courses)
        self._hits = {
            name: [np.array([course.hits for course in courses]) for courses in own.values()]
            for name, own in self._courses.items()
        }

    def convergence(self, algorithm: str, instances: Sequence[str], shares: Floats) -> Floats:
        """The mean score once these shares of the budget are spent."""
        own = self._courses[algorithm]
        means = [np.mean([course.at(shares) for course in own[i]], axis=0) for i in instances]
        return np.asarray(np.mean(means, axis=0))

    def targets_met(self, algorithm: str, shares: Floats) -> Floats:
        """The share of all pairs of a run and a target that are met by then."""
        met = [
            np.searchsorted(np.sort(hits, axis=None), shares, "right") / hits.size
            for hits in self._hits[algorithm]
        ]
        return np.asarray(np.mean(met, axis=0))

    def ratios(self) -> dict[str, Floats]:
        """Dolan and Moré's ratios: each algorithm's cost of a task, over the least cost of it.

        A task is an instance and a target that some algorithm meets. Its cost is what the median
        run spends to meet it, and is infinite unless more than half of the runs do.
        """
        costs = np.array(
            [
                np.concatenate([np.sort(hits, axis=0)[len(hits) // 2] for hits in own])
                for own in self._hits.values()
            ]
        )
        costs = np.maximum(costs[:, np.isfinite(costs).any(axis=0)], 1e-12)
        return dict(zip(self.algorithms, costs / costs.min(axis=0), strict=True))
