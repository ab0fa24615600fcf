"""Giving algorithms the tuning that a suite's recorded rivals had."""

import tomllib
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from shuntlab.framework import InputError
from shuntlab.framework.files import write_file
from shuntlab.framework.harness import Bench, Study

from .journal import JOURNAL_NAME, version_in_file
from .outcome import Tuned
from .procedure import tune
from .study import TuningStudy

_SET_BY_THE_SUITE = {"evaluations", "seconds", "cpu_seconds", "start", "without", "objectives"}


def tune_like_rivals(
    study: Study | Mapping[str, Any] | str | Path, out: str | Path, **options: Any
) -> dict[str, Tuned]:
    """Tune a comparison's algorithms as its suite's rivals were tuned, a problem at a time.

    - `study` is a study of a suite that has a `tuning.toml`, as `compare` takes it. If it names no
      algorithms, the rivals themselves are tuned.
    - `out` gets a folder for each problem, and a `tuned.toml` with the winners of them all.
    - `options` are those of `tune`.

    It returns the result of `tune` for each problem.
    """
    study, folder = Study.load(study), Path(out)
    with study.reading():
        begun = (version_in_file(path) for path in folder.glob(f"*/{JOURNAL_NAME}"))
        suite = Bench(study, next(filter(None, begun), None)).suite
        if suite is None or not suite.tuning_path.exists():
            cause = f"the rivals of {suite.title} were not tuned" if suite else "name one"
            raise InputError(cause, "suite")
        for key in study.model_dump(include=_SET_BY_THE_SUITE, exclude_defaults=True):
            raise InputError("the rivals were tuned without it, so leave it out", key)
        problems = suite.problems(study.problems)
    own = {"name": study.title, "suite": suite.path.resolve()}
    rivals, results = TuningStudy.load(suite.tuning_path), {}
    for problem in problems:
        part = rivals.model_copy(update=own | {"problems": [problem]})
        if study.algorithms:
            part = part.model_copy(
                update={"algorithms": study.algorithms, "plugins": study.plugins}
            )
            part._path = study._path
        with warnings.catch_warnings():
            # The verdicts say so too, and the user cannot hold out more.
            warnings.filterwarnings("ignore", "The held-out instances are too few")
            results[problem] = tune(part, folder / problem, **options)
        _gather(folder, suite.problems())
    return results


def _gather(folder: Path, problems: list[str]) -> None:
    """Join the problems' winners in one file, with those of earlier calls."""
    entries = [
        {"problem": problem} | entry
        for problem in problems
        if (path := folder / problem / "tuned.toml").exists()
        for entry in tomllib.loads(path.read_text(encoding="utf-8"))["algorithms"]
    ]
    write_file(folder / "tuned.toml", tomli_w.dumps({"format": 1, "algorithms": entries}))
