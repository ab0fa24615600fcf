"""The trials of one algorithm.

Trials run in batches of a fixed size, and a trial's sampler and pruner see earlier batches only.
So the trials depend on neither the number of jobs nor the order in which runs finish. Only a
finished trial enters the journal. After a kill, an unfinished one is drawn again with the same
values, and finds its finished runs in the store.
"""

import hashlib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean, median
from typing import Any

import optuna
from optuna.pruners import BasePruner, NopPruner, WilcoxonPruner
from optuna.samplers import RandomSampler, TPESampler
from optuna.trial import FrozenTrial, TrialState, create_trial

from shuntlab.framework import NotApplicableError, PluginError
from shuntlab.framework.harness import Bench, Record, Subject

from .scoring import reference_of, score, unit_of
from .space import Space
from .study import TuningStudy

BATCH = 4
_TRIALS_BEFORE_PRUNING = 3

Block = tuple[Subject, Sequence[int]]
"""An instance with seeds: the step after which a trial may be pruned."""


class RunningMedianPruner(BasePruner):
    """Prunes a trial whose mean so far is above the median of complete trials on the same steps.

    Optuna's own median pruner compares a trial's best step, which suits a learning curve, not a
    series of different instances.
    """

    def __init__(self, steps: int) -> None:
        self.warm_up = 1 if steps <= 3 else 2

    def prune(self, study: optuna.Study, trial: FrozenTrial) -> bool:
        steps = trial.intermediate_values
        rivals = study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
        if len(steps) < self.warm_up or len(rivals) < _TRIALS_BEFORE_PRUNING:
            return False
        means = (fmean(rival.intermediate_values[step] for step in steps) for rival in rivals)
        return fmean(steps.values()) > median(means)


@dataclass
class _Attempt:
    values: dict[str, Any]
    trial: optuna.Trial | None = None
    scores: list[float] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    pruned: bool = False

    def add_step(
        self, subject: Subject, records: Sequence[Record], scales: Mapping[str, Any]
    ) -> None:
        self.scores.append(fmean(_score(record, subject, scales) for record in records))
        self.records += records


def _score(record: Record, subject: Subject, scales: Mapping[str, Any]) -> float:
    unit = scales.get("units", {}).get(subject.content_hash, 1.0)  # Older journals have none.
    return score(record, scales["references"][subject.content_hash], unit)


