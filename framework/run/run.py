"""The object that an algorithm searches with."""

import math
import threading
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from ..compiled.arrays import Floats, Genome
from ..compiled.bound import Bound
from ..compiled.random import Random
from ..errors import BudgetSpent, NotApplicableError, PluginError
from ..interfaces.operators import Mix
from ..interfaces.problem import problem_name
from ..interfaces.spending import free
from ..interfaces.verdict import Plan, Verdict
from ..search.assembly import Assembly
from ..search.builder import Builder
from ..search.objectives.archive import FRONT_SIZE, Archive
from ..search.objectives.archiving import FrontKeeper
from ..search.objectives.goal import Goal
from ..search.penalty import Steering
from ..search.space import Space
from ..search.walk import Walk
from ..search.walk.assembly import new_walk
from ..search.walk.features import Features, new_features
from .budget import Budget
from .findings import Findings
from .populations import as_rows, crossed, mutated, sample_all, score_all
from .result import Progress
from .seeding import Seeder
from .supervisor import Supervisor

S = TypeVar("S", Walk, Space, Builder, Bound)
# A library that is told that the budget has ended, and keeps asking, is ended by force.
_MOST_EMPTY_BATCHES = 20
_GENES_AT_ONCE = 2000


class _Share(float):
    __call__ = float.__float__


