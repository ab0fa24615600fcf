"""A Gantt chart of both engines, with the cars that flow from one to the other."""

from collections import Counter

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MultipleLocator
from matplotlib.typing import ColorType

from shuntlab.framework import time_of_day

from .checker import Spans, forming_spans, humping_spans, readable_rows
from .model import STOCK, Allocation, FlowPlan, Traffic, WagonFlowInstance

_ARRIVALS, _HUMP, _FORMING, _DEPARTURES = 4.0, 3.2, 0.8, 0.0
_HALF_BAR = 0.24
_MOST_LABELS = 45
_MOST_COLOURS = 10
_TRAINS_IN_A_PANEL = 70
_MOST_PANELS = 4
_TICK_STEPS = (1, 5, 15, 30, 60, 120, 240, 360, 720, 1440)


def draw_plan(yard: WagonFlowInstance, plan: FlowPlan, figure: Figure) -> None:
    rows, _ = readable_rows(yard, plan.allocation)
    humping, forming = humping_spans(yard, plan.hump_order), forming_spans(yard)
    moments = [*yard.stage, *(train.arrival for train in yard.inbound)]
    moments += [moment for span in (*humping.values(), *forming.values()) for moment in span]
    margin = (max(moments) - min(moments)) / 100 or 1.0
    trains = max(len(humping), len(forming))
    # A long stage is cut into panels, one below the other.
    panels = min(_MOST_PANELS, 1 + trains // _TRAINS_IN_A_PANEL)
    edges = np.linspace(min(moments) - margin, max(moments) + margin, panels + 1)
    figure.set_size_inches(9 if trains <= 20 else 12, max(5, 2.4 * panels))
    colours = _colours(rows)
    for panel in range(panels):
        axes = figure.add_subplot(panels, 1, panel + 1)
        _draw_flows(axes, yard, rows, humping, forming, colours, 1.0 if trains <= 20 else 0.5)
        _draw_engines(axes, yard, rows, humping, forming, labelled=trains <= _MOST_LABELS)
        _draw_frame(axes, yard, edges[panel], edges[panel + 1])
    handles = [Line2D([], [], color=colour, lw=3, label=name) for name, colour in colours.items()]
    if any(row.destination not in colours for row in rows):
        handles.append(Line2D([], [], color="#bbbbbb", lw=3, label="others"))
    if handles:
        title = "Cars by destination; a wider line is more cars"
        figure.legend(handles=handles, loc="outside lower center", ncols=6, title=title)


def _colours(rows: list[Allocation]) -> dict[str, ColorType]:
    """A colour for each of the busiest destinations."""
    cars: Counter[str] = Counter()
    for row in rows:
        cars[row.destination] += int(row.cars)
    palette = [colormaps["tab10"](index) for index in range(_MOST_COLOURS) if index != 7]  # Grey.
    busiest = sorted(name for name, _ in cars.most_common(len(palette)))
    return dict(zip(busiest, palette, strict=False))


def _draw_flows(
    axes: Axes,
    yard: WagonFlowInstance,
    rows: list[Allocation],
    humping: Spans,
    forming: Spans,
    colours: dict[str, ColorType],
    thickness: float,
) -> None:
    sorted_at = {name: end for name, (_, end) in humping.items()} | {STOCK: yard.stage[0]}
    rows = sorted((row for row in rows if row.source in sorted_at), key=lambda row: -row.cars)
    if not rows:
        return
    share = np.linspace(0, 1, 20)
    heights = np.linspace(_HUMP - _HALF_BAR, _FORMING + _HALF_BAR, len(share))
    bend = share**2 * (3 - 2 * share)
    curves = [
        np.column_stack([sorted_at[row.source] * (1 - bend) + forming[row.to][0] * bend, heights])
        for row in rows
    ]
    flows = LineCollection(
        curves,
        colors=[colours.get(row.destination, "#bbbbbb") for row in rows],
        linewidths=[thickness * (0.4 + 5 * row.cars / rows[0].cars) for row in rows],
        alpha=0.7,
    )
    axes.add_collection(flows)


def _draw_engines(
    axes: Axes,
    yard: WagonFlowInstance,
    rows: list[Allocation],
    humping: Spans,
    forming: Spans,
    *,
    labelled: bool,
) -> None:
    loads: Counter[str] = Counter()
    for row in rows:
        loads[row.to] += int(row.cars)
    inbound = {
        t.id: (t.arrival, t.id if t.weight == 1 else f"{t.id} w{t.weight:g}") for t in yard.inbound
    }
    outbound = {t.id: (t.departure, f"{t.id} ({loads[t.id]})") for t in yard.outbound}
    for spans, trains, level, outer, marker, face in (
        (humping, inbound, _HUMP, _ARRIVALS, "v", "#d6e6f4"),
        (forming, outbound, _FORMING, _DEPARTURES, ">", "#fde6c4"),
    ):
        bars = [(start, end - start) for start, end in spans.values()]
        axes.broken_barh(bars, (level - _HALF_BAR, 2 * _HALF_BAR), fc=face, ec="#444444", lw=0.6)
        edge = level + np.copysign(_HALF_BAR, outer - level)
        ties = [
            [(trains[name][0], outer), (start if outer > level else end, edge)]
            for name, (start, end) in spans.items()
        ]
        axes.add_collection(LineCollection(ties, colors="#777777", linewidths=0.6))
        moments = [moment for moment, _ in trains.values()]
        axes.plot(moments, [outer] * len(moments), marker, color="#444444", ms=4)
        for name, (start, end) in spans.items() if labelled else ():
            label = trains[name][1]
            axes.text(
                (start + end) / 2, level, label, rotation=90, ha="center", va="center", size=6
            )
    if labelled and any(yard.stock.values()):
        place = yard.stage[0], _HUMP - _HALF_BAR
        axes.annotate(STOCK, place, (-3, 0), textcoords="offset points", ha="right", va="top")


def _draw_frame(axes: Axes, yard: WagonFlowInstance, left: float, right: float) -> None:
    draw_clock(axes, yard, left, right)
    axes.set_ylim(_DEPARTURES - 0.2, _ARRIVALS + 0.2)
    names = ("arrivals", "hump engine", "pull-out engine", "departures")
    axes.set_yticks((_ARRIVALS, _HUMP, _FORMING, _DEPARTURES), names)


def draw_clock(axes: Axes, yard: Traffic, left: float, right: float) -> None:
    """Times of day along the axis, and a line at each end of the stage."""
    for moment in yard.stage:
        axes.axvline(moment, color="#999999", ls="--", lw=0.8, zorder=0)
    axes.set_xlim(left, right)
    wanted = (right - left) / 12
    step = next((step for step in _TICK_STEPS if step >= wanted), 1440 * round(wanted / 1440))
    axes.xaxis.set_major_locator(MultipleLocator(step))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda minutes, _: time_of_day(minutes)))
