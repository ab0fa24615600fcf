"""The figures that are drawn in scores, and so span instances and problems."""

import math
from collections.abc import Sequence
from itertools import groupby
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter

from ...compiled.arrays import Floats
from ..analysis.anytime import Anytime
from ..analysis.league import League
from ..analysis.regions import Region
from ..analysis.results import Results
from ..analysis.scores import WORST
from ..analysis.tables import Row
from ..analysis.variants import ALL_PROBLEMS
from .charts import (
    COLOURS,
    line_style,
    log_axis,
    own_algorithms,
    short,
    stress,
    styles,
    with_legend,
)

_SHARES = np.geomspace(1e-3, 1, 150)
_MOST_COLUMNS = 3
_DIFFERENCES = (-100, -10, -5, 0, 5, 10, 100)


def _intervals(axes: Axes, rows: Sequence[Row], key: str, own: Sequence[str] = ()) -> None:
    """A dot for each row, from the top down, on its interval and the paler one across problems."""
    for place, row in enumerate(rows):
        colour = COLOURS[3] if row["algorithm"] in own else COLOURS[0]
        if row["low"] is not None:
            axes.plot([row["low"], row["high"]], [place, place], color=colour, lw=1.6)
        if row.get("across_low") is not None:
            ends = [row["across_low"], row["across_high"]]
            axes.plot(ends, [place, place], color=colour, lw=6, alpha=0.2, solid_capstyle="butt")
        axes.plot(row[key], place, "o", color=colour, markersize=5)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.grid(axis="x", color="#e3e7ec")


def draw_league(figure: Figure, league: League) -> None:
    rows, problems = league.rows, league.problems
    names = [row["algorithm"] for row in rows]
    figure.set_size_inches(6 + 0.62 * len(problems), 1.2 + 0.27 * len(rows))
    means, ranks = figure.subplots(1, 2, sharey=True, width_ratios=(5, 0.62 * len(problems)))
    _intervals(means, rows, "score", own_algorithms(league.results))
    for place, row in enumerate(rows):
        right = max(
            row[key] for key in ("score", "high", "across_high") if row.get(key) is not None
        )
        text = f"{row['score']:.1f}"
        means.annotate(text, (right, place), (5, 0), textcoords="offset points", va="center")
    if league.descent:
        means.axvline(rows[names.index(league.descent)]["score"], color="#555555", lw=0.8, ls=":")
    means.set_yticks(range(len(rows)), map(short, names))
    stress(league.results, names, means.get_yticklabels())
    means.margins(x=0.1)
    ends = "front of all runs" if league.results._fronts else "known plan, 100 the starting plan"
    means.set_xlabel(f"mean score (0 is the best {ends})")
    table = np.array(
        [[league.rank(name, labels) for labels in problems.values()] for name in names]
    )
    _shaded(ranks, table, table)
    ranks.set_xticks(range(len(problems)), [short(p, 20).replace("-", "-\n") for p in problems])
    ranks.set_xlabel("mean rank")


def _shaded(axes: Axes, figures: Floats, ranks: Floats) -> None:
    """A row of figures for each algorithm, the darker the better its rank."""
    axes.imshow(ranks, cmap="Blues_r", vmin=1, vmax=len(ranks), aspect="auto")
    for (place, column), rank in np.ndenumerate(ranks):
        colour = "white" if rank < 1 + 0.4 * (len(ranks) - 1) else "black"
        style = {"color": colour, "weight": "bold" if rank == ranks[:, column].min() else "normal"}
        axes.text(column, place, f"{figures[place, column]:.1f}", style, ha="center", va="center")
    axes.tick_params(length=0, labelsize=7.5)
    axes.spines[:].set_visible(False)


def draw_regions(figure: Figure, results: Results, problem: str, regions: Sequence[Region]) -> None:
    """One problem's mean scores, with a panel for each feature and a column for each range."""
    names = list(regions[0].scores)
    features = [list(own) for _, own in groupby(regions, lambda region: region.feature)]
    figure.set_size_inches(2.5 + 0.48 * len(regions), 1.3 + 0.24 * len(names))
    figure.suptitle(f"mean score on {short(problem)}")
    widths = list(map(len, features))
    panels = figure.subplots(1, len(widths), sharey=True, squeeze=False, width_ratios=widths)[0]
    for axes, own in zip(panels, features, strict=True):
        scores = np.array([[region.scores[name] for region in own] for name in names])
        _shaded(axes, scores, 1 + (scores[:, None] > scores).sum(axis=1))
        ranges = (short(region.values, 20).replace(" to ", " to\n") for region in own)
        axes.set_xticks(range(len(own)), ranges)
        axes.set_xlabel(short(own[0].feature, 24).replace("_", "\n"))
    panels[0].set_yticks(range(len(names)), map(short, names))
    stress(results, names, panels[0].get_yticklabels())


def _styles(league: League, anytime: Anytime) -> dict[str, Row]:
    return {name: own for name, own in styles(league.results).items() if name in anytime.algorithms}


def _budget_axis(axes: Axes) -> None:
    log_axis(axes, "share of the budget")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    axes.set_xlim(_SHARES[0], 1)


