"""Writing the scenario, the parameter file, the instances and the target runner."""

import json
import shlex
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from shuntlab.framework import InputError
from shuntlab.framework.files import write_file
from shuntlab.framework.harness import Bench, Subject

from ..scoring import Scale
from ..search.allowance import Allowance
from ..search.declarations import build_spaces
from ..search.space import SearchSpace
from ..search.trials import run_defaults
from ..study import Split, TuningStudy, split_instances
from .parameters import DEFAULT_DIGITS, Parameters, plain_words
from .target import TARGET_NAME, Contender, Reference, Target

_RUNNER = """#!/bin/sh
exec {python} -P -m shuntlab.tuning.irace.runner "$(dirname -- "$0")" "$@"
"""
_FOR_IRACE_3 = """
# irace 3 takes the number of decimals here, and refuses a [global] section among the parameters.
if (packageVersion("irace") < "4.0") {
  .lines <- readLines(parameterFile)
  .global <- grepl("^\\\\[global]|^digits *=", .lines)
  eval(parse(text = .lines[.global][-1]))
  parameterFile <- tempfile()
  writeLines(.lines[!.global], parameterFile)
}
"""


def export(study: TuningStudy, out: Path, *, jobs: int = 1, progress: bool = True) -> list[Path]:
    """Write a scenario for each entry of the study, and return their folders."""
    with study.reading():
        bench = Bench(study)
        split = split_instances(study, bench)
        spaces = build_spaces(study, split)
        budgets = [_budget(study, split, space) for space in spaces]
    names = plain_words((space.label.lower() for space in spaces), "-")
    folders = [out / name for name in names] if len(spaces) > 1 else [out]
    subjects = list({s.content_hash: s for s in split.training + split.test}.values())
    instances = _instance_files(subjects)
    with bench.open(out, jobs=jobs, progress=progress):
        for space, folder, budget in zip(spaces, folders, budgets, strict=True):
            # The runner's scores need each instance's reference value.
            blocks = [(s, bench.seeds(s, study.seeds, "training")) for s in subjects]
            _, scales = run_defaults(bench, space, blocks)
            with study.reading():
                _write(folder, _files(study, split, space, instances, scales, budget))
    return folders


def _budget(study: TuningStudy, split: Split, space: SearchSpace) -> dict[str, float]:
    """irace takes one limit, in runs or in seconds. Trials count as if none were pruned."""
    allowance = Allowance(study, len(split.training), len(space.methods))
    if not (study.trials or study.runs):
        return {"maxTime": study.total_seconds or 0}
    if study.total_seconds:
        warnings.warn("irace takes one budget, so total_seconds is left out", stacklevel=1)
    finalists = allowance.final_seeds() * allowance.per_final_seed
    limits = (study.runs, study.trials and study.trials * allowance.per_trial + finalists)
    return {"maxExperiments": min(filter(None, limits))}


def _instance_files(subjects: Sequence[Subject]) -> dict[str, tuple[str, str]]:
    """By content hash, a file's name and its text."""
    files = {}
    stems = plain_words((subject.label.lower() for subject in subjects), "-")
    for subject, stem in zip(subjects, stems, strict=True):
        source = subject.problem.source or {}
        files[subject.content_hash] = (
            (stem + (*subject.problem.suffixes, ".txt")[0], source["text"])
            if "text" in source
            else (f"{stem}.json", json.dumps(source["document"], default=lambda a: a.tolist()))
        )
    return files


def _files(
    study: TuningStudy,
    split: Split,
    space: SearchSpace,
    instances: Mapping[str, tuple[str, str]],
    scales: Mapping[str, Scale],
    budget: Mapping[str, float],
) -> dict[str, str]:
    parameters = Parameters(space)
    choice = {key: getattr(split.training[0], key) for key in ("objectives", "front_size")}
    target = Target(
        format=1,
        label=space.label,
        plugins=[str(study.path_of(plugin).resolve()) for plugin in study.plugins],
        seconds=study.budget.seconds,
        start=study.start,
        timed="maxTime" in budget,
        algorithms={
            m.label: Contender(name=m.name, fixed=dict(m.fixed)) for m in space.methods.values()
        },
        switches=parameters.switches,
        choice=choice if choice["objectives"] else {},
        instances={
            instances[subject.content_hash][0]: Reference(
                value=scale.reference,
                unit=scale.unit,
                span=scale.span,
                evaluations=subject.evaluations or study.budget.evaluations,
                without=list(subject.without),
                problem=(subject.problem.source or {}).get("problem"),
                box=vars(scale.box) if scale.box else None,
            )
            for subject in split.training + split.test
            for scale in [scales[subject.content_hash]]
        },
    )
    first = parameters.first_configurations()
    scenario = {
        "parameterFile": "parameters.txt",
        "targetRunner": "./target-runner",
        "trainInstancesDir": "",
        "trainInstancesFile": "training.txt",
        "testInstancesDir": "",
        "testInstancesFile": "test.txt",
        **({"configurationsFile": "defaults.txt"} if first else {}),
        **budget,
        "seed": study.seed,
    }
    options = "".join(f"{key} = {json.dumps(value)}\n" for key, value in scenario.items())
    lists = {"training.txt": split.training, "test.txt": split.test}
    return {
        **{f"instances/{name}": text for name, text in instances.values()},
        **{
            name: "".join(f"{instances[subject.content_hash][0]}\n" for subject in subjects)
            for name, subjects in lists.items()
        },
        **({"defaults.txt": first} if first else {}),
        TARGET_NAME: target.model_dump_json(indent=1, exclude_defaults=True) + "\n",
        "parameters.txt": parameters.declarations(),
        "scenario.txt": options + _FOR_IRACE_3 * (parameters.digits != DEFAULT_DIGITS),
        "target-runner": _RUNNER.format(python=shlex.quote(sys.executable)),
    }


def _write(folder: Path, files: Mapping[str, str]) -> None:
    """People edit a scenario, so a file with other content is never replaced."""
    for name, text in files.items():
        if (folder / name).exists() and (folder / name).read_bytes() != text.encode():
            cause = "it is there already, with other content; export to a new folder"
            raise InputError(cause, source=str(folder / name))
    (folder / "instances").mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        write_file(folder / name, text)
    (folder / "target-runner").chmod(0o755)
