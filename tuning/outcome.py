"""What tuning found, and whether it held up on the held-out instances."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

from shuntlab.framework import Table
from shuntlab.framework.harness import Results, paired_tests

from .ablation import Step
from .evidence import Gain, measure_gain
from .scoring import instance_scores
from .search.trials import Search
from .study import Split

if TYPE_CHECKING:
    from pandas import DataFrame

GAIN_NOTE = (
    "A gain is in points of the gap, as a mean over the held-out instances. Each counts once,"
    " however many runs it has. The interval and p are a randomisation test's, and allow for the"
    " number of rows."
)


@dataclass(frozen=True)
class Outcome:
    """The winner against the defaults on the held-out instances. Scores are mean gaps."""

    algorithm: str
    parameters: Mapping[str, Any]
    default_score: float
    tuned_score: float
    gain: Gain
    effect: float
    """The rank-biserial correlation over the instances, from -1 to +1."""
    sentence: str
    ablation: Sequence[Step]

    @property
    def p(self) -> float:
        return self.gain.p

    @property
    def helped(self) -> bool:
        """Whether a gain was shown. False is no proof that there is none."""
        return self.gain.decided and self.gain.mean > 0


@dataclass(frozen=True)
class Tuned:
    """The result of `tune`. `outcomes` are by label; `held_out` is an ordinary comparison.

    An outcome has the winner's `algorithm` and `parameters`; `default_score` and `tuned_score`; the
    `gain`, with its `mean`, `low` and `high`; `p`, `effect`, `helped` and a `sentence`; and the
    `ablation`, whose steps have a `parameter`, its value `before` and `after`, and a `gain`.
    """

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
            (label, o.default_score, o.tuned_score, o.gain.mean, o.gain.interval, o.p, _helped(o))
            for label, o in self.outcomes.items()
        ]
        scores = ("defaults' gap %", "winner's gap %")
        columns = ("algorithm", *scores, "gain", "interval", "p", "helped")
        return Table("Winners against defaults, held out", columns, rows, GAIN_NOTE)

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


def _helped(outcome: Outcome) -> str:
    if outcome.gain.decided:
        return "yes" if outcome.helped else "no, worse"
    return "cannot tell" if outcome.gain.differing else "no change"


def held_out_scores(split: Split, results: Results) -> dict[str, list[float]]:
    """For each algorithm of the held-out comparison, a score for each instance."""
    units = split.test_units
    runs = [
        [results.records(subject.label, label) for unit in units for subject in unit]
        for label in results.algorithms
    ]
    return dict(zip(results.algorithms, instance_scores(units, runs), strict=True))


def judge(
    search: Search,
    scores: Mapping[str, Sequence[float]],
    ablation: Sequence[Step],
    alpha: float,
    comparisons: int,
) -> Outcome:
    defaults, tuned = (scores[label] for label in search.sides)
    gain, winner = measure_gain(defaults, tuned, alpha, comparisons), search.setting(search.winner)
    sentences = (_chosen(search), _finding(search, gain), _left_out(search))
    return Outcome(
        algorithm=search.space.methods[winner.method].name,
        parameters=winner.values,
        default_score=fmean(defaults),
        tuned_score=fmean(tuned),
        gain=gain,
        effect=paired_tests([(tuned, defaults)])[0].effect,
        sentence=f"{search.space.label}: {' '.join(filter(None, sentences))}",
        ablation=ablation,
    )


def _chosen(search: Search) -> str:
    if not search.space.chooses:
        return ""
    baseline, winner = (setting.method for setting in search.sides.values())
    return f"{winner} is chosen, and is tested against the best defaults, those of {baseline};"


def _finding(search: Search, gain: Gain) -> str:
    if len(search.trials) == 1 and not search.exhausted:
        return "the budget paid only for the defaults, so they are kept."
    if search.winner.number == search.baseline.number:
        return "no trial beat the defaults on fresh seeds, so they are kept."
    instances = f"{gain.instances} held-out instance{'s' * (gain.instances > 1)}"
    figures = f"On {instances}, the winner's gain over the defaults is {gain.mean:.3g} points"
    if gain.interval:
        figures += f", within {gain.interval}; p = {gain.p:.2g}"
    if not gain.decided:
        return f"{gain.doubt}. {figures}."
    if gain.mean > 0:
        return f"tuning helped. {figures}."
    return f"the winner is worse than the defaults, so keep those. {figures}."


def _left_out(search: Search) -> str:
    """Say so, if defaults that the study leaves out did best."""
    names = search.space.ruled_out(search.setting(search.baseline).method)
    if not names or search.finalists[0][0].number != search.baseline.number:
        return ""
    which = f"the study's values for {', '.join(names)} leave them out"
    if search.winner.number == search.baseline.number:
        return f"No other trial was complete, though {which}."
    return f"No trial beat the defaults in training, but {which}."


def trial_rows(searches: Sequence[Search]) -> list[dict[str, Any]]:
    methods = [method for search in searches for method in search.space.methods.values()]
    names = dict.fromkeys(name for method in methods for name in method.cls.declared())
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
            **({"chosen": setting.method} if len(methods) > len(searches) else {}),
            **{f"param_{name}": setting.values.get(name) for name in names},
        }
        for search in searches
        for trial in search.trials
        for setting in [search.setting(trial)]
    ]
