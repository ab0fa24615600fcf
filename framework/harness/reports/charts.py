"""The figures of a comparison."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from ...compiled.arrays import Floats
from ..analysis.results import Results
from ..analysis.runs import origin
from ..store.records import Record
from ..store.rounding import without_noise

# Okabe and Ito's palette, which readers with any colour vision can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#000000", "#8c8c8c")
_DASHES = ("-", "--", ":", "-.")
EVALUATIONS, SECONDS = 0, 1
_STRONG_COLOURS = (COLOURS[3], COLOURS[6], COLOURS[0], COLOURS[2])
_LEAST_SHARE_AT_TARGET = 0.1


def line_style(number: int, colours: Sequence[str] = COLOURS) -> dict[str, Any]:
    dash = _DASHES[number // len(colours) % len(_DASHES)]
    return {"color": colours[number % len(colours)], "linestyle": dash}


def own_algorithms(results: Results) -> list[str]:
    """Those that the study ran, if it has recorded or imported rivals; in a crowd, the control."""
    own = [
        name
        for name in results.algorithms
        if not any(origin(run) for i in results.instances for run in results.records(i, name))
    ]
    if len(own) < len(results.algorithms):
        return own
    return [results._league.control] * (len(own) > len(COLOURS))


def styles(results: Results) -> dict[str, dict[str, Any]]:
    """Each algorithm's line, the same in all figures. The study's own stand out from the rest."""
    own = own_algorithms(results)
    strong = _STRONG_COLOURS[: len(own)] if len(own) <= len(_STRONG_COLOURS) else COLOURS
    left = [colour for colour in COLOURS if colour not in strong] or COLOURS
    rivals = [name for name in results.algorithms if name not in own]
    faint = {"lw": 1, "alpha": 0.6} if own else {"lw": 1.3}
    found = {name: line_style(n, left) | faint for n, name in enumerate(rivals)}
    found |= {
        name: line_style(n, strong) | {"lw": 2.4, "zorder": 3 + 1 / (1 + n)}
        for n, name in enumerate(own)
    }
    return {name: found[name] for name in results.algorithms}


def short(label: str, most: int = 34) -> str:
    return label if len(label) <= most else f"{label[: most // 3]}...{label[-2 * most // 3 :]}"


def _legend(figure: Figure, names: Mapping[str, dict[str, Any]]) -> float:
    """Put a legend along the bottom, and return its height in inches."""
    labels = [short(name) for name in names]
    columns = max(1, min(len(names), int(figure.get_figwidth() * 13 / (max(map(len, labels)) + 8))))
    handles = [Line2D([], [], **style) for style in names.values()]
    figure.legend(handles, labels, loc="lower center", ncols=columns)
    return 0.15 + 0.19 * math.ceil(len(names) / columns)


def with_legend(figure: Figure, width: float, height: float, results: Results) -> None:
    # Fixed margins, since an automatic layout takes longer than the drawing.
    figure.set_layout_engine(None)
    figure.set_figwidth(width)
    below = _legend(figure, styles(results)) + 0.5
    figure.set_figheight(height + below)
    total = height + below
    figure.subplots_adjust(0.85 / width, below / total, 0.98, 1 - 0.3 / total, wspace=0.08)


def log_axis(axes: Axes, label: str) -> None:
    axes.set(xscale="log", xlabel=label)
    axes.xaxis.set_major_locator(LogLocator(numticks=6))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(_plain_number))


def _plain_number(value: float, _: object = None) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value >= size:
            return f"{value / size:g}{letter}"
    return f"{value:g}"


def quartiles(records: Sequence[Record], axis: int, grid: Floats) -> Floats:
    """The quartiles of the best objective so far; NaN where too few runs have a plan yet."""
    curves = [
        np.r_[np.inf, record.trace[:, 2]][np.searchsorted(record.trace[:, axis], grid, "right")]
        for record in records
    ]
    bands = np.quantile(curves, (0.25, 0.5, 0.75), axis=0, method="higher")
    return np.where(np.isfinite(bands), bands, np.nan)


def _measured(records: Sequence[Record], axis: int) -> list[Record]:
    """Imported runs have no trace, and recorded ones no times."""
    return [r for r in records if not (r.imported or (r.recorded and axis == SECONDS))]


def draw_convergence(axes: Axes, results: Results, instance: str, axis: int) -> None:
    log_axis(axes, ("evaluations", "seconds")[axis])
    every = _measured(results.records(instance), axis)
    traces = [record.trace[:, axis] for record in every if len(record.trace)]
    ends = [(record.evaluations, record.seconds)[axis] or 0 for record in every]
    first = max((1, 1e-4)[axis], min((trace[0] for trace in traces), default=0))
    grid = np.geomspace(first, max(10 * first, *ends, 0) * 1.001, 120)
    for algorithm, style in styles(results).items():
        if records := _measured(results.records(instance, algorithm), axis):
            low, middle, high = quartiles(records, axis, grid)
            shade = 0.04 if "alpha" in style else 0.15
            axes.fill_between(grid, low, high, step="post", color=style["color"], alpha=shade, lw=0)
            axes.step(grid, middle, where="post", **style)
    axes.set_xlim(grid[0], grid[-1])


def draw_boxes(boxes: Axes, results: Results, instance: str) -> list[float]:
    """The spread of each algorithm's final values. It returns the feasible ones."""
    finals = []
    for number, (algorithm, style) in enumerate(styles(results).items()):
        values = [record.value for record in results.records(instance, algorithm)]
        feasible, colour = [value for value in values if value < math.inf], style["color"]
        if feasible:
            finals += feasible
            line = {"color": colour, "alpha": style.get("alpha"), "linestyle": style["linestyle"]}
            boxes.boxplot(
                feasible, positions=[number], widths=0.6, manage_ticks=False, showcaps=False,
                boxprops=line, whiskerprops=line, medianprops=line | {"lw": 2.2},
                flierprops={"markeredgecolor": colour, "markersize": 3},
            )  # fmt: skip
        if lost := len(values) - len(feasible):
            place = boxes.get_xaxis_transform()
            boxes.text(number, 1.01, f"+{lost}", color=colour, ha="center", transform=place)
    boxes.set(xticks=[], xlim=(-0.6, len(results.algorithms) - 0.4), xlabel="final objective")
    return finals


