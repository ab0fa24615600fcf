"""`solve`: one run from start to checked result."""

import math
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from .compiled.arrays import Genome
from .compiled.kernel import watching_fallbacks
from .compiled.pointer import COMPILING_ALLOWED
from .compiled.random import Random
from .errors import BudgetSpent, FallbackWarning, InputError, PluginError, blaming, reading, unknown
from .interfaces.problem import Problem, overrides, problem_name, provides
from .interfaces.spending import paid_by, payer
from .interfaces.verdict import Plan
from .registry.instances import load, read_plans
from .registry.lookup import algorithm_class, configure, idle_parameters, require_fit
from .registry.mixes import choose_operators, operator_names
from .registry.registry import registry
from .run.algorithm import Algorithm
from .run.budget import DEFAULT_SECONDS, Budget, whole_number
from .run.findings import Candidate
from .run.interrupts import interruptible
from .run.populations import sample_all
from .run.remarks import remarks
from .run.result import Point, Progress, Result
from .run.run import Run
from .run.seeding import seeded
from .run.ticker import ticking
from .search.judge import Judge, plain
from .search.objectives.archive import FRONT_SIZE
from .search.objectives.goal import MOST_OBJECTIVES, Choice, Goal
from .tolerances import meets_bound

_TRIAL_GENOMES = 20


def solve(
    problem: Problem | str | Path | Mapping[str, Any],
    algorithm: Any = "sa",
    *,
    objectives: Choice = None,
    front_size: int = FRONT_SIZE,
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    target: float | None = None,
    cpu_seconds: float | None = None,
    stall: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    start: Any = None,
    without: Collection[str] = (),
    callback: Callable[[Progress], object] | None = None,
    check_deltas: bool = False,
) -> Result:
    """Run an algorithm on a problem, and return its best plan as the checker judged it.

    - `problem` is a `Problem`, an instance as a dictionary, a file, or a bundled instance's name.
    - `algorithm` is a name, an `Algorithm` class or object, or a function that takes a `Run`.
      `parameters` has values for what it declares.
    - `objectives` chooses among the problem's named ones: weights, as in `{"a": 1, "b": 0.2}`, for
      their sum, or a list of two to five for a front, which is thinned to `front_size` points.
    - `seed` decides all random choices.
    - `evaluations` and `seconds` are the budget, and `target` is an objective that is good enough.
      `cpu_seconds` takes the place of `seconds`, and `stall` is so many evaluations without a new
      best solution. The run ends with the first of them, or on Ctrl-C.
    - `start` is a plan, a result, the path of either, or a list of such; or "random", to begin at
      random instead of at the problem's constructed plan.
    - `without` names operators, as "replan" or "repair/greedy", to take out of every mix.
    - `callback` gets a `Progress` about 50 times a second, and ends the run by returning true.
    - `check_deltas` compares every shortcut with full scoring, and not just a sample of them.

    Called inside an algorithm, it is charged to that algorithm's run and ends with its budget.

    >>> solve("guo-lei-2014", "sa", seed=1, evaluations=10_000).objective
    372.0
    """
    problem = load(problem)
    seed = whole_number("seed", seed, 0, 2**63 - 1)
    outer = payer(problem)
    if objectives is None and outer and outer.problem is problem and not outer.objectives:
        objectives = outer._findings.goal.chosen
    goal = Goal(problem, objectives)
    if goal.front and target is not None:
        raise InputError("a front has no single objective to reach", "target")
    front_size = whole_number("front_size", front_size, MOST_OBJECTIVES, 100_000)
    without = _known_operators(problem, without)
    owners = (
        problem,
        algorithm,
        algorithm_class(algorithm, problem),
        *registry().users_operators(),
    )
    with _inside(outer), seeded(seed, *owners) as generators, watching_fallbacks() as reasons:
        method = configure(algorithm, problem, parameters or {})
        require_fit(method, goal)
        knows_goal = goal.is_known_to(method.problem)
        for sentence in idle_parameters(method, parameters or {}):
            warnings.warn(sentence, stacklevel=2)
        at_random = isinstance(start, str) and start == "random"
        starts = [] if start is None or at_random else _read_starts(goal, start)
        run = Run(
            goal,
            seed,
            effective_budget(
                Budget.given(evaluations, seconds, target, cpu_seconds, stall), method, problem
            ),
            partial(choose_operators, problem, without=without, other_goal=goal.changed),
            starts=[genome for _, genome in starts],
            start_at_random=at_random,
            callback=callback,
            check_deltas=check_deltas,
            counts_evaluations=method.counts_evaluations,
            trusts_proofs=knows_goal,
            front_size=front_size,
            outer=outer,
        )
        result, found = _search(run, method, seed, starts)
        if outer:
            _hand_over(run, found, outer)
    fallback = _fallback(problem, run._fallback or next(iter(reasons), ""))
    began = "random" if at_random else "constructed" if start is None else "given"
    repeatable = result.repeatable and generators.repeatable
    if outer and not repeatable:
        outer.mark_unrepeatable()
    said = tuple(remarks(result, run._ledger.violation, run._ledger.worst))
    if method.problem and not knows_goal:
        said += (
            f"{method.name} was made for the objective and the rules of {method.problem} alone,"
            " so here it is a heuristic, and proves nothing",
        )
    return replace(
        result, remarks=said, repeatable=repeatable, fallback=fallback, start=began, without=without
    )


