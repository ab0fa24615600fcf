"""The trials of one entry of a study, and the finalists' race.

Trials run in batches, and a trial's sampler and pruner see the scores of earlier batches only. So
the trials depend on neither the number of jobs nor the order in which runs finish. Only a finished
trial enters the journal. After a kill, an unfinished one is drawn again with the same values, and
finds its finished runs in the store.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from statistics import fmean
from typing import Any

import optuna
from optuna.trial import FrozenTrial, TrialState, create_trial

from shuntlab.framework import NotApplicableError, PluginError
from shuntlab.framework.harness import Bench, Record, ReferenceBox, Subject

from ..scoring import Scale, scale_of
from ..study import TuningStudy
from .allowance import Allowance
from .pruning import Pruner
from .sampling import Sampler, setting_of
from .space import Point, SearchSpace, Setting

Block = tuple[Subject, Sequence[int]]
"""An instance with seeds: the step after which a trial may be pruned."""


@dataclass(frozen=True)
class Search:
    """An entry's trials, and its finalists with their scores on fresh seeds, best first."""

    space: SearchSpace
    trials: Sequence[FrozenTrial]
    finalists: Sequence[tuple[FrozenTrial, float]]
    baseline: FrozenTrial
    """The defaults; of several methods, those that did best in their trial."""
    winner: FrozenTrial
    final_runs: int
    exhausted: bool
    """Whether the trials ended because every setting had been tried."""
    scales: Mapping[str, Scale]
    """By the training instances' hashes. They are fixed before the trials."""

    def setting(self, trial: FrozenTrial) -> Setting:
        return setting_of(self.space, trial)

    @property
    def sides(self) -> dict[str, Setting]:
        """The defaults and the winner, by their labels in the held-out comparison."""
        return {
            f"{self.space.label} (defaults)": self.setting(self.baseline),
            f"{self.space.label} (tuned)": self.setting(self.winner),
        }


@dataclass
class _Attempt:
    point: Point
    setting: Setting
    scores: list[float] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    pruned: bool = False

    def add_steps(
        self,
        blocks: Sequence[Block],
        results: Sequence[Sequence[Record]],
        scales: Mapping[str, Scale],
    ) -> None:
        for (subject, _), records in zip(blocks, results, strict=True):
            self.scores.append(scales[subject.content_hash].mean(records))
            self.records += records


def run_defaults(
    bench: Bench, space: SearchSpace, blocks: Sequence[Block]
) -> tuple[list[list[list[Record]]], dict[str, Scale]]:
    """Each method's runs at its defaults, and the scale that they give each instance."""
    settings = [space.runnable(setting) for setting in space.defaults()]
    runs = bench.run(settings, blocks, retry_failed=True)
    by_subject: dict[str, list[Record]] = {}
    for label, results in zip(space.methods, runs, strict=True):
        for (subject, _), records in zip(blocks, results, strict=True):
            if not any(record.applicable for record in records):
                raise NotApplicableError(records[0].reason, f"{label} on {subject.label}")
            by_subject.setdefault(subject.content_hash, []).extend(records)
        if all(record.failure for records in results for record in records):
            reason, _, trace = results[0][0].failure.partition("\n")
            raise PluginError(
                f"every run of {label} at its defaults failed: {reason}\n{trace}".strip()
            )
    scales = {s.content_hash: scale_of(s, by_subject[s.content_hash]) for s, _ in blocks}
    for label in {s.label: s for s, _ in blocks if s.has_front and not scales[s.content_hash].box}:
        warnings.warn(
            f"the defaults find no feasible plan on {label}, so all fronts there score alike. Give"
            " its reference_point and ideal_point",
            stacklevel=2,
        )
    return runs, scales