def draw_instance(figure: Figure, results: Results, instance: str) -> None:
    """Convergence against evaluations and against time, and the spread of the final values."""
    with_legend(figure, 11, 3.2, results)
    grid = figure.add_gridspec(1, 4, width_ratios=(10, 10, 1.8, 8))
    by_count = figure.add_subplot(grid[0])
    by_time, boxes = figure.add_subplot(grid[1], sharey=by_count), figure.add_subplot(grid[3])
    draw_convergence(by_count, results, instance, EVALUATIONS)
    draw_convergence(by_time, results, instance, SECONDS)
    by_time.tick_params(labelleft=False)
    by_time.set_visible(bool(_measured(results.records(instance), SECONDS)))
    by_count.set(ylabel="best objective")
    by_count.set_title(short(instance, 70), loc="left")
    finals = draw_boxes(boxes, results, instance)
    for axes in (by_count, boxes):
        axes.ticklabel_format(axis="y", useOffset=False)
    scale = results.scales[instance]
    if results.manifest.get("suite") and finals and min(finals) < scale.first < math.inf:
        # Runs that end above the starting plan would flatten all others.
        margin = 0.04 * (scale.first - (low := min(*finals, scale.best)))
        for axes in (by_count, boxes):
            axes.set_ylim(low - margin, scale.first + margin)
    elif finals:
        # The first random plans would flatten all that matters.
        low, high = min(finals), max(finals)
        span = max(high - low, 0.1 * abs(low)) or 1.0
        by_count.set_ylim(
            low - 0.04 * span, max(low + 0.1 * span, min(by_count.get_ylim()[1], high + span))
        )


def _reached(record: Record, target: float, axis: int) -> float:
    """When a run first met the target; infinity if it never did."""
    if record.value > target or not len(record.trace):
        return math.inf
    hits = (step for step in record.trace.tolist() if without_noise(step[2]) <= target)
    return float(next(hits, record.trace[-1])[axis])


def times_to_target(results: Results) -> dict[int, dict[str, Floats]]:
    """When each algorithm's runs met their target, on each axis on which enough of them do."""
    found = {}
    for axis in (EVALUATIONS, SECONDS):
        runs = partial(_measured, axis=axis)
        shown = [
            name
            for name in results.algorithms
            if any(runs(results.records(i, name)) for i in results.instances)
        ]
        targets = {instance: results.target(instance) for instance in results._shared(shown)}
        times = {
            name: np.sort(
                [
                    _reached(r, targets[i], axis)
                    for i in targets
                    for r in runs(results.records(i, name))
                ]
            )
            for name in shown
        }
        shares = [np.isfinite(own).mean() for own in times.values() if len(own)]
        if max(shares, default=0) >= _LEAST_SHARE_AT_TARGET:
            found[axis] = times
    return found


