"""Moves that destroy and repair in one: the placing rule puts a few marked trains back."""

from dataclasses import replace

from shuntlab.framework import Genome, Ints, Random, kernel

from .arrays import NO_TRACK
from .insertion import put_back
from .moves import track_move
from .occupancy import Yard, remove_cut
from .placing import draw_style, place_train, unpaid
from .removal import draw_descent, goes_along, mark_contemporaries, mark_way_in, mark_way_out
from .sampling import draw_cut, is_fixed

_MOST_TRAINS = 6


@kernel
def _place_marked(yard: Yard, genome: Genome, rng: Random, move: Ints) -> int:
    """Place the first marked train anew, then others in random order; describe it and undo it."""
    stage, trains = yard.stage, yard.trains.members[: min(yard.trains.count, _MOST_TRAINS)]
    for train in trains:
        for entry in range(stage.offsets[train], stage.offsets[train + 1]):
            if stage.pin[stage.by_rolling[entry]] == NO_TRACK:
                yard.cuts.add(stage.by_rolling[entry])
                remove_cut(yard, stage.by_rolling[entry])
    rng.shuffle(trains[1:])
    style = draw_style(yard, rng)
    for train in trains:
        place_train(yard, train, rng, style, NO_TRACK)
    count = 0
    for cut in yard.cuts.members[: yard.cuts.count]:
        if yard.track[cut] != genome[cut]:
            move[1 + 2 * count], move[2 + 2 * count] = cut, yard.track[cut]
            count += 1
    move[0] = count
    put_back(yard, genome)
    return 1 + 2 * count if count else 0


@kernel
def propose_eject(yard: Yard, genome: Genome, rng: Random, move: Ints) -> int:
    if is_fixed(yard):
        return 0
    stage, seed = yard.stage, draw_cut(yard, rng)
    target = mark_way_in(yard, seed, rng)
    for train in yard.trains.members[: min(yard.trains.count, _MOST_TRAINS)]:
        for entry in range(stage.offsets[train], stage.offsets[train + 1]):
            cut = stage.by_rolling[entry]
            moves = train == stage.train[seed] and goes_along(yard, seed, cut)
            if stage.pin[cut] == NO_TRACK:
                yard.preferred[cut] = target if moves else genome[cut]
    return _place_marked(yard, genome, rng, move)


@kernel
def propose_rebuild(yard: Yard, genome: Genome, rng: Random, move: Ints) -> int:
    if is_fixed(yard):
        return 0
    mark_contemporaries(yard, draw_cut(yard, rng), rng, rng.integers(_MOST_TRAINS))
    return _place_marked(yard, genome, rng, move)


@kernel
def propose_tidy(yard: Yard, genome: Genome, rng: Random, move: Ints) -> int:
    seed = -1 if is_fixed(yard) else draw_descent(yard, rng)
    if seed < 0:
        return 0
    mark_way_out(yard, seed, rng)
    yard.barred = genome[seed]
    return _place_marked(yard, genome, rng, move)


REBUILDING_MOVES = tuple(
    replace(track_move(name, propose, text), work=unpaid)
    for name, propose, text in (
        ("eject", propose_eject, "a part takes a track; the trains in its way are re-placed"),
        ("rebuild", propose_rebuild, "a few trains of about one time are re-placed"),
        ("tidy", propose_tidy, "a train that makes a track dirty is re-placed, with others"),
    )
)
