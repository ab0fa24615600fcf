"""The best start times for given batches in a given order, on no grid.

Once each crossing has its window, this is a linear programme. Like the CP-SAT model it may wait
anywhere, and a plan that is run from the same starts costs no more.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import linprog

from shuntlab.framework import Floats

from ..model import SAME_TIME
from ..search.arrays import Operations
from ..search.decoding import Timed
from ..search.timing import Crossings
from .batch_sets import loads_of


class Timetable:
    """Moments, each with its limits, and the least minutes between pairs of them."""

    def __init__(self, ops: Operations, batches: Sequence[Sequence[int]]) -> None:
        self.ops, self.batches = ops, batches
        self.limits: list[tuple[float, float]] = []
        self.gaps: list[tuple[int, int, float]] = []
        self.starts: list[int] = []
        self.ends: list[int] = []
        self.crossings: list[int] = []
        self.done: dict[int, int] = {}
        self.busy = 0.0
        """The minutes of the batches if they never wait."""
        for members in batches:
            self._add_batch(members)

    def best(
        self, windows: Crossings, ceiling: float, running: Callable[[], bool]
    ) -> tuple[float, list[Timed]]:
        """The least minutes with their starts, or the `ceiling` and none if it is not beaten."""
        found: list[Timed] = []
        pending = [np.array(self.limits)]
        while pending and running():
            limits = pending.pop()
            minutes, moments = self._relaxed(limits)
            if minutes >= ceiling:
                continue
            for crossing in self.crossings:
                window = np.searchsorted(windows.closes, moments[crossing] - SAME_TIME)
                if moments[crossing] < windows.opens[window] - SAME_TIME:
                    # It falls between two windows, so it must be earlier or later.
                    later, earlier = limits.copy(), limits.copy()
                    later[crossing, 0] = windows.opens[window]
                    earlier[crossing, 1] = windows.closes[window - 1] if window else -math.inf
                    pending += [later, earlier]
                    break
            else:
                starts = moments[self.starts].tolist()
                ceiling, found = minutes, list(zip(starts, self.batches, strict=True))
        return ceiling, found

    def _relaxed(self, limits: Floats) -> tuple[float, Floats]:
        """The best moments within the limits, whether or not the main line is open."""
        costs, rows = np.zeros(len(limits)), np.zeros((len(self.gaps), len(limits)))
        costs[self.starts], costs[self.ends] = -1, 1
        if (limits[:, 0] > limits[:, 1] + SAME_TIME).any():
            return math.inf, costs
        for row, (earlier, later, _) in enumerate(self.gaps):
            rows[row, [earlier, later]] = 1, -1
        solved = linprog(
            costs,
            rows,
            [-minutes for *_, minutes in self.gaps],
            bounds=np.column_stack([limits[:, 0], limits.max(axis=1)]),
            options={"primal_feasibility_tolerance": SAME_TIME, "presolve": False},
        )
        if solved.status not in (0, 2):
            raise ArithmeticError(f"the batches could not be timed: {solved.message}")
        return (solved.fun, solved.x) if solved.success else (math.inf, costs)

    def _moment(
        self, after: int | None, minutes: float, since: float = 0, until: float = math.inf
    ) -> int:
        if after is not None:
            self.gaps.append((after, len(self.limits), minutes))
            self.busy += minutes
        self.limits.append((max(since, self.ops.begins), until))
        return len(self.limits) - 1

    def _cross(self, op: int, after: int, minutes: float) -> tuple[int, float]:
        """The moment from which the locomotive goes on, and the minutes until it is over."""
        if not self.ops.crosses[op]:
            return after, minutes
        self.crossings.append(self._moment(after, minutes))
        return self.crossings[-1], self.ops.cross

    def _add_batch(self, members: Sequence[int]) -> None:
        ops = self.ops
        out, home = loads_of(ops, members)
        ready = max(ops.ready[out], default=0)
        self.starts.append(self._moment(self.ends[-1] if self.ends else None, 0, ready))
        (moment, minutes), place = (
            self._cross(members[0], self.starts[-1], ops.select * bool(out)),
            0,
        )
        for op in members:
            minutes += ops.runs[place, ops.site[op]] + ops.work[op]
            moment = self.done[op] = self._moment(moment, minutes, ops.ready[op] + ops.work[op])
            if not ops.first[op] and op - 1 in self.done:
                self.gaps.append((self.done[op - 1], moment, ops.handling[op - 1] + ops.work[op]))
            minutes, place = 0, ops.site[op]
        moment, minutes = self._cross(members[0], moment, ops.runs[place, 0])
        due = min(ops.due[op] for op in members)
        self.ends.append(self._moment(moment, minutes + ops.split * bool(home), until=due))