@contextmanager
def _inside(outer: Run | None) -> Iterator[None]:
    """Inner runs take turns, so that each finds what the others have left of the budget."""
    with outer._inner_runs if outer else nullcontext(), paid_by(None):
        if outer:
            outer._supervisor.poll()
            outer._supervisor.admit()
        yield


def _hand_over(run: Run, found: Sequence[Candidate], outer: Run) -> None:
    """Give the outer run what an inner one has spent and found."""
    run._supervisor.charge_outer(least=1)
    outer._uncharged += run._uncharged + (not run._supervisor.counts_evaluations)
    if run.problem is outer.problem:
        for candidate in found:
            outer._findings.take_over(candidate, run._findings.goal)


def _known_operators(problem: Problem, given: Collection[str]) -> tuple[str, ...]:
    names = (given,) if isinstance(given, str) else tuple(given)
    known = operator_names(problem) if names else []
    for name in names:
        if name not in known:
            raise InputError(unknown("operator", name, known), "without")
    return names


def _search(
    run: Run, method: Algorithm, seed: int, starts: Sequence[tuple[Plan, Genome]]
) -> tuple[Result, Sequence[Candidate]]:
    try:
        with blaming(f"the algorithm {method.name!r} on the problem {problem_name(run.problem)!r}"):
            _try_objective(run)
            for plan, genome in starts:
                run._findings.keep_start(plan, genome)
            # Slices are fitted to the pace so far. The ticker ends one in which scoring turns slow.
            ticker = ticking(run._ledger, "next_pause", max(0.005, 2 * run._supervisor.slice))
            with ticker, interruptible(run._supervisor), suppress(BudgetSpent), paid_by(run):
                method.search(run)
            seconds = run._supervisor.seconds, run._supervisor.cpu_seconds
            run._supervisor.drain(seconds[0])
            if run.objectives and (front := run._findings.settle_front(run.archive())):
                points = [
                    Point({name: float(verdict.objectives[name]) for name in run.objectives}, plan)
                    for plan, verdict, _ in front
                ]
                result = _conclude(run, method, seed, None, seconds)
                return replace(result, feasible=True, front=points), front
            best = run._findings.settle()
            return _conclude(run, method, seed, best, seconds), [best] if best else []
    except PluginError:
        # The caller's own callback is no plugin.
        if run._supervisor.callback_error:
            raise run._supervisor.callback_error from None
        raise


def _try_objective(run: Run) -> None:
    """Find an `objective` that would be ignored before the search, and not only after it."""
    if overrides(run.problem, "objective", "scorer"):
        encoding, genomes = run.encoding, run._assembly.genome(_TRIAL_GENOMES)
        sample_all(run._assembly.sample, Random(state=0), genomes)
        for genome in genomes:
            run._assembly.judge.require_one_objective(encoding.require(genome))


