"""Which trains to place anew. They are marked in `bowl.trains`, for a move or as a destroy."""

from shuntlab.framework import Destroy, Genome, Ints, Probe, Random, kernel

from .arrays import NO_TRACK
from .moves import take_part
from .occupancy import Bowl, node_from
from .sampling import draw_cut, other_track, sibling_track

# One train by itself would mostly go back to where it was.
_FEWEST_TRAINS = 2
_DRAWS = 2


@kernel
def _mark(bowl: Bowl, node: int) -> None:
    if node < len(bowl.track):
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
def draw_descent(bowl: Bowl, rng: Random) -> int:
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
def mark_contemporaries(bowl: Bowl, seed: int, rng: Random, draws: int) -> None:
    """Mark a cut's train, and some that are on its track or another at about its time."""
    _mark(bowl, seed)
    for _ in range(draws):
        track = rng.integers(len(bowl.descents)) if rng.integers(2) else bowl.track[seed]
        _mark_neighbour(bowl, seed, track, rng)


@kernel
def mark_way_out(bowl: Bowl, seed: int, rng: Random) -> None:
    """Mark the train of a cut that is badly placed, and a few that could make room for it."""
    _mark(bowl, seed)
    if rng.integers(2):
        _mark_rivals(bowl, seed, other_track(bowl, bowl.track[seed], rng))
    for _ in range(rng.integers(3)):
        _mark_neighbour(bowl, seed, rng.integers(len(bowl.descents)), rng)


@kernel
def goes_along(bowl: Bowl, seed: int, cut: int) -> bool:
    """Whether a cut of the seed's train changes track with it."""
    whole = bowl.stage.fewest[bowl.stage.train[seed]] == 1
    return bool(whole or bowl.track[cut] == bowl.track[seed])


@kernel
def mark_way_in(bowl: Bowl, seed: int, rng: Random) -> int:
    """Draw another track for a cut's part. Mark its train, and those in its way there."""
    stage, own = bowl.stage, bowl.track[seed]
    train, target = stage.train[seed], sibling_track(bowl, seed, rng)
    if target == own or rng.integers(2):
        target = other_track(bowl, own, rng)
    first, end = stage.offsets[train], stage.offsets[train + 1]
    _mark(bowl, seed)
    for entry in range(first, end):
        cut = stage.by_rolling[entry]
        if bowl.descents[target] == 0 and goes_along(bowl, seed, cut):
            _mark_rivals(bowl, cut, target)
    if bowl.trains.count == 1:
        for _ in range(1 + rng.integers(3)):
            _mark_neighbour(bowl, stage.by_rolling[end - 1], target, rng)
    return target


@kernel
def _marked_cuts(bowl: Bowl, seed: int, amount: int, rng: Random, removed: Ints) -> int:
    """The free cuts of marked trains, the seed first. More are marked until there are enough."""
    stage, index = bowl.stage, 0
    if stage.pin[seed] == NO_TRACK:
        bowl.cuts.add(seed)
    for _ in range(amount + 1):
        if index == bowl.trains.count:
            mark_contemporaries(bowl, seed, rng, int(_DRAWS))
        if index < bowl.trains.count and (index < _FEWEST_TRAINS or bowl.cuts.count < amount):
            train = bowl.trains.members[index]
            for entry in range(stage.offsets[train], stage.offsets[train + 1]):
                if stage.pin[stage.by_rolling[entry]] == NO_TRACK:
                    bowl.cuts.add(stage.by_rolling[entry])
            index += 1
        elif bowl.cuts.count >= amount:
            break
    bowl.trains.clear()
    return _hand_over(bowl, removed)


@kernel
def _hand_over(bowl: Bowl, removed: Ints) -> int:
    count = bowl.cuts.count
    for index in range(count):
        removed[index] = bowl.cuts.members[index]
    bowl.cuts.clear()
    return count


@kernel
def select_random(bowl: Bowl, genome: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    free, rng = bowl.stage.free, probe.rng
    whole_parts = rng.integers(2) == 0
    while bowl.cuts.count < min(amount, len(free)):
        cut = free[rng.integers(len(free))]
        if whole_parts:
            take_part(bowl, cut)
        bowl.cuts.add(cut)
    return _hand_over(bowl, removed)


@kernel
def select_related(bowl: Bowl, genome: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    return _marked_cuts(bowl, draw_cut(bowl, probe.rng), amount, probe.rng, removed)


@kernel
def select_worst(bowl: Bowl, genome: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    rng, feasible = probe.rng, bowl.all_faults + bowl.all_overfull == 0
    seed = draw_descent(bowl, rng) if feasible or rng.integers(2) else -1
    seed = draw_cut(bowl, rng) if seed < 0 else seed
    mark_way_out(bowl, seed, rng)
    return _marked_cuts(bowl, seed, amount, rng, removed)


@kernel
def select_rivals(bowl: Bowl, genome: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    seed = draw_cut(bowl, probe.rng)
    mark_way_in(bowl, seed, probe.rng)
    return _marked_cuts(bowl, seed, amount, probe.rng, removed)


DESTROYS = (
    Destroy("random", select_random, help="cuts anywhere, or their whole parts"),
    Destroy("related", select_related, help="trains that are in the bowl at about one time"),
    Destroy(
        "worst", select_worst, help="a train that dirties a track or breaks a rule, and others"
    ),
    Destroy("rivals", select_rivals, help="a train, and those in its way on another track"),
)
