"""Which trains to place anew. They are marked in `yard.trains`, for a move or as a destroy."""

from shuntlab.framework import Destroy, Genome, Ints, Probe, Random, copy_genome, kernel

from .arrays import NO_TRACK
from .moves import take_part
from .occupancy import Yard, node_from
from .sampling import draw_cut, other_track, sibling_track

# One train by itself would mostly go back to where it was.
_FEWEST_TRAINS = 2
_DRAWS = 2


@kernel
def _mark(yard: Yard, node: int) -> None:
    if node < len(yard.track):
        yard.trains.add(yard.leaves[node])


@kernel
def _mark_rivals(yard: Yard, cut: int, track: int) -> None:
    """Mark the trains next to the cut's place on a track that it is out of order with."""
    behind = node_from(yard, track, cut)
    ahead = yard.ahead[behind]
    while yard.leaves[ahead] > yard.leaves[cut]:
        _mark(yard, ahead)
        ahead = yard.ahead[ahead]
    while yard.leaves[behind] < yard.leaves[cut]:
        _mark(yard, behind)
        behind = yard.behind[behind]


@kernel
def _mark_neighbour(yard: Yard, cut: int, track: int, rng: Random) -> None:
    """Mark a train that is on a track at about the time of the cut."""
    node = node_from(yard, track, cut)
    links = yard.ahead if rng.integers(3) else yard.behind
    if node >= len(yard.track):
        node = yard.ahead[node]
    for _ in range(rng.short(12)):
        if node < len(yard.track) and links[node] < len(yard.track):
            node = links[node]
    _mark(yard, node)


@kernel
def draw_descent(yard: Yard, rng: Random) -> int:
    """A cut at a descent, mostly of the least dirty track; -1 if no track is dirty."""
    track, least = NO_TRACK, 1e18
    for option in range(len(yard.descents)):
        if yard.descents[option] > 0:
            dirt = yard.descents[option] * (0.3 + rng.random())
            if dirt < least:
                track, least = option, dirt
    if track == NO_TRACK:
        return -1
    cuts = len(yard.track)
    node = node_from(yard, track, rng.integers(cuts))
    while yard.leaves[yard.ahead[node]] <= yard.leaves[node]:
        node = yard.behind[node if node < cuts else node - 1]
    return int(node if rng.integers(2) else yard.ahead[node])


@kernel
def mark_contemporaries(yard: Yard, seed: int, rng: Random, draws: int) -> None:
    """Mark a cut's train, and some that are on its track or another at about its time."""
    _mark(yard, seed)
    for _ in range(draws):
        track = rng.integers(len(yard.descents)) if rng.integers(2) else yard.track[seed]
        _mark_neighbour(yard, seed, track, rng)


@kernel
def mark_way_out(yard: Yard, seed: int, rng: Random) -> None:
    """Mark the train of a cut that is badly placed, and a few that could make room for it."""
    _mark(yard, seed)
    if rng.integers(2):
        _mark_rivals(yard, seed, other_track(yard, yard.track[seed], rng))
    for _ in range(rng.integers(3)):
        _mark_neighbour(yard, seed, rng.integers(len(yard.descents)), rng)


@kernel
def goes_along(yard: Yard, seed: int, cut: int) -> bool:
    """Whether a cut of the seed's train changes track with it."""
    whole = yard.stage.fewest[yard.stage.train[seed]] == 1
    return bool(whole or yard.track[cut] == yard.track[seed])


@kernel
def mark_way_in(yard: Yard, seed: int, rng: Random) -> int:
    """Draw another track for a cut's part. Mark its train, and those in its way there."""
    stage, own = yard.stage, yard.track[seed]
    train, target = stage.train[seed], sibling_track(yard, seed, rng)
    if target == own or rng.integers(2):
        target = other_track(yard, own, rng)
    first, end = stage.offsets[train], stage.offsets[train + 1]
    _mark(yard, seed)
    for entry in range(first, end):
        cut = stage.by_rolling[entry]
        if yard.descents[target] == 0 and goes_along(yard, seed, cut):
            _mark_rivals(yard, cut, target)
    if yard.trains.count == 1:
        for _ in range(1 + rng.integers(3)):
            _mark_neighbour(yard, stage.by_rolling[end - 1], target, rng)
    return target


@kernel
def _marked_cuts(yard: Yard, seed: int, amount: int, rng: Random, removed: Ints) -> int:
    """The free cuts of marked trains, the seed first. More are marked until there are enough."""
    stage, index = yard.stage, 0
    if stage.pin[seed] == NO_TRACK:
        yard.cuts.add(seed)
    for _ in range(amount + 1):
        if index == yard.trains.count:
            mark_contemporaries(yard, seed, rng, _DRAWS)
        if index < yard.trains.count and (index < _FEWEST_TRAINS or yard.cuts.count < amount):
            train = yard.trains.members[index]
            for entry in range(stage.offsets[train], stage.offsets[train + 1]):
                if stage.pin[stage.by_rolling[entry]] == NO_TRACK:
                    yard.cuts.add(stage.by_rolling[entry])
            index += 1
        elif yard.cuts.count >= amount:
            break
    yard.trains.clear()
    return _hand_over(yard, removed)


@kernel
def _hand_over(yard: Yard, removed: Ints) -> int:
    count = yard.cuts.count
    copy_genome(yard.cuts.members[:count], removed)
    yard.cuts.clear()
    return count


@kernel
def select_random(yard: Yard, genome: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    free, rng = yard.stage.free, probe.rng
    whole_parts = rng.integers(2) == 0
    while yard.cuts.count < min(amount, len(free)):
        cut = free[rng.integers(len(free))]
        if whole_parts:
            take_part(yard, cut)
        yard.cuts.add(cut)
    return _hand_over(yard, removed)


@kernel
def select_related(yard: Yard, genome: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    return _marked_cuts(yard, draw_cut(yard, probe.rng), amount, probe.rng, removed)


@kernel
def select_worst(yard: Yard, genome: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    rng, feasible = probe.rng, yard.all_faults + yard.all_overfull == 0
    seed = draw_descent(yard, rng) if feasible or rng.integers(2) else -1
    seed = draw_cut(yard, rng) if seed < 0 else seed
    mark_way_out(yard, seed, rng)
    return _marked_cuts(yard, seed, amount, rng, removed)


@kernel
def select_rivals(yard: Yard, genome: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    seed = draw_cut(yard, probe.rng)
    mark_way_in(yard, seed, probe.rng)
    return _marked_cuts(yard, seed, amount, probe.rng, removed)


DESTROYS = (
    Destroy("random", select_random, help="cuts anywhere, or their whole parts"),
    Destroy("related", select_related, help="trains that are in the yard at about one time"),
    Destroy(
        "worst", select_worst, help="a train that dirties a track or breaks a rule, and others"
    ),
    Destroy("rivals", select_rivals, help="a train, and those in its way on another track"),
)
