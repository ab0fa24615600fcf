"""Tuning from start to end: trials, finalists, and only then the held-out instances."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import optuna
import tomli_w

from shuntlab.framework.files import format_csv, index_of, write_file
from shuntlab.framework.harness import Bench, Study

from .journal import open_storage, open_study, stored_setup
from .outcome import Search, Tuned, judge, trial_rows
from .space import Space, build_space
from .study import Split, TuningStudy, split_instances
from .trials import TrialRunner

__all__ = ["Tuned", "TuningStudy", "tune"]


def tune(
    study: TuningStudy | Mapping[str, Any] | str | Path,
    out: str | Path,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    report: bool = True,
    progress: bool = True,
) -> Tuned:
    """Tune a study's algorithms, or go on with it, and write `tuned.toml` and a report to `out`.

    `study` is a `TuningStudy`, a dictionary of its fields, or the path of a TOML file. `jobs`,
    `scheduler`, `report` and `progress` are as in `compare`.
    """
    study, folder = TuningStudy.load(study), Path(out)
    with study.reading():
        bench = Bench(study)
        split = split_instances(study, bench)
        spaces = _spaces(study, split)
    with bench.open(folder, jobs=jobs, scheduler=scheduler, progress=progress), _quiet_optuna():
        storage, where = open_storage(folder, study.storage)
        prefix = f"{study.title}/" if study.storage else ""
        spaces = [
            space.as_begun(stored_setup(storage, prefix + space.label).get("the parameter", {}))
            for space in spaces
        ]
        journals = [
            open_study(
                storage,
                where,
                prefix + s.label,
                _setup(study, split, s),
                bench.code_version(s.cls, split.training),
            )
            for s in spaces
        ]
        searches = []
        for space, journal in zip(spaces, journals, strict=True):
            trials = TrialRunner(study, space, journal, bench, split.training)
            trials.run()
            searches.append(Search(space, journal, trials.trials, trials.race()))
        write_file(folder / "tuned.toml", _tuned_toml(searches))
        rows = trial_rows(searches)
        write_file(
            folder / "trials.csv", format_csv(list(rows[0]), (list(r.values()) for r in rows))
        )
        held_out = _held_out_study(study, split, searches)
        results = bench.compare(held_out, folder / "held-out", stage="held-out", report=report)
        tuned = Tuned(folder, judge(searches, results, study.alpha), results, rows)
        if report:
            from .report import build_report

            build_report(study, split, searches, tuned, where).write(folder)
    return tuned


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)


def _spaces(study: TuningStudy, split: Split) -> list[Space]:
    problems = [subject.problem for subject in split.training + split.test]
    spaces = []
    for number, entry in enumerate(study.algorithms):
        with study.reading(f"algorithms[{number}]"):
            spaces.append(build_space(entry, problems))
    index_of((space.label for space in spaces), "algorithms", "label")
    return spaces


def _setup(study: TuningStudy, split: Split, space: Space) -> dict[str, Any]:
    """All that must stay the same for a study to be resumed."""
    return {
        "the algorithm": space.name,
        "the parameter": space.describe(),
        "the training instance": {
            s.label: f"content {s.content_hash[:12]}" for s in split.training
        },
        "the test instance": {s.label: f"content {s.content_hash[:12]}" for s in split.test},
        "the best known value of": {
            s.label: s.best_known for s in split.training if s.best_known is not None
        },
        "evaluations": study.budget.evaluations,
        "seconds": study.budget.seconds,
        "start": study.start,
        **{name: getattr(study, name) for name in ("seed", "seeds", "sampler", "pruner")},
    }


def _tuned_toml(searches: Sequence[Search]) -> str:
    entries = [
        {
            "name": s.space.name,
            "label": s.space.label,
            "parameters": s.winner.user_attrs["parameters"],
        }
        for s in searches
    ]
    return tomli_w.dumps({"format": 1, "algorithms": entries})


def _held_out_study(study: TuningStudy, split: Split, searches: Sequence[Search]) -> Study:
    return Study(
        name=f"{study.title}, held out"[:200],
        instances=[
            {"instance": subject.problem, "label": subject.label, "best_known": subject.best_known}
            for subject in split.test
        ],
        algorithms=[
            {
                "name": search.space.algorithm,
                "label": label,
                "parameters": trial.user_attrs["parameters"],
            }
            for search in searches
            for label, trial in zip(search.labels, (search.trials[0], search.winner), strict=True)
        ],
        seeds=study.test_seeds,
        **{
            name: getattr(study, name)
            for name in ("seed", "evaluations", "seconds", "start", "timeout", "alpha")
        },
    )
