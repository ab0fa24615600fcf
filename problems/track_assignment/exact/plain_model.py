"""The paper's 0-1 model as section 3.2 describes it, with nothing added to help the solver."""

from collections.abc import Iterator
from itertools import combinations, permutations
from typing import Any

import numpy as np

from shuntlab.framework import Genome, NotApplicableError, Run
from shuntlab.framework.bridges.cpsat import CpSatMethod

from ..problem import TrackAssignment
from ..search.arrays import NO_TRACK, cuts_of
from .track_model import Builder, OutOfTimeError, TooLargeError, Weights, whole_weights


class PlainModel(Builder):
    """The comments give the numbers of the paper's constraints."""

    def __init__(self, run: Run, problem: TrackAssignment, weights: Weights) -> None:
        stage = problem.stage
        super().__init__(run, stage)
        self.tracks = range(len(stage.capacity))
        self.destinations = [cut.destination for cut in problem.cuts]
        # (2) to (4). A cut never changes its track, so its flags need no index for time.
        self.on = [self._flags() for _ in problem.cuts]
        for flags, pin in zip(self.on, stage.pin.tolist(), strict=True):
            self.cp.add(sum(flags) == 1)
            if pin != NO_TRACK:
                self.cp.add(flags[pin] == 1)
        dirty = self._flags()
        self._add_capacity_and_dirt(dirty)
        parts = []
        for train in range(len(stage.gone)):
            cuts = cuts_of(stage, train)
            parts += self._uses(cuts)
            if problem.instance.block_sequence:
                self._add_block_sequence(cuts)
        self.cp.minimize(weights.part * sum(parts) + weights.dirty * sum(dirty))

    def genome(self, solution: Any) -> Genome:
        chosen = [next(t for t in self.tracks if solution.value(on[t])) for on in self.on]
        return np.array(chosen or [0])

    def _flags(self) -> list[Any]:
        self.grow(len(self.tracks))
        return [self.cp.new_bool_var("") for _ in self.tracks]

    def _each_track(self, terms: int) -> Iterator[int]:
        self.grow(terms * len(self.tracks))
        return iter(self.tracks)

    def _add_capacity_and_dirt(self, dirty: list[Any]) -> None:
        """(5) and (6)."""
        on, train, crossings = self.on, self.stage.train.tolist(), set()
        for cuts in self.standing():
            for track in self._each_track(len(cuts)):
                cars = self.cars_of(cuts, (on[cut][track] for cut in cuts))
                self.cp.add(cars <= int(self.stage.capacity[track]))
            for pair in combinations(cuts, 2):
                ahead, behind = pair
                if train[ahead] > train[behind] and pair not in crossings:
                    crossings.add(pair)
                    for track in self._each_track(3):
                        self.cp.add(on[ahead][track] + on[behind][track] <= 1 + dirty[track])

    def _uses(self, cuts: list[int]) -> list[Any]:
        """(7) to (9): the tracks that a train uses."""
        uses = self._flags()
        for cut in cuts:
            for track in self._each_track(2):
                self.cp.add(self.on[cut][track] <= uses[track])
        self.cp.add_linear_constraint(sum(uses), 1, self.stage.most_tracks)
        return uses

    def _add_block_sequence(self, cuts: list[int]) -> None:
        """(10) and (11): a farther cut is never ahead of a nearer one, on one track or on two."""
        on, to = self.on, self.destinations
        leads: dict[tuple[int, int], Any] = {}
        for one, other in combinations(self.tracks, 2):
            self.grow(1)
            leads[one, other] = self.cp.new_bool_var("")
            leads[other, one] = 1 - leads[one, other]
        for far, near in permutations(cuts, 2):
            if to[far] > to[near]:
                self.grow(3 * len(self.tracks) ** 2)
                for track in self.tracks if far < near else ():
                    self.cp.add(on[far][track] + on[near][track] <= 1)
                for (one, other), first in leads.items():
                    self.cp.add(on[far][one] + on[near][other] + first <= 2)


class PlainIntegerModel(CpSatMethod):
    """The paper's integer model, solved by CP-SAT in place of CPLEX. `exact` bounds far better."""

    name = "paper-model"
    problem = "track-assignment"

    def search(self, run: Run) -> None:
        problem = TrackAssignment.cast(run.problem)
        weights = whole_weights(problem.stage)
        try:
            model = PlainModel(run, problem, weights)
        except TooLargeError:
            raise NotApplicableError("the paper's model would be too large; try exact") from None
        except OutOfTimeError:
            run.mark_unrepeatable()
            return
        self.solve_model(
            run, model.cp, lambda found: problem.decode(model.genome(found)), scale=weights.part
        )
