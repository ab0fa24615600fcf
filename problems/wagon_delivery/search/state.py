"""The data that the scorer and the moves share."""

import numpy as np

from shuntlab.framework import Flags, Floats, Ints, Struct

from .arrays import Operations
from .encoding import PACES
from .timing import Crossings

SPARE_LABELS = 64


class Schedule(Struct):
    """The followed genome and its batches. A batch's figures stand at its first position."""

    genes: Ints
    head: Ints
    """The first position of the batch at each position."""
    free: Floats
    """When the locomotive is back from the previous batch."""
    start: Floats
    minutes: Floats
    late: Floats
    handled: Floats
    """By operation: when the handling after a delivery ends."""
    found: Ints
    """By operation: the wagons that stand at its site before it."""
    violation: float = 0.0


class Scratch(Struct):
    """Scoring's own space. Each batch that is gathered takes a new `stamp`."""

    stamps: Ints
    site_stamps: Ints
    span: Floats
    floor: Floats
    handled: Floats
    loading: Ints
    """The deliveries of the current batch that are fetched again."""
    standing: Ints
    no_change: Ints
    stamp: int = 0


class Draft(Struct):
    """The followed plan as moves edit it; only `[low:high]` differs from it."""

    order: Ints
    position: Ints
    label: Ints
    """By operation: neighbours with one label are one batch."""
    opening: Ints
    """By label: the bits that the batch's first gene has beside its operation."""
    chosen: Ints
    low: int = 0
    high: int = 0
    new_labels: int = 0
    turn: int = 0
    """Which of the paper's three neighbourhoods is next."""


class Dispatch(Struct):
    """Where the dispatcher stands. Its batches are numbered from 1."""

    candidates: Ints
    costs: Floats
    shares: Floats
    # By operation.
    joins: Flags
    batch_of: Ints
    available: Floats
    # By site.
    visited: Ints
    standing: Ints
    staying: Ints
    passing: Ints
    """The longest group that has yet to be delivered here and fetched again."""
    needed_by: Floats
    # The genes so far, and how many candidates may come next.
    genes: Ints
    steps: int = 0
    count: int = 0
    # To build again: the genome's first `kept` genes stay, and up to the position `noisy`
    # chance raises each cost by up to `noise` typical trips.
    kept: int = 0
    noisy: int = 0
    noise: float = 0.0
    # The open batch: `time` is the end of its last operation, and `home` its own end.
    batch: int = 0
    previous: int = 0
    load: int = 0
    peak: int = 0
    start: float = 0.0
    time: float = 0.0
    home: float = 0.0
    due: float = 0.0


class DeliveryData(Struct):
    ops: Operations
    crossings: Crossings
    schedule: Schedule
    scratch: Scratch
    draft: Draft
    dispatch: Dispatch
    tick: float
    forgives: bool
    """Whether a late batch is charged and then taken to have been on time, as in the search."""


def new_data(ops: Operations, crossings: Crossings, tick: float, forgives: bool) -> DeliveryData:
    size, places = len(ops.site), len(ops.capacity)

    def ints(count: int = size) -> Ints:
        return np.zeros(count, np.int64)

    free, start, minutes, late, handled, span, floor, trial = np.zeros((8, size))
    return DeliveryData(
        ops=ops,
        crossings=crossings,
        schedule=Schedule(
            genes=ints(),
            head=ints(),
            free=free,
            start=start,
            minutes=minutes,
            late=late,
            handled=handled,
            found=ints(),
        ),
        scratch=Scratch(
            stamps=ints(),
            site_stamps=ints(places),
            span=span,
            floor=floor,
            handled=trial,
            loading=ints(),
            standing=ints(places),
            no_change=ints(2),
        ),
        draft=Draft(
            order=ints(),
            position=ints(),
            label=ints(),
            opening=ints(size + SPARE_LABELS),
            chosen=ints(),
        ),
        dispatch=Dispatch(
            candidates=ints(),
            costs=np.zeros(size),
            shares=np.zeros(PACES + 1),
            joins=np.zeros(size, np.bool_),
            batch_of=ints(),
            available=np.zeros(size),
            visited=ints(places),
            standing=ints(places),
            staying=ints(places),
            passing=ints(places),
            needed_by=np.zeros(places),
            genes=ints(),
        ),
        tick=tick,
        forgives=forgives,
    )
