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
from .occupancy import Yard, fill
from .placing import BOLD, THOROUGH, place_train, price_tracks, unpaid


@kernel
def starting_style(stage: Stage) -> int:
    """A track stays dirty for the whole stage, so the more trains, the sooner it pays."""
    return THOROUGH | (BOLD if stage.dirty_weight * len(stage.capacity) <= len(stage.gone) else 0)


@kernel
def complete(yard: Yard, rng: Random, style: int, genome: Genome) -> None:
    """Place, in leaving order, each train whose free cuts have `NO_TRACK` in `genome`."""
    stage = yard.stage
    fill(yard, genome)
    for train in range(len(stage.gone)):
        for entry in range(stage.offsets[train], stage.offsets[train + 1]):
            if yard.track[stage.by_rolling[entry]] == NO_TRACK:
                place_train(yard, train, rng, style, NO_TRACK)
    copy_genome(yard.track, genome)


@kernel
def begin(yard: Yard, partial: Partial, rng: Random) -> None:
    """Only pinned cuts stand. The one whole number of a partial is the state of its draws."""
    copy_genome(yard.stage.pin, partial.genome)
    partial.ints[0] = rng.integers(2**30)


@kernel
def _stand_on(yard: Yard, partial: Partial) -> None:
    fill(yard, partial.genome)
    yard.style, yard.rng.state = starting_style(yard.stage), partial.ints[0]
    yard.work += len(yard.track)


@kernel
def options(yard: Yard, partial: Partial, probe: Probe, choices: Ints, costs: Floats) -> int:
    """The tracks for the first part of the next train to leave."""
    if partial.steps == len(yard.parts):
        return 0
    _stand_on(yard, partial)
    prices, count = price_tracks(yard, partial.steps), 0
    for track in range(len(prices)):
        if prices[track] < math.inf:
            choices[count], costs[count] = track, prices[track]
            count += 1
    probe.charge(unpaid(yard))
    if count == 0:
        choices[0], costs[0] = NO_TRACK, 0.0
    return max(1, count)


@kernel
def extend(yard: Yard, partial: Partial, track: int) -> None:
    _stand_on(yard, partial)
    place_train(yard, partial.steps, yard.rng, yard.style, track)
    copy_genome(yard.track, partial.genome)
    partial.ints[0] = yard.rng.state


@kernel
def _release(yard: Yard, train: int, genome: Genome) -> None:
    stage = yard.stage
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
def build_trains(yard: Yard, weights: Floats, rng: Random, genome: Genome) -> None:
    """Trains that follow a settled trail keep it; the rule places the others around them."""
    stage, trains = yard.stage, len(yard.parts)
    for train in range(trains):
        settled = True
        for entry in range(stage.offsets[train], stage.offsets[train + 1]):
            cut = stage.by_rolling[entry]
            track, strong = stage.pin[cut], True
            if track == NO_TRACK:
                track, strong = _draw_track(weights[cut], rng)
            genome[cut] = yard.preferred[cut] = track
            settled = settled and strong
        # About one train keeps whatever it drew, so that no plan is out of an ant's reach.
        if not settled and rng.integers(trains) > 0:
            _release(yard, train, genome)
    complete(yard, rng, rng.integers(2) * BOLD, genome)


@kernel
def trail_cells(yard: Yard, genome: Genome, cells: Ints) -> int:
    for cut in range(len(genome)):
        cells[cut] = cut * len(yard.descents) + genome[cut]
    return len(genome)


@kernel
def graft(yard: Yard, first: Genome, second: Genome, rng: Random, child: Genome) -> None:
    trains = len(yard.parts)
    for cut in range(len(child)):
        child[cut], yard.preferred[cut] = first[cut], second[cut]
    count = rng.short(trains)
    lowest = rng.integers(trains - count + 1)
    for train in range(lowest, lowest + count):
        _release(yard, train, child)
    complete(yard, rng, rng.integers(2) * BOLD, child)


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
