"""The full model with all but some cuts fixed, for the exact repair."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from shuntlab.framework import Genome, Ints, Probe

from ..search.arrays import NO_TRACK, Stage, load_of
from .track_model import TrackModel, whole_weights

_MOST_FREE = 60
"""More cuts than these would make no short solve."""
_FIXED_WORK = 1000
"""For each cut and track: the look-ups that take as long as passing it while building."""


def formulate(
    stage: Stage, model: cp_model.CpModel, genome: Genome, removed: Ints, probe: Probe
) -> Callable[[Any], Genome] | None:
    free = [cut for cut in removed.tolist() if cut in stage.free][:_MOST_FREE]
    if not free:
        return None
    probe.charge(_FIXED_WORK * len(genome) * len(stage.capacity) / stage.evaluation_work)
    return PartModel(model, stage, genome, free).genome


class PartModel(TrackModel):
    """The fixed cuts' flags are constants. A rule that those cuts alone break is left out."""

    def __init__(self, cp: cp_model.CpModel, stage: Stage, genome: Genome, free: list[int]) -> None:
        self.cp, self.stage, self.free = cp, stage, free
        self.never, self.always = cp.new_constant(0), cp.new_constant(1)
        self.hinted = {self.never.index: False, self.always.index: True}
        cost = self._add_rules(whole_weights(stage), genome)
        # Among equal plans, one that moves the first cut wins: the search must cross plateaus.
        cp.minimize(2 * cost + self.on[free[0]][genome[free[0]]])

    def grow(self, terms: int) -> None:
        """The few free cuts keep the model small."""

    def _any(self, flags: Sequence[Any]) -> Any:
        if any(flag is self.always for flag in flags):
            return self.always
        flags = [flag for flag in flags if flag is not self.never]
        return super()._any(flags) if flags else self.never

    def _add_choices(self, hint: Genome) -> None:
        self.dirty = [self._flag(dirty) for dirty in self._dirty_in(hint)]
        self.on = [[self.always if t == own else self.never for t in self.tracks] for own in hint]
        for cut in self.free:
            self.on[cut] = [self._flag(track == hint[cut]) for track in self.tracks]
            self.cp.add_exactly_one(self.on[cut])
        self.fixed = hint.copy()
        self.fixed[self.free] = NO_TRACK

    def _add_train(self, train: int, cuts: list[int]) -> list[Any]:
        return super()._add_train(train, cuts) if train in self.stage.train[self.free] else []

    def _add_capacity(self) -> None:
        stage, free = self.stage, np.array(self.free)
        periods = np.arange(stage.periods)[:, None]
        stands = (stage.arrives[free] <= periods) & (periods < stage.gone[stage.train[free]])
        for track in self.tracks:
            load = load_of(stage, np.flatnonzero(self.fixed == track).tolist())
            room = (stage.capacity[track] - load).clip(0)
            for period in np.flatnonzero(stands @ stage.cars[free] > room):
                cuts = free[stands[period]].tolist()
                cars = self.cars_of(cuts, (self.on[cut][track] for cut in cuts))
                self.cp.add(cars <= int(room[period]))
