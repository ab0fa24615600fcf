"""The front of dirty tracks and couplings, from which the paper's weight picks a point."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from shuntlab.framework import Table
from shuntlab.framework.harness import STAND_IN, Lab
from shuntlab.problems.families import Document, compare_variants

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAMES = ["dirty_tracks", "couplings"]
_WEIGHTS = (0.5, 1, 2, 4)


def reproduce(lab: Lab, members: Mapping[str, Document]) -> None:
    evaluations = lab.choose(trial=500, quick=300_000, full=5_000_000)
    study = {"algorithms": ["pls"], "objectives": _NAMES, "seeds": 1, "evaluations": evaluations}
    stages = {(name,): stage for name, stage in members.items()}
    fronts = {
        name: sorted((round(dirty), round(couplings)) for dirty, couplings in run.points)
        for (name,), run in compare_variants(lab, "trade-off", stages, **study).items()
        if run.points
    }
    rows = [
        (name, " ".join(map(str, front)), *(str(_chosen(front, weight)) for weight in _WEIGHTS))
        for name, front in fronts.items()
    ]
    title = "Dirty tracks against couplings"
    note = (
        f"Pairs of dirty tracks and couplings, by pls in {evaluations:,} evaluations, so better"
        " ones may exist. The paper settles the choice by a dirty track's weight, which is 1"
        " there. Of tied pairs, the cleaner is shown."
    )
    columns = ("stage", "front", *(f"weight {weight}" for weight in _WEIGHTS))
    lab.table(Table(title, columns, rows, note), STAND_IN)

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        for name, front in fronts.items():
            axes.plot(*zip(*front, strict=True), "o-", alpha=0.7, label=name)
        axes.set(xlabel="dirty tracks", ylabel="couplings")
        axes.locator_params(integer=True)
        figure.legend(loc="outside right upper", fontsize="small")

    if fronts:
        lab.figure(draw, f"{title}, on each stage", STAND_IN)


def _chosen(front: list[tuple[int, int]], weight: float) -> tuple[int, int]:
    return min(front, key=lambda point: weight * point[0] + point[1])
