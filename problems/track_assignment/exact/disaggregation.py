"""From a solution of the pooled relaxation to a genome, as far as the real tracks allow."""

from dataclasses import dataclass

import numpy as np

from shuntlab.framework import Genome, Random

from ..search.arrays import NO_TRACK, Stage, cuts_of, load_of
from ..search.construction import complete
from ..search.occupancy import yard_of
from ..search.placing import THOROUGH

_NOISE = 0.15


@dataclass(frozen=True)
class Outline:
    """A solution of the relaxation: the cuts of each clean track, and the parts for dirty ones."""

    clean_tracks: list[list[int]]
    dirty_parts: list[list[int]]
    dirty_count: int
    links: list[tuple[int, int]]
    """Pairs of cuts that follow each other in a part."""


def realise(stage: Stage, outline: Outline, rng: Random) -> Genome:
    """The longest tracks are the dirty ones. A train that does not fit is left to the rule."""

    # A little noise, so that another call makes another attempt.
    def roughly(value: float) -> float:
        return value * (1 + _NOISE * rng.random())

    by_length = sorted(range(len(stage.capacity)), key=lambda t: -roughly(int(stage.capacity[t])))
    dirty, clean = by_length[: outline.dirty_count], by_length[outline.dirty_count :]
    genome = np.full(len(stage.train), NO_TRACK, np.int64)
    fullest = sorted(outline.clean_tracks, key=lambda cuts: -roughly(load_of(stage, cuts).max()))
    for cuts, track in zip(fullest, clean, strict=True):
        genome[cuts] = track
    room = np.repeat(stage.capacity[:, None], stage.periods, axis=1)
    for part in sorted(outline.dirty_parts, key=lambda part: -roughly(load_of(stage, part).sum())):
        load, taken = load_of(stage, part), genome[cuts_of(stage, stage.train[part[0]])]
        for track in dirty:
            if track not in taken and (load <= room[track]).all():
                genome[part] = track
                room[track] -= load
                break
    yard = yard_of(stage)
    yard.preferred[:] = genome
    _release_misfits(stage, genome)
    complete(yard, rng, THOROUGH, genome)
    return genome


def _release_misfits(stage: Stage, genome: Genome) -> None:
    room = np.repeat(stage.capacity[:, None], stage.periods, axis=1)
    for train in range(len(stage.gone)):
        cuts = np.array(cuts_of(stage, train))
        tracks, pins = genome[cuts], stage.pin[cuts]
        loads = {track: load_of(stage, cuts[tracks == track].tolist()) for track in set(tracks)}
        if (
            NO_TRACK not in loads
            and ((pins == NO_TRACK) | (pins == tracks)).all()
            and all((load <= room[track]).all() for track, load in loads.items())
        ):
            for track, load in loads.items():
                room[track] -= load
        else:
            genome[cuts] = pins
