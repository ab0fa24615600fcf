"""How good a run's front is: its indicators, in a box that all runs on the instance share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...compiled.arrays import Floats
from ..store.records import Record
from ..store.rounding import without_noise
from .tables import Row

TESTED = {"hypervolume": "hypervolume_gap", "igd_plus": "igd_plus", "epsilon": "epsilon"}
"""For each value of a study's `indicator`, the figure that is tested. Lower is better."""
_MARGIN = 0.1
_DECIMALS = 12


@dataclass(frozen=True)
class ReferenceBox:
    """The `ideal` and the `reference` point of an instance's fronts, in the objectives' own units.

    Normalised, the first is 0 and the second 1 in every objective, whether it is maximised or not.

    >>> ReferenceBox(ideal=(0, 10), reference=(4, 0)).share([(2, 5)])
    0.25
    """

    ideal: Sequence[float]
    reference: Sequence[float]

    @classmethod
    def around(
        cls,
        records: Iterable[Record],
        signs: Sequence[float],
        ideal: Sequence[float] | None = None,
        reference: Sequence[float] | None = None,
    ) -> Self | None:
        """The box of these runs' points, or `None` if it needs some and there are none.

        `signs` has -1 for each maximised objective. Unless they are given, `ideal` has the best
        values, and `reference` lies a tenth of the range beyond the worst.
        """
        if ideal and reference:
            return cls(ideal, reference)
        points = np.array([point for record in records for point in record.points])
        if not len(points):
            return None
        points = points * signs
        low = np.multiply(ideal, signs) if ideal else points.min(axis=0)
        high = np.multiply(reference, signs) if reference else np.maximum(low, points.max(axis=0))
        # An objective without a range, as in a front of one point, is measured by its size.
        span = np.where(low < high, high - low, np.where(high, abs(high), 1))
        if reference:
            low = high - span
        else:
            high += _MARGIN * span
        return cls(*(tuple(map(without_noise, each * signs + 0.0)) for each in (low, high)))

    def normalised(self, points: Any) -> Floats:
        """A row for each of the `points`, in which less is better."""
        ideal = np.array(self.ideal)
        return np.asarray((np.reshape(points, (-1, len(ideal))) - ideal) / (self.reference - ideal))

    def share(self, points: Any) -> float:
        """The hypervolume of the `points`, over that of the ideal point."""
        import moocore

        inside = [point for point in self.normalised(points) if point.max() < 1]
        return moocore.hypervolume(inside, ref=np.ones(len(self.ideal))) if inside else 0.0


class Fronts:
    """The runs on one instance, whose entry in the manifest is `entry`."""

    def __init__(self, entry: Mapping[str, Any], records: Sequence[Record]) -> None:
        import moocore

        self.names: list[str] = entry["objectives"]
        self.signs = np.array(entry["signs"])
        self.given = {key: entry[f"{key}_point"] for key in ("ideal", "reference")}
        self.box = ReferenceBox.around(records, entry["signs"], **self.given)
        self.best = np.array([point for record in records for point in record.points])
        """The points that no run's points dominate."""
        if len(self.best):
            self.best = moocore.filter_dominated(self.best * self.signs) * self.signs
        self.best_share = self.box.share(self.best) if self.box else 0.0
        self.figures = {record.key: self._measure(record.points) for record in records}

    def _measure(self, points: Sequence[Sequence[float]]) -> Row:
        import moocore

        row = {"points": len(points), "hypervolume": 0.0, "hypervolume_gap": 1.0}
        if not (points and self.box):
            return row | {"igd_plus": None, "epsilon": None}
        share, volume = self.box.share(points), np.subtract(self.box.reference, self.box.ideal)
        own, best = self.box.normalised(points), self.box.normalised(self.best)
        figures = {
            "hypervolume_gap": 1 - share / (self.best_share or 1),
            "igd_plus": moocore.igd_plus(own, ref=best),
            "epsilon": moocore.epsilon_additive(own, ref=best),
        }
        # Rounded, so that equal fronts tie with each other and with 0.
        row |= {name: round(value, _DECIMALS) + 0.0 for name, value in figures.items()}
        return row | {"hypervolume": without_noise(share * abs(volume.prod()))}

    def rated(self, record: Record, indicator: str) -> Record:
        """The run with its indicator in the place of an objective."""
        value = self.figures[record.key][TESTED[indicator]]
        return replace(record, objective=value if record.points else None)

    @property
    def corners(self) -> Row:
        """The ideal and the reference point, as columns."""
        return {
            f"{key}_{name}": getattr(self.box, key)[number] if self.box else None
            for key in self.given
            for number, name in enumerate(self.names)
        }


def describe_choice(manifest: Mapping[str, Any]) -> str:
    """What a study's figures measure; empty if that is each problem's own objective."""
    if not (chosen := manifest.get("objectives")):
        return ""
    signs = dict(zip(chosen, manifest["instances"][0]["signs"], strict=True))
    if isinstance(chosen, dict):
        terms = (f"{'+-'[signs[name] < 0]} {chosen[name]:.12g} * {name}" for name in chosen)
        return f"The objective is {' '.join(terms).removeprefix('+ ')}."
    names = ", ".join(name + " (maximised)" * (signs[name] < 0) for name in chosen)
    measure = {
        "hypervolume": "its hypervolume gap, the share that it lacks of the hypervolume of",
        "igd_plus": "its normalised IGD+ to",
        "epsilon": "its normalised additive epsilon to",
    }[manifest["indicator"]]
    return (
        f"Each run gives a front in {names}, of at most {manifest['front_size']} points. In the"
        f" place of an objective stands {measure} the best front, which joins all runs on the"
        " instance and so changes when an algorithm is added."
    )
