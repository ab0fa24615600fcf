"""Runs on a common scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median

from shuntlab.framework.harness import Record, ReferenceBox, Subject

NO_PLAN = 200.0
"""The score of an infeasible or failed run. Every feasible run scores between -100 and 100."""


@dataclass(frozen=True)
class Scale:
    """An instance's reference value. A gap to a reference of 0 is measured in `unit`.

    Where the instance has a first value, gaps are shares of the `span` from there to the reference.
    A front's value is the share of the `box` that it dominates, negated so that less is better.
    """

    reference: float
    unit: float = 1.0
    span: float = 0.0
    box: ReferenceBox | None = None

    def score(self, record: Record) -> float:
        """The gap in percent, squeezed so that no instance outweighs the others."""
        if not record.feasible:
            return NO_PLAN
        value = _front_value(record, self.box) if record.points else record.value
        gap = (value - self.reference) / (self.span or abs(self.reference) or self.unit)
        return 100 * gap / (1 + abs(gap))

    def mean(self, records: Sequence[Record]) -> float:
        return fmean(map(self.score, records))


def _front_value(record: Record, box: ReferenceBox | None) -> float:
    """Without a box, fronts cannot be told apart. Rounding lets equal ones tie."""
    return -round(box.share(record.points), 12) if box else 0.0


def scale_of(subject: Subject, records: Sequence[Record]) -> Scale:
    """By the best known value, or else the best that these runs reached, feasible if any is."""
    if subject.has_front:
        box = subject.box(records)
        return Scale(min((_front_value(record, box) for record in records), default=0.0), box=box)
    values = [record.value for record in records if record.feasible]
    best = min(values or [r.objective for r in records if r.objective is not None], default=0.0)
    unit = median([abs(value) for value in values if value] or [1.0])
    reference = best if subject.best_known is None else subject.best_known
    first = reference if subject.first_value is None else subject.first_value
    return Scale(reference, unit, max(0.0, first - reference))


def instance_scores(
    units: Sequence[Sequence[Subject]], runs: Sequence[Sequence[Sequence[Record]]]
) -> list[list[float]]:
    """For each setting, one score for each unit, which is an instance with any copies of it.

    `runs` has each setting's records for each subject, in the order of the units.
    """
    by_subject = iter(zip(*runs, strict=True))
    columns = []
    for unit in units:
        copies = []
        for subject, cells in zip(unit, by_subject, strict=False):
            scale = scale_of(subject, [record for cell in cells for record in cell])
            copies.append([scale.mean(cell) for cell in cells])
        columns.append([fmean(scores) for scores in zip(*copies, strict=True)])
    return [list(row) for row in zip(*columns, strict=True)]
