"""Between genomes and plans."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from shuntlab.framework import Genome, Plan
from shuntlab.problems.rounding import tidy

from ..model import SAME_TIME, Batch, Step
from .encoding import AT_ONCE, MOST_SHIFT, OPENS, OPERATION, PACE_AT, PACES, SHIFT_AT, BatchedOrder
from .scoring import commit, follow
from .state import DeliveryData

Timed = tuple[float, Sequence[int]]
"""A batch: its start, and its operations by number."""


def write_plan(steps: Sequence[Step], batches: Sequence[Timed]) -> Plan:
    return {
        "batches": [
            {"start": _written(start), "ops": [dict(steps[op]) for op in members]}
            for start, members in batches
        ]
    }


def _written(time: float) -> float:
    time = tidy(float(time))
    return int(time) if time.is_integer() else time


def batches_of(data: DeliveryData, genome: Genome) -> list[Timed]:
    follow(data, genome)
    heads = [*np.unique(data.schedule.head).tolist(), len(genome)]
    return [
        (float(data.schedule.start[head]), (genome[head:after] & OPERATION).tolist())
        for head, after in pairwise(heads)
    ]


def genome_of(
    data: DeliveryData, encoding: BatchedOrder, steps: Sequence[Step], batches: Sequence[Batch]
) -> Genome:
    """The genome of batches that hold each operation once: the same plan, if that is feasible."""
    number = {step: op for op, step in enumerate(steps)}
    genome = encoding.order.repaired([number[step] for batch in batches for step in batch.ops])
    starts = {number[batch.ops[0]]: batch.start for batch in batches if batch.ops}
    heads = np.flatnonzero(np.isin(genome, list(starts))).tolist()
    genome[heads] += OPENS
    follow(data, genome)

    def start_with(head: int, timing: int) -> float:
        genome[head] = (genome[head] & OPERATION) + OPENS + timing
        commit(data, genome, np.array([head, head + 1, genome[head]]))
        return float(data.schedule.start[head])

    for head in heads:
        wanted = starts[genome[head] & OPERATION]
        # A pace adapts to later changes of the plan, so it is better than a shift.
        for pace in range(PACES):
            if abs(gap := wanted - start_with(head, pace << PACE_AT)) <= SAME_TIME:
                break
        else:
            shift = max(-MOST_SHIFT, min(MOST_SHIFT, round(gap / data.tick)))
            start_with(head, (AT_ONCE << PACE_AT) + (shift << SHIFT_AT))
    return genome
