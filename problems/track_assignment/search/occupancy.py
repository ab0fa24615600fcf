"""The classification yard under the genome that a search stands on, kept up cut by cut."""

from typing import Annotated

import numpy as np

from shuntlab.framework import Flags, Floats, Genome, Ints, Random, Struct, kernel
from shuntlab.operators import with_scratch

from .arrays import NO_TRACK, Stage
from .scoring import Rules, rules_of, score_genome, score_train, show

# The powers of two below 2**32 all differ modulo 37, which finds a word's lowest bit.
_BIT_AT = np.zeros(37, np.int64)
_BIT_AT[2 ** np.arange(32) % 37] = np.arange(32)


class Marks(Struct, methods=True):
    """A set of small numbers that lists its members and is emptied in their time."""

    members: Annotated[Ints, "numbers"]
    has: Annotated[Flags, "numbers"]
    count: int = 0

    @kernel
    def add(self, number: int) -> None:
        if not self.has[number]:
            self.has[number] = True
            self.members[self.count] = number
            self.count += 1

    @kernel
    def clear(self) -> None:
        for index in range(self.count):
            self.has[self.members[index]] = False
        self.count = 0


class Yard(Struct):
    """Each track's cuts form a linked list in rolling order, between two nodes of its own.

    With `n` cuts, the list of track `t` runs from node `n + 2 * t` to node `n + 2 * t + 1`.
    """

    stage: Stage
    rules: Rules
    track: Ints
    ahead: Ints
    behind: Ints
    leaves: Ints
    """Each node's train; the ends of a list count as leaving first and last."""
    bits: Annotated[Ints, "tracks", "words"]
    """For each track, its cuts as bits, 32 to a word."""
    descents: Annotated[Ints, "tracks"]
    load: Annotated[Ints, "tracks", "periods"]
    """In cars."""
    overfull: Annotated[Ints, "tracks"]
    """For each track, the periods in which it holds too many cars."""
    parts: Annotated[Ints, "trains"]
    faults: Annotated[Ints, "trains"]
    all_overfull: int = 0
    all_faults: int = 0
    # Scratch space for deltas.
    load_step: Annotated[Ints, "tracks", "period_ends"]
    first_change: Annotated[Ints, "tracks"]
    last_change: Annotated[Ints, "tracks"]
    old_descents: Annotated[Ints, "tracks"]
    old_track: Annotated[Ints, "cuts"]
    tracks: Marks
    trains: Marks
    # Scratch space for moves and construction.
    cuts: Marks
    preferred: Ints
    pending: Annotated[Ints, "cuts"]
    chain: Annotated[Ints, "cuts"]
    room: Annotated[Ints, "periods"]
    costs: Annotated[Floats, "tracks"]
    rng: Random
    """For the placing rule, where a repair or a construction has no stream at hand."""
    style: int = 0
    unplaced: int = 0
    work: float = 0.0
    """Look-ups of the placing rule that have not been charged yet."""
    some_stand: bool = False
    barred: int = NO_TRACK
    """A track that placing counts as clean, and makes dirty only for want of any other."""


