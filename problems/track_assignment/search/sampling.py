"""Where moves look: random cuts and tracks, leaning towards what is wrong with the plan."""

from shuntlab.framework import Ints, Random, kernel

from .arrays import NO_TRACK, Stage
from .occupancy import Bowl, node_from

_AIM_ODDS = 3


@kernel
def is_fixed(bowl: Bowl) -> bool:
    """Whether the instance leaves nothing to decide."""
    return len(bowl.stage.free) == 0 or len(bowl.descents) == 1


@kernel
def _next_above(values: Ints, limit: int, rng: Random) -> int:
    """The first index from a random one, round the end, whose value is above the limit."""
    index = rng.integers(len(values))
    while values[index] <= limit:
        index = index + 1 if index + 1 < len(values) else 0
    return index


@kernel
def _overflowing_cut(bowl: Bowl, rng: Random) -> int:
    """One of the cuts that stand on a track while it is overfull."""
    stage, track = bowl.stage, _next_above(bowl.overfull, 0, rng)
    period = _next_above(bowl.load[track], stage.capacity[track], rng)
    point, cut = rng.random() * bowl.load[track, period], node_from(bowl, track, stage.ends[period])
    while point >= 0:
        cut = bowl.ahead[cut]
        if stage.gone[stage.train[cut]] > period:
            point -= stage.cars[cut]
    return int(cut)


@kernel
def draw_cut(bowl: Bowl, rng: Random) -> int:
    """A free cut, more often one that breaks a rule or whose train may have a track too many."""
    stage, cut = bowl.stage, -1
    aim = rng.integers(_AIM_ODDS)
    if aim == 0 and bowl.all_overfull > 0:
        cut = _overflowing_cut(bowl, rng)
    elif aim == 1 and bowl.all_faults > 0:
        cut = cut_of(stage, _next_above(bowl.faults, 0, rng), rng)
    if cut >= 0 and stage.pin[cut] == NO_TRACK:
        return cut
    for _ in range(3):
        cut = stage.free[rng.integers(len(stage.free))]
        if bowl.parts[stage.train[cut]] > stage.fewest[stage.train[cut]]:
            break
    return int(cut)


@kernel
def cut_of(stage: Stage, train: int, rng: Random) -> int:
    first, end = stage.offsets[train], stage.offsets[train + 1]
    return int(stage.by_rolling[first + rng.integers(end - first)])


@kernel
def other_track(bowl: Bowl, track: int, rng: Random) -> int:
    other = rng.integers(len(bowl.descents) - 1)
    return other + 1 if other >= track else other


@kernel
def sibling_track(bowl: Bowl, cut: int, rng: Random) -> int:
    """The track of a random cut of the same train."""
    return int(bowl.track[cut_of(bowl.stage, bowl.stage.train[cut], rng)])
