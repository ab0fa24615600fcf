"""What tuning found, and whether it held up on the held-out instances."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

import optuna
from optuna.trial import FrozenTrial

from shuntlab.framework import Table
from shuntlab.framework.harness import RankTest, Results, paired_tests

from .scoring import score, unit_of
from .space import Space

if TYPE_CHECKING:
    from pandas import DataFrame

PAIRED_NOTE = (
    "Wilcoxon signed-rank tests on runs paired by instance and seed, with Holm's correction. They"
    " speak of these held-out instances. The effect is the rank-biserial correlation, from -1"
    " to +1."
)


@dataclass(frozen=True)
class Search:
    """One algorithm's trials, and its finalists with their scores on fresh seeds, best first."""

    space: Space
    journal: optuna.Study
    trials: Sequence[FrozenTrial]
    finalists: Sequence[tuple[FrozenTrial, float]]

    @property
    def winner(self) -> FrozenTrial:
        return self.finalists[0][0]

    @property
    def labels(self) -> tuple[str, str]:
        """What the held-out comparison calls the defaults and the winner."""
        return f"{self.space.label} (defaults)", f"{self.space.label} (tuned)"


@dataclass(frozen=True)
class Outcome:
    """The winner against the defaults on the held-out instances. Scores are mean gaps."""

    parameters: Mapping[str, Any]
    default_score: float
    tuned_score: float
    p: float
    """Of the paired Wilcoxon test, with Holm's correction over the study's algorithms."""
    effect: float
    helped: bool
    sentence: str


@dataclass(frozen=True)
class Tuned:
    """The result of `tune`. `outcomes` are by label; `held_out` is an ordinary comparison."""

    folder: Path
    outcomes: Mapping[str, Outcome]
    held_out: Results
    trial_rows: Sequence[Mapping[str, Any]]

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        """Each algorithm's winning parameters, by label."""
        return {label: dict(outcome.parameters) for label, outcome in self.outcomes.items()}

    @property
    def trials(self) -> "DataFrame":
        """A row for each trial, as in `trials.csv`."""
        from pandas import DataFrame

        return DataFrame(self.trial_rows)

    def table(self) -> Table:
        """Each winner against its defaults."""
        rows = [
            (label, o.default_score, o.tuned_score, o.p, o.effect, "yes" if o.helped else "no")
            for label, o in self.outcomes.items()
        ]
        columns = ("algorithm", "defaults' gap %", "winner's gap %", "p (Holm)", "effect", "helped")
        return Table("Winners against defaults, held out", columns, rows, PAIRED_NOTE)

    def __repr__(self) -> str:
        return "\n".join(outcome.sentence for outcome in self.outcomes.values())

    def _repr_html_(self) -> str:
        rows = [
            (label, name, str(value))
            for label, values in self.parameters.items()
            for name, value in values.items()
        ]
        winners = Table("The winners", ("algorithm", "parameter", "value"), rows)
        return self.table()._repr_html_() + winners._repr_html_()


def held_out_scores(results: Results, label: str) -> list[float]:
    """A score for each instance and seed, in the same order for every algorithm."""
    units = {instance: unit_of(results.records(instance)) for instance in results.instances}
    return [
        score(record, results.references[instance], unit)
        for instance, unit in units.items()
        for record in results.records(instance, label)
    ]


def judge(searches: Sequence[Search], results: Results, alpha: float) -> dict[str, Outcome]:
    scores = [[held_out_scores(results, label) for label in search.labels] for search in searches]
    tests = paired_tests((tuned, defaults) for defaults, tuned in scores)
    return {
        search.space.label: Outcome(
            parameters=search.winner.user_attrs["parameters"],
            default_score=fmean(defaults),
            tuned_score=fmean(tuned),
            p=test.p,
            effect=test.effect,
            helped=test.p <= alpha and test.first_better,
            sentence=f"{search.space.label}: {_finding(search, test, alpha)}",
        )
        for search, (defaults, tuned), test in zip(searches, scores, tests, strict=True)
    }


def _finding(search: Search, test: RankTest, alpha: float) -> str:
    if search.winner.number == 0:
        return "tuning did not help: no trial beat the defaults on fresh seeds, so they are kept."
    if test.identical:
        return "tuning did not help: the winner and the defaults tie in every held-out run."
    figures = f"(p = {test.p:.2g}, effect {test.effect:+.2f})"
    if test.p > alpha:
        return f"tuning did not help: the held-out difference is not significant {figures}."
    if test.first_better:
        return f"tuning helped: the winner beats the defaults on the held-out runs {figures}."
    return f"tuning did not help: held out, the winner is worse {figures}. Keep the defaults."


def trial_rows(searches: Sequence[Search]) -> list[dict[str, Any]]:
    names = dict.fromkeys(name for search in searches for name in search.space.cls.declared())
    return [
        {
            "algorithm": search.space.label,
            "trial": trial.number,
            "state": trial.state.name.lower(),
            "score": trial.value,
            "runs": trial.user_attrs["runs"],
            "failed": trial.user_attrs["failed"],
            "final_score": next((s for t, s in search.finalists if t.number == trial.number), None),
            "winner": trial.number == search.winner.number,
            **{f"param_{name}": trial.user_attrs["parameters"].get(name) for name in names},
        }
        for search in searches
        for trial in search.trials
    ]
