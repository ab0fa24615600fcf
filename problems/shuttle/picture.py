"""A plan as a time-distance diagram."""

import math
from collections import Counter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .checker import TimedTrip, timetable
from .model import ShuttleInstance, ShuttlePlan

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#8c564b")
_GREY = "#666666"
_TRIPS_A_STRIP = 45
_MOST_STRIPS = 6
_MOST_STATION_LABELS = 25


def draw_plan(instance: ShuttleInstance, plan: ShuttlePlan, figure: Figure) -> None:
    """A long plan is cut into strips of time, one below the other."""
    trips = [timed for timed in timetable(instance, plan) if timed.arrival is not None]
    strips = min(_MOST_STRIPS, max(1, math.ceil(len(trips) / _TRIPS_A_STRIP)))
    end = max((timed.arrival or 0.0 for timed in trips), default=0.0) or 1.0
    detailed = len(trips) <= _TRIPS_A_STRIP * _MOST_STRIPS
    height = min(max(1.8, 0.25 * len(instance.stations)), 5)
    figure.set_size_inches(10, min(14, max(4, 1 + strips * height)))
    for strip, axes in enumerate(figure.subplots(strips, squeeze=False)[:, 0]):
        span = end * strip / strips, end * (strip + 1) / strips
        _draw_strip(axes, instance, trips, span, detailed)
    figure.axes[0].set_title("Trips over time" + (", with the cars aboard" if detailed else ""))
    figure.axes[-1].set_xlabel("minutes")
    fleet = len(plan.locomotives) if len(plan.locomotives) <= len(_COLOURS) else 0
    keys = [Line2D([], [], color=_COLOURS[n], label=f"locomotive {n + 1}") for n in range(fleet)]
    keys.append(Line2D([], [], color=_GREY, ls="--", lw=1, label="empty trip"))
    keys.append(Line2D([], [], color=_GREY, ls="", marker="^", label="cars released"))
    figure.legend(handles=keys, loc="outside lower center", ncols=min(6, len(keys)))


def _draw_strip(
    axes: Axes,
    instance: ShuttleInstance,
    trips: list[TimedTrip],
    span: tuple[float, float],
    detailed: bool,
) -> None:
    row = {station: number for number, station in enumerate(instance.stations)}
    lines = []
    free_at: dict[int, float] = {}
    for timed in trips:
        trip, colour = timed.trip, _COLOURS[(timed.locomotive - 1) % len(_COLOURS)]
        leaves, arrives = (trip.depart, row[trip.origin]), (timed.arrival or 0.0, row[trip.to])
        since = free_at.get(timed.locomotive, 0.0)
        free_at[timed.locomotive] = arrives[0]
        if arrives[0] < span[0] or since > span[1]:
            continue
        lines.append(([(since, leaves[1]), leaves], colour, 1.6, "-"))
        lines.append(([leaves, arrives], colour, *((1.6, "-") if trip.cars else (1.0, "--"))))
        # Off the middle, where crossing trips would hide each other's labels.
        time, level = 0.7 * np.array(leaves) + 0.3 * np.array(arrives)
        if detailed and trip.cars and span[0] <= time <= span[1]:
            box = {"boxstyle": "round,pad=0.12", "fc": "white", "ec": "none"}
            axes.text(time, level, str(trip.cars), color=colour, ha="center", va="center", bbox=box)
    if lines:
        ends, colours, widths, styles = zip(*lines, strict=True)
        thinned = np.array(widths) * (1 if detailed else 0.5)
        axes.add_collection(LineCollection(ends, colors=colours, lw=thinned, linestyles=styles))
    released: Counter[tuple[float, int]] = Counter()
    for order in instance.orders:
        released[order.release, row[order.origin]] += order.cars
    if spots := list(+released):
        times, levels = zip(*spots, strict=True)
        axes.scatter(times, levels, s=18 if detailed else 4, c=_GREY, marker="^")
    margin = 0.01 * (span[1] - span[0])
    axes.set(xlim=(span[0] - margin, span[1] + margin), ylim=(len(row) - 0.7, -0.3))
    every = math.ceil(len(row) / _MOST_STATION_LABELS)
    axes.set_yticks(range(0, len(row), every), [name[:20] for name in instance.stations[::every]])
    axes.xaxis.set_major_locator(MaxNLocator(12, steps=[1, 2, 5, 10]))
    axes.grid(axis="y", color="#dddddd")
    axes.set_axisbelow(True)
