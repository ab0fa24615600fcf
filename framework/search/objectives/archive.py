"""The solutions of a run that no other dominates."""

import math

import numpy as np

from ...compiled.arrays import Floats, Genome, Ints, copy_genome
from ...compiled.kernel import kernel
from ...errors import PluginError
from ...tolerances import DRIFT
from ..sealed import Sealed, Shown

FRONT_SIZE = 1000


class Archive(Sealed, methods=True):
    """A run's front so far. Every feasible genome that the run scores is offered to it.

    Get it from `run.archive()`. It works alike from plain Python and inside a kernel:

        walk.jump(archive.genome(walk.rng.integers(archive.size)))

    Less is better in all its objectives, so one that is maximised has a minus sign. Any evaluation
    may change the members' indexes. These fields may be read:

    - `size` is the number of members, and `entries` counts all that have ever entered.
    - `points` begins with a row of objectives for each member, in the order of the first.
    - `latest` has the objectives of the genome that the run scored last, feasible or not.
    - `visits` has a count for each member, which is 0 when it enters. An algorithm may change it.
    """

    points: Floats
    latest: Floats
    visits: Ints
    size = Shown[int]("_members")
    entries = Shown[int]("_entries")

    _members: int = 0
    _entries: int = 0
    _limit: int
    _genomes: Genome
    _rows: Ints
    """Each member's row of `_genomes`, and after them the free rows."""
    _spans: Floats
    _gaps: Floats

    @kernel
    def genome(self, index: int) -> Genome:
        """The genome of the member with that index, in an array that must not be changed."""
        if not 0 <= index < self._members:
            raise IndexError("the index must be below archive.size")
        return self._genomes[self._rows[index]]  # type: ignore[no-any-return]

    @kernel
    def span(self, objective: int) -> float:
        """How far the members differ in the objective with that index, or 1 if they do not."""
        least, most = math.inf, -math.inf
        for index in range(self._members):
            value = self.points[index, objective]
            least, most = min(least, value), max(most, value)
        return most - least if most > least else 1.0


def new_archive(objectives: int, limit: int, genes: int, dtype: np.typing.DTypeLike) -> Archive:
    """It grows to a quarter above `limit`, so that it is seldom thinned."""
    room = limit + limit // 4 + 1
    return Archive(
        points=np.zeros((room, objectives)),
        latest=np.zeros(objectives),
        visits=np.zeros(room, np.int64),
        _limit=limit,
        _genomes=np.zeros((room, genes), dtype),
        _rows=np.arange(room),
        _spans=np.ones(objectives),
        _gaps=np.zeros(room),
    )


@kernel
def admit(archive: Archive, genome: Genome) -> bool:
    """Enter the genome whose objectives are `latest`, unless a member is as good in all of them."""
    point, points = archive.latest, archive.points
    for value in point:
        if not abs(value) < math.inf:
            raise PluginError("each objective of a feasible solution must be a finite number")
    first, end = 0, archive._members
    while first < end:
        middle = (first + end) // 2
        if points[middle, 0] <= point[0] + DRIFT * abs(point[0]):
            first = middle + 1
        else:
            end = middle
    # Of two objectives, the nearest member on the left is the best there in the second.
    for index in range(end - 1, max(-1, end - 2) if len(point) == 2 else -1, -1):
        if _covers(points[index], point):
            return False
    for index in range(archive._members):
        archive._gaps[index] = -1.0 if _covers(point, points[index]) else 0.0
    _drop_marked(archive)
    index = archive._members
    while index > 0 and points[index - 1, 0] > point[0]:
        _move(archive, index - 1, index)
        index -= 1
    copy_genome(point, points[index])
    copy_genome(genome, archive._genomes[archive._rows[index]])
    archive.visits[index] = 0
    archive._members += 1
    archive._entries += 1
    if archive._members == len(points):
        thin(archive)
    return True


@kernel
def thin(archive: Archive) -> None:
    """Drop the most crowded members one by one, down to the limit. Each objective's best stays."""
    size, gaps, points = archive._members, archive._gaps, archive.points
    for index in range(size):
        gaps[index] = 0.0
    for objective in range(points.shape[1] if size else 0):
        archive._spans[objective], best = archive.span(objective), 0
        for index in range(size):
            best = index if points[index, objective] < points[best, objective] else best
        gaps[best] = math.inf
    for index in range(size):
        gaps[index] = max(gaps[index], _gap(archive, index))
    while size > archive._limit:
        crowded = -1
        for index in range(archive._members):
            if gaps[index] >= 0 and (crowded < 0 or gaps[index] < gaps[crowded]):
                crowded = index
        # A gap only grows as others go, so it is measured again only when it looks the least.
        gap = _gap(archive, crowded)
        if gap > gaps[crowded]:
            gaps[crowded] = gap
        else:
            gaps[crowded], size = -1.0, size - 1
    _drop_marked(archive)


@kernel
def _gap(archive: Archive, member: int) -> float:
    """The distances to the two nearest members that stay, with each objective's span as 1."""
    points, spans, nearest, second = archive.points, archive._spans, math.inf, math.inf
    for step in range(-1, 2, 2):
        other = member + step
        while 0 <= other < archive._members:
            if abs(points[other, 0] - points[member, 0]) >= second * spans[0]:
                break
            if archive._gaps[other] >= 0:
                squares = 0.0
                for at in range(len(spans)):
                    apart = (points[other, at] - points[member, at]) / spans[at]
                    squares += apart * apart
                distance = math.sqrt(squares)
                nearest, second = min(nearest, distance), min(second, max(nearest, distance))
            other += step
    return nearest + second


@kernel
def _covers(one: Floats, other: Floats) -> bool:
    at = 0
    while at < len(one) and one[at] <= other[at] + DRIFT * abs(other[at]):
        at += 1
    return at == len(one)


@kernel
def _drop_marked(archive: Archive) -> None:
    kept = 0
    for index in range(archive._members):
        if archive._gaps[index] >= 0:
            if kept < index:
                _move(archive, index, kept)
            kept += 1
    archive._members = kept


@kernel
def _move(archive: Archive, source: int, free: int) -> None:
    rows = archive._rows
    rows[source], rows[free] = rows[free], rows[source]
    archive.visits[free] = archive.visits[source]
    for at in range(len(archive.latest)):
        archive.points[free, at] = archive.points[source, at]
