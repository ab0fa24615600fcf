"""Tuning from start to end: trials, finalists, and only then the held-out instances."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import optuna
import tomli_w

from shuntlab.framework.files import format_csv, write_file
from shuntlab.framework.harness import Bench, Study, Subject

from .ablation import ablate
from .evidence import least_instances
from .journal import Journal
from .outcome import Tuned, held_out_scores, judge, trial_rows
from .search.allowance import Allowance
from .search.declarations import build_spaces
from .search.space import SearchSpace
from .search.trials import Search, TrialRunner
from .study import Split, TuningStudy, split_instances

__all__ = ["Tuned", "TuningStudy", "tune"]
_CORNERS = ("ideal_point", "reference_point")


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

    - `study` is a `TuningStudy`, a dictionary of its fields, or the path of a TOML file.
    - `out` is the output folder. A study that was begun there goes on.
    - `jobs` is the number of local worker processes, and `scheduler` the address of a Dask
      scheduler to use instead.
    - `report=False` leaves out the report, and `progress=False` the progress bar.
    """
    study, folder = TuningStudy.load(study), Path(out)
    with study.reading():
        journal = Journal(study, folder)
        bench = Bench(study, journal.suite_version() if study.suite else None)
        split = split_instances(study, bench)
        spaces = build_spaces(study, split)
        for space in spaces:
            Allowance(study, len(split.training), len(space.methods))  # Refuses too few runs.
    _warn_of_a_small_test(study, split)
    with (
        bench.open(
            folder, jobs=jobs, scheduler=scheduler, progress=progress, afresh=journal.afresh
        ),
        _quiet_optuna(),
    ):
        with journal.writing():
            runners = [_runner(study, split, space, bench, journal) for space in spaces]
            searches = [runner.run() for runner in runners]
        write_file(folder / "tuned.toml", _tuned_toml(searches))
        rows = trial_rows(searches)
        write_file(
            folder / "trials.csv", format_csv(list(rows[0]), (list(r.values()) for r in rows))
        )
        held_out = _held_out_study(study, split, searches)
        results = bench.compare(held_out, folder / "held-out", stage="held-out", report=report)
        scores, outcomes = held_out_scores(split, results), {}
        for search in searches:
            steps = ablate(study, split, bench, search) if study.ablation else []
            outcomes[search.space.label] = judge(search, scores, steps, study.alpha, len(searches))
        tuned = Tuned(folder, outcomes, results, rows)
        if report:
            from .report import build_report

            build_report(study, split, searches, tuned, journal.shown).write(folder)
    return tuned


def _warn_of_a_small_test(study: TuningStudy, split: Split) -> None:
    count, least = len(split.test_units), least_instances(study.alpha, len(study.algorithms))
    if count < least:
        lack = (
            split.note
            if split.test is split.training
            else f"The held-out instances are too few to tell whether tuning helps: {count}."
        )
        cure = ", by more problems or a larger test_share" if study.suite else ""
        wanted = "held-out instances" if study.suite else "test_instances"
        warnings.warn(
            f"{lack} At alpha = {study.alpha:g}, a verdict needs at least {least} {wanted}{cure}",
            stacklevel=3,
        )


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)


def _runner(
    study: TuningStudy, split: Split, space: SearchSpace, bench: Bench, journal: Journal
) -> TrialRunner:
    space = space.as_begun(journal.stored_setup(space.label).get("the parameter", {}))
    code = " ".join(bench.code_version(m.cls, split.training) for m in space.methods.values())
    version = bench.suite.definition.version if bench.suite else None
    trials = journal.open(space.label, _setup(study, split, space), code, version)
    return TrialRunner(study, space, trials, bench, split.training)


def _setup(study: TuningStudy, split: Split, space: SearchSpace) -> dict[str, Any]:
    """All that must stay the same for a study to be resumed."""
    return {
        "the algorithm": " or ".join(method.name for method in space.methods.values()),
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
        "the budget of": {s.label: s.evaluations for s in split.training if s.evaluations},
        "the operators left out": sorted({name for s in split.training for name in s.without}),
        **{name: getattr(study, name) for name in ("seed", "seeds", "sampler", "pruner")},
        **_choice(split.training),
    }


def _choice(training: Sequence[Subject]) -> dict[str, Any]:
    """Empty for the problem's own objective, as in the journals of earlier releases."""
    first = training[0]
    choice = {
        "the choice of objectives": first.objectives,
        "front_size": first.has_front and first.front_size,
        **{f"the {key} of {s.label}": getattr(s, key) for s in training for key in _CORNERS},
    }
    return {key: value for key, value in choice.items() if value}


def _tuned_toml(searches: Sequence[Search]) -> str:
    entries = [
        {"name": s.space.methods[won.method].name, "label": s.space.label, "parameters": won.values}
        for s in searches
        for won in [s.setting(s.winner)]
    ]
    return tomli_w.dumps({"format": 1, "algorithms": entries})


def _held_out_study(study: TuningStudy, split: Split, searches: Sequence[Search]) -> Study:
    return Study(
        name=f"{study.title}, held out"[:200],
        instances=[
            {"instance": subject.problem}
            | {
                key: getattr(subject, key)
                for key in ("label", "best_known", "first_value", "evaluations", *_CORNERS)
            }
            for subject in split.test
        ],
        without=sorted({name for subject in split.test for name in subject.without}),
        algorithms=[
            {"name": algorithm, "label": label, "parameters": values}
            for search in searches
            for label, setting in search.sides.items()
            for algorithm, values in [search.space.runnable(setting)]
        ],
        seeds=study.test_seeds,
        objectives=study.objectives,
        front_size=study.front_size,
        **{
            name: getattr(study, name)
            for name in ("seed", "evaluations", "seconds", "start", "timeout", "alpha")
        },
    )
