"""Whole genomes from the placing rule: the start, an ant and a crossover."""

from shuntlab.framework import Ant, Crossover, Floats, Genome, Ints, Random, kernel
from shuntlab.operators.assignment import VALUES

from .arrays import NO_TRACK, Stage
from .insertion import BOLD, THOROUGH, place_train
from .occupancy import Bowl, fill


def starting_style(stage: Stage) -> int:
    """A track stays dirty for the whole stage, so the more trains, the sooner it pays."""
    return THOROUGH | (BOLD if stage.dirty_weight * len(stage.capacity) <= len(stage.gone) else 0)


@kernel
def complete(bowl: Bowl, rng: Random, style: int, genome: Genome) -> None:
    """Place, in leaving order, each train whose free cuts have `NO_TRACK` in `genome`."""
    stage = bowl.stage
    fill(bowl, genome)
    for train in range(len(stage.gone)):
        for entry in range(stage.offsets[train], stage.offsets[train + 1]):
            if bowl.track[stage.by_rolling[entry]] == NO_TRACK:
                place_train(bowl, train, rng, style)
    for cut in range(len(bowl.track)):
        genome[cut] = bowl.track[cut]


@kernel
def _release(bowl: Bowl, train: int, genome: Genome) -> None:
    stage = bowl.stage
    for entry in range(stage.offsets[train], stage.offsets[train + 1]):
        genome[stage.by_rolling[entry]] = stage.pin[stage.by_rolling[entry]]


@kernel
def _draw_track(weights: Floats, rng: Random) -> tuple[int, bool]:
    """A track in proportion to its weight, and whether it outweighs all the others together."""
    total = 0.0
    for weight in weights:
        total += weight
    point, track = rng.random() * total, 0
    while track < len(weights) - 1 and point >= weights[track]:
        point -= weights[track]
        track += 1
    return track, 2 * weights[track] > total


@kernel
def build_trains(bowl: Bowl, weights: Floats, rng: Random, genome: Genome) -> None:
    """Trains that follow a settled trail keep it; the rule places the others around them."""
    stage, trains = bowl.stage, len(bowl.parts)
    for train in range(trains):
        settled = True
        for entry in range(stage.offsets[train], stage.offsets[train + 1]):
            cut = stage.by_rolling[entry]
            track, strong = stage.pin[cut], True
            if track == NO_TRACK:
                track, strong = _draw_track(weights[cut], rng)
            genome[cut] = bowl.wish[cut] = track
            settled = settled and strong
        # About one train keeps whatever it drew, so that no plan is out of an ant's reach.
        if not settled and rng.integers(trains) > 0:
            _release(bowl, train, genome)
    complete(bowl, rng, rng.integers(2) * BOLD, genome)


@kernel
def trail_cells(bowl: Bowl, genome: Genome, cells: Ints) -> int:
    for cut in range(len(genome)):
        cells[cut] = cut * len(bowl.descents) + genome[cut]
    return len(genome)


@kernel
def graft(bowl: Bowl, first: Genome, second: Genome, rng: Random, child: Genome) -> None:
    trains = len(bowl.parts)
    for cut in range(len(child)):
        child[cut], bowl.wish[cut] = first[cut], second[cut]
    count = rng.short(trains)
    lowest = rng.integers(trains - count + 1)
    for train in range(lowest, lowest + count):
        _release(bowl, train, child)
    complete(bowl, rng, rng.integers(2) * BOLD, child)


ANT = Ant(
    "trains",
    VALUES.shape,
    build_trains,
    trail_cells,
    help="trails on (cut, track); a train that strays from them is placed where it fits",
)
GRAFT = Crossover(
    "graft",
    graft,
    help="a run of trains is placed again, on the second parent's tracks where they fit",
)
