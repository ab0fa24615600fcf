"""The parts of a comparison's report that show fronts and their attainment surfaces."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from ...compiled.arrays import Floats
from ...interfaces.table import Objective, Table
from ..analysis.fronts import TESTED, Fronts, ReferenceBox
from ..analysis.results import Results
from ..analysis.tables import rows_table
from .charts import draw_boxes, short, styles, with_legend
from .document import Document

_BOX_NOTE = (
    "All algorithms on an instance share these points. Hypervolume is measured up to the reference"
    " point, in the objectives' own units. IGD+ and epsilon are normalised: the ideal point is 0"
    " and the reference point 1. Unless it is given, the ideal point has the best values of all"
    " runs, and the reference point lies a tenth of the range beyond their worst. Such a point"
    " moves when an algorithm or a run is added, and may then change the order of the others. To"
    " fix them, give reference_point and ideal_point."
)
_PIXELS = 500


def add_indicators(document: Document, results: Results) -> None:
    document.heading("Reference points and indicators")
    corners, medians = [], []
    for instance, fronts in results._fronts.items():
        for key, given in fronts.given.items() if fronts.box else ():
            values = map(Objective, getattr(fronts.box, key))
            corners.append((instance, key, *values, "given" if given else "from the runs"))
        for name in results.algorithms:
            if rows := [fronts.figures[run.key] for run in results.records(instance, name)]:
                columns = {k: [math.inf if r[k] is None else r[k] for r in rows] for k in rows[0]}
                medians.append(
                    {"instance": instance, "algorithm": name}
                    | {key: Objective(np.median(values)) for key, values in columns.items()}
                )
    heads = ("instance", "point", *results.manifest["objectives"], "source")
    table = Table("Ideal and reference points", heads, corners, _BOX_NOTE)
    document.table(table, "reference-points")
    note = "Medians over all runs. runs.csv has each run's figures, and fronts.csv its points."
    document.table(rows_table("Indicators", medians, note), "indicators", folded=len(medians) > 40)


def add_figures(document: Document, results: Results, instance: str) -> None:
    fronts = results._fronts[instance]
    if not len(fronts.best):
        return
    many = len(fronts.names) > 2
    document.draw(
        partial(_draw_fronts, results=results, instance=instance),
        f"fronts-{instance}",
        "The front of each algorithm's median run, over the best front of all runs in grey"
        + ", in each pair of objectives" * many
        + ". The boxes show the indicator; +n counts runs without a feasible plan.",
    )
    document.draw(
        partial(_draw_attainment, results=results, instance=instance),
        f"attainment-{instance}",
        "Attainment surfaces: half of an algorithm's runs match or beat each point of its line. The"
        " band reaches from a quarter of the runs to three quarters. Then the differences from the"
        " control: the share of one algorithm's runs that attain a point, minus the other's."
        " The colour is that of the algorithm that is ahead."
        + " Each panel ignores the objectives that it does not show."
        * many,
    )


def attained(points: Floats, first: Floats) -> Floats:
    """For each value in `first`, the least second objective of the points that are not above it."""
    points = points[np.argsort(points[:, 0])]
    least = np.r_[np.inf, np.minimum.accumulate(points[:, 1])]
    return np.asarray(least[np.searchsorted(points[:, 0], first, "right")])


def _panels(figure: Figure, results: Results, instance: str, more: int) -> list[Axes]:
    """One for each pair of objectives, and then `more`."""
    count = math.comb(len(results._fronts[instance].names), 2) + more
    columns = 2 if count == 4 else min(3, count)
    rows = math.ceil(count / columns)
    with_legend(figure, 11, 3.6 * rows, results)
    figure.subplots_adjust(right=0.95, wspace=0.5, hspace=0.3)
    panels = [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
    panels[0].set_title(short(instance, 40), loc="left")
    return panels


def _label(axes: Axes, fronts: Fronts, pair: Sequence[int]) -> None:
    x, y = (short(fronts.names[n]) + " (maximised)" * int(fronts.signs[n] < 0) for n in pair)
    axes.set(xlabel=x, ylabel=y)
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=5)


def _draw_fronts(figure: Figure, results: Results, instance: str) -> None:
    fronts = results._fronts[instance]
    *panels, boxes = _panels(figure, results, instance, 1)
    for axes, pair in zip(panels, combinations(range(len(fronts.names)), 2), strict=True):
        axes.plot(*fronts.best.T[[*pair]], "o", color="#dddddd", markersize=7)
        for number, (name, line) in enumerate(styles(results).items()):
            runs = sorted(results.records(instance, name), key=lambda run: run.value)
            if runs and (points := runs[(len(runs) - 1) // 2].points):
                style = {"color": line["color"], "markersize": 4, "fillstyle": "none"}
                axes.plot(*np.transpose(points)[[*pair]], "o+xs^vD"[number % 7], **style)
        _label(axes, fronts, pair)
    draw_boxes(boxes, results, instance)
    boxes.set_xlabel(TESTED[results.manifest["indicator"]].replace("_", " "))


def _draw_attainment(figure: Figure, results: Results, instance: str) -> None:
    fronts, control = results._fronts[instance], results._league.control
    cells = {name: own for name in results.algorithms if (own := results.records(instance, name))}
    rivals = [name for name in cells if name != control and control in cells]
    lines = styles(results)
    panels = iter(_panels(figure, results, instance, len(rivals)))
    # The view holds all points, wherever a given reference point lies.
    if not (view := ReferenceBox.around(results.records(instance), fronts.signs.tolist())):
        return
    grid = np.linspace(-0.05, 1, _PIXELS)

    def in_units(objective: int, values: Floats) -> Floats:
        ideal = view.ideal[objective]
        return ideal + np.minimum(values, 2) * (view.reference[objective] - ideal)

    def surfaces(name: str, pair: Sequence[int]) -> Floats:
        return np.array([attained(view.normalised(r.points)[:, pair], grid) for r in cells[name]])

    def frame(axes: Axes, pair: Sequence[int]) -> None:
        _label(axes, fronts, pair)
        axes.set(xlim=sorted(in_units(pair[0], grid[[0, -1]])))
        axes.set(ylim=sorted(in_units(pair[1], grid[[0, -1]])))

    for pair, axes in zip(combinations(range(len(fronts.names)), 2), panels, strict=False):
        for name in cells:
            levels = np.quantile(surfaces(name, pair), (0.25, 0.5, 0.75), 0, method="inverted_cdf")
            x, (low, middle, high) = in_units(pair[0], grid), in_units(pair[1], levels)
            axes.fill_between(
                x, low, high, step="post", color=lines[name]["color"], alpha=0.15, lw=0
            )
            axes.step(x, middle, where="post", **lines[name])
        frame(axes, pair)
    for name, axes in zip(rivals, panels, strict=True):
        own, other = ((surfaces(n, (0, 1)) <= grid[:, None, None]).mean(1) for n in (name, control))
        colours = (lines[control]["color"], "white", lines[name]["color"])
        shades = LinearSegmentedColormap.from_list("", colours, 255)
        edges = (*in_units(0, grid[[0, -1]]), *in_units(1, grid[[-1, 0]]))
        image = axes.imshow(own - other, shades, aspect="auto", vmin=-1, vmax=1, extent=edges)
        figure.colorbar(image, cax=axes.inset_axes((1.02, 0, 0.03, 1)), ticks=(-1, 0, 1))
        axes.set_title(f"{short(name, 20)} minus {short(control, 20)}", loc="left")
        frame(axes, (0, 1))