def draw_anytime(figure: Figure, league: League, anytime: Anytime) -> None:
    """The distribution over many targets, and the performance profiles."""
    with_legend(figure, 10, 3.4, league.results)
    figure.subplots_adjust(wspace=0.2)
    met, profile = figure.subplots(1, 2)
    ratios = anytime.ratios()
    most = max([10.0, *(ratio for own in ratios.values() for ratio in own if ratio < math.inf)])
    for name, style in _styles(league, anytime).items():
        met.plot(_SHARES, anytime.targets_met(name, _SHARES), **style)
        solved = np.sort(ratios[name][np.isfinite(ratios[name])])
        shares = np.arange(len(solved) + 1) / max(1, len(ratios[name]))
        profile.step(np.r_[1, solved, most], np.r_[shares, shares[-1]], where="post", **style)
    _budget_axis(met)
    met.set(ylabel="share of targets met", ylim=(0, None))
    log_axis(profile, "cost, over that of the quickest algorithm")
    profile.set(ylabel="share of tasks solved", ylim=(0, 1.02), xlim=(1, most))


def draw_convergence_by_problem(figure: Figure, league: League, anytime: Anytime) -> None:
    columns = min(_MOST_COLUMNS, len(anytime.problems))
    rows = math.ceil(len(anytime.problems) / columns)
    with_legend(figure, max(7, 3.5 * columns), 2.9 * rows, league.results)
    figure.subplots_adjust(wspace=0.18, hspace=0.4)
    for number, (problem, instances) in enumerate(anytime.problems.items()):
        axes = figure.add_subplot(rows, columns, number + 1, title=short(problem))
        least = WORST
        for name, style in _styles(league, anytime).items():
            curve = anytime.convergence(name, instances, _SHARES)
            axes.plot(_SHARES, curve, **style)
            least = min(least, curve[-1])
        _budget_axis(axes)
        axes.set_yscale("symlog", linthresh=1, linscale=0.3)
        axes.set_yticks((0, 1, 2, 5, 10, 20, 50, 100))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda score, _: f"{score:g}"))
        axes.set_ylim(0.7 * least if least > 1 else least - 0.1, 1.15 * WORST)
        axes.set_ylabel("mean score" * (number % columns == 0))


def _grouped(rows: Sequence[Row], key: str) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


def _panels(figure: Figure, count: int, height: float) -> list[Axes]:
    columns = min(_MOST_COLUMNS, count)
    rows = math.ceil(count / columns)
    figure.set_size_inches(1.5 + 3.2 * columns, height * rows)
    return [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def draw_ablation(figure: Figure, rows: Sequence[Row]) -> None:
    """One algorithm's rows, with a panel for each problem."""
    part = "component" if "component" in rows[0] else "operator"
    groups = _grouped(rows, "problem")
    panels = _panels(figure, len(groups), 1 + 0.2 * max(map(len, groups.values())))
    for axes, (problem, own) in zip(panels, groups.items(), strict=True):
        axes.axvline(0, color="black", lw=0.8)
        _intervals(axes, own, "change")
        axes.set_yticks(range(len(own)), [short(row[part], 24) for row in own])
        axes.set(title=short(problem), xlabel="rise in score without it")


def draw_differences(figure: Figure, league: League) -> None:
    """The differences from the control, with a panel for each problem and one across them."""
    groups, own = _grouped(league.within_rows, "problem"), own_algorithms(league.results)
    names = [row["algorithm"] for row in league.control_rows]
    lines = math.ceil(len(groups) / 4)
    columns = math.ceil(len(groups) / lines)
    figure.set_size_inches(1.5 + 2.1 * columns, 0.3 + (0.7 + 0.17 * len(names)) * lines)
    for number, (problem, rows) in enumerate(groups.items()):
        axes = figure.add_subplot(lines, columns, number + 1, title=short(problem, 24))
        found = {row["algorithm"]: row for row in rows}
        absent = {"algorithm": None, "difference": math.nan, "low": None}
        axes.axvline(0, color="black", lw=0.8)
        axes.set_xscale("symlog", linthresh=10, linscale=2)  # Or a hopeless rival hides the rest.
        axes.xaxis.set(major_formatter="{x:g}", major_locator=FixedLocator(_DIFFERENCES))
        _intervals(axes, [found.get(name, absent) for name in names], "difference", own)
        axes.set_yticks(range(len(names)), map(short, names))
        stress(league.results, names, axes.get_yticklabels())
        axes.tick_params(labelleft=number % columns == 0)
    figure.supxlabel(f"mean score minus that of {short(league.control)}", fontsize="medium")


def draw_sensitivity(figure: Figure, rows: Sequence[Row]) -> None:
    """One grid's rows, with a panel for each parameter and a line for each problem."""
    groups = _grouped(rows, "parameter")
    for axes, (parameter, own) in zip(
        _panels(figure, len(groups), 3.2), groups.items(), strict=True
    ):
        lines = _grouped(own, "problem")
        axes.axhline(0, color="#8c8c8c", lw=0.8)
        for number, (problem, line) in enumerate(lines.items()):
            main, places = problem == ALL_PROBLEMS or len(lines) == 1, range(len(line))
            style = {"color": "black", "lw": 2} if main else line_style(number) | {"lw": 1}
            axes.plot(
                places, [row["change"] for row in line], marker="o", ms=3, **style, label=problem
            )
            if main and line[0]["low"] is not None:
                low, high = ([row[end] for row in line] for end in ("low", "high"))
                axes.vlines(places, low, high, color="black", lw=1)
            labels = [short(row["value"], 20) for row in line]
            long = fmean(map(len, labels)) > 7
            axes.set_xticks(places, labels, rotation=25 * long, ha="right" if long else "center")
        axes.set(xlabel=parameter, ylabel="score, less the grid's mean")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center")
