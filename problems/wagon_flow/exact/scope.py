"""What a CP-SAT model may decide: the whole stage, or one stretch of a given hump order.

Each train in a scope has a *ladder*: outbound trains whose start of forming matters to it, because
missing it makes one of its lots enter its chain later.
"""

from dataclasses import dataclass

import numpy as np

from shuntlab.framework import Floats, Genome, Ints
from shuntlab.framework.bridges.cpsat import integer_scale
from shuntlab.framework.files import TOLERANCE

from ..search.construction import reach_of
from ..search.network import Layout

_ROUNDING = 2e-14
"""The share of a time by which decimal fractions and their sums may be off."""
_MARGIN = 16
"""The departures on either side of a stretch that may be loaded anew."""


@dataclass(frozen=True)
class Clock:
    """The stage's times in whole ticks, rounded so that no connection is lost."""

    release: list[int]
    hump: list[int]
    deadline: list[int]

    def ends(self, order: list[int]) -> list[int]:
        ends, now = [], 0
        for train in order:
            now = max(now, self.release[train]) + self.hump[train]
            ends.append(now)
        return ends


def clock_of(layout: Layout) -> Clock:
    network = layout.network
    given = [time for t in layout.sources for time in (t.arrival, t.inspect, t.hump)]
    given += [time for t in layout.departures for time in (t.departure, t.inspect, t.marshal)]
    scale, whole = integer_scale(given)
    # Sums of times must stay well within the solver's integers.
    horizon = max(
        network.release.max() + network.hump.sum(), np.abs(network.forming).max(initial=1)
    )
    finest = max(1, int(2**44 / horizon))
    ticks, noise = min(scale, finest) if whole else finest, _ROUNDING * horizon

    def in_ticks(minutes: Floats, slack: float) -> list[int]:
        return [int(value) for value in np.floor((minutes + slack) * ticks)]

    return Clock(
        release=in_ticks(network.release, noise),
        hump=in_ticks(network.hump, noise),
        deadline=in_ticks(network.forming, TOLERANCE + (len(layout.sources) + 2) * noise),
    )


@dataclass(frozen=True)
class Scope:
    ladders: dict[int, list[int]]
    """The trains to be ordered, each with its ladder."""
    first_reach: Ints
    """For each source, its reach if it misses no rung."""
    reloaded: range
    """The outbound trains whose cars may differ from those of the first solution."""
    opens: int = 0
    closes: int | None = None
    """When all the trains must be over the hump. If `None`, one that misses all rungs never is."""
    thinned: bool = False


def whole_stage(layout: Layout, depth: int) -> Scope:
    """A relaxation, which is exact unless it had to thin out ladders of more than `depth` rungs.

    A train between two rungs is treated as if it had only just missed the lower one.
    """
    first, last = layout.earliest_reach, len(layout.departures)
    full = {train: _ladder(layout, train, first[train], last) for train in range(len(first) - 1)}
    ladders = {train: _thinned(ladder, depth) for train, ladder in full.items()}
    return Scope(ladders, first, range(last), thinned=ladders != full)


def stretch(layout: Layout, clock: Clock, order: Genome, low: int, high: int) -> Scope:
    """A restriction: only `order[low:high]` may change, and no other train may lose its reach."""
    trains, reach = order.tolist(), reach_of(layout, order)
    ends = clock.ends(trains)
    opens = ends[low - 1] if low else 0
    closes = ends[-1] + sum(clock.hump)
    for train in reversed(trains[high:]):
        if reach[train] < len(clock.deadline):
            closes = min(closes, clock.deadline[reach[train]])
        closes -= clock.hump[train]
    closes = min(closes, ends[high - 1] + sum(clock.hump[train] for train in trains[low:high]))
    deadlines, ladders = np.array(clock.deadline), {}
    for train in trains[low:high]:
        soonest = max(opens, clock.release[train]) + clock.hump[train]
        reach[train], last = np.searchsorted(deadlines, [soonest, closes])
        ladders[train] = _ladder(layout, train, reach[train], int(last))
    first, last = np.searchsorted(deadlines, [opens, closes])
    return Scope(ladders, reach, range(first - _MARGIN, last + _MARGIN), opens, closes)


def _ladder(layout: Layout, train: int, first: int, last: int) -> list[int]:
    network = layout.network
    directions = network.lot_direction[network.lots_at[train] : network.lots_at[train + 1]]
    remaining = network.remaining[first : last + 1, directions].sum(axis=1)
    return [int(first + step) for step in np.flatnonzero(np.diff(remaining))]


def _thinned(ladder: list[int], depth: int) -> list[int]:
    """The first `depth` rungs, then ever fewer, and the last."""
    kept = ladder[:depth]
    for rung in range(depth, len(ladder)):
        # Multiples of a power of two, so that the trains share their far deadlines.
        spacing = 1 << (2 * (rung // depth).bit_length() - 1)
        if rung + 1 == len(ladder) or ladder[rung + 1] // spacing > ladder[rung] // spacing:
            kept.append(ladder[rung])
    return kept
