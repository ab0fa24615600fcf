"""The classification bowl under the genome that a search stands on, kept up cut by cut."""

import numpy as np

from shuntlab.framework import Flags, Floats, Genome, Ints, Random, Struct, kernel

from .arrays import NO_TRACK, Stage
from .scoring import Rules, rules_of, score_genome, score_train

# The powers of two below 2**32 all differ modulo 37, which finds a word's lowest bit.
_BIT_AT = np.zeros(37, np.int64)
_BIT_AT[2 ** np.arange(32) % 37] = np.arange(32)


class Marks(Struct, methods=True):
    """A set of small numbers that lists its members and is emptied in their time."""

    members: Ints
    has: Flags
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


class Bowl(Struct):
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
    bits: Ints
    """For each track, its cuts as bits, 32 to a word."""
    descents: Ints
    load: Ints
    """Cars by track and period."""
    overfull: Ints
    """For each track, the periods in which it holds too many cars."""
    parts: Ints
    faults: Ints
    all_overfull: int = 0
    all_faults: int = 0
    # Scratch space for deltas.
    load_step: Ints
    first_change: Ints
    last_change: Ints
    old_descents: Ints
    old_track: Ints
    tracks: Marks
    trains: Marks
    # Scratch space for moves and construction.
    cuts: Marks
    wish: Ints
    pending: Ints
    chain: Ints
    room: Ints
    costs: Floats
    rng: Random
    """For the placing rule, where a repair or a construction has no stream at hand."""
    style: int = 0
    unplaced: int = 0
    work: float = 0.0
    """Look-ups of the placing rule that have not been charged yet."""
    some_stand: bool = False
    barred: int = NO_TRACK
    """A track that placing counts as clean, and makes dirty only for want of any other."""


def bowl_of(stage: Stage) -> Bowl:
    def zeros(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    def marks(size: int) -> Marks:
        return Marks(members=zeros(size), has=np.zeros(size, np.bool_))

    cuts, tracks, trains = len(stage.train), len(stage.capacity), len(stage.gone)
    # Every track is empty, so its two ends are each other's neighbours.
    other_end = np.concatenate([zeros(cuts), cuts + (np.arange(2 * tracks) ^ 1)])
    return Bowl(
        stage=stage,
        rules=rules_of(stage),
        track=np.full(cuts, NO_TRACK),
        ahead=other_end,
        behind=other_end.copy(),
        leaves=np.concatenate([stage.train, np.tile([-1, trains], tracks)]),
        bits=zeros(tracks, cuts // 32 + 1),
        descents=zeros(tracks),
        load=zeros(tracks, stage.periods),
        overfull=zeros(tracks),
        parts=zeros(trains),
        faults=zeros(trains),
        load_step=zeros(tracks, stage.periods + 1),
        first_change=zeros(tracks),
        last_change=zeros(tracks),
        old_descents=zeros(tracks),
        old_track=zeros(cuts),
        tracks=marks(tracks),
        trains=marks(trains),
        cuts=marks(cuts),
        wish=stage.pin.copy(),
        pending=zeros(cuts),
        chain=zeros(cuts),
        room=zeros(stage.periods),
        costs=np.zeros(tracks),
        rng=Random(state=0),
    )


@kernel
def node_from(bowl: Bowl, track: int, cut: int) -> int:
    """The first cut on a track that rolls no earlier than `cut`, or else the end of its list."""
    word = cut >> 5
    bits = bowl.bits[track, word] >> (cut & 31) << (cut & 31)
    while bits == 0:
        word += 1
        if word == bowl.bits.shape[1]:
            return len(bowl.track) + 2 * track + 1
        bits = bowl.bits[track, word]
    return int(32 * word + _BIT_AT[(bits & -bits) % 37])


@kernel
def _added_descents(bowl: Bowl, ahead: int, cut: int, behind: int) -> int:
    first, own, last = bowl.leaves[ahead], bowl.leaves[cut], bowl.leaves[behind]
    return int(first > own) + int(own > last) - int(first > last)


@kernel
def unlink(bowl: Bowl, cut: int) -> None:
    track, ahead, behind = bowl.track[cut], bowl.ahead[cut], bowl.behind[cut]
    bowl.behind[ahead], bowl.ahead[behind] = behind, ahead
    bowl.descents[track] -= _added_descents(bowl, ahead, cut, behind)
    bowl.bits[track, cut >> 5] ^= 1 << (cut & 31)
    bowl.track[cut] = NO_TRACK


@kernel
def link(bowl: Bowl, cut: int, track: int) -> None:
    behind = node_from(bowl, track, cut)
    ahead = bowl.ahead[behind]
    bowl.behind[ahead] = bowl.ahead[behind] = cut
    bowl.ahead[cut], bowl.behind[cut] = ahead, behind
    bowl.descents[track] += _added_descents(bowl, ahead, cut, behind)
    bowl.bits[track, cut >> 5] ^= 1 << (cut & 31)
    bowl.track[cut] = track


@kernel
def _add_load(bowl: Bowl, cut: int, cars: int) -> None:
    stage, track = bowl.stage, bowl.track[cut]
    load, capacity, change = bowl.load[track], stage.capacity[track], 0
    for period in range(stage.arrives[cut], stage.gone[stage.train[cut]]):
        change += int(load[period] + cars > capacity) - int(load[period] > capacity)
        load[period] += cars
    bowl.overfull[track] += change
    bowl.all_overfull += change


@kernel
def lift(bowl: Bowl, cut: int) -> None:
    _add_load(bowl, cut, -bowl.stage.cars[cut])
    unlink(bowl, cut)


@kernel
def drop(bowl: Bowl, cut: int, track: int) -> None:
    link(bowl, cut, track)
    _add_load(bowl, cut, bowl.stage.cars[cut])


@kernel
def fill(bowl: Bowl, tracks: Genome) -> None:
    """Make the bowl hold each cut that has a track in `tracks`, and no other."""
    # From the last cut, so that each finds its neighbour close behind it.
    for cut in range(len(bowl.track) - 1, -1, -1):
        if bowl.track[cut] != tracks[cut]:
            if bowl.track[cut] != NO_TRACK:
                lift(bowl, cut)
            if tracks[cut] != NO_TRACK:
                drop(bowl, cut, tracks[cut])


@kernel
def note_train(bowl: Bowl, genome: Genome, train: int) -> None:
    bowl.all_faults -= bowl.faults[train]
    bowl.parts[train], bowl.faults[train] = score_train(bowl.rules, genome, train)
    bowl.all_faults += bowl.faults[train]


@kernel
def follow(bowl: Bowl, genome: Genome) -> None:
    fill(bowl, genome)
    for train in range(len(bowl.parts)):
        note_train(bowl, genome, train)


@kernel
def score(bowl: Bowl, genome: Genome) -> tuple[float, float, float]:
    return score_genome(bowl.rules, genome)
