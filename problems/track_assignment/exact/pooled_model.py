"""A relaxation in which tracks have no names, so that it has none of their symmetry.

Cuts are linked into parts. A part on a clean track takes over that track from a part that leaves
earlier and has rolled in already, which is a flow of tracks. The dirty tracks pool their capacity.
Pins, and the capacity of single tracks, are left out.
"""

import math
from collections import defaultdict
from itertools import combinations, pairwise, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from shuntlab.framework import Run
from shuntlab.framework.bridges.cpsat import run_solver

from ..search.arrays import Stage, blocks_of
from .disaggregation import Outline
from .track_model import Builder, Weights

Links = dict[tuple[int, int], list[Any]]

# The linear relaxation is nearly whole, so one worker that solves it at once beats a portfolio.
_OPTIONS = {
    "num_workers": 1,
    "linearization_level": 2,
    "add_lp_constraints_lazily": False,
    "root_lp_iterations": 10**6,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
}


class PooledModel(Builder):
    def __init__(self, run: Run, stage: Stage, weights: Weights) -> None:
        super().__init__(run, stage)
        # Tracks in descending length: the first few are the most that dirty tracks can hold.
        self.dirty = [self.cp.new_bool_var("") for _ in stage.capacity]
        for first, second in pairwise(self.dirty):
            self.cp.add_implication(second, first)
        self.dirty_count = self.cp.new_int_var(0, len(self.dirty), "")
        self.cp.add(self.dirty_count == sum(self.dirty))
        # Index 0 is for clean tracks and 1 for dirty ones.
        self.on: dict[int, tuple[Any, Any]] = {}
        self.opens: dict[int, Any] = {}
        self.closes: dict[int, Any] = {}
        self.links: list[tuple[int, int, Any]] = []
        self.takeovers: dict[int, list[tuple[int, Any]]] = {}
        parts = [self._add_train(train) for train in range(len(stage.gone))]
        self._add_track_flow()
        self._add_capacity()
        self.cp.minimize(weights.part * sum(parts) + weights.dirty * self.dirty_count)

    def _add_train(self, train: int) -> Any:
        """Link a train's cuts into parts, and return how many parts there are."""
        cp, stage, blocks = self.cp, self.stage, blocks_of(self.stage, train)
        cuts = [cut for block in blocks for cut in block]
        self.grow(10 * sum(len(block) ** 2 for block in blocks))
        for cut in cuts:
            dirty = cp.new_bool_var("")
            cp.add_implication(dirty, self.dirty[0])
            self.on[cut] = (~dirty, dirty)
        into, out_of = defaultdict(list), defaultdict(list)

        def link(ahead: int, behind: int) -> list[Any]:
            flags = [cp.new_bool_var(""), cp.new_bool_var("")]
            for kind, flag in enumerate(flags):
                out_of[ahead, kind].append(flag)
                into[behind, kind].append(flag)
                self.links.append((ahead, behind, flag))
            return flags

        within = [{pair: link(*pair) for pair in combinations(block, 2)} for block in blocks]
        across = [
            {(a, b): link(a, b) for a, b in product(near, far) if a < b}
            for near, far in pairwise(blocks)
        ]
        for links in across:
            cp.add_at_most_one(flag for flags in links.values() for flag in flags)
        for inner in range(1, len(blocks) - 1):
            self._keep_order(blocks[inner], across[inner - 1], within[inner], across[inner])
        dirty_parts = []
        for cut in cuts:
            self.opens[cut], self.closes[cut], opens_dirty = (cp.new_bool_var("") for _ in range(3))
            clean, dirty = self.on[cut]
            cp.add_exactly_one([*into[cut, 0], self.opens[cut], dirty])
            cp.add_exactly_one([*out_of[cut, 0], self.closes[cut], dirty])
            cp.add_exactly_one([*into[cut, 1], opens_dirty, clean])
            cp.add_at_most_one([*out_of[cut, 1], clean])
            dirty_parts.append(opens_dirty)
        cp.add(sum(dirty_parts) <= self.dirty_count)
        parts = cp.new_int_var(0, stage.most_tracks, "")
        cp.add(parts >= int(stage.fewest[train]))
        cp.add(parts == sum(dirty_parts) + sum(self.opens[cut] for cut in cuts))
        return parts

    def _keep_order(self, block: list[int], enter: Links, within: Links, leave: Links) -> None:
        """A part that goes through a destination takes all of its cuts."""
        cp = self.cp
        from_nearer = {cut: cp.new_bool_var("") for cut in block}
        whole = cp.new_bool_var("")
        for (_, behind), flags in enter.items():
            cp.add(sum(flags) <= from_nearer[behind])
        for (ahead, behind), flags in within.items():
            cp.add(sum(flags) + from_nearer[ahead] <= 1 + from_nearer[behind])
        for (ahead, _), flags in leave.items():
            cp.add(sum(flags) + from_nearer[ahead] <= 1 + whole)
        for pair in pairwise(block):
            cp.add(sum(within[pair]) >= whole)

    def _add_track_flow(self) -> None:
        """`idle[j]` counts the clean tracks whose last part is of train `j`, and is complete."""
        cp, stage, tracks = self.cp, self.stage, len(self.dirty)
        vacant: Any = tracks - self.dirty_count
        idle: dict[int, Any] = {}

        def stock(amount: Any) -> Any:
            variable = cp.new_int_var(0, tracks, "")
            cp.add(variable == amount)
            return variable

        for cut, train in enumerate(stage.train.tolist()):
            for left in [other for other in idle if stage.gone[other] <= stage.arrives[cut]]:
                vacant = vacant + idle.pop(left)
            earlier = [other for other in idle if other < train]
            self.grow(10 * len(earlier))
            taken = [cp.new_bool_var("") for _ in range(len(earlier) + 1)]
            cp.add_exactly_one([*taken, ~self.opens[cut]])
            self.takeovers[cut] = list(zip(earlier, taken, strict=False))
            for other, flag in self.takeovers[cut]:
                idle[other] = stock(idle[other] - flag)
            vacant = stock(vacant - taken[-1])
            idle[train] = idle.get(train, 0) + self.closes[cut]

    def _add_capacity(self) -> None:
        lengths = np.sort(self.stage.capacity).tolist()
        total = sum(lengths)
        longest = cp_model.LinearExpr.weighted_sum(self.dirty, lengths[::-1])
        shortest = cp_model.LinearExpr.weighted_sum(self.dirty, lengths)
        for cuts in self.standing():
            self.grow(2 * len(cuts))
            self.cp.add(self.cars_of(cuts, (self.on[cut][1] for cut in cuts)) <= longest)
            self.cp.add(self.cars_of(cuts, (self.on[cut][0] for cut in cuts)) <= total - shortest)

    def solve(self, seconds: float) -> tuple[float, Outline | None]:
        """A bound on the cost, which is infinite if no plan is feasible, and the best outline."""
        solver, status = run_solver(self.run, self.cp, _OPTIONS, seconds)
        if status == cp_model.INFEASIBLE:
            return math.inf, None
        solved = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        return solver.best_objective_bound, self._outline(solver) if solved else None

    def _outline(self, solution: Any) -> Outline:
        """Follow the links and the flow of tracks through a solution."""
        stage, dirty_count = self.stage, solution.value(self.dirty_count)
        ahead_of = {behind: ahead for ahead, behind, flag in self.links if solution.value(flag)}
        clean: list[list[int]] = [[] for _ in range(len(self.dirty) - dirty_count)]
        dirty: list[list[int]] = []
        holder: dict[int, list[int]] = {}
        closed: set[int] = set()
        for cut in range(len(stage.train)):
            if cut in ahead_of:
                holder[cut] = holder[ahead_of[cut]]
            elif solution.value(self.opens[cut]):
                sources = [train for train, flag in self.takeovers[cut] if solution.value(flag)]
                holder[cut] = next(
                    cuts
                    for cuts in clean
                    if (not cuts or cuts[-1] in closed) and self._offers(cuts, cut) == sources
                )
            else:
                holder[cut] = []
                dirty.append(holder[cut])
            holder[cut].append(cut)
            if solution.value(self.closes[cut]):
                closed.add(cut)
        return Outline(clean, dirty, dirty_count, list(ahead_of.items()))

    def _offers(self, cuts: list[int], cut: int) -> list[int]:
        """The train that is last on a track with these cuts when `cut` rolls; none if vacant."""
        stage = self.stage
        return [train for train in stage.train[cuts[-1:]] if stage.gone[train] > stage.arrives[cut]]