def yard_of(stage: Stage) -> Yard:
    cuts, tracks, trains = len(stage.train), len(stage.capacity), len(stage.gone)
    items = {"cuts": cuts, "tracks": tracks, "trains": trains}
    sizes = {"words": cuts // 32 + 1, "periods": stage.periods, "period_ends": stage.periods + 1}
    # Every track is empty, so its two ends are each other's neighbours.
    other_end = np.concatenate([np.zeros(cuts, np.int64), cuts + (np.arange(2 * tracks) ^ 1)])
    return with_scratch(
        Yard,
        items | sizes,
        stage=stage,
        rules=rules_of(stage),
        track=np.full(cuts, NO_TRACK),
        ahead=other_end,
        behind=other_end.copy(),
        leaves=np.concatenate([stage.train, np.tile([-1, trains], tracks)]),
        preferred=stage.pin.copy(),
        rng=Random(state=0),
        **{name: with_scratch(Marks, {"numbers": count}) for name, count in items.items()},
    )


@kernel
def node_from(yard: Yard, track: int, cut: int) -> int:
    """The first cut on a track that rolls no earlier than `cut`, or else the end of its list."""
    word = cut >> 5
    bits = yard.bits[track, word] >> (cut & 31) << (cut & 31)
    while bits == 0:
        word += 1
        if word == yard.bits.shape[1]:
            return len(yard.track) + 2 * track + 1
        bits = yard.bits[track, word]
    return int(32 * word + _BIT_AT[(bits & -bits) % 37])


@kernel
def _added_descents(yard: Yard, ahead: int, cut: int, behind: int) -> int:
    first, own, last = yard.leaves[ahead], yard.leaves[cut], yard.leaves[behind]
    return int(first > own) + int(own > last) - int(first > last)


@kernel
def unlink(yard: Yard, cut: int) -> None:
    track, ahead, behind = yard.track[cut], yard.ahead[cut], yard.behind[cut]
    yard.behind[ahead], yard.ahead[behind] = behind, ahead
    yard.descents[track] -= _added_descents(yard, ahead, cut, behind)
    yard.bits[track, cut >> 5] ^= 1 << (cut & 31)
    yard.track[cut] = NO_TRACK


@kernel
def link(yard: Yard, cut: int, track: int) -> None:
    behind = node_from(yard, track, cut)
    ahead = yard.ahead[behind]
    yard.behind[ahead] = yard.ahead[behind] = cut
    yard.ahead[cut], yard.behind[cut] = ahead, behind
    yard.descents[track] += _added_descents(yard, ahead, cut, behind)
    yard.bits[track, cut >> 5] ^= 1 << (cut & 31)
    yard.track[cut] = track


@kernel
def _add_load(yard: Yard, cut: int, cars: int) -> None:
    stage, track = yard.stage, yard.track[cut]
    load, capacity, change = yard.load[track], stage.capacity[track], 0
    for period in range(stage.arrives[cut], stage.gone[stage.train[cut]]):
        change += int(load[period] + cars > capacity) - int(load[period] > capacity)
        load[period] += cars
    yard.overfull[track] += change
    yard.all_overfull += change


@kernel
def remove_cut(yard: Yard, cut: int) -> None:
    _add_load(yard, cut, -yard.stage.cars[cut])
    unlink(yard, cut)


@kernel
def add_cut(yard: Yard, cut: int, track: int) -> None:
    link(yard, cut, track)
    _add_load(yard, cut, yard.stage.cars[cut])


@kernel
def fill(yard: Yard, tracks: Genome) -> None:
    """Make the yard hold each cut that has a track in `tracks`, and no other."""
    # From the last cut, so that each finds its neighbour close behind it.
    for cut in range(len(yard.track) - 1, -1, -1):
        if yard.track[cut] != tracks[cut]:
            if yard.track[cut] != NO_TRACK:
                remove_cut(yard, cut)
            if tracks[cut] != NO_TRACK:
                add_cut(yard, cut, tracks[cut])


@kernel
def note_train(yard: Yard, genome: Genome, train: int) -> None:
    yard.all_faults -= yard.faults[train]
    yard.parts[train], yard.faults[train] = score_train(yard.rules, genome, train)
    yard.all_faults += yard.faults[train]


@kernel
def follow(yard: Yard, genome: Genome) -> None:
    fill(yard, genome)
    for train in range(len(yard.parts)):
        note_train(yard, genome, train)


@kernel
def score(yard: Yard, genome: Genome) -> tuple[float, float, float]:
    return score_genome(yard.rules, genome)


@kernel
def values(yard: Yard, genome: Genome, named: Floats) -> tuple[float, float, float]:
    found = score_genome(yard.rules, genome)
    show(yard.rules, genome, named)
    return found
