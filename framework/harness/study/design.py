"""From a study to the list of its runs. Everything is checked before the first one starts."""

import itertools
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...files.models import index_of, validate
from ...files.parameter_files import ParameterFile, read_parameters
from ...interfaces.problem import problem_name
from ...registry.lookup import algorithm_class, configure, idle_parameters
from ...run.algorithm import Algorithm
from ..store.records import Task
from .description import Contender, Study, at
from .external_results import read_imported, with_best_known
from .loader import Loader, Subject

MOST_RUNS = 1_000_000


class Design:
    """A study's tasks, and the manifest that names them in the store."""

    def __init__(self, study: Study, parameters: str | Path | None = None, stage: str = "") -> None:
        self.study = study
        self.tasks: dict[str, Task] = {}
        self._stage = stage
        with study.reading():
            self.loader = Loader(study)
            self.subjects = with_best_known(study, self.loader.subjects(study.instances))
            path = parameters or (study.parameters and study.path_of(study.parameters))
            self._tuned: ParameterFile | None = read_parameters(path) if path else None
            self._tuned_used = False
            algorithms = []
            names = [e.get("name") if isinstance(e, Mapping) else e for e in study.algorithms]
            for number, entry in enumerate(study.algorithms):
                with at(f"algorithms[{number}]"):
                    algorithms += self._plan(entry, alone=names.count(names[number]) == 1)
            if path and not self._tuned_used:
                raise InputError(
                    "it has no entry for any of the study's algorithms", source=str(path)
                )
            for name in study.imported:
                algorithms += read_imported(study.path_of(name), self.subjects)
            index_of((entry["label"] for entry in algorithms), "algorithms", "label")
        order = {subject.content_hash: number for number, subject in enumerate(self.subjects)}
        self.tasks = dict(sorted(self.tasks.items(), key=lambda item: order[item[1].instance_hash]))
        self.manifest = {
            "name": study.title,
            "seed": study.seed,
            "evaluations": study.budget.evaluations,
            "seconds": study.budget.seconds,
            "start": study.start,
            "alpha": study.alpha,
            "success_gap": study.success_gap,
            "instances": [describe_subject(subject) for subject in self.subjects],
            "algorithms": algorithms,
        }

    def _plan(self, entry: Any, alone: bool) -> list[dict[str, Any]]:
        contender = validate(Contender, entry if isinstance(entry, Mapping) else {"name": entry})
        name = algorithm_class(contender.name, self.subjects[0].problem).name
        name = contender.name if isinstance(contender.name, str) else name
        setting = self._tuned.setting_for(name, contender.label, alone) if self._tuned else None
        self._tuned_used |= setting is not None
        repeats = contender.seeds or self.study.seeds
        planned, idle = [], []
        for suffix, values in _grid(contender.parameters, repeats * len(self.subjects)):
            values = (setting.parameters if setting else {}) | values
            runs, parameters = {}, {}
            for subject in self.subjects:
                method = configure(contender.name, subject.problem, values)
                idle.append(set(idle_parameters(method, contender.parameters)))
                parameters[problem_name(subject.problem)] = method.parameters
                runs[subject.label] = self._add(subject, contender.name, method, repeats)
            label = (contender.label or name) + suffix
            planned.append({"label": label, "name": name, "parameters": parameters, "runs": runs})
        for sentence in sorted(set.intersection(*idle)):
            warnings.warn(sentence, stacklevel=2)
        return planned

    def _add(self, subject: Subject, algorithm: Any, method: Algorithm, repeats: int) -> list[str]:
        if len(self.tasks) + repeats > MOST_RUNS:
            raise InputError(f"the study has more than the limit of {MOST_RUNS} runs")
        seeds = self.loader.seeds(subject, repeats, self._stage)
        tasks = self.loader.tasks(subject, algorithm, method, seeds)
        self.tasks.update((task.key, task) for task in tasks)
        return [task.key for task in tasks]


def describe_subject(subject: Subject) -> dict[str, Any]:
    return {
        "label": subject.label,
        "problem": problem_name(subject.problem),
        "hash": subject.content_hash,
        "best_known": subject.best_known,
    }


def _grid(parameters: Mapping[str, Any], runs_each: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each combination of the listed values, with what its label gains."""
    axes: dict[str, Sequence[Any]] = {
        name: values for name, values in parameters.items() if isinstance(values, list | tuple)
    }
    for name, values in axes.items():
        if not values:
            raise InputError("the list of values is empty", name)
    if math.prod(map(len, axes.values())) * runs_each > MOST_RUNS:
        raise InputError(f"the study has more than the limit of {MOST_RUNS} runs")
    for combination in itertools.product(*axes.values()):
        point = dict(zip(axes, combination, strict=True))
        words = (f"{k}={str(v).lower() if isinstance(v, bool) else v}" for k, v in point.items())
        yield (f" ({', '.join(words)})" if point else ""), dict(parameters) | point
