"""Run times between places, from a track layout or from a matrix."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from shuntlab.framework import Floats, InputError
from shuntlab.framework.files import Amount, Columns, Id, Instance, Model, index_of, unknown

MOST_PLACES = 5_001
MOST_SECTIONS = 20_000

Section = Annotated[tuple[Id, Id, Amount], Columns("from", "to", "minutes")]


class Times(Model):
    """Minutes from the row's place to the column's."""

    places: list[Id] = Field(min_length=1, max_length=MOST_PLACES)
    minutes: Annotated[list[list[Amount]], Columns(labels="places")] = Field(max_length=MOST_PLACES)

    @field_validator("minutes", mode="before")
    @classmethod
    def _ignore_diagonal(cls, rows: Any) -> Any:
        if not isinstance(rows, list):
            return rows
        return [
            [*row[:n], 0, *row[n + 1 :]] if isinstance(row, list) and n < len(row) else row
            for n, row in enumerate(rows)
        ]

    @model_validator(mode="after")
    def _square(self) -> Self:
        count = len(index_of(self.places, "places", "place"))
        if len(self.minutes) != count:
            raise InputError(f"has {len(self.minutes)} rows for {count} places", "minutes")
        for row, values in enumerate(self.minutes):
            if len(values) != count:
                raise InputError(f"has {len(values)} entries for {count} places", f"minutes[{row}]")
        return self


class StationInstance(Instance):
    """An instance with a station and run times, in either of their two forms."""

    station: Id
    layout: list[Section] | None = Field(None, max_length=MOST_SECTIONS)
    times: Times | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.layout is None) == (self.times is None):
            raise InputError('give the run times as either "layout" or "times", and not both')
        self.require_places([("station", self.station)])
        return self

    def places(self) -> dict[str, int]:
        """The index of every place that has run times."""
        ends = (end for section in self.layout or () for end in section[:2])
        return index_of(self.times.places if self.times else dict.fromkeys(ends), "places")

    def require_places(self, mentions: Sequence[tuple[str, str]]) -> None:
        """Refuse the first (place in the file, name) whose name has no run times."""
        known = self.places()
        for where, name in mentions:
            if name not in known:
                raise InputError(unknown("place", name, known), where)

    def run_times(self, names: Sequence[str]) -> Floats:
        """Minutes between the named places, with 0 from a place to itself."""
        index = self.places()
        chosen = np.array([index[name] for name in names])
        if self.times:
            minutes: Floats = np.array(self.times.minutes, np.float64)[np.ix_(chosen, chosen)]
        else:
            minutes = _shortest_paths(self.layout or [], index, chosen.tolist())
        for row, column in np.argwhere(np.isinf(minutes[:1])):
            raise InputError(f"no track joins {names[row]!r} and {names[column]!r}", "layout")
        minutes[chosen[:, None] == chosen] = 0
        return minutes


def _shortest_paths(layout: list[Section], index: dict[str, int], chosen: list[int]) -> Floats:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    # Longest first, so that the shortest of parallel sections stays; the matrix would add them.
    sections = {(index[a], index[b]): t for a, b, t in sorted(layout, key=lambda s: -s[2])}
    ends = np.array(list(sections), np.int32).T
    graph = csr_array((list(sections.values()), tuple(ends)), shape=(len(index),) * 2, dtype=float)
    blocks = [
        dijkstra(graph, directed=False, indices=chosen[first : first + 256])[:, chosen]
        for first in range(0, len(chosen), 256)
    ]
    minutes: Floats = np.vstack(blocks)
    # Decimal sums differ by direction in the last digit.
    return np.asarray(np.minimum(minutes, minutes.T))
