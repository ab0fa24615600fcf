"""A timeline of the batches, a row for each branch, under the crossing windows."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from shuntlab.framework import time_of_day

from .checker import Trip
from .model import Station

_WINDOW = "#cfe8cf"
_COLOURS = {
    "select or split": "#555555",
    "run": "#b8c4ce",
    "cross": "#009e73",
    "deliver": "#0072b2",
    "fetch": "#e69f00",
    "wait for goods": "#cc79a7",
    "wait for the main line": "#d62728",
}
_SHOWN_AS = {
    "select": "select or split",
    "split": "select or split",
    "position": "deliver",
    "collect": "fetch",
}
_TRIPS_A_PANEL = 16
_MOST_PANELS = 8
_MOST_NAMED_ROWS = 20


def draw_trips(station: Station, trips: Sequence[Trip], figure: Figure) -> None:
    begins, ends = station.instance.period
    begins = min([begins, *(trip.start for trip in trips)])
    last = max((trip.end for trip in trips), default=ends)
    # A period that goes on long after the last batch would squeeze the batches.
    ends = max(last, min(ends, last + (last - begins) / 4), begins + 1e-3)
    rows = [b.id for b in station.instance.branches if any(trip.branch == b.id for trip in trips)]
    panels = max(1, min(_MOST_PANELS, math.ceil(len(trips) / _TRIPS_A_PANEL)))
    roomy = panels <= 2 and len(rows) <= 8
    height = 0.9 + panels * (0.7 + min(len(rows), _MOST_NAMED_ROWS) * (0.5 if roomy else 0.16))
    figure.set_size_inches(figure.get_figwidth(), max(3.0, height))
    width = (ends - begins) / panels
    for panel in range(panels):
        axes = figure.add_subplot(panels, 1, panel + 1)
        low, high = begins + panel * width, begins + (panel + 1) * width
        shown = {n: t for n, t in enumerate(trips, 1) if t.end >= low and t.start <= high}
        _draw_windows(axes, station, rows, low, high)
        _draw_batches(axes, shown, rows, roomy)
        axes.set(xlim=(low, high), ylim=(len(rows) - 0.5, -0.6 if roomy else -0.5))
        if len(rows) <= _MOST_NAMED_ROWS:
            axes.set_yticks(range(len(rows)), rows)
        axes.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 1.2, 1.5, 3, 6, 10]))
        axes.xaxis.set_major_formatter(lambda minutes, _: time_of_day(minutes))
    colours = _COLOURS | ({} if station.windows is None else {"crossing window": _WINDOW})
    handles = [Patch(color=colour, label=kind) for kind, colour in colours.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=4)
    total = sum(trip.end - trip.start for trip in trips)
    figure.suptitle(f"Batches by branch: {len(trips)} in {total:.10g} minutes")


def _draw_windows(axes: Axes, station: Station, rows: list[str], low: float, high: float) -> None:
    spans = [(a, b - a) for a, b in station.windows or () if b >= low and a <= high]
    for branch in station.instance.branches:
        if branch.crosses_main and branch.id in rows:
            axes.broken_barh(spans, (rows.index(branch.id) - 0.5, 1), color=_WINDOW, lw=0)


def _draw_batches(axes: Axes, trips: dict[int, Trip], rows: list[str], roomy: bool) -> None:
    bars = defaultdict(list)
    for number, trip in trips.items():
        row = rows.index(trip.branch)
        for activity in trip.activities:
            kind = _SHOWN_AS.get(activity.kind, activity.kind)
            bars[row, kind].append((activity.begins, activity.ends - activity.begins))
        if roomy:
            sites = [site for site, _ in groupby(a.step.site for a in trip.activities if a.step)]
            label = f"{number}: {' '.join(sites)}"
            label = label if len(label) <= 18 else f"{number}: {len(sites)} sites"
            above = row - 0.16
            axes.text(trip.start, above, label, size=7, va="bottom", clip_on=True)
    bottom, height = (-0.12, 0.45) if roomy else (-0.35, 0.7)
    for (row, kind), spans in bars.items():
        axes.broken_barh(spans, (row + bottom, height), color=_COLOURS[kind], lw=0)
