"""The checker's verdict on a genome, and what to tell the user when the scorer disagrees."""

import json
import math
from functools import cached_property
from typing import Any

import numpy as np

from ..compiled.arrays import Genome
from ..compiled.bound import Bound
from ..compiled.entry import FullScore, as_score
from ..compiled.kernel import kernel
from ..errors import PluginError, ScoringError
from ..interfaces.problem import overrides, problem_name, provides
from ..interfaces.verdict import Plan, Verdict, Violation
from ..tolerances import ROUNDING, agree
from .objectives.goal import Goal
from .objectives.weighing import Weighted, weighted
from .scoring import CHANGES_GENOME

_REPEATS = 8


def plain(data: Any) -> Any:
    """The same data in JSON's own types, so that a stored plan equals the returned one."""
    return json.loads(json.dumps(data, default=_unwrap, allow_nan=False))


def _unwrap(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise PluginError(f"a plan must be plain JSON data, but it holds {value!r:.60}")


@kernel
def _by_address(score: Bound, genome: Genome) -> FullScore:
    """Use the search's machine code, since a call from Python would compile the scorer again."""
    found: FullScore = score(genome)
    return found


class Judge:
    """Scores with a scorer of its own, free of charge."""

    def __init__(self, goal: Goal) -> None:
        self.goal, self.problem = goal, goal.problem
        self.name = problem_name(goal.problem)

    @cached_property
    def weighted(self) -> Weighted:
        return weighted(self.goal)

    def values(self) -> dict[str, float]:
        """The named values that were computed for the genome that was scored last."""
        weighing, names, goal = self.weighted.weighing, self.weighted.names, self.goal
        values = zip(names, weighing.values.tolist() if weighing else (), strict=True)
        return {
            name: value
            for name, value in values
            if name not in goal.additions or name in (*goal.weights, *goal.rules)
        }

    def score(self, genome: Genome) -> FullScore:
        given = genome.copy()
        found = _by_address(self.weighted.score, given)
        if not np.array_equal(given, genome):
            raise PluginError(f"{self.name}: {CHANGES_GENOME}")
        return found

    def require_steady(self, genome: Genome, scale: float = 0.0) -> None:
        """Blame the objective if it does not always give one genome the same score."""
        self.audit(genome)
        first = self.score(genome)
        for _ in range(_REPEATS):
            again = self.score(genome)
            if not all(agree(one, other, scale) for one, other in zip(first, again, strict=True)):
                raise ScoringError(
                    f"{self.name}: the objective is not repeatable: one genome got two scores,"
                    f" {_shown(first)} and {_shown(again)}. Clear scratch space before using it,"
                    " and draw no random numbers, or the same ones for every genome"
                )

    def audit(self, genome: Genome) -> str:
        """Let a scorer that is derived from the user's functions find the fault in those."""
        audit = self.weighted.scorer.audit
        return audit(genome.copy()) if audit else ""

    def require_one_objective(self, genome: Genome) -> None:
        """Refuse a subclass whose `objective` says otherwise than the scorer that it inherits."""
        if not overrides(self.problem, "objective", "scorer"):
            return
        scored = (self if self.goal.chosen is None else Judge(Goal(self.problem))).score(genome)
        if scored[1] == 0:
            own = as_score(self.problem.objective(genome.copy()))
            if own[1] > ROUNDING or not agree(own[0], scored[0]):
                raise ScoringError(
                    f"{type(self.problem).__name__}.objective gives {_shown(own)} where the"
                    f" inherited scorer, which the search uses, gives {_shown(scored)}. Override"
                    " `scorer` in its place, and `check` too if the problem has one"
                )

    def verdict(
        self, genome: Genome, slack: float = ROUNDING, scale: float = 0.0
    ) -> tuple[Plan, Verdict, float]:
        """A genome's plan, verdict and violation. The scorer and the checker must agree on it."""
        self.require_one_objective(genome)
        objective, violation, _ = self.score(genome)
        values = self.values()
        plan = plain(self.problem.decode(genome.copy()))
        if not isinstance(plan, dict):
            kind = type(plan).__name__
            raise PluginError(f"{self.name}: decode must return a dictionary, not {kind}")
        feasible = violation <= slack and objective < math.inf
        if not provides(self.problem, "check"):
            rules = {name: values.pop(name) for name in values.keys() - self.goal.names}
            named = sorted((name, value) for name, value in rules.items() if value > 0)
            broken = [] if feasible else named or [("violation", violation)]
            found = [Violation(name, "plan", f"graded {value:g}") for name, value in broken]
            given = objective if objective < math.inf else None
            return plan, Verdict(given, found, objectives=values), violation
        verdict = self.goal.check(plan)
        disputed = [
            name
            for name, value in verdict.objectives.items()
            if name in values and not agree(value, values[name], scale)
        ]
        # About a violation that may be rounding, the checker decides.
        if verdict.feasible != feasible and not 0 < violation < ROUNDING:
            first = verdict.violations[0] if verdict.violations else "no broken rule"
            clash = f"a violation of {violation:g}, but the checker finds {first}"
        elif verdict.feasible and disputed:
            name = disputed[0]
            clash = f"{name} as {values[name]:.15g}, but the checker as {verdict.objectives[name]}"
        elif verdict.feasible and (
            verdict.objective is None or not agree(verdict.objective, objective, scale)
        ):
            clash = f"{objective:.15g}, but the checker gives {verdict.objective}"
        else:
            return plan, verdict, violation
        self.require_steady(genome, scale)
        raise ScoringError(
            f"{self.name}: the scorer gives {clash}. Fix the scorer, decode or check."
            f" The plan: {json.dumps(plan):.2000}"
        )

    def blame_shortcut(self, walk: Any, found: Any) -> None:
        """Say why the score of a walk's proposal is not that of full scoring."""
        after, move = walk.preview().copy(), walk.moves[walk.drawn]
        scale, stands = walk._ledger.scale, (walk.objective, walk.violation, walk.guide)
        self.require_steady(after, scale)
        full, here = self.score(after), self.score(walk.genome)
        if not all(agree(one, other, scale) for one, other in zip(stands, here, strict=True)):
            found, full, after = stands, here, walk.genome
            advice = (
                "an earlier move left the walk with a wrong score; --check-deltas finds its delta."
                " Only apply may change the walk's genome, and it must depend on the move alone"
            )
        elif move._has_delta:
            advice = (
                f"the delta of the move {move.name!r} must be score(after) - score(before);"
                " check delta, and what commit and follow store"
            )
        else:
            advice = "rescore must equal score; check what follow stores"
        advice = (self.audit(walk.genome) and self.audit(walk.preview())) or advice
        parts = zip(("objective", "violation", "guide"), found, full, strict=True)
        wrong = [part for part in parts if part[1] != part[2]]
        part, got, wanted = next((part for part in wrong if not agree(*part[1:])), wrong[0])
        raise ScoringError(
            f"{advice}. Its {part} comes to {got:.15g}, but full scoring gives {wanted:.15g},"
            f" at the genome {np.array2string(after, threshold=40)}"
        )


def _shown(score: FullScore) -> str:
    return f"{score[0]:.15g}" if not any(score[1:]) else str(score)
