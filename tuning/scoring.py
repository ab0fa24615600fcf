"""Runs on a common scale."""

from collections.abc import Sequence
from statistics import median

from shuntlab.framework.harness import Record, Subject

NO_PLAN = 200.0
"""The score of an infeasible or failed run. Every feasible run scores between -100 and 100."""


def score(record: Record, reference: float, unit: float = 1.0) -> float:
    """The gap to the reference in percent, squeezed so that no instance outweighs the others.

    A gap to a reference of 0 is measured in `unit`.
    """
    if not record.feasible:
        return NO_PLAN
    gap = (record.value - reference) / (abs(reference) or unit)
    return 100 * gap / (1 + abs(gap))


def reference_of(subject: Subject, records: Sequence[Record]) -> float:
    """The best known value, or else the best that these runs reached, feasible if any is."""
    if subject.best_known is not None:
        return subject.best_known
    values = [record.value for record in records if record.feasible]
    return min(values or [r.objective for r in records if r.objective is not None], default=0.0)


def unit_of(records: Sequence[Record]) -> float:
    """The usual size of these runs' objectives, where they are not 0."""
    return median([abs(r.value) for r in records if r.feasible and r.value] or [1.0])
