"""Repairs: each train with removed cuts gets a first track, and the placing rule does the rest.

They work in the followed yard, and put it back as it was when the last train is in.
"""

from shuntlab.framework import Floats, Genome, Ints, Probe, Random, kernel
from shuntlab.operators import insertion_repairs

from .arrays import NO_TRACK
from .occupancy import Yard, add_cut, remove_cut
from .placing import draw_style, place_train, price_tracks, unpaid

_SCORING_WORK = 20
"""For each cut: the look-ups with which a repaired genome is scored in full, and followed."""


@kernel
def put_back(yard: Yard, genome: Genome) -> None:
    """Return the marked cuts to their tracks in `genome`, and wipe all marks and preferences."""
    for cut in yard.cuts.members[: yard.cuts.count]:
        yard.preferred[cut] = NO_TRACK
        if yard.track[cut] != genome[cut]:
            remove_cut(yard, cut)
            add_cut(yard, cut, genome[cut])
    yard.barred = NO_TRACK
    yard.cuts.clear()
    yard.trains.clear()


@kernel
def take_out(yard: Yard, genome: Genome, removed: Ints, rng: Random, made: Genome) -> Ints:
    for cut in removed:
        if yard.stage.pin[cut] == NO_TRACK:
            # Now and then, keep the trains off the first cut's track, or it would never get clean.
            if yard.cuts.count == 0 and rng.integers(2):
                yard.barred = genome[cut]
            yard.cuts.add(cut)
            yard.trains.add(yard.stage.train[cut])
            remove_cut(yard, cut)
    yard.style, yard.rng.state = draw_style(yard, rng), rng.integers(2**30)
    yard.unplaced = yard.trains.count
    yard.work += _SCORING_WORK * len(genome)
    return yard.trains.members[: yard.trains.count].copy()


@kernel
def price(yard: Yard, made: Genome, train: int, probe: Probe) -> Floats:
    costs = price_tracks(yard, train)
    probe.charge(unpaid(yard))
    return costs


@kernel
def put_in(yard: Yard, made: Genome, train: int, track: int) -> None:
    place_train(yard, train, yard.rng, yard.style, track)
    yard.unplaced -= 1
    if yard.unplaced == 0:
        count = yard.cuts.count
        for index in range(count):
            yard.old_track[index] = yard.track[yard.cuts.members[index]]
        put_back(yard, made)
        for index in range(count):
            made[yard.cuts.members[index]] = yard.old_track[index]


REPAIRS = insertion_repairs(take_out, price, put_in)
