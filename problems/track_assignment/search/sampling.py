"""Where moves look: random cuts and tracks, leaning towards what is wrong with the plan."""

from shuntlab.framework import Ints, Random, kernel

from .arrays import NO_TRACK, Stage
from .occupancy import Yard, node_from

_AIM_ODDS = 3


@kernel
def is_fixed(yard: Yard) -> bool:
    """Whether the instance leaves nothing to decide."""
    return len(yard.stage.free) == 0 or len(yard.descents) == 1


@kernel
def _next_above(values: Ints, limit: int, rng: Random) -> int:
    """The first index from a random one, round the end, whose value is above the limit."""
    index = rng.integers(len(values))
    while values[index] <= limit:
        index = index + 1 if index + 1 < len(values) else 0
    return index


@kernel
def _overflowing_cut(yard: Yard, rng: Random) -> int:
    """One of the cuts that stand on a track while it is overfull."""
    stage, track = yard.stage, _next_above(yard.overfull, 0, rng)
    period = _next_above(yard.load[track], stage.capacity[track], rng)
    point, cut = rng.random() * yard.load[track, period], node_from(yard, track, stage.ends[period])
    while point >= 0:
        cut = yard.ahead[cut]
        if stage.gone[stage.train[cut]] > period:
            point -= stage.cars[cut]
    return int(cut)


@kernel
def draw_cut(yard: Yard, rng: Random) -> int:
    """A free cut, more often one that breaks a rule or whose train may have a track too many."""
    stage, cut = yard.stage, -1
    aim = rng.integers(_AIM_ODDS)
    if aim == 0 and yard.all_overfull > 0:
        cut = _overflowing_cut(yard, rng)
    elif aim == 1 and yard.all_faults > 0:
        cut = cut_of(stage, _next_above(yard.faults, 0, rng), rng)
    if cut >= 0 and stage.pin[cut] == NO_TRACK:
        return cut
    for _ in range(3):
        cut = stage.free[rng.integers(len(stage.free))]
        if yard.parts[stage.train[cut]] > stage.fewest[stage.train[cut]]:
            break
    return int(cut)


@kernel
def cut_of(stage: Stage, train: int, rng: Random) -> int:
    first, end = stage.offsets[train], stage.offsets[train + 1]
    return int(stage.by_rolling[first + rng.integers(end - first)])


@kernel
def other_track(yard: Yard, track: int, rng: Random) -> int:
    other = rng.integers(len(yard.descents) - 1)
    return other + 1 if other >= track else other


@kernel
def sibling_track(yard: Yard, cut: int, rng: Random) -> int:
    """The track of a random cut of the same train."""
    return int(yard.track[cut_of(yard.stage, yard.stage.train[cut], rng)])
