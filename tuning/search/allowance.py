"""Sharing a budget of trials, runs or seconds between the trials and the finalists."""

import math
from collections.abc import Sequence

from optuna.trial import FrozenTrial

from shuntlab.framework import InputError

from ..study import TuningStudy

_FINAL_SEEDS = 3
"""The finalists get this many times a trial's seeds, within their share of the budget."""
_FINAL_SHARE = 0.25


class Allowance:
    def __init__(self, study: TuningStudy, instances: int, methods: int) -> None:
        self.study = study
        self.per_trial = study.seeds * instances
        self.per_final_seed = (study.finalists + 1) * instances
        least = (methods + 1) * self.per_trial + self.per_final_seed
        if study.runs and study.runs < least:
            raise InputError(
                f"the defaults, one more trial and the finalists need {least} runs, not"
                f" {study.runs}; give more, or fewer seeds, finalists or instances",
                "runs",
            )

    def most_runs(self, trials: Sequence[FrozenTrial] = ()) -> float:
        """The budget in runs. Time is counted as runs at the pace of the trials so far."""
        runs, seconds = self.study.runs or math.inf, self.study.total_seconds
        timed = [trial.user_attrs for trial in trials if trial.user_attrs.get("seconds")]
        if not (seconds and timed):
            return runs
        pace = sum(facts["seconds"] for facts in timed) / sum(facts["runs"] for facts in timed)
        return min(runs, seconds / pace)

    def final_seeds(self, trials: Sequence[FrozenTrial] = ()) -> int:
        affordable = _FINAL_SHARE * self.most_runs(trials) / self.per_final_seed
        return int(max(1, min(affordable, _FINAL_SEEDS * self.study.seeds)))

    def room(self, trials: Sequence[FrozenTrial]) -> int:
        """How many more trials, up to a batch, the budget pays for even if none is pruned."""
        left = self.most_runs(trials) - self.final_seeds(trials) * self.per_final_seed
        left -= runs_of(trials)
        counted = (self.study.trials or math.inf) - len(trials)
        return int(max(0, min(left / self.per_trial, counted, self.study.batch)))

    def progress(self, trials: Sequence[FrozenTrial]) -> tuple[int, int, str]:
        """What is done, of how much, and in which unit."""
        if self.study.trials:
            return len(trials), self.study.trials, "trials"
        if self.study.runs:
            return runs_of(trials), self.study.runs, "runs"
        seconds = sum(trial.user_attrs.get("seconds", 0) for trial in trials)
        return round(seconds), math.ceil(self.study.total_seconds or 0), "seconds"


def runs_of(trials: Sequence[FrozenTrial]) -> int:
    return sum(trial.user_attrs["runs"] for trial in trials)
