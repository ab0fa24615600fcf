"""Run your own pymoo algorithm on any problem.

Hand `solve` a function that takes the run, and call `minimize` in it. When the budget ends, so
does the function, and the run reports the best genome that pymoo had scored.
"""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.core.termination import Termination

from ..run.run import Run

__all__ = ["PymooProblem", "RunTermination", "pymoo_operators"]


class PymooProblem(Problem):
    """The run's problem, with its violation as the one constraint.

    The variables are the genes. With `keys=True` they are numbers from 0 to 1, which the encoding
    turns into a genome: that suits BRKGA, DE, PSO and CMA-ES.
    """

    def __init__(self, run: Run, *, keys: bool = False) -> None:
        bounds = {"xl": 0.0, "xu": 1.0} if keys else {"vtype": run.encoding.dtype}
        super().__init__(n_var=run.encoding.size, n_obj=1, n_ieq_constr=1, **bounds)
        self.run = run
        self.keys = keys

    def _evaluate(self, x: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        genomes = [self.run.encoding.from_keys(row) for row in x] if self.keys else x
        scores = self.run.evaluate_all(genomes)
        out["F"], out["G"] = scores[:, :1], scores[:, 1:]


class RunTermination(Termination):
    """Ends a pymoo algorithm when the run ends."""

    def __init__(self, run: Run) -> None:
        super().__init__()
        self.run = run

    def _update(self, _: Any) -> float:
        return min(self.run.progress, 0.999) if self.run.running() else 1.0


class _Sampling(Sampling):
    def __init__(self, run: Run) -> None:
        super().__init__()
        self.run = run

    def _do(self, _: Any, n_samples: int, *__: Any, **___: Any) -> Any:
        return self.run.sample(n_samples)


class _Crossover(Crossover):
    def __init__(self, run: Run, name: str) -> None:
        super().__init__(2, 2)
        self.cross = run.crossover(name)

    def _do(self, _: Any, x: Any, *__: Any, **___: Any) -> Any:
        return np.stack([self.cross(x[0], x[1]), self.cross(x[1], x[0])])


class _Mutation(Mutation):
    def __init__(self, run: Run, names: str) -> None:
        super().__init__()
        self.mutate = run.mutation(names)

    def _do(self, _: Any, x: Any, *__: Any, **___: Any) -> Any:
        return self.mutate(x)


def pymoo_operators(run: Run, *, crossover: str = "auto", mutation: str = "auto") -> dict[str, Any]:
    """Shuntlab's operators as the `sampling`, `crossover` and `mutation` of a pymoo algorithm."""
    return {
        "sampling": _Sampling(run),
        "crossover": _Crossover(run, crossover),
        "mutation": _Mutation(run, mutation),
    }
