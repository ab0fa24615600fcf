"""The figures of a tuning study."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter
from optuna.importance import PedAnovaImportanceEvaluator, get_param_importances
from optuna.trial import FrozenTrial, TrialState

from .outcome import Search

_LEAST_TRIALS_FOR_IMPORTANCE = 5
_BLUE, _ORANGE, _RED = "#0072b2", "#e69f00", "#d55e00"


def importances(search: Search) -> dict[str, float]:
    """PED-ANOVA over the complete trials; empty if they are too few or all score the same."""
    values = [trial.value for trial in search.trials if trial.state == TrialState.COMPLETE]
    if len(values) < _LEAST_TRIALS_FOR_IMPORTANCE or len(set(values)) == 1:
        return {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return get_param_importances(search.journal, evaluator=PedAnovaImportanceEvaluator())
        except (ValueError, RuntimeError):
            return {}


def _scatter(axes: Axes, search: Search, places: Sequence[tuple[FrozenTrial, Any]]) -> None:
    kinds: dict[str, tuple[Any, dict[str, Any]]] = {
        "pruned (mean so far)": (
            lambda t: t.state == TrialState.PRUNED,
            {"marker": "x", "c": "#999999"},
        ),
        "complete": (lambda t: t.state == TrialState.COMPLETE, {"c": _BLUE}),
        "defaults": (lambda t: t.number == 0, {"marker": "s", "c": _ORANGE, "s": 55}),
        "winner": (
            lambda t: t.number == search.winner.number,
            {"marker": "*", "c": _RED, "s": 110},
        ),
    }
    for label, (belongs, style) in kinds.items():
        if points := [(place, trial.value) for trial, place in places if belongs(trial)]:
            x, y = zip(*points, strict=True)
            axes.scatter(x, y, label=label, s=style.pop("s", 16), **style)
    # Linear among the good trials, and logarithmic for the hopeless ones.
    sizes = np.abs([trial.value or 0.0 for trial in search.trials])
    threshold = 10 ** math.ceil(
        math.log10(np.quantile(sizes[sizes > 0], 0.4) if sizes.any() else 1)
    )
    if sizes.max() > 5 * threshold:
        axes.set_yscale("symlog", linthresh=threshold)
        axes.yaxis.set_major_formatter("{x:g}")


def draw_history(figure: Figure, search: Search) -> None:
    figure.set_size_inches(10, 3.6)
    history, weights = figure.subplots(1, 2, width_ratios=(2, 1))
    _scatter(history, search, [(trial, trial.number) for trial in search.trials])
    complete = [trial for trial in search.trials if trial.state == TrialState.COMPLETE]
    best = np.minimum.accumulate([trial.value or 0.0 for trial in complete])
    history.step([trial.number for trial in complete], best, where="post", c=_BLUE, lw=1)
    history.set(xlabel="trial", ylabel="score", title="History")
    history.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(*history.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    weights.set_title("Importance")
    if found := importances(search):
        weights.barh(list(found)[::-1], list(found.values())[::-1], color=_BLUE)
    else:
        weights.text(0.5, 0.5, "too few different\ncomplete trials", ha="center", va="center")
        weights.set_axis_off()


def draw_slices(figure: Figure, search: Search) -> None:
    spans: dict[str, Any] = search.space.distributions
    columns = min(4, len(spans))
    rows = math.ceil(len(spans) / columns)
    figure.set_size_inches(2.6 * columns + 0.5, 2.7 * rows)
    for number, (name, span) in enumerate(spans.items()):
        axes = figure.add_subplot(rows, columns, number + 1)
        choices = list(getattr(span, "choices", ()))
        places = [
            (trial, choices.index(trial.params[name]) if choices else trial.params[name])
            for trial in search.trials
            if name in trial.params
        ]
        _scatter(axes, search, places)
        if choices:
            axes.set_xticks(range(len(choices)), map(str, choices), rotation=40, ha="right", size=7)
            axes.set_xlim(-0.5, len(choices) - 0.5)
        elif span.log and places:
            axes.set_xscale("log")
            axes.xaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
        axes.set(title=name, ylabel="score" * (number % columns == 0))
