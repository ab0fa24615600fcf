"""A study's choice among named objectives, checked against each instance."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter, ValidationError

from ...errors import InputError, unknown
from ...run.budget import whole_number
from ...search.objectives.goal import MOST_OBJECTIVES, Goal
from .description import Experiment, Finite, at

if TYPE_CHECKING:
    from .subject import Subject

_CORNERS = ("ideal_point", "reference_point")
_FOR_FRONTS = ("front_size", "indicator", *_CORNERS)
_FOR_ONE_OBJECTIVE = ("best_known", "first_value", "imported")


def with_objectives(study: Experiment, subject: "Subject") -> "Subject":
    """The instance with the study's choice. What does not go with that choice is refused."""
    goal = Goal(subject.problem, study.objectives)
    if goal.chosen and study.suite:  # Its values are for the problem's own objective.
        subject = replace(subject, best_known=None, first_value=None, bound=None, _best=None)
    if goal.front:
        for key in _given(_FOR_ONE_OBJECTIVE, study, subject):
            raise InputError("it has values of one objective, which do not rate a front", key)
    else:
        for key in _given(_FOR_FRONTS, study, subject):
            raise InputError('it is for a front, as in objectives = ["a", "b"]', key)
    signs = tuple(goal.signs[name] for name in goal.chosen or ())
    corners: dict[str, Any] = {}
    for key in _CORNERS:
        with at(f"{key} of {subject.label}"):
            corners[key] = _in_order(getattr(subject, key) or getattr(study, key), goal.front)
    if all(corners.values()):
        for name, sign, ideal, reference in zip(goal.front, signs, *corners.values(), strict=True):
            if sign * ideal >= sign * reference:
                cause = (
                    f"its {name} must be {'below' if sign > 0 else 'above'} the reference point's"
                )
                raise InputError(cause, f"ideal_point of {subject.label}")
    size = whole_number("front_size", study.front_size, MOST_OBJECTIVES, 100_000)
    return replace(subject, objectives=goal.chosen, signs=signs, front_size=size, **corners)


def doubts(study: Experiment, subjects: Sequence["Subject"]) -> list[str]:
    """A sentence on what may have been made for another objective than the chosen one."""
    if study.objectives is None:
        return []
    if study.suite:
        return [
            "The suite's best known values and recorded runs are for each problem's own objective,"
            " so they are left out"
        ]
    keys = dict.fromkeys(
        key for each in subjects for key in _given(_FOR_ONE_OBJECTIVE, study, each)
    )
    sentence = (
        f"The values in {' and '.join(keys)} are taken to be of the study's weighted sum. If they"
        " are of the problem's own objective, leave them out"
    )
    return [sentence] * bool(keys)


def _given(keys: Sequence[str], study: Experiment, subject: "Subject") -> list[str]:
    """The keys that the study or the instance sets to something other than their default."""
    changed = {
        name
        for name, field in type(study).model_fields.items()
        if name in keys and getattr(study, name) != field.get_default(call_default_factory=True)
    }
    own = (key for key in keys if key != "front_size" and getattr(subject, key, None) is not None)
    return sorted({*changed, *own})


def _in_order(point: Any, names: Sequence[str]) -> list[float] | None:
    """A point, given by name or as a list, in the order of the objectives."""
    if point is None:
        return None
    if isinstance(point, Mapping):
        for name in (name for name in point if name not in names):
            raise InputError(unknown("objective", name, names))
        point = [point.get(name) for name in names]
    with suppress(ValidationError):
        if len(values := TypeAdapter(list[Finite]).validate_python(point)) == len(names):
            return values
    raise InputError(f"give a finite number for each of {', '.join(names)}")
