"""Repairs: each train with removed cuts gets a first track, and the placing rule does the rest.

They work in the followed bowl, and put it back as it was when the last train is in.
"""

from shuntlab.framework import Floats, Genome, Ints, Probe, Random, kernel
from shuntlab.operators import insertion_repairs

from .arrays import NO_TRACK
from .occupancy import Bowl, drop, lift
from .placing import draw_style, place_train, price_tracks, unpaid

_SCORING_WORK = 20
"""For each cut: the look-ups with which a repaired genome is scored in full, and followed."""


@kernel
def put_back(bowl: Bowl, genome: Genome) -> None:
    """Return the marked cuts to their tracks in `genome`, and wipe all marks and wishes."""
    for cut in bowl.cuts.members[: bowl.cuts.count]:
        bowl.wish[cut] = NO_TRACK
        if bowl.track[cut] != genome[cut]:
            lift(bowl, cut)
            drop(bowl, cut, genome[cut])
    bowl.barred = NO_TRACK
    bowl.cuts.clear()
    bowl.trains.clear()


@kernel
def take_out(bowl: Bowl, genome: Genome, removed: Ints, rng: Random, made: Genome) -> Ints:
    for cut in removed:
        if bowl.stage.pin[cut] == NO_TRACK:
            # Now and then, keep the trains off the first cut's track, or it would never get clean.
            if bowl.cuts.count == 0 and rng.integers(2):
                bowl.barred = genome[cut]
            bowl.cuts.add(cut)
            bowl.trains.add(bowl.stage.train[cut])
            lift(bowl, cut)
    bowl.style, bowl.rng.state = draw_style(bowl, rng), rng.integers(2**30)
    bowl.unplaced = bowl.trains.count
    bowl.work += _SCORING_WORK * len(genome)
    return bowl.trains.members[: bowl.trains.count].copy()


@kernel
def price(bowl: Bowl, made: Genome, train: int, probe: Probe) -> Floats:
    costs = price_tracks(bowl, train)
    probe.charge(unpaid(bowl))
    return costs


@kernel
def put_in(bowl: Bowl, made: Genome, train: int, track: int) -> None:
    place_train(bowl, train, bowl.rng, bowl.style, track)
    bowl.unplaced -= 1
    if bowl.unplaced == 0:
        count = bowl.cuts.count
        for index in range(count):
            bowl.old_track[index] = bowl.track[bowl.cuts.members[index]]
        put_back(bowl, made)
        for index in range(count):
            made[bowl.cuts.members[index]] = bowl.old_track[index]


REPAIRS = insertion_repairs(take_out, price, put_in)
