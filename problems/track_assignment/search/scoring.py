"""The compiled scorer. A genome gives the track of each cut, in rolling order."""

import math
from typing import Annotated

import numpy as np

from shuntlab.framework import Floats, Genome, Ints, Struct, kernel
from shuntlab.operators import with_scratch

from ..model import AssignmentView
from .arrays import Stage

# The guide makes a nearly clean track a little cheaper than a very dirty one, so that a search can
# clean it in steps. Its steps are even, since tiny ones would mislead annealing's calibration.
_GUIDED_DESCENTS = 6
_GUIDE_SHARE = 0.1
"""Of the dirty weight, for each descent after the first."""
_LARGEST_GUIDE_STEP = 0.3


class Rules(Struct):
    """The stage, the grading of faults, and scratch space."""

    stage: Stage
    car_unit: float
    """The violation for one car too many in one period."""
    guide: Floats
    """The guide for a track, by its number of descents."""
    cars: Annotated[Ints, "tracks"]
    since: Annotated[Ints, "tracks"]
    last_train: Annotated[Ints, "tracks"]
    descents: Annotated[Ints, "tracks"]
    part_on: Ints
    part_track: Annotated[Ints, "tracks"]
    nearest: Annotated[Ints, "tracks"]
    farthest: Annotated[Ints, "tracks"]
    latest: Annotated[Ints, "tracks"]
    solution: AssignmentView


def rules_of(stage: Stage) -> Rules:
    descents = np.arange(len(stage.train) + 1)
    mean_cars = max(1.0, stage.cars.sum() / max(1, len(stage.cars)))
    guide_step = min(_GUIDE_SHARE * stage.dirty_weight, _LARGEST_GUIDE_STEP)
    sizes = {"tracks": len(stage.capacity), "cuts": len(stage.train), "trains": len(stage.gone)}
    return with_scratch(
        Rules,
        sizes,
        solution=with_scratch(AssignmentView, sizes),
        stage=stage,
        # A power of two, so that violations add up without rounding.
        car_unit=0.5 ** math.ceil(math.log2(2 * mean_cars)),
        guide=guide_step * (descents - 1).clip(0, _GUIDED_DESCENTS),
        part_on=np.full(len(stage.capacity), -1),
    )


@kernel
def overload(rules: Rules, excess: int) -> float:
    """The violation of a track in one period. Even one car too many costs a good share."""
    return 0.5 + rules.car_unit * excess if excess > 0 else 0.0


@kernel
def score_train(rules: Rules, genome: Genome, train: int) -> tuple[int, int]:
    """A train's tracks, and its faults: tracks too many, and breaks of the block sequence."""
    stage = rules.stage
    parts = faults = 0
    for entry in range(stage.offsets[train], stage.offsets[train + 1]):
        cut = stage.by_rolling[entry]
        track, block = genome[cut], stage.block[cut]
        part = rules.part_on[track]
        if part < 0:
            part = rules.part_on[track] = parts
            rules.part_track[part] = track
            rules.nearest[part] = rules.farthest[part] = block
            parts += 1
        elif block < rules.latest[part]:
            faults += 1
        rules.latest[part] = block
        rules.nearest[part] = min(rules.nearest[part], block)
        rules.farthest[part] = max(rules.farthest[part], block)
    for part in range(parts):
        rules.part_on[rules.part_track[part]] = -1
        near, far = rules.nearest[part], rules.farthest[part]
        for other in range(part):
            if near < rules.farthest[other] and rules.nearest[other] < far:
                faults += 1
    return parts, faults + max(0, parts - stage.most_tracks)


@kernel
def _change_load(rules: Rules, track: int, period: int, cars: int) -> float:
    """Add cars to a track, and return the violation of the periods since its last change."""
    excess = rules.cars[track] - rules.stage.capacity[track]
    lasted = period - rules.since[track]
    rules.cars[track] += cars
    rules.since[track] = period
    return float(lasted * overload(rules, excess))


@kernel
def score_genome(rules: Rules, genome: Genome) -> tuple[float, float, float]:
    stage = rules.stage
    for track in range(len(stage.capacity)):
        rules.last_train[track] = rules.descents[track] = 0
    used, violation, cut = 0, 0.0, 0
    for train in range(len(stage.gone)):
        while cut < len(stage.train) and stage.arrives[cut] < stage.gone[train]:
            track = genome[cut]
            violation += _change_load(rules, track, stage.arrives[cut], stage.cars[cut])
            if stage.train[cut] < rules.last_train[track]:
                rules.descents[track] += 1
            rules.last_train[track] = stage.train[cut]
            cut += 1
        for entry in range(stage.offsets[train], stage.offsets[train + 1]):
            member = stage.by_rolling[entry]
            violation += _change_load(rules, genome[member], stage.gone[train], -stage.cars[member])
        parts, faults = score_train(rules, genome, train)
        rules.solution.parts[train] = parts
        used += parts
        violation += faults
    dirty, guide = 0, 0.0
    for track in range(len(stage.capacity)):
        dirty += min(1, rules.descents[track])
        guide += rules.guide[rules.descents[track]]
    return used + stage.dirty_weight * dirty, violation, guide


@kernel
def show(rules: Rules, genome: Genome, named: Floats) -> None:
    """Complete the view of the genome that has just been scored, and write its objectives."""
    stage, view, cut = rules.stage, rules.solution, 0
    for track in range(len(stage.capacity)):
        view.dirty[track], view.peak[track] = rules.descents[track] > 0, 0
        named[0] += view.dirty[track]
    for train in range(len(stage.gone)):
        while cut < len(stage.train) and stage.arrives[cut] < stage.gone[train]:
            track = view.track[stage.listed[cut]] = genome[cut]
            rules.cars[track] += stage.cars[cut]
            view.peak[track] = max(view.peak[track], rules.cars[track])
            cut += 1
        for entry in range(stage.offsets[train], stage.offsets[train + 1]):
            rules.cars[genome[stage.by_rolling[entry]]] -= stage.cars[stage.by_rolling[entry]]
        named[1] += view.parts[train] - 1
