"""Whole genomes from the placing rule: the start, a construction, an ant and a crossover."""

import math

from shuntlab.framework import (
    Ant,
    Construction,
    Crossover,
    Floats,
    Genome,
    Ints,
    Partial,
    Probe,
    Random,
    copy_genome,
    kernel,
)
from shuntlab.operators.assignment import VALUES

from .arrays import NO_TRACK, Stage
from .occupancy import Bowl, fill
from .placing import BOLD, THOROUGH, place_train, price_tracks, unpaid


@kernel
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
                place_train(bowl, train, rng, style, int(NO_TRACK))
    for cut in range(len(bowl.track)):
        genome[cut] = bowl.track[cut]


@kernel
def begin(bowl: Bowl, partial: Partial, rng: Random) -> None:
    """Only pinned cuts stand. The one whole number of a partial is the state of its draws."""
    copy_genome(bowl.stage.pin, partial.genome)
    partial.ints[0] = rng.integers(2**30)


@kernel
def _stand_on(bowl: Bowl, partial: Partial) -> None:
    fill(bowl, partial.genome)
    bowl.style, bowl.rng.state = starting_style(bowl.stage), partial.ints[0]
    bowl.work += len(bowl.track)


@kernel
def options(bowl: Bowl, partial: Partial, probe: Probe, choices: Ints, costs: Floats) -> int:
    """The tracks for the first part of the next train to leave."""
    if partial.steps == len(bowl.parts):
        return 0
    _stand_on(bowl, partial)
    prices, count = price_tracks(bowl, partial.steps), 0
    for track in range(len(prices)):
        if prices[track] < math.inf:
            choices[count], costs[count] = track, prices[track]
            count += 1
    probe.charge(unpaid(bowl))
    if count == 0:
        choices[0], costs[0] = NO_TRACK, 0.0
    return max(1, count)


@kernel
def extend(bowl: Bowl, partial: Partial, track: int) -> None:
    _stand_on(bowl, partial)
    place_train(bowl, partial.steps, bowl.rng, bowl.style, track)
    copy_genome(bowl.track, partial.genome)
    partial.ints[0] = bowl.rng.state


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


TRAIN_BY_TRAIN = Construction(
    "train-by-train",
    lambda encoding: (1, 0, encoding.values),
    begin,
    options,
    extend,
    help="in leaving order, chooses each train's first track; the placing rule does the rest",
)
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
