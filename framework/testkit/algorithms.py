"""The contract of an algorithm."""

import copy
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..compiled.arrays import Genome
from ..errors import FallbackWarning, NotApplicableError, PluginError
from ..interfaces.operators import Move
from ..interfaces.problem import Problem, Scorer, family_names, has_only_values, provides
from ..registry.lookup import algorithm_class, trial_objectives
from ..solver import solve
from .contract import checking, require, trial_problems

_EVALUATIONS = 400
_FINAL_CHECKS, _DECODED = 3, "decoded"


def check_algorithm(
    algorithm: Any,
    problems: Sequence[Any] | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
) -> None:
    """Check that an algorithm is repeatable, keeps its budget, and scores only valid genomes.

    `problems` are instances to try it on; by default, small ones of every installed problem,
    except those on which it raises `NotApplicableError`.
    """
    tried = 0
    for problem in trial_problems(problems, sizes=(9, 1)):
        if isinstance(algorithm, type) and algorithm.problem not in (None, *family_names(problem)):  # type: ignore[attr-defined]
            continue
        cls = algorithm_class(algorithm, problem)
        asked = {"parameters": parameters, "objectives": trial_objectives(cls, problem)}
        with checking(f"the algorithm {cls.name}", problem):
            try:
                _check_repeatable(algorithm, problem, asked)
            except NotApplicableError:
                if problems is not None:
                    raise
                continue
            tried += 1
            if cls.counts_evaluations:
                _check_budget(algorithm, problem, asked)
    require(tried, "no instance fits the algorithm: pass some as `problems`")


def _check_repeatable(algorithm: Any, problem: Problem, asked: Any) -> None:
    first, second = (
        solve(problem, algorithm, seed=7, evaluations=_EVALUATIONS, **asked) for _ in range(2)
    )
    same = (first.plan, first.front) == (second.plan, second.front) and [
        s[::2] for s in first.trace
    ] == [s[::2] for s in second.trace]
    require(same or not (first.repeatable and second.repeatable), _UNREPEATABLE)


_UNREPEATABLE = (
    "one seed gave two different runs. Draw only from run.rng or walk.rng, keep nothing from one"
    " run to the next, and pace the search by progress(), not by the clock"
)


def _check_budget(algorithm: Any, problem: Problem, asked: Any) -> None:
    histories = []
    for budget in (1, 7, _EVALUATIONS, _EVALUATIONS):
        watched, scored = _watch(problem)
        try:
            with warnings.catch_warnings(action="ignore", category=FallbackWarning):
                result = solve(watched, algorithm, seed=7, evaluations=budget, **asked)
        except PluginError as error:
            hint = "Cannot determine Numba type" in str(error)
            require(not hint, "it fails on a plain Python problem: use @kernel in place of @njit")
            raise
        # Every plan of a front, and that of each inner run, is decoded and checked at the end.
        searched = len(scored) - (1 + _FINAL_CHECKS) * scored.count(_DECODED)
        searched = max(searched, result.evaluations + result.uncharged)
        require(result.evaluations, "it scored nothing: use run.walk() or run.evaluate()")
        require(
            result.evaluations <= budget and searched <= result.evaluations,
            f"it scored {searched} solutions, but was"
            f" charged {result.evaluations} of {budget}. Score only through the run or a walk,"
            " never with the problem's objective, scorer or checker",
        )
        histories.append(scored)
    require(histories[-1] == histories[-2], _UNREPEATABLE)


def _watch(problem: Problem) -> tuple[Problem, list[object]]:
    """A twin whose scorer is plain Python, and the list of all that it is asked to score."""
    twin: Any = copy.copy(problem)
    scored: list[object] = []

    def note(genome: Genome) -> None:
        fault = problem.encoding.fault(genome)
        require(
            not fault,
            f"it scored an invalid genome ({fault}): build genomes with the run's operators",
        )
        scored.append(genome.tobytes())

    def scorer() -> Scorer:
        real = problem.scorer()

        def score(data: Any, genome: Genome) -> Any:
            note(genome)
            return real.score(data, genome)

        def values(data: Any, genome: Genome, found: Any) -> Any:
            note(genome)
            return real.values and real.values(data, genome, found)

        watched = real.score if has_only_values(real) else score
        return replace(real, score=watched, rescore=None, values=real.values and values)

    def objective(genome: Genome) -> Any:
        note(genome)
        return problem.objective(genome)

    def check(plan: Any) -> Any:
        scored.append(None)
        return problem.check(plan)

    def decode(genome: Genome) -> Any:
        scored.append(_DECODED)
        return problem.decode(genome)

    # Without shortcuts the run has none to inspect, so all scoring is the algorithm's.
    operators = [replace(o, delta=None) if isinstance(o, Move) else o for o in problem.operators()]
    twin.scorer, twin.objective, twin.operators = scorer, objective, operators.copy
    twin.decode = decode
    if provides(problem, "check"):
        twin.check = check
    return twin, scored