class TrialRunner:
    def __init__(
        self,
        study: TuningStudy,
        space: SearchSpace,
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
        self.blocks = self._blocks_for("training", study.seeds)
        self.allowance = Allowance(study, len(training), len(space.methods))

    def _blocks_for(self, stage: str, seeds: int) -> list[Block]:
        blocks: list[Block] = [
            (subject, self.bench.seeds(subject, seeds, stage)) for subject in self.training
        ]
        return blocks if len(blocks) > 1 else [(blocks[0][0], [seed]) for seed in blocks[0][1]]

    @property
    def _trials(self) -> list[FrozenTrial]:
        most = self.study.trials and max(self.study.trials, len(self.space.methods))
        return self.journal.get_trials(deepcopy=False)[:most]

    @property
    def _scales(self) -> dict[str, Scale]:
        facts = self._trials[0].user_attrs
        # Older journals have none of these.
        units, spans, boxes = (facts.get(name, {}) for name in ("units", "spans", "boxes"))
        boxes = {key: ReferenceBox(**corners) for key, corners in boxes.items()}
        return {
            key: Scale(value, units.get(key, 1.0), spans.get(key, 0.0), boxes.get(key))
            for key, value in facts["references"].items()
        }

    def run(self) -> Search:
        defaults, size, exhausted = len(self.space.methods), self.study.batch, False
        done, total, unit = self.allowance.progress(self._trials)
        with self.bench.counting(f"tuning {self.space.label}", total, unit, done) as advance:
            if len(self._trials) < defaults:
                self._run_defaults()
                advance(self.allowance.progress(self._trials)[0], "the defaults")
            while not exhausted and (room := self.allowance.room(self._trials)):
                batch, begun = divmod(len(self._trials) - defaults, size)
                exhausted = not self._run_batch(defaults + batch * size, min(room, size - begun))
                advance(self.allowance.progress(self._trials)[0], f"batch {batch + 1}")
        if failing := [trial.user_attrs for trial in self._trials if trial.user_attrs["failed"]]:
            count = sum(facts["failed"] for facts in failing)
            first = failing[0]["failure"]
            warnings.warn(
                f"{count} runs of {self.space.label} failed; the first: {first}", stacklevel=2
            )
        return self._race(exhausted)

    def _run_defaults(self) -> None:
        runs, scales = run_defaults(self.bench, self.space, self.blocks)
        facts = {
            "references": {key: scale.reference for key, scale in scales.items()},
            "units": {key: scale.unit for key, scale in scales.items()},
            "spans": {key: scale.span for key, scale in scales.items()},
            "boxes": {key: asdict(scale.box) for key, scale in scales.items() if scale.box},
        }
        for setting, results in list(zip(self.space.defaults(), runs, strict=True))[
            len(self._trials) :
        ]:
            # Optuna cannot record a value outside its range.
            point = self.space.default_point(setting.method).items()
            inside = {name: v for name, v in point if self.space.dimensions[name].holds(v)}
            attempt = _Attempt(inside, setting)
            attempt.add_steps(self.blocks, results, scales)
            self._record(attempt, **facts)

    def _run_batch(self, first: int, count: int) -> bool:
        """Add `count` trials to the batch that begins at `first`. False if there are no more."""
        trials, scales = self._trials, self._scales
        sampler = Sampler(self.study, self.space, trials[:first])
        for trial in trials[first:]:
            sampler.reserve(trial.params)
        attempts: list[_Attempt] = []
        while len(attempts) < count and (point := sampler.draw(len(trials) + len(attempts))):
            attempts.append(_Attempt(point, self.space.setting(point)))
        pruner, step = Pruner(self.study.pruner, len(self.blocks), trials[:first]), 0
        for stop in pruner.stops:
            if not (alive := [attempt for attempt in attempts if not attempt.pruned]):
                break
            blocks, step = self.blocks[step:stop], stop
            runs = self.bench.run([self.space.runnable(each.setting) for each in alive], blocks)
            for attempt, results in zip(alive, runs, strict=True):
                attempt.add_steps(blocks, results, scales)
                attempt.pruned = stop < len(self.blocks) and pruner.prunes(attempt.scores)
        for attempt in attempts:
            self._record(attempt)
        return len(attempts) == count

    def _record(self, attempt: _Attempt, **more: Any) -> None:
        records = attempt.records
        times = [record.seconds for record in records if record.seconds is not None]
        facts = {
            "parameters": attempt.setting.values,
            "runs": len(records),
            "seconds": fmean(times or [0.0]) * len(records),  # A failed run has no time.
            "failed": sum(bool(record.failure) for record in records),
            "failure": next((record.reason for record in records if record.failure), ""),
        }
        self.journal.add_trial(
            create_trial(
                state=TrialState.PRUNED if attempt.pruned else TrialState.COMPLETE,
                value=fmean(attempt.scores),
                params=attempt.point,
                distributions={name: self.space.dimensions[name].span for name in attempt.point},
                intermediate_values=dict(enumerate(attempt.scores)),
                user_attrs=facts | more,
            )
        )

    def _race(self, exhausted: bool) -> Search:
        """Run the defaults and the best other trials on fresh seeds."""
        space, trials, scales = self.space, self._trials, self._scales
        labels = list(space.methods)
        barred = {number for number, label in enumerate(labels) if space.ruled_out(label)}
        baseline = min(trials[: len(labels)], key=lambda trial: trial.value or 0.0)
        finalists = {setting_of(space, baseline): baseline}
        for trial in sorted(trials, key=lambda trial: trial.value or 0.0):
            eligible = trial.state == TrialState.COMPLETE and trial.number not in barred
            if eligible and len(finalists) <= self.study.finalists:
                finalists.setdefault(setting_of(space, trial), trial)
        seeds = self.allowance.final_seeds(trials)
        blocks = self._blocks_for("finalists", seeds)
        runs = self.bench.run(
            list(map(space.runnable, finalists)), blocks, title=f"finalists of {space.label}"
        )
        scores = [
            fmean(scales[s.content_hash].mean(r) for (s, _), r in zip(blocks, results, strict=True))
            for results in runs
        ]
        # The sort is stable, so the defaults win a tie.
        ranked = sorted(zip(finalists.values(), scores, strict=True), key=lambda pair: pair[1])
        winner = next((trial for trial, _ in ranked if trial.number not in barred), baseline)
        final_runs = len(ranked) * seeds * len(self.training)
        return Search(space, trials, ranked, baseline, winner, final_runs, exhausted, scales)
