"""The figures that are drawn in scores, and so span instances and problems."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ..analysis.anytime import Anytime
from ..analysis.league import League
from ..analysis.scores import WORST
from ..analysis.tables import Row
from ..analysis.variants import ALL_PROBLEMS
from .charts import COLOURS, line_style, log_axis, short, with_legend

_SHARES = np.geomspace(1e-3, 1, 150)
_MOST_COLUMNS = 3


def _intervals(axes: Axes, rows: Sequence[Row], key: str, colours: Sequence[str]) -> None:
    """A dot for each row, from the top down, on the line of its confidence interval."""
    for place, (row, colour) in enumerate(zip(rows, colours, strict=True)):
        if row["low"] is not None:
            axes.plot([row["low"], row["high"]], [place, place], color=colour, lw=1.6)
        axes.plot(row[key], place, "o", color=colour, markersize=5)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.grid(axis="x", color="#e3e7ec")


def draw_league(figure: Figure, league: League) -> None:
    rows, problems = league.rows, league.problems
    names = [row["algorithm"] for row in rows]
    figure.set_size_inches(6 + 0.62 * len(problems), 1.2 + 0.27 * len(rows))
    means, ranks = figure.subplots(1, 2, sharey=True, width_ratios=(5, 0.62 * len(problems)))
    beside_recorded = any(row["origin"] == "recorded" for row in rows)
    own = [beside_recorded and row["origin"] != "recorded" for row in rows]
    _intervals(means, rows, "score", [COLOURS[3] if mine else COLOURS[0] for mine in own])
    for place, row in enumerate(rows):
        right = row["score"] if row["high"] is None else row["high"]
        text = f"{row['score']:.1f}"
        means.annotate(text, (right, place), (5, 0), textcoords="offset points", va="center")
    means.set_yticks(range(len(rows)), map(short, names))
    means.margins(x=0.1)
    ends = "front of all runs" if league.results._fronts else "known plan, 100 the starting plan"
    means.set_xlabel(f"mean score (0 is the best {ends})")
    table = np.array(
        [[league.rank(name, labels) for labels in problems.values()] for name in names]
    )
    ranks.imshow(table, cmap="Blues_r", vmin=1, vmax=len(rows), aspect="auto")
    for (place, column), rank in np.ndenumerate(table):
        colour = "white" if rank < 1 + 0.4 * (len(rows) - 1) else "black"
        ranks.text(column, place, f"{rank:.1f}", ha="center", va="center", color=colour)
    ranks.set_xticks(range(len(problems)), [short(p, 20).replace("-", "-\n") for p in problems])
    ranks.tick_params(length=0, labelsize=7.5)
    ranks.spines[:].set_visible(False)
    ranks.set_xlabel("mean rank")


def _styles(league: League, anytime: Anytime) -> dict[str, dict[str, Any]]:
    """The same as in the other figures, with the control drawn stronger."""
    return {
        name: line_style(number) | {"lw": 2.4 if name == league.control else 1.2}
        for number, name in enumerate(league.results.algorithms)
        if name in anytime.algorithms
    }


def _budget_axis(axes: Axes) -> None:
    log_axis(axes, "share of the budget")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    axes.set_xlim(_SHARES[0], 1)


def draw_anytime(figure: Figure, league: League, anytime: Anytime) -> None:
    """The distribution over many targets, and the performance profiles."""
    with_legend(figure, 10, 3.4, league.results.algorithms)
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
    with_legend(figure, max(7, 3.5 * columns), 2.9 * rows, league.results.algorithms)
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
    groups = _grouped(rows, "problem")
    panels = _panels(figure, len(groups), 1 + 0.2 * max(map(len, groups.values())))
    for axes, (problem, own) in zip(panels, groups.items(), strict=True):
        axes.axvline(0, color="black", lw=0.8)
        _intervals(axes, own, "change", [COLOURS[0]] * len(own))
        axes.set_yticks(range(len(own)), [short(row["operator"], 24) for row in own])
        axes.set(title=short(problem), xlabel="rise in score without it")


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
