"""What an algorithm claims, and the checks that turn claims into a result."""

import json
import math
from typing import Any

from ..errors import PluginError, ScoringError
from ..interfaces.problem import Problem, problem_name, provides
from ..interfaces.verdict import Plan, Verdict, Violation
from ..search.audit import agree
from ..search.ledger import NOISE
from ..search.signatures import bind
from .result import Improvement
from .supervisor import Supervisor


def plain(data: Any) -> Any:
    """The same data in JSON's own types, so that a stored plan equals the returned one."""
    return json.loads(json.dumps(data, default=_unwrap, allow_nan=False))


def _unwrap(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise PluginError(f"a plan must be plain JSON data, but it holds {value!r:.60}")


def _rank(verdict: Verdict) -> tuple[int, float]:
    return len(verdict.violations), math.inf if verdict.objective is None else verdict.objective


def judge_genome(problem: Problem, genome: Any) -> tuple[Plan, Verdict]:
    """Decode a genome, and insist that the scorer and the checker say the same about it."""
    name = problem_name(problem)
    scorer = problem.scorer()
    objective, violation, _ = bind(scorer, "score", scorer.data, problem.encoding)(genome.copy())
    feasible = violation < NOISE
    plan = plain(problem.decode(genome.copy()))
    if not isinstance(plan, dict):
        raise PluginError(f"{name}: decode must return a dictionary, not {type(plan).__name__}")
    if not provides(problem, "check"):
        broken = [] if feasible else [Violation("violation", "plan", f"graded {violation:g}")]
        return plan, Verdict(objective, broken)
    verdict = problem.check(plan)
    if verdict.feasible != feasible:
        found = verdict.violations[0] if verdict.violations else "no broken rule"
        raise ScoringError(
            f"{name}: the scorer gives a violation of {violation:g}, but the checker finds {found}."
            f" Fix the scorer, decode or check. The plan: {json.dumps(plan):.2000}"
        )
    if feasible and (verdict.objective is None or not agree(verdict.objective, objective)):
        raise ScoringError(
            f"{name}: the scorer gives {objective:.10g}, but the checker gives {verdict.objective}."
            f" Fix the scorer, decode or check. The plan: {json.dumps(plan):.2000}"
        )
    return plan, verdict


class Claims:
    def __init__(self, problem: Problem, supervisor: Supervisor) -> None:
        self.problem = problem
        self.supervisor = supervisor
        self.offered: tuple[Plan, Verdict] | None = None
        self.bound = -math.inf
        self.repeatable = True
        self.details: dict[str, Any] = {}

    def offer(self, plan: Plan) -> Verdict:
        supervisor, now = self.supervisor, self.supervisor.seconds
        plan = plain(plan)
        verdict = self.problem.check(plan)
        if self.offered is None or _rank(verdict) < _rank(self.offered[1]):
            self.offered = (plan, verdict)
            if verdict.objective is not None:
                supervisor.drain(now)
                count = supervisor.ledger.evaluations
                supervisor.improve(Improvement(count, now, verdict.objective, verdict.feasible))
                if verdict.feasible and verdict.objective <= supervisor.ledger.target:
                    supervisor.stop("target")
        return verdict

    def settle(self) -> tuple[Plan | None, Verdict | None]:
        """The best plan with its verdict, once every claim has been checked against it."""
        candidates = [self.offered] if self.offered else []
        ledger = self.supervisor.ledger
        if ledger.violation < math.inf:
            if fault := self.problem.encoding.fault(ledger.best):
                raise PluginError(f"an operator or the algorithm made an invalid genome: {fault}")
            plan, verdict = judge_genome(self.problem, ledger.best)
            self._check_drift(verdict)
            candidates.insert(0, (plan, verdict))
        if not candidates:
            return None, None
        plan, verdict = min(candidates, key=lambda candidate: _rank(candidate[1]))
        objective = verdict.objective
        if verdict.feasible and objective is not None and objective < self.bound:
            if not agree(objective, self.bound):
                raise ScoringError(
                    f"the method claims that no plan is below {self.bound:.10g},"
                    f" but the checker accepts one at {objective:.10g}"
                )
            self.bound = objective
        return plan, verdict

    def _check_drift(self, verdict: Verdict) -> None:
        ledger = self.supervisor.ledger
        objective = verdict.objective if verdict.feasible else ledger.objective
        if verdict.feasible != (ledger.violation == 0) or not agree(
            objective or 0, ledger.objective
        ):
            raise ScoringError(
                f"the search believed its best to be {ledger.objective:.10g} with a violation of"
                f" {ledger.violation:g}, but full scoring gives {verdict.objective} and calls it"
                f" {'feasible' if verdict.feasible else 'infeasible'}."
                " Run with --check-deltas to find the move"
            )
