"""Every set of operations that could be one batch, with the least that it would cost.

A partition into such sets has a far closer linear relaxation than routes have.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

from ..model import SAME_TIME
from ..search.arrays import Operations

MOST_SETS = 4_000
_MOST_TOUR_SITES = 7

Members = tuple[int, ...]


def loads_of(ops: Operations, chosen: Sequence[int]) -> tuple[list[int], list[int]]:
    """The operations whose groups ride out with a batch, and those whose groups ride home."""
    out = [op for op in chosen if not ops.fetches[op] and (ops.first[op] or op - 1 not in chosen)]
    home = [op for op in chosen if ops.fetches[op] and (ops.last[op] or op + 1 not in chosen)]
    return out, home


class BatchSets:
    """Each limit here is one that adding operations cannot lift, so the search may stop at it."""

    def __init__(self, ops: Operations) -> None:
        self.ops = ops
        self.first_end = (
            ops.earliest + ops.homeward + ops.split * (ops.last & ops.fetches)
        ).tolist()
        self.last_start = (ops.latest - ops.work - ops.outward).tolist()
        self._tour = cache(self._shortest_tour)

    def of_branch(self, members: list[int]) -> dict[Members, float] | None:
        """The sets with their least minutes, or `None` if there are too many."""
        sets: list[Members] = [()]
        for group in self._groups(members):
            # What one batch does for a group is an unbroken part of its path.
            parts = [group[low:high] for high in range(len(group) + 1) for low in range(high)]
            for chosen in list(sets):
                sets += [chosen + part for part in parts if self._possible(chosen + part)]
                if len(sets) > MOST_SETS:
                    return None
        return {chosen: self._least_minutes(chosen) for chosen in sets[1:]}

    def _groups(self, members: list[int]) -> Iterator[Members]:
        """The members by group; what a batch does for it cannot span another branch."""
        run: list[int] = []
        for op in members:
            if run and (self.ops.first[op] or op != run[-1] + 1):
                yield tuple(run)
                run = []
            run.append(op)
        yield tuple(run)

    def _possible(self, chosen: Members) -> bool:
        ops, (out, home) = self.ops, loads_of(self.ops, chosen)
        if any(sum(ops.wagons[op] for op in load) > ops.traction for load in (out, home)):
            return False
        ready = max((ops.ready[op] + ops.select for op in out), default=ops.begins)
        return bool(
            ready <= min(self.last_start[op] for op in chosen) + SAME_TIME
            and max(self.first_end[op] for op in chosen)
            <= min(ops.due[op] for op in chosen) + SAME_TIME
        )

    def _least_minutes(self, chosen: Members) -> float:
        ops, (out, home) = self.ops, loads_of(self.ops, chosen)
        away = max(ops.outward[op] + ops.homeward[op] for op in chosen)
        sites = frozenset(int(ops.site[op]) for op in chosen)
        if len(sites) <= _MOST_TOUR_SITES:
            away = max(away, self._tour(0, sites) + 2 * ops.cross * ops.crosses[chosen[0]])
        away += sum(ops.work[op] for op in chosen)
        for part in self._groups(list(chosen)):
            handling = sum(ops.handling[op] for op, _ in pairwise(part))
            work = sum(ops.work[op] for op in part)
            away = max(away, ops.outward[part[0]] + work + handling + ops.homeward[part[-1]])
        spanned = max(self.first_end[op] for op in chosen) - min(
            self.last_start[op] for op in chosen
        )
        return float(ops.select * bool(out) + max(away + ops.split * bool(home), spanned))

    def _shortest_tour(self, place: int, sites: frozenset[int]) -> float:
        """From the place through all the sites to the station."""
        onward = (self.ops.runs[place, site] + self._tour(site, sites - {site}) for site in sites)
        return float(min(onward, default=self.ops.runs[place, 0]))
