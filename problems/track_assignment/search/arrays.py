"""An instance as arrays, for the kernels and the exact models.

Cuts are numbered in rolling order, and outbound trains in leaving order. A track is then dirty
exactly if the train numbers of its cuts ever fall; each such step is a *descent*. A *period* is a
run of humpings with no pull-out between them, so a track is fullest at the end of a period.
"""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from shuntlab.framework import Ints, Struct

from ..model import Cut, TrackAssignmentInstance

NO_TRACK = -1


class Stage(Struct):
    capacity: Ints
    # For each cut.
    listed: Ints
    """Its place in the instance."""
    train: Ints
    cars: Ints
    block: Ints
    """The rank of its destination; 0 for all where the block sequence is not asked for."""
    pin: Ints
    arrives: Ints
    """The first period in which it holds its track."""
    # For each train.
    gone: Ints
    """The first period after it has left."""
    fewest: Ints
    """A lower bound on the tracks that it needs."""
    offsets: Ints
    """Train `j` has the entries from `offsets[j]` up to `offsets[j + 1]` of the next two."""
    by_rolling: Ints
    by_block: Ints
    free: Ints
    """The cuts that are not pinned."""
    ends: Ints
    """For each period, the number of cuts that have rolled by its end."""
    periods: int
    most_tracks: int
    dirty_weight: float
    evaluation_work: float
    """The table look-ups that take as long as trying one small move. Operators charge by it."""


def rolling_order(instance: TrackAssignmentInstance) -> list[Cut]:
    turn = {train: number for number, train in enumerate(instance.sequence)}
    return sorted(instance.cuts, key=lambda cut: turn[cut.inbound])


def stage_of(instance: TrackAssignmentInstance) -> Stage:
    cuts = rolling_order(instance)
    turn = {train: number for number, train in enumerate(instance.events)}
    tracks = {track.id: number for number, track in enumerate(instance.tracks)}
    pull_outs = sorted({turn[cut.outbound] for cut in cuts})
    train = _ints([bisect_left(pull_outs, turn[cut.outbound]) for cut in cuts])
    left_before = _ints([bisect_left(pull_outs, turn[cut.inbound]) for cut in cuts])
    periods, arrives = np.unique(left_before, return_inverse=True)
    destinations = [cut.destination if instance.block_sequence else 0 for cut in cuts]
    block = np.unique(destinations, return_inverse=True)[1]
    gone = np.searchsorted(periods, np.arange(len(pull_outs)), "right")
    stays = float((gone[train] - arrives).sum())
    stage = Stage(
        capacity=_ints([track.capacity for track in instance.tracks]),
        listed=np.argsort([turn[cut.inbound] for cut in instance.cuts], kind="stable"),
        train=train,
        cars=_ints([cut.cars for cut in cuts]),
        block=block,
        pin=_ints([NO_TRACK if cut.track is None else tracks[cut.track] for cut in cuts]),
        arrives=arrives,
        gone=gone,
        fewest=np.zeros(len(pull_outs), np.int64),
        offsets=np.searchsorted(np.sort(train), np.arange(len(pull_outs) + 1)),
        by_rolling=np.argsort(train, kind="stable"),
        by_block=np.lexsort((block, train)),
        free=np.flatnonzero([cut.track is None for cut in cuts]),
        ends=np.searchsorted(arrives, np.arange(len(periods)), "right"),
        periods=len(periods),
        most_tracks=min(len(tracks), instance.max_tracks_per_train or len(tracks)),
        dirty_weight=instance.dirty_weight,
        # Fitted to timings of annealing on generated instances.
        evaluation_work=300 + (60 * len(cuts) + 8 * stays) / max(1, len(pull_outs)),
    )
    longest_together = np.cumsum(np.sort(stage.capacity)[::-1])
    for number in range(len(pull_outs)):
        members = cuts_of(stage, number)
        stage.fewest[number] = max(
            len(ordered_parts(blocks_of(stage, number))),
            1 + np.searchsorted(longest_together, stage.cars[members].sum()),
            len(set(stage.pin[members].tolist()) - {NO_TRACK}),
        )
    return stage


def cuts_of(stage: Stage, train: int) -> list[int]:
    return stage.by_rolling[stage.offsets[train] : stage.offsets[train + 1]].tolist()  # type: ignore[no-any-return]


def blocks_of(stage: Stage, train: int) -> list[list[int]]:
    """A train's cuts for each of its destinations, from near to far."""
    cuts = stage.by_block[stage.offsets[train] : stage.offsets[train + 1]].tolist()
    return [list(block) for _, block in groupby(cuts, stage.block.__getitem__)]


def load_of(stage: Stage, cuts: list[int]) -> Ints:
    """The cars that these cuts have in the yard in each period."""
    steps = np.zeros(stage.periods + 1, np.int64)
    np.add.at(steps, stage.arrives[cuts], stage.cars[cuts])
    np.subtract.at(steps, stage.gone[stage.train[cuts]], stage.cars[cuts])
    return steps[:-1].cumsum()


def ordered_parts(blocks: Sequence[Sequence[int]]) -> list[list[int]]:
    """The fewest parts that keep the block sequence: each takes all that can still join it."""
    parts: list[list[int]] = [[]]
    for block in blocks:
        last = parts[-1][-1] if parts[-1] else -1
        parts[-1] += [cut for cut in block if cut > last]
        if too_early := [cut for cut in block if cut < last]:
            parts.append(too_early)
    return parts


def _ints(values: Sequence[int]) -> Ints:
    return np.array(values, np.int64)
