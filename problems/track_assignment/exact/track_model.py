"""The full CP-SAT model, with a Boolean for each cut and track."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from shuntlab.framework import Genome, Run

from ..search.arrays import NO_TRACK, Stage, blocks_of, cuts_of

MOST_TERMS = 1_500_000
"""Beyond this a model takes gigabytes, and CP-SAT gets nowhere with it."""


class Weights(NamedTuple):
    """What a part and a dirty track cost, in whole numbers."""

    part: int
    dirty: int


def whole_weights(stage: Stage) -> Weights:
    """The objective in whole numbers. Where none fit, rounding down keeps every bound true."""
    weight = Fraction(stage.dirty_weight)
    simple = weight.limit_denominator(10**4)
    if float(simple) == stage.dirty_weight:
        return Weights(simple.denominator, simple.numerator)
    scale = int(2**50 / (1 + len(stage.train) + weight * len(stage.capacity)))
    return Weights(scale, math.floor(weight * scale))


class TooLargeError(Exception):
    """A model would pass `MOST_TERMS`."""


class OutOfTimeError(Exception):
    """The run ended while a model was being built."""


class Builder:
    """A model under construction, which watches its size and the clock."""

    def __init__(self, run: Run, stage: Stage) -> None:
        self.run = run
        self.stage = stage
        self.cp = cp_model.CpModel()
        self.terms = 0

    def grow(self, terms: int) -> None:
        self.terms += terms
        if self.terms > MOST_TERMS:
            raise TooLargeError
        if not self.run.running():
            raise OutOfTimeError

    def standing(self) -> Iterator[list[int]]:
        """The cuts in the yard at the end of each period."""
        stage = self.stage
        gone = stage.gone[stage.train].tolist()
        cuts: list[int] = []
        for period, (first, end) in enumerate(pairwise([0, *stage.ends.tolist()])):
            cuts = [cut for cut in [*cuts, *range(first, end)] if gone[cut] > period]
            yield cuts

    def cars_of(self, cuts: Sequence[int], literals: Iterable[Any]) -> Any:
        return cp_model.LinearExpr.weighted_sum(list(literals), self.stage.cars[cuts].tolist())


class TrackModel(Builder):
    """Every variable is hinted from a genome, so that CP-SAT starts from that plan."""

    never: Any = None
    """The flag that is known to be false, in a model that has fixed cuts."""

    def __init__(self, run: Run, stage: Stage, weights: Weights, bound: int, hint: Genome) -> None:
        super().__init__(run, stage)
        self.hinted: dict[int, bool] = {}
        cost = self._add_rules(weights, hint)
        self.cp.add(cost >= bound)
        self.cp.minimize(cost)

    def _add_rules(self, weights: Weights, hint: Genome) -> Any:
        """Add all flags and rules, and return the cost."""
        stage = self.stage
        self.tracks = range(len(stage.capacity))
        self.grow(4 * len(stage.train) * len(self.tracks))
        crossings = list(self._crossings())
        self._add_choices(hint)
        trains = [cuts_of(stage, train) for train in range(len(stage.gone))]
        uses = [self._add_train(train, cuts) for train, cuts in enumerate(trains)]
        self._add_capacity()
        self._add_dirt(trains, crossings)
        parts = cp_model.LinearExpr.sum([used for row in uses for used in row])
        return weights.part * parts + weights.dirty * sum(self.dirty)

    def tied(self, links: Iterable[tuple[int, int]]) -> cp_model.CpModel:
        """A copy without hints in which linked cuts share a track, which leaves only packing."""
        copy = self.cp.clone()
        copy.clear_hints()
        for one, other in links:
            for first, second in zip(self.on[one], self.on[other], strict=True):
                copy.add(first == second)
        return copy

    def genome(self, solution: Any) -> Genome:
        return np.array([next(t for t in self.tracks if solution.value(on[t])) for on in self.on])

    def _flag(self, hinted: bool) -> Any:
        flag = self.cp.new_bool_var("")
        self.cp.add_hint(flag, hinted)
        self.hinted[flag.index] = hinted
        return flag

    def _any(self, flags: Sequence[Any]) -> Any:
        """A flag that is true exactly if one of the others is."""
        if len(flags) == 1:
            return flags[0]
        result = self._flag(any(self.hinted[flag.index] for flag in flags))
        self.cp.add_bool_or([~result, *flags])
        self.cp.add_bool_and([~flag for flag in flags]).only_enforce_if(~result)
        return result

    def _dirty_in(self, hint: Genome) -> list[bool]:
        return [bool((np.diff(self.stage.train[hint == track]) < 0).any()) for track in self.tracks]

    def _add_choices(self, hint: Genome) -> None:
        """Among tracks that differ in nothing, the dirty ones come first."""
        stage, dirty = self.stage, self._dirty_in(hint)
        alike = defaultdict(list)
        for track in sorted(set(self.tracks) - set(stage.pin.tolist())):
            alike[stage.capacity[track]].append(track)
        source = list(self.tracks)
        for group in alike.values():
            for track, old in zip(group, sorted(group, key=lambda t: not dirty[t]), strict=True):
                source[track] = old
        self.dirty = [self._flag(dirty[old]) for old in source]
        for group in alike.values():
            for first, second in pairwise(group):
                self.cp.add_implication(self.dirty[second], self.dirty[first])
        self.on = []
        for chosen, pin in zip(hint.tolist(), stage.pin.tolist(), strict=True):
            self.grow(0)
            self.on.append([self._flag(chosen == old) for old in source])
            self.cp.add_exactly_one(self.on[-1])
            if pin != NO_TRACK:
                self.cp.add_bool_or([self.on[-1][pin]])

    def _add_train(self, train: int, cuts: list[int]) -> list[Any]:
        """The flags that say which tracks a train uses, under its own rules."""
        stage, blocks = self.stage, blocks_of(self.stage, train)
        self.grow(len(cuts) * len(self.tracks))
        holds = [
            [self._any([self.on[c][t] for c in block]) for t in self.tracks] for block in blocks
        ]
        uses = [self._any([row[track] for row in holds]) for track in self.tracks]
        self.cp.add_linear_constraint(sum(uses), int(stage.fewest[train]), stage.most_tracks)
        for track in self.tracks:
            if stage.cars[cuts].sum() > stage.capacity[track]:
                cars = self.cars_of(cuts, (self.on[cut][track] for cut in cuts))
                self.cp.add(cars <= int(stage.capacity[track]) * uses[track])
        if len(blocks) > 1:
            self._add_block_sequence(blocks, holds, uses)
        return uses

    def _add_block_sequence(
        self, blocks: list[list[int]], holds: list[list[Any]], uses: list[Any]
    ) -> None:
        """Parts can be coupled in order exactly if each serves a run of destinations, one part at
        most goes on from a destination to the next, and one that goes through has all its cuts."""
        cp = self.cp
        goes_on = []
        for (near, far), (has_near, has_far) in zip(pairwise(blocks), pairwise(holds), strict=True):
            self.grow(len(near) * len(far) * len(self.tracks))
            row = []
            for track, both in enumerate(zip(has_near, has_far, strict=True)):
                row.append(self._flag(all(self.hinted[flag.index] for flag in both)))
                cp.add_bool_and(both).only_enforce_if(row[-1])
                for cut in near:
                    if too_early := [~self.on[other][track] for other in far if other < cut]:
                        cp.add_bool_and(too_early).only_enforce_if(self.on[cut][track])
            cp.add_at_most_one(row)
            goes_on.append(row)
        for track in self.tracks:
            runs = sum(row[track] for row in holds) - sum(row[track] for row in goes_on)
            cp.add(runs == uses[track])
        for (block, (into, out_of)), track in product(
            zip(blocks[1:], pairwise(goes_on), strict=False), self.tracks
        ):
            whole = cp.add_bool_and([self.on[cut][track] for cut in block])
            whole.only_enforce_if(into[track], out_of[track])

    def _add_capacity(self) -> None:
        for cuts in self.standing():
            for track in np.flatnonzero(self.stage.capacity < self.stage.cars[cuts].sum()).tolist():
                self.grow(len(cuts) // 2)
                cars = self.cars_of(cuts, (self.on[cut][track] for cut in cuts))
                self.cp.add(cars <= int(self.stage.capacity[track]))

    def _crossings(self) -> Iterator[tuple[int, int]]:
        """Pairs of a cut and a later one that leaves first, with no cut of their trains between."""
        train = self.stage.train.tolist()
        latest: dict[int, int] = {}
        for cut, own in enumerate(train):
            since = latest.pop(own, -1)
            ahead = []
            for other in reversed(latest):
                if latest[other] < since:
                    break
                if other > own:
                    ahead.append(latest[other])
            self.grow(len(ahead) * len(self.tracks))
            latest[own] = cut
            yield from ((other, cut) for other in ahead)

    def _add_dirt(self, trains: list[list[int]], crossings: list[tuple[int, int]]) -> None:
        for track in self.tracks:
            # Whether the cut's train is on the track up to that cut, and from that cut on.
            so_far: dict[int, Any] = {}
            to_come: dict[int, Any] = {}
            for cuts in trains:
                self.grow(0)
                for flags, order in ((so_far, cuts), (to_come, cuts[::-1])):
                    before: list[Any] = []
                    for cut in order:
                        flags[cut] = self._any([*before, self.on[cut][track]])
                        before = [flags[cut]]
            for number, (ahead, behind) in enumerate(crossings):
                if number % 1000 == 0:
                    self.grow(0)
                if so_far[ahead] is not self.never and to_come[behind] is not self.never:
                    self.cp.add_bool_or([~so_far[ahead], ~to_come[behind], self.dirty[track]])
