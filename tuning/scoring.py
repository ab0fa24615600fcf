"""Runs on a common scale."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from shuntlab.framework.harness import Record
from shuntlab.framework.harness.execution.dispatcher import Dispatcher
from shuntlab.framework.harness.store.database import Store
from shuntlab.framework.harness.study.loader import Loader, Subject
from shuntlab.framework.registry.lookup import configure

from .space import Space

NO_PLAN = 200.0
"""The score of an infeasible or failed run. Every feasible run scores between -100 and 100."""

Block = tuple[Subject, Sequence[int]]
"""An instance with seeds: the step after which a trial may be pruned."""


def score(record: Record, reference: float) -> float:
    """The gap to the reference in percent, squeezed so that no instance outweighs the others."""
    if not record.feasible:
        return NO_PLAN
    gap = (record.value - reference) / (abs(reference) or 1.0)
    return 100 * gap / (1 + abs(gap))


def reference_of(subject: Subject, records: Sequence[Record]) -> float:
    """The best known value, or else the best that these runs reached, feasible if any is."""
    if subject.best_known is not None:
        return subject.best_known
    scored = [(not r.feasible, round(r.objective, 6)) for r in records if r.objective is not None]
    return min(scored, default=(True, 0.0))[1]


@dataclass(frozen=True)
class Runner:
    """Runs settings on the harness. A run that the store has is never done again."""

    loader: Loader
    dispatcher: Dispatcher
    store: Store

    def run(
        self,
        space: Space,
        settings: Sequence[Mapping[str, Any]],
        blocks: Sequence[Block],
        title: str = "",
        retry_failed: bool = False,
    ) -> list[list[list[Record]]]:
        """The records of each setting on each block."""
        tasks = [
            [
                self.loader.tasks(
                    subject,
                    space.algorithm,
                    configure(space.algorithm, subject.problem, values),
                    seeds,
                )
                for subject, seeds in blocks
            ]
            for values in settings
        ]
        every = (task for setting in tasks for block in setting for task in block)
        self.dispatcher.complete(
            self.store, (subject for subject, _ in blocks), every, title, retry_failed=retry_failed
        )
        return [
            [self.store.records(task.key for task in block) for block in setting]
            for setting in tasks
        ]
