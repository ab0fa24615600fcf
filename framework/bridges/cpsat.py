"""CP-SAT as an exact method: plans, bounds, the time limit and Ctrl-C go through the run."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cached_property
from queue import SimpleQueue
from typing import Any, Self

import numpy as np
from ortools.sat.python import cp_model

from ..compiled.arrays import Genome
from ..compiled.entry import as_score
from ..errors import PluginError, ScoringError
from ..interfaces.parameters import Integer
from ..interfaces.problem import Problem, Scorer
from ..interfaces.verdict import Plan
from ..run.algorithm import Algorithm
from ..run.run import Run

__all__ = ["CpSatMethod", "Incumbent", "integer_scale", "run_solver"]


def integer_scale(values: Iterable[float]) -> tuple[int, bool]:
    """The smallest factor up to a million that makes all `values` whole, and whether one does.

    >>> integer_scale([1.5, 0.25])
    (60, True)
    """
    array = np.fromiter(values, np.float64)
    # Powers of ten, and the same times 60 for times given to the second.
    for scale in sorted(s for k in range(7) for s in (10**k, 60 * 10**k) if s <= 10**6):
        if np.allclose(array * scale, np.round(array * scale), rtol=1e-14, atol=0):
            return scale, True
    return 10**6, False


class Incumbent:
    """The best `genome` of a `problem` that an exact method knows, to give CP-SAT as a hint."""

    def __init__(self, problem: Problem, genome: Genome) -> None:
        self._problem, self.genome = problem, genome
        self.violation, self.objective = self.rank(genome)

    @cached_property
    def scorer(self) -> Scorer:
        return self._problem.scorer()

    def rank(self, genome: Genome) -> tuple[float, float]:
        """A genome's violation and objective, by which it is compared with others."""
        objective, violation, _ = as_score(self.scorer.score(self.scorer.data, genome))
        return violation, objective

    def consider(self, genome: Genome) -> Self:
        """Keep `genome` if it is better."""
        if (rank := self.rank(genome)) < (self.violation, self.objective):
            self.genome, (self.violation, self.objective) = genome, rank
        return self

    @property
    def feasible(self) -> bool:
        return self.violation == 0

    def plan(self) -> Plan:
        return self._problem.decode(self.genome)


class _Collector(cp_model.CpSolverSolutionCallback):
    def __init__(self, read_plan: Callable[[Any], Plan | None]) -> None:
        super().__init__()
        self.read_plan = read_plan
        self.plans: SimpleQueue[Plan] = SimpleQueue()

    def on_solution_callback(self) -> None:
        if (plan := self.read_plan(self)) is not None:
            self.plans.put(plan)


def run_solver(
    run: Run,
    model: cp_model.CpModel,
    options: dict[str, Any],
    seconds: float,
    callback: cp_model.CpSolverSolutionCallback | None = None,
    meanwhile: Callable[[], None] = lambda: None,
) -> tuple[cp_model.CpSolver, Any]:
    """Solve `model` in a thread, while this one serves the clock and Ctrl-C of the `run`.

    `options` are CP-SAT's own parameters, and `seconds` a limit beside the run's. `callback` gets
    each solution, and `meanwhile` is called every 20 ms. Returns the solver and its status; no plan
    or bound is passed to the run.
    """
    solver = cp_model.CpSolver()
    limits = {"max_time_in_seconds": min(seconds, run.seconds_left), "catch_sigint_signal": False}
    for option, value in (limits | options).items():
        if isinstance(value, list):
            getattr(solver.parameters, option).extend(value)
        else:
            setattr(solver.parameters, option, value)
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model, callback)
        try:
            while not wait([solving], 0.02).done:
                meanwhile()
                if not run.running():
                    solver.stop_search()
        finally:
            solver.stop_search()
    status = solving.result()
    if status == cp_model.MODEL_INVALID:
        raise PluginError(f"CP-SAT refuses the model: {solver.solution_info()}")
    if solver.parameters.num_workers != 1 or status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
        run.mark_unrepeatable()
    return solver, status


class CpSatMethod(Algorithm):
    """A base for exact methods. A subclass's `search` builds a model and calls `solve_model`."""

    name = "exact"
    counts_evaluations = False

    workers = Integer(
        8, minimum=1, maximum=256, help="CP-SAT's portfolio of threads; only 1 is repeatable"
    )

    def solve_model(
        self,
        run: Run,
        model: cp_model.CpModel,
        read_plan: Callable[[Any], Plan | None],
        *,
        scale: float = 1,
        offset: float = 0,
        proves: bool = True,
        seconds: float = math.inf,
        **options: Any,
    ) -> float | None:
        """Solve a model whose objective is `(true objective - offset) * scale`.

        `read_plan` gets an object with `value(variable)`, and returns `None` for a solution that
        is no plan. Pass `proves=False` for a model that may exclude a feasible plan or overstate
        its cost: it then yields plans, but no bound. `seconds` is a limit beside the run's, and
        `options` are CP-SAT's own parameters.

        Returns the model's optimum in the problem's units, or `None` if the search was cut short.
        """
        if not run.running():
            return None
        collector = _Collector(read_plan)
        solver, status = run_solver(
            run,
            model,
            {"num_workers": self.workers, "random_seed": int(run.rng.integers(2**31))} | options,
            seconds,
            collector,
            lambda: _offer_all(run, collector, proves),
        )
        _offer_all(run, collector, proves)
        bound = solver.best_objective_bound / scale + offset
        if status == cp_model.INFEASIBLE:
            if proves:
                run.prove_infeasible()
            return math.inf
        # Stopped before it had any bound, CP-SAT reports 0.
        if proves and (status != cp_model.UNKNOWN or solver.best_objective_bound != 0):
            run.prove_bound(bound)
        return bound if status == cp_model.OPTIMAL else None


def _offer_all(run: Run, collector: _Collector, proves: bool) -> None:
    while not collector.plans.empty():
        verdict = run.offer(collector.plans.get())
        # The model does not know a variant's rules.
        if proves and run._trusts_proofs and not verdict.feasible:
            raise ScoringError(
                f"the model allows what the checker does not: {verdict.violations[0]}"
            )
