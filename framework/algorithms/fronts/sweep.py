"""The baseline for fronts: a single-objective algorithm, run on one weighted sum after another."""

import math
from typing import Any

from shuntlab.framework import Algorithm, Choice, Integer, Run, solve

from .weights import nth_weights


class _AnyAlgorithm(Choice):
    def convert(self, value: Any) -> str:
        return str(value)


class Sweep(Algorithm):
    """Runs a single-objective algorithm on one weighted sum after another, as a baseline."""

    name = "sweep"
    makes_front = True

    algorithm = _AnyAlgorithm(
        "sa", ["any"], tune=False, help="its name, and any parameters, as in 'ga local_search=true'"
    )
    sums = Integer(10, minimum=1, maximum=10**4, tune=(3, 50), log=True, help="weighted sums")

    def search(self, run: Run) -> None:
        name, *settings = self.algorithm.split() or [""]
        parameters = dict(setting.partition("=")[::2] for setting in settings)
        for number in range(self.sums):
            if not run.running():
                break
            weights, left = nth_weights(run.archive(), number), self.sums - number
            evaluations, seconds = run.evaluations_left / left, run.seconds_left / left
            solve(
                run.problem,
                name,
                objectives=dict(zip(run.objectives, weights / weights.max(), strict=True)),
                parameters=parameters,
                seed=int(run.rng.integers(2**62)),
                evaluations=math.ceil(evaluations) if evaluations < math.inf else None,
                seconds=max(1e-3, seconds) if seconds < math.inf else None,
            )
            run.count_iteration()
