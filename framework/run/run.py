"""The object that an algorithm searches with."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ..compiled.arrays import Floats, Genome
from ..compiled.bound import Bound
from ..compiled.random import Random
from ..errors import BudgetSpent, PluginError
from ..interfaces.operators import Mix
from ..interfaces.problem import Problem
from ..interfaces.verdict import Plan, Verdict
from ..search import batch
from ..search.audit import Audit
from ..search.breeding import Crossing, Mutating
from ..search.signatures import bind
from ..search.walk import Walk
from ..search.walk_setup import build_walk, operator_data
from .budget import Budget
from .claims import Claims
from .result import Progress
from .supervisor import Supervisor


class Run:
    """Owns the random streams, the budget, the best solution and its trace.

    An algorithm can score solutions only through its run, so it can neither overspend nor
    misreport. `rng` is a NumPy generator for Python code, and `stream` the one for kernels.
    """

    def __init__(
        self,
        problem: Problem,
        seed: int,
        budget: Budget,
        choose: Callable[[str, str], Mix],
        *,
        start: Genome | None = None,
        callback: Callable[[Progress], object] | None = None,
        check_deltas: bool = False,
        counts_evaluations: bool = True,
    ) -> None:
        self.problem = problem
        self.encoding = problem.encoding
        self.rng = np.random.default_rng(seed)
        self.stream = Random(state=int(self.rng.integers(2**63)))
        self._choose = choose
        self._start = start
        self._audit = Audit(problem) if check_deltas else None
        self._supervisor = Supervisor(problem.encoding, budget, callback, int(counts_evaluations))
        self._ledger = self._supervisor.ledger
        self._claims = Claims(problem, self._supervisor)

    def __deepcopy__(self, _: object) -> "Run":
        # pymoo copies its algorithm with all operators; there must still be one budget.
        return self

    # The budget

    def running(self) -> bool:
        """Whether the search should go on. Call it often: it also serves the clock and Ctrl-C."""
        self._supervisor.poll()
        return self._ledger.evaluations < self._ledger.limit

    @property
    def evaluations(self) -> int:
        return self._ledger.evaluations

    @property
    def evaluations_left(self) -> float:
        return (self._supervisor.budget.evaluations or math.inf) - self._ledger.evaluations

    @property
    def seconds_left(self) -> float:
        return max(0.0, (self._supervisor.budget.seconds or math.inf) - self._supervisor.seconds)

    @property
    def progress(self) -> float:
        """The share of the budget that is spent: of the evaluations, if they are limited."""
        return min(1.0, self._ledger.base + self._ledger.rate * self._ledger.evaluations)

    @property
    def best(self) -> Genome | None:
        """A copy of the best genome so far."""
        return self._ledger.best.copy() if self._ledger.violation < math.inf else None

    # Genomes

    def sample(self, count: int) -> Genome:
        """Random genomes, one a row."""
        genomes = np.zeros((count, self.encoding.size), self.encoding.dtype)
        batch.sample_all(self._sample, self.stream, genomes)
        return genomes

    def initial(self) -> Genome:
        """Where to begin: the user's plan, or the problem's starting solution, or at random."""
        genome = self.problem.start(self.rng) if self._start is None else self._start
        return self.sample(1)[0] if genome is None else self.encoding.require(genome)

    def evaluate(self, genome: Any) -> tuple[float, float]:
        """The objective and violation of a genome, for one evaluation."""
        objective, violation = self.evaluate_all([genome])[0].tolist()
        return objective, violation

    def evaluate_all(self, genomes: Any) -> Floats:
        """A row of objective and violation for each genome.

        If the budget ends within the batch, the genomes that fit still count, and the search ends.
        """
        return self._score_all(np.array([self.encoding.require(row) for row in genomes]))[:, :2]

    def _score_all(self, genomes: Genome) -> Floats:
        """Objective, violation and guide of genomes that are known to be valid."""
        scores = np.zeros((len(genomes), 3))
        if self._audit:
            genomes = np.array([self.encoding.require(row) for row in genomes])
        if len(genomes) and batch.score_all(self._ledger, self._score, genomes, scores) < len(
            scores
        ):
            raise BudgetSpent
        return scores

    # Operators

    def walk(self, moves: str = "auto", *, start: Any = None) -> Walk:
        """A walk with the named moves, standing on `start` or `initial()`, for one evaluation."""
        scorer = self.problem.scorer()
        chosen = self._choose("moves", moves)
        if self._audit:
            chosen = [(self._audit.move(move, scorer), weight) for move, weight in chosen]
            scorer = self._audit.scorer(scorer)
        walk = build_walk(self.problem, scorer, chosen, self._ledger, self.stream)
        genome = self.initial() if start is None else self.encoding.require(start)
        if not walk.running():
            raise BudgetSpent
        walk.jump(genome)
        return walk

    def crossover(self, name: str = "auto", *, check: bool = True) -> Callable[[Any, Any], Genome]:
        """A function from two parents to a child, or from two arrays of parents to children.

        `check=False` saves time if all parents come from the run's own operators.
        """
        ((operator, _),) = self._choose("crossover", name)
        return Crossing(self.problem, operator, self.stream, check)

    def mutation(self, names: str = "auto", *, check: bool = True) -> Callable[[Any], Genome]:
        """A function that returns a genome, or each of an array of them, after one random move."""
        return Mutating(self.problem, self._choose("mutation", names), self.stream, check)

    def ant(self, name: str = "auto") -> tuple[Bound, Bound, Floats]:
        """An ant's `build` and `cells`, with their data, and the problem's heuristic for it."""
        ((ant, _),) = self._choose("ant", name)
        data = operator_data(ant, self.problem, self.problem.scorer())
        shape = ant.shape(self.encoding)
        given = self.problem.heuristic(ant.name)
        heuristic = np.ones(shape) if given is None else np.array(given, np.float64)
        if heuristic.shape != shape or not (np.isfinite(heuristic) & (heuristic >= 0)).all():
            raise PluginError(f"heuristic({ant.name!r}) must be {shape} finite numbers from 0")
        return (
            bind(ant, "build", data, self.encoding),
            bind(ant, "cells", data, self.encoding),
            heuristic,
        )

    def attributes(self) -> Bound:
        """The encoding's `attributes(before, after, dropped, added)`, with its data."""
        return bind(self.encoding, "attributes", self.encoding.data(), self.encoding)

    # Reporting

    def report(self, **diagnostics: float) -> None:
        """Show figures such as a population's diversity to the callback."""
        self._supervisor.diagnostics.update(diagnostics)

    def gauges(self, *names: str) -> Floats:
        """An array for a kernel to keep such figures in, one for each name."""
        values = np.zeros(len(names))
        self._supervisor.gauges.append((names, values))
        return values

    def note(self, **details: Any) -> None:
        """Put figures of the algorithm's own into the result's `details`."""
        self._claims.details.update(details)

    # Exact and constructive methods

    def offer(self, plan: Plan) -> Verdict:
        """Hand in a finished plan. The checker judges it, and the run keeps it if it is best."""
        return self._claims.offer(plan)

    def prove_bound(self, bound: float) -> None:
        """State that no feasible plan is below `bound`. A plan that meets it is optimal."""
        self._claims.bound = max(self._claims.bound, float(bound))

    def prove_infeasible(self) -> None:
        """State that no plan is feasible."""
        self._claims.bound = math.inf

    def mark_unrepeatable(self) -> None:
        """State that something beyond the seed, such as a race of threads, shaped the plan."""
        self._claims.repeatable = False

    @cached_property
    def _score(self) -> Bound:
        scorer = self.problem.scorer()
        return bind(scorer, "score", scorer.data, self.encoding)

    @cached_property
    def _sample(self) -> Bound:
        return bind(self.encoding, "sample", self.encoding.data(), self.encoding)