def _read_starts(goal: Goal, start: Any) -> list[tuple[Plan, Genome]]:
    """Each plan with its genome, the best first."""
    given = start if isinstance(start, list | tuple) else [start]
    if not given:
        raise InputError("give at least one plan, or leave it out", "start")
    starts, judge = [each for one in given for each in _read_start(goal.problem, one)], Judge(goal)
    if len(starts) == 1:
        return starts
    return sorted(starts, key=lambda each: judge.score(each[1])[1::-1])


def _read_start(problem: Problem, start: Any) -> list[tuple[Plan, Genome]]:
    with reading(start if isinstance(start, str | Path) else "the starting plan"):
        return [_with_genome(problem, plan) for plan in read_plans(start, problem)]


def _with_genome(problem: Problem, plan: Plan) -> tuple[Plan, Genome]:
    with blaming(f"encode of the problem {problem_name(problem)!r}, given the starting plan,"):
        genome = problem.encode(plan)
    try:
        genome = problem.encoding.require(genome)
    except ValueError as error:
        raise InputError(f"what encode makes of it cannot be a start: {error}") from None
    try:
        return plain(plan), genome
    except (ValueError, PluginError):
        raise InputError("it holds a NaN, or something else that is no JSON data") from None


def _fallback(problem: Problem, reason: str) -> str:
    """Why the run was not compiled. It is a warning only where compiling was meant."""
    if reason and COMPILING_ALLOWED:
        if not provides(problem, "scorer"):
            return "the problem has an objective in plain Python, and no compiled scorer"
        message = f"the search ran as plain Python, since {reason}"
        warnings.warn(message, FallbackWarning, stacklevel=3)
    return reason


def effective_budget(given: Budget, method: Algorithm, problem: Problem) -> Budget:
    if not method.counts_evaluations:
        return replace(given, evaluations=None, seconds=given.seconds or DEFAULT_SECONDS)
    if given.evaluations is None and given.seconds is None:
        evaluations = method.default_evaluations(problem)
        return replace(given, evaluations=evaluations, seconds=DEFAULT_SECONDS)
    return given


def _conclude(
    run: Run, method: Algorithm, seed: int, best: Candidate | None, seconds: tuple[float, float]
) -> Result:
    supervisor, findings, problem = run._supervisor, run._findings, run.problem
    plan, verdict = (best.plan, best.verdict) if best else (None, None)
    objective = None if verdict is None or verdict.objective is None else float(verdict.objective)
    feasible = bool(verdict and verdict.feasible)
    optimal = feasible and objective is not None and meets_bound(objective, findings.bound)
    stopped_by = supervisor.reason()
    paced_by_clock = method.counts_evaluations and supervisor.budget.evaluations is None
    iterations = {"iterations": count} if (count := run._ledger.iterations) else {}
    cut_short = stopped_by in ("seconds", "callback", "interrupt")
    return Result(
        objective=objective,
        feasible=feasible,
        plan=plan,
        evaluations=run.evaluations,
        seconds=seconds[0],
        cpu_seconds=seconds[1],
        optimal=optimal,
        bound=objective if optimal else findings.bound if math.isfinite(findings.bound) else None,
        proven_infeasible=findings.bound == math.inf,
        checked=provides(problem, "check") and not hasattr(problem.check, "shares_logic"),
        repeatable=findings.repeatable
        and not (paced_by_clock or cut_short or supervisor.shared_by_threads),
        stopped_by=stopped_by,
        violations=tuple(verdict.violations) if verdict else (),
        parts=plain(dict(verdict.parts)) if verdict else {},
        details=plain(iterations | findings.details),
        problem=problem_name(problem),
        instance=problem.label or problem_name(problem),
        algorithm=method.name,
        parameters=method.parameters,
        seed=seed,
        operators=run._assembly.tally.summary(),
        uncharged=run._uncharged if method.counts_evaluations else 0,
        objectives=verdict.to_dict()["objectives"] if verdict else {},
        weights=chosen if isinstance(chosen := findings.goal.chosen, dict) else None,
        front=[] if run.objectives else None,
        trace=tuple(supervisor.trace),
    )