def draw_time_to_target(
    figure: Figure, results: Results, times: Mapping[int, Mapping[str, Floats]]
) -> None:
    """The share of all runs that have reached their instance's target."""
    with_legend(figure, 9, 3.2, results)
    panels, lines = figure.subplots(1, len(times), sharey=True, squeeze=False)[0], styles(results)
    for axes, (axis, curves) in zip(panels, times.items(), strict=True):
        log_axis(axes, ("evaluations to target", "seconds to target")[axis])
        floor = (1, 1e-4)[axis]
        runs = (run for i in results.instances for run in _measured(results.records(i), axis))
        last = max(10 * floor, *((run.evaluations, run.seconds)[axis] or 0 for run in runs))
        for name, curve in curves.items():
            reached = np.maximum(floor, curve[np.isfinite(curve)])
            shares = np.arange(len(reached) + 1) / len(curve)
            steps = np.r_[floor, reached, last], np.r_[shares, shares[-1]]
            axes.step(*steps, where="post", **lines[name])
    panels[0].set_ylabel("share of runs")


def stress(results: Results, names: Sequence[str], labels: Sequence[Text]) -> None:
    """Set the labels of the study's own algorithms in bold."""
    own = own_algorithms(results)
    for name, label in zip(names, labels, strict=True):
        label.set_fontweight("bold" if name in own else "normal")


def cliques(order: Sequence[str], different: set[frozenset[str]]) -> list[list[int]]:
    """Groups of places in `order`, such that two share a group just if they do not differ."""

    def alike(first: int, second: int) -> bool:
        return frozenset((order[first], order[second])) not in different

    groups: list[list[int]] = []
    for first, second in combinations(range(len(order)), 2):
        if alike(first, second) and not any(first in g and second in g for g in groups):
            group = [first, second]
            for other in range(len(order)):
                if other not in group and all(alike(other, member) for member in group):
                    group.append(other)
            groups.append(sorted(group))
    return sorted(groups)


def draw_critical_difference(figure: Figure, results: Results) -> None:
    names = [row["algorithm"] for row in results.rank_rows]
    ranks = [row["mean_rank"] for row in results.rank_rows]
    significant = (row for row in results.across_rows if row["verdict"].endswith(" is better"))
    groups = cliques(names, {frozenset((row["first"], row["second"])) for row in significant})
    count, half = len(names), math.ceil(len(names) / 2)
    depth = 0.5 * len(groups) + half + 1
    figure.set_size_inches(9, 0.9 + 0.25 * depth)
    axes = figure.add_subplot()
    # Lines of nearly equal rank are moved apart, so that each dot belongs to one of them.
    steps = 0.02 * (count - 1) * np.arange(count)
    places = np.maximum.accumulate(ranks - steps) + steps
    for level, group in enumerate(groups):
        style: dict[str, Any] = {"color": "black", "zorder": 3, "clip_on": False}
        heights = np.full(count, 0.7 + 0.5 * level)
        for first, last in pairwise(group):
            stroke = {"lw": 3} if last == first + 1 else {"lw": 1, "ls": ":"}
            axes.plot(places[[first, last]], heights[:2], **stroke, **style)
        axes.plot(places[group], heights[group], "o", markersize=6, **style)
    for number, (name, rank, place) in enumerate(zip(names, ranks, places, strict=True)):
        left = number < half
        height = 0.5 * len(groups) + 1 + (number if left else count - 1 - number)
        edge = 1 - 0.04 * count if left else max(count, places[-1]) + 0.04 * count
        line = [rank, place, place, edge], [0, 0.4, height, height]
        axes.plot(*line, color="#555555", lw=0.9, clip_on=False)
        label = f" {short(name)} ({rank:.2f}) "
        axes.text(edge, height, label, ha="right" if left else "left", va="center")
    stress(results, names, axes.texts)
    ticks = range(1, count + 1, math.ceil(count / 15))
    axes.set(
        xlim=(1, count), ylim=(depth, 0), yticks=[], xticks=ticks, xlabel="mean rank (1 is best)"
    )
    if too_few := sum(row["verdict"].startswith("too few") for row in results.across_rows):
        pairs = f"{too_few} of the {len(results.across_rows)} pairs"
        figure.supxlabel(f"For {pairs}, the instances are too few to tell.", fontsize="medium")
    axes.xaxis.tick_top()
    axes.xaxis.set_label_position("top")
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
