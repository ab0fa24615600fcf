"""The data that the scorer and the moves share."""

from typing import Annotated

import numpy as np

from shuntlab.framework import Flags, Floats, Ints, Struct
from shuntlab.operators import with_scratch

from ..model import DeliveryView
from .arrays import Operations
from .encoding import PACES
from .timing import Crossings

SPARE_LABELS = 64


class Schedule(Struct):
    """The followed genome and its batches. A batch's figures stand at its first position."""

    genes: Annotated[Ints, "ops"]
    head: Annotated[Ints, "ops"]
    """The first position of the batch at each position."""
    free: Annotated[Floats, "ops"]
    """When the locomotive is back from the previous batch."""
    start: Annotated[Floats, "ops"]
    minutes: Annotated[Floats, "ops"]
    late: Annotated[Floats, "ops"]
    handled: Annotated[Floats, "ops"]
    """By operation: when the handling after a delivery ends."""
    found: Annotated[Ints, "ops"]
    """By operation: the wagons that stand at its site before it."""
    violation: float = 0.0


class Scratch(Struct):
    """Scoring's own space. Each batch that is gathered takes a new `stamp`."""

    stamps: Annotated[Ints, "ops"]
    site_stamps: Annotated[Ints, "places"]
    span: Annotated[Floats, "ops"]
    floor: Annotated[Floats, "ops"]
    handled: Annotated[Floats, "ops"]
    loading: Annotated[Ints, "ops"]
    """The deliveries of the current batch that are fetched again."""
    standing: Annotated[Ints, "places"]
    after: Annotated[Ints, "ops"]
    times: Annotated[Floats, "ops", 3]
    """Of a whole genome, at each batch's head: the next head; its start, way out and end."""
    no_change: Annotated[Ints, 2]
    stamp: int = 0


class Draft(Struct):
    """The followed plan as moves edit it; only `[low:high]` differs from it."""

    order: Annotated[Ints, "ops"]
    position: Annotated[Ints, "ops"]
    label: Annotated[Ints, "ops"]
    """By operation: neighbours with one label are one batch."""
    opening: Annotated[Ints, "labels"]
    """By label: the bits that the batch's first gene has beside its operation."""
    chosen: Annotated[Ints, "ops"]
    low: int = 0
    high: int = 0
    new_labels: int = 0
    turn: int = 0
    """Which of the paper's three neighbourhoods is next."""


class Dispatch(Struct):
    """Where the dispatcher stands. Its batches are numbered from 1."""

    candidates: Annotated[Ints, "ops"]
    costs: Annotated[Floats, "ops"]
    shares: Annotated[Floats, PACES + 1]
    indexes: Ints
    """0, 1, 2 and so on, for drawing among costs or shares."""
    joins: Annotated[Flags, "ops"]
    batch_of: Annotated[Ints, "ops"]
    available: Annotated[Floats, "ops"]
    visited: Annotated[Ints, "places"]
    standing: Annotated[Ints, "places"]
    staying: Annotated[Ints, "places"]
    passing: Annotated[Ints, "places"]
    """The longest group that has yet to be delivered here and fetched again."""
    needed_by: Annotated[Floats, "places"]
    # The genes so far, and how many candidates may come next.
    genes: Annotated[Ints, "ops"]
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
    solution: DeliveryView
    tick: float
    forgives: bool
    """Whether a late batch is charged and then taken to have been on time, as in the search."""


def new_data(ops: Operations, crossings: Crossings, tick: float, forgives: bool) -> DeliveryData:
    size = len(ops.site)
    sizes = {"ops": size, "places": len(ops.capacity), "labels": size + SPARE_LABELS}
    return DeliveryData(
        ops=ops,
        crossings=crossings,
        schedule=with_scratch(Schedule, sizes),
        scratch=with_scratch(Scratch, sizes),
        draft=with_scratch(Draft, sizes),
        dispatch=with_scratch(Dispatch, sizes, indexes=np.arange(size + PACES)),
        solution=with_scratch(DeliveryView, sizes | {"groups": int(ops.first.sum())}),
        tick=tick,
        forgives=forgives,
    )
