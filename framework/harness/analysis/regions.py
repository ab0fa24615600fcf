"""How the algorithms do in each range of the features of a problem's instances."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from ...interfaces.table import Table, format_cell
from .league import League

_FEWEST_INSTANCES = 3
_RANGES = 3
_MOST_FEATURES = 6
_MOST_CORRELATION = 0.85


@dataclass(frozen=True)
class Region:
    """The instances on which a feature has these `values`, and the mean scores there."""

    feature: str
    values: str
    instances: int
    scores: dict[str, float]


def regions(league: League) -> dict[str, list[Region]]:
    """For each problem whose instances differ in some feature."""
    found: dict[str, list[Region]] = {}
    names = [row["algorithm"] for row in league.rows]
    for problem, instances in league.problems.items():
        features = {instance: league.results._features(instance) for instance in instances}
        varied = list(_varied(features)) if len(instances) >= _FEWEST_INSTANCES else []
        for feature, levels in varied[:_MOST_FEATURES]:
            ranges = len(levels) if isinstance(levels[0], str) else min(_RANGES, len(levels))
            for places in np.array_split(range(len(levels)), ranges):
                held = [levels[place] for place in places]
                own = [instance for instance in instances if features[instance][feature] in held]
                values = " to ".join(dict.fromkeys(map(format_cell, (held[0], held[-1]))))
                scores = {name: fmean(league.scores(name, own)) for name in names}
                found.setdefault(problem, []).append(Region(feature, values, len(own), scores))
    return found


def _varied(features: Mapping[str, Mapping[str, Any]]) -> Iterator[tuple[str, list[Any]]]:
    """Each feature that varies, with its levels, unless it rises or falls with an earlier one."""
    earlier: list[list[int]] = []
    for name in next(iter(features.values())):
        values: list[Any] = [own.get(name) for own in features.values()]
        if None in values or len({isinstance(value, str) for value in values}) > 1:
            continue
        if len(levels := sorted({*values})) > 1:
            ranks = list(map(levels.index, values))
            if all(abs(np.corrcoef(ranks, other)[0, 1]) < _MOST_CORRELATION for other in earlier):
                earlier.append(ranks)
                yield name, levels


def winners_table(found: Mapping[str, list[Region]]) -> Table:
    rows = []
    for problem, region in ((problem, each) for problem, own in found.items() for each in own):
        least, second, *_ = sorted(region.scores.values())
        best = ", ".join(name for name, score in region.scores.items() if score == least)
        where = (problem, region.feature, region.values, region.instances)
        rows.append((*where, best, least, second - least))
    note = (
        "The algorithm with the least mean score in each range of a feature, and its lead over the"
        " next. This describes the instances and tests nothing: the ranges are small, and features"
        " may vary together. One that closely follows another is left out; runs.csv has them all."
    )
    columns = ("problem", "feature", "values", "instances", "best", "score", "lead")
    return Table("Winners by feature", columns, rows, note)
