"""Run your own pymoo algorithm on any problem.

Hand `solve` a function that takes the run, and call `minimize` in it. When the budget ends,
`minimize` returns, and the run reports the best genome that pymoo had scored.
"""

import math
from functools import cached_property
from typing import Any, Self

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.evaluator import Evaluator
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.termination import Termination
from pymoo.core.variable import Integer, Real

from ..compiled.arrays import Floats, Genome, copy_genome
from ..compiled.kernel import kernel
from ..compiled.random import Random
from ..errors import NotApplicableError
from ..run.run import Run
from ..search.space import Space
from .batches import Batches, advising, penalise

__all__ = ["PymooEvaluator", "PymooProblem", "PymooRepair", "RunTermination", "pymoo_operators"]

_BY_KEYS = "use PymooProblem(run, keys=True)"
_BY_REPAIR = f"give the algorithm repair=PymooRepair(), or {_BY_KEYS}"


@kernel
def _decode_all(space: Space, keys: Floats, genomes: Genome) -> None:
    for row in range(len(keys)):
        copy_genome(space.from_keys(keys[row]), genomes[row])


class PymooProblem(Problem):
    """The run's problem, with its violation as the one constraint.

    The variables are the genes, within the encoding's bounds. With `keys=True` they are numbers
    from 0 to 1, which the encoding turns into a genome: that suits BRKGA, DE, PSO and CMA-ES.
    `guided` adds the problem's guide to the objective.

    In a run for a front it has those objectives, all to be minimised. For a method that takes no
    constraints, `penalised` makes them huge where there is a violation.

    An individual that the budget no longer covers gets an infinite objective and violation.
    """

    def __init__(
        self, run: Run, *, keys: bool = False, guided: bool = False, penalised: bool = False
    ) -> None:
        low, high = (0.0, 1.0) if keys else run.encoding.gene_bounds()
        super().__init__(
            n_var=run.encoding.size,
            n_obj=len(run.objectives) or 1,
            n_ieq_constr=0 if penalised else 1,
            xl=low,
            xu=high,
            vtype=float if keys else run.encoding.dtype,
            requires_kwargs=True,
        )
        self._batches = Batches(run, guided)  # First, so that it is what refuses to be pickled.
        self.run = run
        self.keys = keys
        self._space = run.space() if keys else None

    def __deepcopy__(self, _: object) -> Self:
        return self

    @cached_property
    def vars(self) -> dict[str, Any]:
        """The variables by name, for pymoo's mixed-variable algorithms."""
        encoding, rng = self.run.encoding, Random(state=0)
        whole = np.zeros(self.n_var, bool)
        if not self.keys:
            # In a product with a real part all genes are floats, so only their values tell.
            data, genomes = encoding.data(), np.zeros((20, self.n_var), encoding.dtype)
            for genome in genomes:
                encoding.sample(data, rng, genome)
            whole = (genomes % 1 == 0).all(axis=0)
        return {
            f"x{gene}": Integer(bounds=(int(low), int(high)))
            if whole[gene]
            else Real(bounds=(low, high))
            for gene, (low, high) in enumerate(zip(self.xl.tolist(), self.xu.tolist(), strict=True))
        }

    def _numbers(self, x: Any) -> Any:
        """A row of variables, or rows, as numbers. Mixed-variable algorithms have dictionaries."""
        if isinstance(x, dict):
            return [x[name] for name in self.vars]
        return [self._numbers(row) for row in x] if len(x) and isinstance(x[0], dict) else x

    def genomes(self, x: Any) -> Any:
        """The genome for a row `x` of variables, such as a result's `X`, or one for each row.

        Genes that are no valid genome give the nearest one.
        """
        x = self._numbers(x)
        if self._space is None:
            nearest = [self.run.encoding.nearest(row) for row in np.atleast_2d(x)]
            return np.reshape(nearest, np.shape(x))
        keys = np.array(x, np.float64, order="C", ndmin=2)
        genomes = np.zeros(keys.shape, self.run.encoding.dtype)
        _decode_all(self._space, keys, genomes)
        return genomes.reshape(np.shape(x))

    def founders(self, count: int) -> Any:
        """`count` random rows of variables for `sampling=`; the first are `run.starts()`.

        If the encoding cannot turn those into keys, they are scored here, for the run to keep.
        """
        run, starts = self.run, self.run.starts()[:count]
        rows = run.rng.random((count, self.n_var)) if self.keys else run.sample(count)
        try:
            rows[: len(starts)] = [self._space.to_keys(g) if self._space else g for g in starts]
        except NotApplicableError:
            self._batches.score(starts)
        return rows

    def _evaluate(
        self, x: Any, out: dict[str, Any], *_: Any, algorithm: Any = None, **__: Any
    ) -> None:
        found = self._score(self._numbers(x), algorithm)
        scores = np.full((len(x), self.n_obj + 1), math.inf)
        scores[: len(found)] = found
        if self.n_ieq_constr:
            out["F"], out["G"] = scores[:, :-1], scores[:, -1:]
        else:
            out["F"] = penalise(scores)
        if algorithm is None or algorithm.seed is None:
            self.run.mark_unrepeatable()  # pymoo then takes its seed from the system.
        if algorithm is not None:
            _seed_cma(algorithm)
            if not self.run.running():
                algorithm.evaluator.n_eval -= len(x) - len(found)
                algorithm.termination.terminate()

    def _score(self, x: Any, algorithm: Any) -> Floats:
        if self.keys:
            # Decoding does not see the clock, so no block is large beside the run so far.
            blocks, done = [], 0
            while done < len(x) and self.run.running():
                rows = x[done : done + 1 + self.run.evaluations // 25]
                blocks.append(self._batches.score(self.genomes(rows)))
                done += len(rows)
            return np.concatenate(blocks) if blocks else self._batches.score(x)
        # pymoo does not repair a first swarm, or the children of mixed variables.
        if isinstance(getattr(algorithm, "repair", None), PymooRepair):
            x = self.genomes(x)
        takes_repair = algorithm is None or hasattr(algorithm, "repair")
        with advising(_BY_REPAIR if takes_repair else _BY_KEYS):
            return self._batches.score(x)


def _seed_cma(algorithm: Any) -> None:
    """pymoo hands its seed on to `cma`, which needs a number, and reads the clock for None or 0."""
    options = getattr(algorithm, "options", None) or getattr(algorithm, "opts", None)
    if isinstance(options, dict) and "seed" in options:
        seed = options["seed"]
        if not (isinstance(seed, int | np.integer) and 0 < seed < 2**31):
            options["seed"] = int(algorithm.random_state.integers(1, 2**31))


class PymooEvaluator(Evaluator):
    """As an algorithm's `evaluator`, does what pymoo's own does with less work an individual."""

    def _eval(self, problem: PymooProblem, pop: Any, _: Any, **options: Any) -> None:
        members, options["return_values_of"] = pop.tolist(), ["F", "G"]
        scores = problem.evaluate(np.array([member.X for member in members]), **options)
        for member, objective, violation in zip(members, *scores, strict=True):
            member.F, member.G, member.CV = (
                objective,
                violation,
                violation if len(violation) else None,
            )
            member.evaluated.update("FGH")


class PymooRepair(Repair):
    """As an algorithm's `repair`, turns what stock operators make into the nearest valid genomes.

    It restores precedences, and rounds to the values that a gene may take.
    """

    def _do(self, problem: PymooProblem, x: Any, **_: Any) -> Any:
        if problem.keys:
            return x
        genomes = problem.genomes(x)
        if isinstance(x[0], dict):
            return [dict(zip(problem.vars, genome, strict=True)) for genome in genomes]
        return genomes


class RunTermination(Termination):
    """Ends a pymoo algorithm when the run ends.

    With `patience`, it also ends after so many generations in a row without a gain.
    """

    def __init__(self, run: Run, *, patience: int = 0) -> None:
        super().__init__()
        self.run = run
        self.patience = patience
        self._best, self._stalled = (math.inf, math.inf), 0
        run.count_iteration()  # Each generation counts as it begins.

    def _update(self, algorithm: Any) -> float:
        if self.patience:
            first, run = algorithm.opt[0], self.run
            best = first.cv, -run.archive().entries if run.objectives else first.f
            self._stalled = 0 if best < self._best else self._stalled + 1
            self._best = min(best, self._best)
            if self._stalled >= self.patience:
                return 1.0
        if not self.run.running():
            return 1.0
        self.run.count_iteration()
        return min(self.run.progress(), 0.999)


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
    """Shuntlab's operators as the `sampling`, `crossover` and `mutation` of a pymoo algorithm.

    `crossover` names one of the problem's operators, and `mutation` a mix of its moves. Use it as
    in `GA(**pymoo_operators(run))`.
    """
    return {
        "sampling": _Sampling(run),
        "crossover": _Crossover(run, crossover),
        "mutation": _Mutation(run, mutation),
    }
