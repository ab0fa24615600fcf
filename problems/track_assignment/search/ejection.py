"""Ejection moves: a few trains are lifted out of the bowl, and the placing rule puts them back."""

from shuntlab.framework import Genome, Ints, Random, kernel

from .arrays import NO_TRACK
from .insertion import BOLD, place_train
from .moves import track_move
from .occupancy import Bowl, drop, lift, node_from
from .sampling import draw_cut, is_fixed, other_track, sibling_track

_MOST_TRAINS = 6


@kernel
def _mark(bowl: Bowl, node: int) -> None:
    if node < len(bowl.track) and bowl.trains.count < _MOST_TRAINS:
        bowl.trains.add(bowl.leaves[node])


@kernel
def _mark_rivals(bowl: Bowl, cut: int, track: int) -> None:
    """Mark the trains next to the cut's place on a track that it is out of order with."""
    behind = node_from(bowl, track, cut)
    ahead = bowl.ahead[behind]
    while bowl.leaves[ahead] > bowl.leaves[cut]:
        _mark(bowl, ahead)
        ahead = bowl.ahead[ahead]
    while bowl.leaves[behind] < bowl.leaves[cut]:
        _mark(bowl, behind)
        behind = bowl.behind[behind]


@kernel
def _mark_neighbour(bowl: Bowl, cut: int, track: int, rng: Random) -> None:
    """Mark a train that is on a track at about the time of the cut."""
    node = node_from(bowl, track, cut)
    links = bowl.ahead if rng.integers(3) else bowl.behind
    if node >= len(bowl.track):
        node = bowl.ahead[node]
    for _ in range(rng.short(12)):
        if node < len(bowl.track) and links[node] < len(bowl.track):
            node = links[node]
    _mark(bowl, node)


@kernel
def _lift_marked(bowl: Bowl, keep_wishes: bool) -> None:
    stage = bowl.stage
    for index in range(bowl.trains.count):
        train = bowl.trains.members[index]
        for entry in range(stage.offsets[train], stage.offsets[train + 1]):
            cut = stage.by_rolling[entry]
            bowl.wish[cut] = bowl.track[cut] if keep_wishes else stage.pin[cut]
            if stage.pin[cut] == NO_TRACK:
                bowl.cuts.add(cut)
                lift(bowl, cut)


@kernel
def _place_marked(bowl: Bowl, genome: Genome, rng: Random, move: Ints) -> int:
    """Place the first marked train, then the others in random order; describe it and undo it."""
    trains = bowl.trains.members
    style = BOLD if bowl.stage.dirty_weight == 0 or rng.integers(4) == 0 else 0
    for index in range(bowl.trains.count):
        if index > 0:
            drawn = index + rng.integers(bowl.trains.count - index)
            trains[index], trains[drawn] = trains[drawn], trains[index]
        place_train(bowl, trains[index], rng, style)
    count = 0
    for index in range(bowl.cuts.count):
        cut = bowl.cuts.members[index]
        if bowl.track[cut] != genome[cut]:
            move[1 + 2 * count], move[2 + 2 * count] = cut, bowl.track[cut]
            count += 1
            lift(bowl, cut)
            drop(bowl, cut, genome[cut])
    move[0], bowl.barred = count, NO_TRACK
    bowl.cuts.clear()
    bowl.trains.clear()
    return 1 + 2 * count if count else 0


@kernel
def propose_eject(bowl: Bowl, genome: Genome, rng: Random, move: Ints) -> int:
    if is_fixed(bowl):
        return 0
    stage, seed = bowl.stage, draw_cut(bowl, rng)
    train, target = stage.train[seed], sibling_track(bowl, seed, rng)
    if target == genome[seed] or rng.integers(2):
        target = other_track(bowl, genome[seed], rng)
    first, end = stage.offsets[train], stage.offsets[train + 1]
    whole = stage.fewest[train] == 1
    bowl.trains.add(train)
    for entry in range(first, end):
        cut = stage.by_rolling[entry]
        if bowl.descents[target] == 0 and (whole or genome[cut] == genome[seed]):
            _mark_rivals(bowl, cut, target)
    if bowl.trains.count == 1:
        for _ in range(1 + rng.integers(3)):
            _mark_neighbour(bowl, stage.by_rolling[end - 1], target, rng)
    _lift_marked(bowl, True)
    for entry in range(first, end):
        cut = stage.by_rolling[entry]
        if whole or genome[cut] == genome[seed]:
            bowl.wish[cut] = target
    return _place_marked(bowl, genome, rng, move)


@kernel
def propose_rebuild(bowl: Bowl, genome: Genome, rng: Random, move: Ints) -> int:
    if is_fixed(bowl):
        return 0
    seed = draw_cut(bowl, rng)
    _mark(bowl, seed)
    for _ in range(rng.integers(_MOST_TRAINS)):
        track = rng.integers(len(bowl.descents)) if rng.integers(2) else genome[seed]
        _mark_neighbour(bowl, seed, track, rng)
    _lift_marked(bowl, False)
    return _place_marked(bowl, genome, rng, move)


@kernel
def _draw_descent(bowl: Bowl, rng: Random) -> int:
    """A cut at a descent, mostly of the least dirty track; -1 if no track is dirty."""
    track, least = NO_TRACK, 1e18
    for option in range(len(bowl.descents)):
        if bowl.descents[option] > 0:
            dirt = bowl.descents[option] * (0.3 + rng.random())
            if dirt < least:
                track, least = option, dirt
    if track == NO_TRACK:
        return -1
    cuts = len(bowl.track)
    node = node_from(bowl, track, rng.integers(cuts))
    while bowl.leaves[bowl.ahead[node]] <= bowl.leaves[node]:
        node = bowl.behind[node if node < cuts else node - 1]
    return int(node if rng.integers(2) else bowl.ahead[node])


@kernel
def propose_tidy(bowl: Bowl, genome: Genome, rng: Random, move: Ints) -> int:
    if is_fixed(bowl):
        return 0
    seed = _draw_descent(bowl, rng)
    if seed < 0:
        return 0
    _mark(bowl, seed)
    if rng.integers(2):
        _mark_rivals(bowl, seed, other_track(bowl, genome[seed], rng))
    for _ in range(rng.integers(3)):
        _mark_neighbour(bowl, seed, rng.integers(len(bowl.descents)), rng)
    _lift_marked(bowl, False)
    bowl.barred = genome[seed]
    return _place_marked(bowl, genome, rng, move)


REBUILDING_MOVES = (
    track_move("eject", propose_eject, "a part takes a track; the trains in its way are re-placed"),
    track_move("rebuild", propose_rebuild, "a few trains of about one time are re-placed"),
    track_move("tidy", propose_tidy, "a train that makes a track dirty is re-placed, with others"),
)
