"""The plans, bounds and figures that an algorithm hands in, and the checks on them."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..compiled.arrays import Genome
from ..errors import InputError, PluginError, ScoringError
from ..interfaces.problem import overrides, provides
from ..interfaces.verdict import Plan, Verdict
from ..search.judge import Judge, plain
from ..search.ledger import FORBIDDEN
from ..search.objectives.archive import Archive, admit, new_archive, thin
from ..search.objectives.goal import Goal
from ..tolerances import ROUNDING, agree
from .result import Improvement
from .supervisor import Supervisor


class Candidate(NamedTuple):
    plan: Plan
    verdict: Verdict
    graded: float = 0.0
    """The scorer's violation, where there is no checker to count broken rules."""

    @property
    def rank(self) -> tuple[int, float, float]:
        objective = math.inf if self.verdict.objective is None else self.verdict.objective
        return len(self.verdict.violations), self.graded, objective


class Findings:
    def __init__(self, goal: Goal, supervisor: Supervisor) -> None:
        self.goal, self.problem = goal, goal.problem
        self.supervisor = supervisor
        self.ledger = supervisor.ledger
        self.offered: Candidate | None = None
        self.offered_points: list[Candidate] = []
        self.bound = -math.inf
        self.repeatable = True
        self.details: dict[str, Any] = {}

    def offer(self, plan: Plan) -> Verdict:
        plan = plain(plan)
        return self.consider(Candidate(plan, self.goal.check(plan)))

    def take_over(self, candidate: Candidate, goal: Goal) -> None:
        """Enter what an inner run has found with that goal."""
        if goal.chosen == self.goal.chosen:
            self.consider(candidate)
        elif provides(self.problem, "check"):
            self.offer(candidate.plan)

    def keep_start(self, plan: Plan, genome: Genome) -> None:
        """Enter the user's plan, so that the result is no worse whatever the algorithm does."""
        if provides(self.problem, "check"):
            self.offer(plan)
            return
        judge = Judge(self.goal)
        self.ledger.graded(*judge.score(genome)[:2])
        self.consider(self._judged(judge, genome))

    def confirm_target(self, judge: Judge) -> None:
        verdict = self._judged(judge, self.ledger.best).verdict
        if self._on_target(verdict):
            self.supervisor.stop_at_target()

    def best_plan(self) -> Callable[[], Plan | None]:
        """A function that gives the plan that is best now, and decodes it only if it is called."""
        ledger, offered = self.ledger, self.offered
        scored = (ledger.violation > 0, ledger.objective)
        if not ledger.bests or (offered and (offered.rank[0] > 0, offered.rank[2]) <= scored):
            return lambda: offered.plan if offered else None
        genome = ledger.best.copy()
        return lambda: plain(self.problem.decode(genome.copy()))

    def settle(self) -> Candidate | None:
        """The best plan with its verdict, once the bound has been checked against it."""
        candidates = [self.offered] if self.offered else []
        if self.ledger.violation < (FORBIDDEN if candidates else math.inf):
            candidates.insert(0, self._best_scored())
        if not candidates:
            return None
        best = min(candidates, key=lambda candidate: candidate.rank)
        verdict = best.verdict
        objective, trace = verdict.objective, self.supervisor.trace
        if verdict.feasible and objective is not None:
            if best is self.offered:
                self._require_same_problem(best.plan)
            if trace and agree(trace[-1].objective, objective, self.ledger.scale):
                trace[-1] = trace[-1]._replace(objective=float(objective))
            if objective < self.bound and not agree(objective, self.bound):
                raise ScoringError(
                    f"the method states that no plan is below {self.bound:.15g},"
                    f" but the checker accepts one at {objective:.15g}"
                )
            self.bound = min(self.bound, objective)
        return best

    def settle_front(self, archive: Archive) -> list[Candidate]:
        """The archive's members and the offered plans that none dominates, all checked."""
        thin(archive)
        judge, candidates = Judge(self.goal), list(self.offered_points)
        for index in range(archive.size):
            genome = archive.genome(index)
            candidates.append(member := self._judged(judge, genome))
            point = member.verdict.feasible and self.goal.point(member.verdict.objectives)
            if not (point and all(map(agree, point, archive.points[index]))):
                judge.require_steady(genome)
                raise ScoringError(
                    f"the search scored a genome as {archive.points[index]}, but now it is"
                    f" {point or 'infeasible'}: the objectives change over time"
                )
        merged = new_archive(len(self.goal.front), archive._limit, 1, np.int64)
        for number, candidate in enumerate(candidates):
            merged.latest[:] = self.goal.point(candidate.verdict.objectives)
            admit(merged, np.array([number]))
        thin(merged)
        return [candidates[merged.genome(index)[0]] for index in range(merged.size)]

    def _require_same_problem(self, plan: Plan) -> None:
        """An offered plan meets no scorer, so a subclass's changed one would go unnoticed."""
        problem = self.problem
        if overrides(problem, "scorer", "check") or overrides(problem, "objective", "check"):
            with suppress(InputError):  # It has no `encode`, or none for this plan.
                Judge(self.goal).verdict(problem.encoding.require(problem.encode(plan)))

    def _on_target(self, verdict: Verdict) -> bool:
        objective = verdict.objective
        return verdict.feasible and objective is not None and objective <= self.ledger.target

    def consider(self, candidate: Candidate) -> Verdict:
        supervisor, now, verdict = self.supervisor, self.supervisor.seconds, candidate.verdict
        if self.goal.front and verdict.feasible:
            self.offered_points.append(candidate)
        if self.offered is None or candidate.rank < self.offered.rank:
            self.offered, ledger = candidate, self.ledger
            if ledger.evaluations:
                ledger.limit = min(ledger.end, ledger.evaluations + ledger.stall)
            if verdict.objective is not None:
                supervisor.drain(now)
                count = self.ledger.evaluations
                supervisor.improve(Improvement(count, now, verdict.objective, verdict.feasible))
                if self._on_target(verdict):
                    supervisor.stop("target")
        return verdict

    def _judged(self, judge: Judge, genome: Genome) -> Candidate:
        if fault := self.problem.encoding.fault(genome):
            raise PluginError(f"an operator or the algorithm made an invalid genome: {fault}")
        plan, verdict, violation = judge.verdict(genome, self.ledger.slack, self.ledger.scale)
        unchecked = not (verdict.feasible or provides(self.problem, "check"))
        return Candidate(plan, verdict, (violation or FORBIDDEN) if unchecked else 0.0)

    def _best_scored(self) -> Candidate:
        """The ledger's best, scored again from scratch."""
        ledger, judge = self.ledger, Judge(self.goal)
        if ledger.violation == FORBIDDEN:
            raise PluginError(
                "a score must be a number, but the objective of every genome was infinite. Let an"
                " infeasible genome score (objective, violation), so that the search has a lead"
            )
        best = self._judged(judge, ledger.best)
        verdict = best.verdict
        if verdict.feasible and not self.goal.front:
            drifted = ledger.violation >= ROUNDING or not agree(
                verdict.objective or 0, ledger.objective, ledger.scale
            )
        else:
            drifted = ledger.violation == 0
        if drifted:
            judge.require_steady(ledger.best, ledger.scale)
            raise ScoringError(
                f"the search believed its best to be {ledger.objective:.15g} with a violation of"
                f" {ledger.violation:g}, but full scoring gives {verdict.objective} and calls it"
                f" {'feasible' if verdict.feasible else 'infeasible'}. Either the objective changes"
                " over time, or a shortcut is wrong, which --check-deltas finds"
            )
        return best
