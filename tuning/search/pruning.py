"""Ending a hopeless trial early."""

import warnings
from collections.abc import Sequence
from statistics import fmean, median

import optuna
from optuna.pruners import WilcoxonPruner
from optuna.trial import FrozenTrial, TrialState, create_trial

_ELITES = 5
_LEAST_RIVALS = 3


def elites(trials: Sequence[FrozenTrial]) -> list[FrozenTrial]:
    """The best complete trials, best first."""
    complete = (trial for trial in trials if trial.state == TrialState.COMPLETE)
    return sorted(complete, key=lambda trial: trial.value or 0.0)[:_ELITES]


class Pruner:
    """Judges a trial by its scores so far, against the elites of earlier batches.

    Against all complete trials, the hopeless first ones would let their like through.
    """

    def __init__(self, kind: str, steps: int, history: Sequence[FrozenTrial]) -> None:
        self.kind = kind
        self.rivals = elites(history)
        if kind == "wilcoxon":
            first = 2
        elif kind == "median" and len(self.rivals) >= _LEAST_RIVALS:
            first = 1
        else:
            first = steps
        self.stops = range(min(first, steps), steps + 1)
        """After how many steps a trial may end. The steps before the first can run at once."""

    def prunes(self, scores: Sequence[float]) -> bool:
        if self.kind == "wilcoxon":
            return self._worse_than_the_best(scores)
        # Optuna's median pruner compares a trial's best step, which suits a learning curve, not a
        # series of different instances.
        steps = range(len(scores))
        means = (fmean(rival.intermediate_values[step] for step in steps) for rival in self.rivals)
        # One step says little, so then a trial must be worse than all.
        return fmean(scores) > (max(means) if len(scores) == 1 else median(means))

    def _worse_than_the_best(self, scores: Sequence[float]) -> bool:
        view = optuna.create_study()
        view.add_trial(self.rivals[0])
        trial = create_trial(value=0.0, intermediate_values=dict(enumerate(scores)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            return WilcoxonPruner().prune(view, trial)
