"""Every machine and crew over time, and the use of the three track groups against their limits."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shuntlab.framework.files import TOLERANCE
from shuntlab.problems.wagon_flow.checker import Spans
from shuntlab.problems.wagon_flow.picture import draw_clock

from .checker import Schedule, Step, minutes_full, peak
from .model import RESOURCES, HumpYardInstance, YardPlan

_WORKERS = {
    "arrival_crews": ("arrival crew", "#dcefd8"),
    "hump_engines": ("hump engine", "#d6e6f4"),
    "humps": ("hump", "#a9c9e6"),
    "pullout_engines": ("pull-out engine", "#fde6c4"),
    "departure_crews": ("departure crew", "#eadcf0"),
}
_USED, _FULL = "#a9c9e6", "#c8442f"
_MOST_LABELS = 60
_MOST_IDLE_LANES, _MOST_NAMED_LANES = 4, 30
_LANE_INCHES, _TRACK_INCHES = 0.42, 1.25


def draw_plan(stage: HumpYardInstance, plan: YardPlan, figure: Figure) -> None:
    schedule = Schedule(stage, plan)
    lanes = {name: _lanes(schedule.spans[name], getattr(stage.yard, name)) for name in _WORKERS}
    work = [span for name in _WORKERS for span in schedule.spans[name].values()]
    moments = [*stage.stage, *(moment for span in work for moment in span)]
    margin = (max(moments) - min(moments)) / 100 or 1.0
    left, right = min(moments) - margin, max(moments) + margin
    trains = max(len(schedule.humping), len(schedule.forming))
    height = _LANE_INCHES * min(_MOST_NAMED_LANES, sum(map(len, lanes.values())))
    groups = [name for name in RESOURCES if name not in _WORKERS]
    figure.set_size_inches(min(24, max(9, trains / 4)), height + len(groups) * _TRACK_INCHES + 1)
    ratios = [height, *[_TRACK_INCHES] * len(groups)]
    top, *below = figure.subplots(len(ratios), sharex=True, height_ratios=ratios)
    _draw_work(top, lanes, labelled=trains <= _MOST_LABELS)
    for axes, name in zip(below, groups, strict=True):
        _draw_tracks(axes, stage, name, schedule.use(name), left, right)
    for axes in (top, *below):
        draw_clock(axes, stage, left, right)


def _lanes(spans: Spans, units: int | None) -> list[Spans]:
    """A plan names no machine, so each piece of work goes to the first that is free."""
    lanes: list[Spans] = [{} for _ in range(min(units or 1, _MOST_IDLE_LANES))]
    free = [-math.inf] * len(lanes)
    for train, (start, end) in sorted(spans.items(), key=lambda item: item[1]):
        if end - start >= TOLERANCE:
            lane = next((n for n, at in enumerate(free) if at - start < TOLERANCE), len(lanes))
            if lane == len(lanes):
                lanes.append({})
                free.append(end)
            lanes[lane][train], free[lane] = (start, end), end
    return lanes


def _draw_work(axes: Axes, lanes: dict[str, list[Spans]], *, labelled: bool) -> None:
    names: list[str] = []
    crowded = sum(map(len, lanes.values())) > _MOST_NAMED_LANES
    for resource, (name, colour) in _WORKERS.items():
        for number, spans in enumerate(lanes[resource], 1):
            level = len(names)
            bars = [(start, end - start) for start, end in spans.values()]
            axes.broken_barh(bars, (level - 0.42, 0.84), fc=colour, ec="#444444", lw=0.4)
            for train, (start, end) in spans.items() if labelled and not crowded else ():
                middle = (start + end) / 2
                axes.text(middle, level, train, rotation=90, ha="center", va="center", size=6)
            label = f"{name} {number}" if len(lanes[resource]) > 1 else name
            names.append("" if crowded and number > 1 else label)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)


def _draw_tracks(
    axes: Axes, stage: HumpYardInstance, resource: str, steps: list[Step], left: float, right: float
) -> None:
    moments = [left, *(max(left, min(right, step.moment)) for step in steps), right]
    levels = [0, *(step.level for step in steps)]
    limit, title = getattr(stage.yard, resource), resource.replace("_", " ")
    axes.stairs(levels, moments, fill=True, color=_USED)
    if limit is None:
        title += f": at most {peak(steps)} in use, and no limit"
    else:
        full = [level if level >= limit else 0 for level in levels]
        axes.stairs(full, moments, fill=True, color=_FULL, alpha=0.55)
        axes.axhline(limit, color=_FULL, lw=1)
        minutes = minutes_full(stage, steps, limit)
        title += f": at most {peak(steps)} of {limit} in use, full for {minutes:.0f} minutes"
    axes.set_title(title, loc="left", size="medium")
    axes.set_ylim(0, 1.15 * max(limit or 1, *levels))
    axes.yaxis.get_major_locator().set_params(integer=True, nbins=4)  # type: ignore[call-arg]