class TrialRunner:
    def __init__(
        self,
        study: TuningStudy,
        space: Space,
        journal: optuna.Study,
        bench: Bench,
        training: Sequence[Subject],
    ) -> None:
        self.study = study
        self.space = space
        self.journal = journal
        self.bench = bench
        # Ordered by content, so that reordering the file changes nothing.
        self.training = sorted(training, key=lambda subject: subject.content_hash)
        self.blocks = self.blocks_for("training", study.seeds)

    def blocks_for(self, stage: str, seeds: int) -> list[Block]:
        blocks: list[Block] = [
            (subject, self.bench.seeds(subject, seeds, stage)) for subject in self.training
        ]
        return blocks if len(blocks) > 1 else [(blocks[0][0], [seed]) for seed in blocks[0][1]]

    @property
    def scales(self) -> Mapping[str, Any]:
        """The first trial's facts, which fix each instance's reference value and unit."""
        return self.journal.get_trials(deepcopy=False)[0].user_attrs

    @property
    def trials(self) -> list[FrozenTrial]:
        """The study's trials. The first stands for the defaults as they are now."""
        trials = self.journal.trials[: self.study.trials]
        trials[0].user_attrs["parameters"] = self.space.defaults()
        return trials

    def run(self) -> None:
        done, total = len(self.journal.get_trials(deepcopy=False)), self.study.trials
        title = f"tuning {self.space.label}"
        with self.bench.counting(title, total, "trials", done) as advance:
            if done == 0:
                self._run_defaults()
                advance(done := 1, "the defaults")
            while done < total:
                first = done - (done - 1) % BATCH
                numbers = range(done, min(first + BATCH, total))
                self._run_batch(first, numbers)
                advance(done := numbers.stop, f"batch {first // BATCH + 1}")
        if failing := [trial.user_attrs for trial in self.trials if trial.user_attrs["failed"]]:
            count = sum(facts["failed"] for facts in failing)
            first = failing[0]["failure"]
            warnings.warn(
                f"{count} runs of {self.space.label} failed; the first: {first}", stacklevel=2
            )

    def _run_defaults(self) -> None:
        attempt = _Attempt(self.space.defaults())
        (results,) = self.bench.run(
            self.space.algorithm, [attempt.values], self.blocks, retry_failed=True
        )
        for (subject, _), records in zip(self.blocks, results, strict=True):
            if not any(record.applicable for record in records):
                raise NotApplicableError(
                    records[0].reason, f"{self.space.label} on {subject.label}"
                )
        if all(record.failure for records in results for record in records):
            reason, _, trace = results[0][0].failure.partition("\n")
            raise PluginError(
                f"every run of {self.space.label} at its defaults failed: {reason}\n{trace}".strip()
            )
        scales: dict[str, dict[str, float]] = {"references": {}, "units": {}}
        steps = [(subject, runs) for (subject, _), runs in zip(self.blocks, results, strict=True)]
        for subject in self.training:
            own = [record for other, records in steps if other is subject for record in records]
            scales["references"][subject.content_hash] = reference_of(subject, own)
            scales["units"][subject.content_hash] = unit_of(own)
        for subject, records in steps:
            attempt.add_step(subject, records, scales)
        self._record(attempt, **scales)

    def _run_batch(self, first: int, numbers: range) -> None:
        history = self.journal.get_trials(deepcopy=False)[:first]
        attempts = [self._draw(number, history) for number in numbers]
        for step, block in enumerate(self.blocks):
            alive = [attempt for attempt in attempts if not attempt.pruned]
            results = self.bench.run(
                self.space.algorithm, [attempt.values for attempt in alive], [block]
            )
            for attempt, (records,) in zip(alive, results, strict=True):
                assert attempt.trial
                attempt.add_step(block[0], records, self.scales)
                attempt.trial.report(attempt.scores[-1], step)
                attempt.pruned = step + 1 < len(self.blocks) and attempt.trial.should_prune()
        for attempt in attempts:
            self._record(attempt)

    def _draw(self, number: int, history: list[FrozenTrial]) -> _Attempt:
        # A seed for each trial: one sampler seed would replay the first trials after a resume.
        seed = int.from_bytes(hashlib.sha256(f"{self.study.seed}/{number}".encode()).digest()[:4])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            pruners = {
                "median": RunningMedianPruner(len(self.blocks)),
                "wilcoxon": WilcoxonPruner(),
                "none": NopPruner(),
            }
            sampler = TPESampler(seed=seed) if self.study.sampler == "tpe" else RandomSampler(seed)
            view = optuna.create_study(sampler=sampler, pruner=pruners[self.study.pruner])
            view.add_trials(history)
            trial = view.ask()
            return _Attempt(self.space.suggest(trial), trial)

    def _record(self, attempt: _Attempt, **more: Any) -> None:
        params = self.space.inside(attempt.values)
        facts = {
            "parameters": attempt.values,
            "runs": len(attempt.records),
            "failed": sum(bool(record.failure) for record in attempt.records),
            "failure": next((record.reason for record in attempt.records if record.failure), ""),
        }
        self.journal.add_trial(
            create_trial(
                state=TrialState.PRUNED if attempt.pruned else TrialState.COMPLETE,
                value=fmean(attempt.scores),
                params=params,
                distributions={name: self.space.distributions[name] for name in params},
                intermediate_values=dict(enumerate(attempt.scores)),
                user_attrs=facts | more,
            )
        )

    def race(self) -> list[tuple[FrozenTrial, float]]:
        """The defaults and the best other trials with their scores on fresh seeds, best first."""
        defaults, *others = self.trials
        finalists = [defaults]
        for trial in sorted(others, key=lambda trial: trial.value or 0.0):
            new = all(
                trial.user_attrs["parameters"] != f.user_attrs["parameters"] for f in finalists
            )
            if (
                new
                and trial.state == TrialState.COMPLETE
                and len(finalists) <= self.study.finalists
            ):
                finalists.append(trial)
        blocks = self.blocks_for("finalists", 3 * self.study.seeds)
        settings = [trial.user_attrs["parameters"] for trial in finalists]
        scores = [
            fmean(
                _score(record, subject, self.scales)
                for (subject, _), records in zip(blocks, results, strict=True)
                for record in records
            )
            for results in self.bench.run(
                self.space.algorithm, settings, blocks, title=f"finalists of {self.space.label}"
            )
        ]
        # The sort is stable, so the defaults win a tie.
        return sorted(zip(finalists, scores, strict=True), key=lambda pair: pair[1])
