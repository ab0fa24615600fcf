"""Scoring by named values: their weighted sum, and the way into the archive."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import types

from ...compiled.arrays import Floats, Genome, Ints
from ...compiled.bound import Bound
from ...compiled.entry import FullScore
from ...compiled.kernel import kernel
from ...compiled.struct import Struct
from ...errors import PluginError
from ...interfaces.objectives import NoData
from ...interfaces.problem import Scorer, has_only_values, problem_name, provides
from ...interfaces.signatures import bind
from ...interfaces.spending import free
from .goal import Goal


class BoundAddition(Struct):
    value: Bound
    place: int


class Weighing(Struct):
    """`values` holds the problem's objectives, its constraints, and then a variant's additions."""

    scored_values: Bound
    bare_values: Bound
    has_score: bool
    keeps_own: bool
    solution: Struct
    additions: tuple[BoundAddition, ...]
    values: Floats
    signs: Floats
    rules: Ints
    places: Ints
    weights: Floats
    scorers_weights: Floats


@kernel
def weigh(weighing: Weighing, genome: Genome) -> FullScore:
    values, own, violation, guide = weighing.values, 0.0, 0.0, 0.0
    for place in range(len(values)):
        values[place] = 0.0
    if weighing.has_score:
        own, violation, guide = weighing.scored_values(genome, values)
    else:
        weighing.bare_values(genome, values)
    for index in range(len(weighing.additions)):
        addition = weighing.additions[index]
        if addition.place >= 0:
            values[addition.place] = addition.value(weighing.solution)
    for place in weighing.rules:
        violation += 0.0 if values[place] <= 0 else values[place]
    objective = own if weighing.keeps_own or own == math.inf else 0.0
    # A guide is in the units of the problem's own objective, or else of the first.
    guide_weight = 1.0 if weighing.keeps_own else 0.0
    for index in range(len(weighing.places)):
        place, weight = weighing.places[index], weighing.weights[index]
        if place < len(weighing.scorers_weights):
            weighing.scorers_weights[place] = weight * weighing.signs[place]
        if weight != 0:
            objective += weight * weighing.signs[place] * values[place]
            guide_weight = weight if place == 0 and not weighing.keeps_own else guide_weight
    return objective, violation, guide_weight * guide


@dataclass(frozen=True)
class Weighted:
    """A goal's `score`, and the problem's `scorer`, whose data the problem's operators get.

    Without a `weighing`, the score is the scorer's own. `names` are those of its values. The
    problem's deltas and `rescore` may be used only if `shortcuts_hold`.
    """

    score: Bound
    scorer: Scorer
    weighing: Weighing | None = None
    names: Sequence[str] = ()
    shortcuts_hold: bool = True


def weighted(goal: Goal, also: Sequence[str] = ()) -> Weighted:
    """`also` names objectives to compute although they have no weight."""
    problem, declared = goal.problem, goal.declared
    scorer, dtype = free(problem.scorer)(), problem.encoding.dtype
    own = [*declared.names, *declared.constraints]
    if own and scorer.values is None and not provides(problem, "scorer"):
        scorer = Scorer.named(_from_mapping(scorer.score, own), scorer.data)
    bare = has_only_values(scorer)
    if not (goal.changed or also or bare):
        return Weighted(bind("score", scorer.score, scorer.data, dtype), scorer)
    if scorer.values is None or (goal.additions and scorer.view is None) or (bare and not own):
        lacks = "`values`" if scorer.values is None else "a `view`" if own else "`Objectives`"
        raise PluginError(f"{problem_name(problem)}: named objectives need {lacks} to be scored")
    names, view = [*own, *goal.additions], scorer.view if goal.additions else NoData()
    rules = [*declared.constraints, *goal.rules]

    def bound(function: Any, data: Any, place: int) -> BoundAddition:
        kind = getattr(view, "_numba_type_", types.none)
        return BoundAddition(value=Bound(function, data, (kind,), types.float64), place=place)

    additions = tuple(
        bound(each.function, each.data(problem), names.index(name))
        for name, each in goal.additions.items()
        if name in (*goal.weights, *also, *rules)
    )
    shown = np.zeros(0) if scorer.weights is None or goal.keeps_own else scorer.weights
    shown[:] = [goal.signs[name] * goal.weights.get(name, 0) for name in own[: len(shown)]]
    weighing = Weighing(
        scorers_weights=shown,
        scored_values=bind("scored_values", None if bare else scorer.values, scorer.data, dtype),
        bare_values=bind("values", scorer.values if bare else None, scorer.data, dtype),
        has_score=not bare,
        keeps_own=goal.keeps_own,
        solution=view,
        # A tuple cannot be empty.
        additions=additions or (bound(None, None, -1),),
        values=np.zeros(len(names)),
        signs=np.array([goal.signs.get(name, 1.0) for name in names]),
        rules=np.array([names.index(name) for name in rules], np.int64),
        places=np.array([names.index(name) for name in goal.weights], np.int64),
        weights=np.array([*goal.weights.values()], np.float64),
    )
    score = bind("score", weigh, weighing, dtype)
    return Weighted(score, scorer, weighing, names, not (goal.changed or also))


def _from_mapping(objective: Callable[..., Any], names: Sequence[str]) -> Callable[..., None]:
    @free
    def named_objective(problem: Any, genome: Genome, values: Floats) -> None:
        found = objective(problem, genome)
        if len(names) == 1 and not isinstance(found, Mapping | tuple):
            found = {names[0]: found}
        if not (isinstance(found, Mapping) and found.keys() == set(names)):
            raise PluginError(
                f"{problem_name(problem)}: objective must return a dictionary with the keys"
                f" {', '.join(names)}, but returned {found!r:.80}"
            )
        values[: len(names)] = [found[name] for name in names]

    return named_objective
