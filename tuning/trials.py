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

from shuntlab.framework import PluginError
from shuntlab.framework.harness import Record
from shuntlab.framework.harness.study.loader import Subject

from .scoring import Block, Runner, reference_of, score
from .space import Space
from .study import TuningStudy

BATCH = 4
_TRIALS_BEFORE_PRUNING = 3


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
        return fmean(steps.values()) > median(means) + 1e-9


@dataclass
class _Attempt:
    values: dict[str, Any]
    trial: optuna.Trial | None = None
    scores: list[float] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    pruned: bool = False


class TrialRunner:
    def __init__(
        self,
        study: TuningStudy,
        space: Space,
        journal: optuna.Study,
        runner: Runner,
        training: Sequence[Subject],
    ) -> None:
        self.study = study
        self.space = space
        self.journal = journal
        self.runner = runner
        # Ordered by content, so that reordering the file changes nothing.
        self.training = sorted(training, key=lambda subject: subject.content_hash)
        self.blocks = self.blocks_for("training", study.seeds)

    def blocks_for(self, stage: str, seeds: int) -> list[Block]:
        blocks: list[Block] = [
            (subject, self.runner.loader.seeds(subject, seeds, stage)) for subject in self.training
        ]
        return blocks if len(blocks) > 1 else [(blocks[0][0], [seed]) for seed in blocks[0][1]]

    @property
    def references(self) -> Mapping[str, float]:
        """Each instance's reference value by its hash, fixed by the first trial."""
        return self.journal.get_trials(deepcopy=False)[0].user_attrs["references"]  # type: ignore[no-any-return]

    @property
    def trials(self) -> list[FrozenTrial]:
        """The study's trials. The first stands for the defaults as they are now."""
        trials = self.journal.trials[: self.study.trials]
        trials[0].user_attrs["parameters"] = self.space.defaults()
        return trials

    def run(self) -> None:
        bar = self.runner.dispatcher.bar
        line = bar.add_task(f"trials of {self.space.label}", total=self.study.trials)
        while (done := len(self.journal.get_trials(deepcopy=False))) < self.study.trials:
            bar.update(line, completed=done)
            if done == 0:
                self._run_defaults()
            else:
                first = done - (done - 1) % BATCH
                self._run_batch(first, range(done, min(first + BATCH, self.study.trials)))
        bar.remove_task(line)
        if failing := [trial.user_attrs for trial in self.trials if trial.user_attrs["failed"]]:
            count = sum(facts["failed"] for facts in failing)
            first = failing[0]["failure"]
            warnings.warn(
                f"{count} runs of {self.space.label} failed; the first: {first}", stacklevel=2
            )

    def _run_defaults(self) -> None:
        attempt = _Attempt(self.space.defaults())
        (results,) = self.runner.run(self.space, [attempt.values], self.blocks, retry_failed=True)
        if all(record.failure for records in results for record in records):
            reason, _, trace = results[0][0].failure.partition("\n")
            raise PluginError(
                f"every run of {self.space.label} at its defaults failed: {reason}\n{trace}".strip()
            )
        references = {}
        for subject in self.training:
            own = (
                r
                for (s, _), rs in zip(self.blocks, results, strict=True)
                if s is subject
                for r in rs
            )
            references[subject.content_hash] = reference_of(subject, list(own))
        for (subject, _), records in zip(self.blocks, results, strict=True):
            self._add_step(attempt, records, references[subject.content_hash])
        self._record(attempt, references=references)

    def _run_batch(self, first: int, numbers: range) -> None:
        history = self.journal.get_trials(deepcopy=False)[:first]
        attempts = [self._draw(number, history) for number in numbers]
        for step, block in enumerate(self.blocks):
            alive = [attempt for attempt in attempts if not attempt.pruned]
            results = self.runner.run(self.space, [attempt.values for attempt in alive], [block])
            for attempt, (records,) in zip(alive, results, strict=True):
                assert attempt.trial
                self._add_step(attempt, records, self.references[block[0].content_hash])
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

    @staticmethod
    def _add_step(attempt: _Attempt, records: Sequence[Record], reference: float) -> None:
        attempt.scores.append(fmean(score(record, reference) for record in records))
        attempt.records += records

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
                score(record, self.references[subject.content_hash])
                for (subject, _), records in zip(blocks, results, strict=True)
                for record in records
            )
            for results in self.runner.run(
                self.space, settings, blocks, f"finalists of {self.space.label}"
            )
        ]
        # The sort is stable, so the defaults win a tie.
        return sorted(zip(finalists, scores, strict=True), key=lambda pair: round(pair[1], 9))
