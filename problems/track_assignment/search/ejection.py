"""Moves that destroy and repair in one: the placing rule puts a few marked trains back."""

from dataclasses import replace

from shuntlab.framework import Genome, Ints, Random, kernel

from .arrays import NO_TRACK
from .insertion import put_back
from .moves import track_move
from .occupancy import Bowl, lift
from .placing import draw_style, place_train, unpaid
from .removal import draw_descent, goes_along, mark_contemporaries, mark_way_in, mark_way_out
from .sampling import draw_cut, is_fixed

_MOST_TRAINS = 6


@kernel
def _place_marked(bowl: Bowl, genome: Genome, rng: Random, move: Ints) -> int:
    """Place the first marked train anew, then others in random order; describe it and undo it."""
    stage, trains = bowl.stage, bowl.trains.members[: min(bowl.trains.count, _MOST_TRAINS)]
    for train in trains:
        for entry in range(stage.offsets[train], stage.offsets[train + 1]):
            if stage.pin[stage.by_rolling[entry]] == NO_TRACK:
                bowl.cuts.add(stage.by_rolling[entry])
                lift(bowl, stage.by_rolling[entry])
    rng.shuffle(trains[1:])
    style = draw_style(bowl, rng)
    for train in trains:
        place_train(bowl, train, rng, style, int(NO_TRACK))
    count = 0
    for cut in bowl.cuts.members[: bowl.cuts.count]:
        if bowl.track[cut] != genome[cut]:
            move[1 + 2 * count], move[2 + 2 * count] = cut, bowl.track[cut]
            count += 1
    move[0] = count
    put_back(bowl, genome)
    return 1 + 2 * count if count else 0


@kernel
def propose_eject(bowl: Bowl, genome: Genome, rng: Random, move: Ints) -> int:
    if is_fixed(bowl):
        return 0
    stage, seed = bowl.stage, draw_cut(bowl, rng)
    target = mark_way_in(bowl, seed, rng)
    for train in bowl.trains.members[: min(bowl.trains.count, _MOST_TRAINS)]:
        for entry in range(stage.offsets[train], stage.offsets[train + 1]):
            cut = stage.by_rolling[entry]
            moves = train == stage.train[seed] and goes_along(bowl, seed, cut)
            if stage.pin[cut] == NO_TRACK:
                bowl.wish[cut] = target if moves else genome[cut]
    return _place_marked(bowl, genome, rng, move)


@kernel
def propose_rebuild(bowl: Bowl, genome: Genome, rng: Random, move: Ints) -> int:
    if is_fixed(bowl):
        return 0
    mark_contemporaries(bowl, draw_cut(bowl, rng), rng, rng.integers(_MOST_TRAINS))
    return _place_marked(bowl, genome, rng, move)


@kernel
def propose_tidy(bowl: Bowl, genome: Genome, rng: Random, move: Ints) -> int:
    seed = -1 if is_fixed(bowl) else draw_descent(bowl, rng)
    if seed < 0:
        return 0
    mark_way_out(bowl, seed, rng)
    bowl.barred = genome[seed]
    return _place_marked(bowl, genome, rng, move)


REBUILDING_MOVES = tuple(
    replace(track_move(name, propose, text), work=unpaid)
    for name, propose, text in (
        ("eject", propose_eject, "a part takes a track; the trains in its way are re-placed"),
        ("rebuild", propose_rebuild, "a few trains of about one time are re-placed"),
        ("tidy", propose_tidy, "a train that makes a track dirty is re-placed, with others"),
    )
)
