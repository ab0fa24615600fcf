"""The figures of a tuning study."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import optuna
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter
from optuna.importance import PedAnovaImportanceEvaluator, get_param_importances
from optuna.trial import FrozenTrial, TrialState

from .ablation import Step
from .search.trials import Search

_LEAST_TRIALS_FOR_IMPORTANCE = 50
"""PED-ANOVA looks at the best tenth of the complete trials, and needs five of those."""
_BLUE, _ORANGE, _RED = "#0072b2", "#e69f00", "#d55e00"


def importances(search: Search) -> dict[str, float]:
    """PED-ANOVA over the complete trials; empty if they are too few or all score the same."""
    drawn = search.trials[len(search.space.methods) :]  # Defaults may lie outside the space.
    complete = [trial for trial in drawn if trial.state == TrialState.COMPLETE]
    if len(complete) < _LEAST_TRIALS_FOR_IMPORTANCE or len({t.value for t in complete}) == 1:
        return {}
    view = optuna.create_study()
    view.add_trials(complete)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return get_param_importances(view, evaluator=PedAnovaImportanceEvaluator())
        except (ValueError, RuntimeError):
            return {}


def _scatter(axes: Axes, search: Search, places: Sequence[tuple[FrozenTrial, Any]]) -> None:
    kinds: dict[str, tuple[Any, dict[str, Any]]] = {
        "pruned (mean so far)": (
            lambda t: t.state == TrialState.PRUNED,
            {"marker": "x", "c": "#999999"},
        ),
        "complete": (lambda t: t.state == TrialState.COMPLETE, {"c": _BLUE}),
        "defaults": (
            lambda t: t.number < len(search.space.methods),
            {"marker": "s", "c": _ORANGE, "s": 55},
        ),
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
    figure.set_size_inches(8, 3.6)
    history = figure.subplots()
    _scatter(history, search, [(trial, trial.number) for trial in search.trials])
    complete = [trial for trial in search.trials if trial.state == TrialState.COMPLETE]
    best = np.minimum.accumulate([trial.value or 0.0 for trial in complete])
    history.step([trial.number for trial in complete], best, where="post", c=_BLUE, lw=1)
    history.set(xlabel="trial", ylabel="score", title="History")
    history.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(*history.get_legend_handles_labels(), loc="outside lower center", ncols=4)


def _bars(figure: Figure, names: Sequence[str], lengths: Sequence[float]) -> Axes:
    figure.set_size_inches(8, 1.1 + 0.3 * len(names))
    axes = figure.subplots()
    axes.barh(range(len(names)), lengths, color=_BLUE, tick_label=names)
    axes.invert_yaxis()
    return axes


def draw_importances(figure: Figure, found: Mapping[str, float]) -> None:
    _bars(figure, list(found), list(found.values())).set(xlabel="importance")


def draw_ablation(figure: Figure, steps: Sequence[Step]) -> None:
    axes = _bars(figure, [step.parameter for step in steps], [step.gain.mean for step in steps])
    for row, step in enumerate(steps):
        if step.gain.low is not None and step.gain.high is not None:
            axes.plot([step.gain.low, step.gain.high], [row, row], c="black", lw=1, marker="|")
    axes.axvline(0, c="black", lw=0.6)
    axes.set(xlabel="gain, in points of the gap")


def draw_slices(figure: Figure, search: Search) -> None:
    """The winning method's dimensions, and the choice of method."""
    shown = ("", search.setting(search.winner).method)
    spans = {name: d.span for name, d in search.space.dimensions.items() if d.method in shown}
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
