"""Moves that shift and exchange parts. A part is the cuts of one train on one track."""

from collections.abc import Callable
from dataclasses import replace

from shuntlab.framework import Genome, Ints, Move, Random, kernel
from shuntlab.operators.assignment import REASSIGN, SWAP

from .arrays import NO_TRACK
from .deltas import commit, delta
from .occupancy import Yard, node_from
from .placing import in_order
from .sampling import draw_cut, is_fixed, other_track, sibling_track

_LOOKS = 6
_LONGEST_CHAIN = 60


@kernel
def _likely_track(yard: Yard, cut: int, rng: Random) -> int:
    """Another track of the cut's train, or one on which the cut by itself would do no harm."""
    stage, own = yard.stage, yard.track[cut]
    track = sibling_track(yard, cut, rng)
    if track != own:
        return track
    last = stage.gone[stage.train[cut]] - 1
    for _ in range(_LOOKS):
        track = other_track(yard, own, rng)
        has_room = yard.load[track, last] + stage.cars[cut] <= stage.capacity[track]
        if has_room and (yard.descents[track] > 0 or in_order(yard, cut, track)):
            break
    return track


@kernel
def _take(yard: Yard, cut: int, low: int, high: int) -> None:
    """Mark the free cuts of a cut's part that are numbered from `low` to `high`."""
    stage = yard.stage
    for entry in range(stage.offsets[stage.train[cut]], stage.offsets[stage.train[cut] + 1]):
        member = stage.by_rolling[entry]
        in_part = yard.track[member] == yard.track[cut] and stage.pin[member] == NO_TRACK
        if in_part and low <= member <= high:
            yard.cuts.add(member)


@kernel
def take_part(yard: Yard, cut: int) -> None:
    if not yard.cuts.has[cut]:
        _take(yard, cut, 0, len(yard.track))


@kernel
def _write_exchange(yard: Yard, one: int, other: int, move: Ints) -> int:
    """Describe the move that sends each marked cut to `other`, or from there to `one`."""
    count = move[0] = yard.cuts.count
    for pair in range(count):
        cut = move[1 + 2 * pair] = yard.cuts.members[pair]
        move[2 + 2 * pair] = one if yard.track[cut] == other else other
    yard.cuts.clear()
    return 1 + 2 * count if count else 0


@kernel
def propose_shift(yard: Yard, genome: Genome, rng: Random, move: Ints) -> int:
    if is_fixed(yard):
        return 0
    stage, cut = yard.stage, draw_cut(yard, rng)
    target, shape = _likely_track(yard, cut, rng), rng.integers(8)
    if shape == 0:
        for entry in range(stage.offsets[stage.train[cut]], stage.offsets[stage.train[cut] + 1]):
            if genome[stage.by_rolling[entry]] != target:
                take_part(yard, stage.by_rolling[entry])
    else:
        # The cut alone, the part's head, its tail, or the whole part.
        low = cut if shape in (1, 2, 3) else 0
        high = cut if shape in (1, 2, 4) else len(genome)
        _take(yard, cut, low, high)
    return _write_exchange(yard, genome[cut], target, move)


@kernel
def propose_exchange(yard: Yard, genome: Genome, rng: Random, move: Ints) -> int:
    if is_fixed(yard):
        return 0
    cut = draw_cut(yard, rng)
    track = other_track(yard, genome[cut], rng)
    partner = node_from(yard, track, cut)
    for _ in range(rng.integers(4)):
        if partner < len(genome) or yard.ahead[partner] < len(genome):
            partner = yard.ahead[partner]
    if partner >= len(genome) or yard.stage.pin[partner] != NO_TRACK:
        return 0
    if rng.integers(4) == 0:
        yard.cuts.add(cut)
        yard.cuts.add(partner)
    else:
        take_part(yard, cut)
        take_part(yard, partner)
    return _write_exchange(yard, genome[cut], track, move)


@kernel
def propose_chain(yard: Yard, genome: Genome, rng: Random, move: Ints) -> int:
    """A Kempe chain: what a moved cut would stand out of order with goes the other way."""
    if is_fixed(yard):
        return 0
    seed = draw_cut(yard, rng)
    one, other = genome[seed], other_track(yard, genome[seed], rng)
    take_part(yard, seed)
    index = 0
    while index < yard.cuts.count:
        if index == _LONGEST_CHAIN:
            yard.cuts.clear()
            return 0
        cut = yard.cuts.members[index]
        index += 1
        target = one if genome[cut] == other else other
        if yard.descents[target] > 0 and index > 1:
            continue
        behind = node_from(yard, target, cut)
        ahead = yard.ahead[behind]
        while yard.leaves[ahead] > yard.leaves[cut]:
            take_part(yard, ahead)
            ahead = yard.ahead[ahead]
        while yard.leaves[behind] < yard.leaves[cut]:
            take_part(yard, behind)
            behind = yard.behind[behind]
    return _write_exchange(yard, one, other, move)


@kernel
def propose_span(yard: Yard, genome: Genome, rng: Random, move: Ints) -> int:
    if is_fixed(yard):
        return 0
    stage, seed = yard.stage, draw_cut(yard, rng)
    one, other = genome[seed], other_track(yard, genome[seed], rng)
    train, trains = stage.train[seed], len(stage.gone)
    # Long spans bring the dirt of distant hours onto one track. They are dear, so they are rare.
    count = min(trains, int(len(yard.descents) / (rng.random() + 1e-9) ** 0.8 * rng.random()))
    low, high = train, min(trains - 1, train + count)
    if rng.integers(2):
        low, high = max(0, train - count), train
    for entry in range(stage.offsets[low], stage.offsets[high + 1]):
        cut = stage.by_rolling[entry]
        if genome[cut] in (one, other) and stage.pin[cut] == NO_TRACK:
            yard.cuts.add(cut)
    return _write_exchange(yard, one, other, move)


def track_move(name: str, propose: Callable[[Yard, Genome, Random, Ints], int], help: str) -> Move:
    return Move(name, propose, REASSIGN.apply, delta=delta, commit=commit, help=help)


GENERIC_MOVES = tuple(replace(move, delta=delta, commit=commit) for move in (REASSIGN, SWAP))
PART_MOVES = (
    track_move("shift", propose_shift, "a train, a part, an end of it or a cut changes track"),
    track_move("exchange", propose_exchange, "two parts, or two cuts, exchange their tracks"),
    track_move("chain", propose_chain, "two tracks exchange a part and all that it displaces"),
    track_move("span", propose_span, "two tracks exchange their parts of a run of trains"),
)