class Run:
    """Owns the random streams, the budget, the best solution and its trace.

    `solve` makes it, and hands it to an algorithm's `search`. All that is scored through it is
    charged, and is a candidate for the result. `problem` and `encoding` say what is searched. `rng`
    is a NumPy generator for Python code, and `stream` the one for kernels. `objectives` has the
    names of the front that is asked for, or none.
    """

    def __init__(
        self,
        goal: Goal,
        seed: int,
        budget: Budget,
        choose: Callable[[str, str], Mix],
        *,
        starts: Sequence[Genome] = (),
        start_at_random: bool = False,
        callback: Callable[[Progress], object] | None = None,
        check_deltas: bool = False,
        counts_evaluations: bool = True,
        trusts_proofs: bool = True,
        front_size: int = FRONT_SIZE,
        outer: "Run | None" = None,
    ) -> None:
        self.problem = problem = goal.problem
        self.objectives = goal.front
        self._trusts_proofs = trusts_proofs
        self.encoding = problem.encoding
        self.rng: np.random.Generator = Seeder(np.random.PCG64(seed))
        self.stream = Random(state=int(self.rng.integers(2**63)))
        self._choose = choose
        self._starts = starts
        self._start_at_random = start_at_random
        self._fallback = ""
        self._uncharged = 0
        self._inner_runs = threading.RLock()
        continuous = np.dtype(self.encoding.dtype).kind == "f"
        steering = Steering(
            None if goal.changed else problem.penalty, self.encoding.size, continuous
        )
        self._supervisor: Supervisor = Supervisor(
            problem,
            budget,
            callback,
            counts_evaluations,
            self._confirm_target,
            steering,
            outer._supervisor if outer else None,
        )
        self._ledger = self._supervisor.ledger
        keeper = outer._assembly.keeper if outer and outer.problem is problem else None
        if goal.front:
            keeper = FrontKeeper(goal, front_size)
            self._supervisor.archive = keeper.archive
        self._assembly: Assembly = Assembly(goal, keeper, self._ledger, self.stream, check_deltas)
        steering.ledger, steering.reweigh = self._ledger, self._assembly.reweigh
        self._findings = Findings(goal, self._supervisor)
        self._supervisor.best_plan = self._findings.best_plan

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
        """How many the run has spent."""
        return self._ledger.evaluations

    @property
    def evaluations_left(self) -> float:
        """Infinite under a time limit alone."""
        return (self._supervisor.budget.evaluations or math.inf) - self._ledger.evaluations

    @property
    def seconds_left(self) -> float:
        """Infinite without a time limit."""
        return self._supervisor.seconds_left

    @property
    def progress(self) -> _Share:
        """`progress()` is the share of the budget that is spent, from 0 to 1, as in a walk.

        It goes by the evaluations if they are limited, and else by the clock. Without parentheses,
        it is the same number.
        """
        return _Share(self._ledger.share_spent())

    def budget(self) -> float:
        """The evaluations of the whole run; under a time limit, an estimate from the pace."""
        return 1 / max(self._ledger.rate, 1e-15)

    @property
    def best(self) -> Genome | None:
        """A copy of the best genome so far."""
        return self._ledger.best.copy() if self._ledger.violation < math.inf else None

    # Genomes

    def sample(self, count: int) -> Genome:
        """So many random genomes, one a row. Once the time is up, the rest copy the first."""
        genomes = np.zeros((count, self.encoding.size), self.encoding.dtype)
        step = max(1, _GENES_AT_ONCE // self.encoding.size)
        for first in range(0, count, step):
            if first and not self.seconds_left:
                genomes[first:] = genomes[0]
                break
            sample_all(self._assembly.sample, self.stream, genomes[first : first + step])
        return genomes

    def initial(self) -> Genome:
        """Where to begin: the user's best plan, or the problem's own start, or at random."""
        if self._start_at_random:
            return self.sample(1)[0]  # type: ignore[no-any-return]
        genome = self._starts[0] if self._starts else self.problem.start(self.rng)
        try:
            return self.sample(1)[0] if genome is None else self.encoding.require(genome)
        except ValueError as error:
            raise PluginError(
                f"{problem_name(self.problem)}: the genome from start is faulty: {error}"
            ) from None

    def starts(self) -> Genome:
        """One row for each of the user's starting plans, the best first; or else `initial()`."""
        return np.array(self._starts or [self.initial()])

    def evaluate(self, genome: Any) -> tuple[float, ...]:
        """A genome's row of `evaluate_all`, for one evaluation. It ends a spent search."""
        return tuple(self.evaluate_all([genome])[0].tolist())

    def evaluate_all(self, genomes: Any, *, guided: bool = False, partly: bool = False) -> Floats:
        """A row of objective and violation for each genome. `guided` adds the guide to the first.

        In a run for a front, a row has all the objectives as the archive has them, and then the
        violation.

        If the budget ends within the batch, the genomes that fit still count, and the search ends.
        With `partly` it goes on, and gets the rows of those genomes alone.
        """
        self._supervisor.note_thread()
        rows = as_rows(self.encoding, genomes)
        latest = self.archive().latest if self.objectives else np.zeros(0)
        scores = np.zeros((len(rows), 3 + len(latest)))
        count = score_all(self._scoring_space, rows, scores, latest)
        if count < len(rows) and not (partly and self._ledger.overrun < _MOST_EMPTY_BATCHES):
            raise BudgetSpent
        self._ledger.overrun += count < len(rows)
        if self.objectives:
            return np.column_stack([scores[:count, 3:], scores[:count, 1]])
        if guided:
            scores[:, 0] += scores[:, 2]
        return scores[:count, :2]

    # What a kernel can hold

    @free
    def walk(
        self,
        moves: str = "auto",
        *,
        start: Any = None,
        destroy: str | None = None,
        repair: str | None = None,
        slots: int = 4,
    ) -> Walk:
        """A walk for local search. Placing it costs one evaluation.

        - `moves` is a mix such as "insert:3,swap"; "auto" is the problem's choice.
        - `start` is the genome to stand on; by default, `initial()`.
        - `destroy` and `repair` are mixes too. If only one is given, the other is "auto".
        - `slots` is how many solutions the walk can `save`.
        """
        rebuilds = destroy is not None or repair is not None
        walk = new_walk(
            self._assembly,
            self._choose("moves", moves),
            self._choose("destroy", destroy or "auto") if rebuilds else [],
            self._choose("repair", repair or "auto") if rebuilds else [],
            slots,
        )
        genome = self.initial() if start is None else self.encoding.require(start)
        if self._ledger.evaluations >= self._ledger.limit:
            raise BudgetSpent
        walk.jump(genome)
        return self._noted(walk)

    def archive(self) -> Archive:
        """The front so far, in a run that is asked for one."""
        if (archive := self._supervisor.archive) is None:
            raise NotApplicableError("it makes a front, so name two or more", "objectives")
        return archive

    @free
    def features(self, walk: Walk) -> Features:
        """The features of that walk's solution, with penalties that only this walk will feel."""
        return new_features(self._assembly, walk)

    @free
    def space(self, *, crossover: str = "auto", mutation: str = "auto") -> Space:
        """Scoring, breeding, distances and keys, for methods that keep whole genomes.

        `crossover` is an operator's name, and `mutation` a mix of moves.
        """

        def unless_lacking(role: str, make: Callable[[str], Bound], name: str) -> Bound:
            try:
                return make(name)
            except NotApplicableError as error:
                return self._assembly.bind(role, None, None, error.cause)

        return self._space(
            score=self._assembly.scoring.measure,
            cross=unless_lacking("cross", self._crossover, crossover),
            mutate=unless_lacking("mutate", self._mutation, mutation),
        )

    @free
    def builder(self, construction: str = "auto", *, slots: int = 4) -> Builder:
        """An empty solution for the named `construction`. It can save `slots` partial ones."""
        return self._noted(self._assembly.builder(self._one("construction", construction), slots))

    @free
    def ant(self, name: str = "auto") -> tuple[Bound, Bound, Floats]:
        """An ant's `build` and `cells`, with their data, and the problem's heuristic for it."""
        build, cells, heuristic = self._assembly.ant(self._one("ant", name))
        return self._noted(build), cells, heuristic

    def attributes(self) -> Bound:
        """The encoding's `attributes(before, after, dropped, added)`, with its data."""
        return self._assembly.attributes()

    # Whole populations from Python

    @free
    def crossover(self, name: str = "auto", *, check: bool = True) -> Callable[[Any, Any], Genome]:
        """A function from two parents to a child, or from two arrays of parents to children.

        If all parents come from the run's own operators, `check=False` saves time on an encoding
        that has no compiled `accepts`.
        """
        return partial(crossed, self._space(check, cross=self._crossover(name)), self.encoding)

    @free
    def mutation(self, names: str = "auto", *, check: bool = True) -> Callable[[Any], Genome]:
        """A function that returns a genome, or each of an array of them, after one random move."""
        return partial(mutated, self._space(check, mutate=self._mutation(names)), self.encoding)

    # Reporting

    def count_iteration(self) -> None:
        """Count one iteration or generation of the algorithm, for the result's `iterations`."""
        self._ledger.iterations += 1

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
        self._findings.details.update(details)

    # Exact and constructive methods

    @free
    def offer(self, plan: Plan) -> Verdict:
        """Hand in a finished plan. The checker judges it, and the run keeps it if it is best.

        It costs one evaluation, unless the algorithm has `counts_evaluations = False`.
        """
        if self._supervisor.counts_evaluations:
            self._supervisor.poll()
            self._supervisor.admit()
            self._ledger.evaluations += 1
        return self._findings.offer(plan)

    def prove_bound(self, bound: float) -> None:
        """State that no feasible plan is below `bound`. A plan that meets it is optimal.

        It is ignored under other objectives or rules than those of the algorithm's `problem`.
        """
        if self._trusts_proofs:
            self._findings.bound = max(self._findings.bound, float(bound))

    def prove_infeasible(self) -> None:
        """State that no plan is feasible."""
        self.prove_bound(math.inf)

    def mark_unrepeatable(self) -> None:
        """State that something beyond the seed, such as a race of threads, shaped the plan."""
        self._findings.repeatable = False

    def _one(self, role: str, name: str) -> Any:
        return self._choose(role, name)[0][0]

    def _crossover(self, name: str) -> Bound:
        return self._assembly.crossover(self._one("crossover", name))

    def _mutation(self, names: str) -> Bound:
        return self._assembly.mutation(self._choose("mutation", names))

    def _space(self, check: bool = True, **parts: Bound) -> Space:
        """A space with these parts alone, so that plain Python in another does not slow it."""
        blank = partial(self._assembly.bind, function=None, data=None)
        bounds = (parts.get(role) or blank(role) for role in ("score", "cross", "mutate"))
        return self._noted(self._assembly.space(*bounds, check=check))

    @cached_property
    def _scoring_space(self) -> Space:
        return self._space(score=self._assembly.scoring.measure)

    def _noted(self, made: S) -> S:
        self._fallback = self._fallback or made._fallback
        return made

    @free
    def _confirm_target(self) -> None:
        self._findings.confirm_target(self._assembly.judge)
