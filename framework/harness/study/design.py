"""From a study to the list of its runs. Everything is checked before the first one starts."""

import itertools
import math
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ...errors import InputError, unknown
from ...files.models import index_of, validate
from ...files.parameter_files import ParameterFile, read_parameters
from ...interfaces.problem import Problem, problem_name
from ...registry.lookup import algorithm_class, idle_parameters
from ...registry.mixes import ROLES, available_operators
from ...run.algorithm import Algorithm
from ...search.objectives.goal import Goal
from ..store.database import Store
from ..store.records import Record, Setup, Task
from .baselines import recorded_baselines
from .description import Contender, Study, at
from .external_results import read_imported, with_best_known
from .features import instance_features
from .loader import Loader
from .objectives import doubts
from .subject import Subject

MOST_RUNS = 1_000_000


class Design:
    """A study's tasks, and the manifest that names them in the store."""

    def __init__(
        self,
        study: Study,
        parameters: str | Path | None = None,
        stage: str = "",
        begun_on: int | None = None,
    ) -> None:
        self.study = study
        self.tasks: dict[str, Task] = {}
        self.recorded: list[tuple[Setup, Record]] = []
        self._stage = stage
        self._remarks: list[str] = []
        self._grids: Counter[str] = Counter()
        self._switched_off: list[dict[str, Any]] = []
        self._settings: dict[str, tuple[Any, dict[str, dict[str, Any]]]] = {}
        """By label, the algorithm and its values on each problem."""
        with study.reading():
            self.loader = Loader(study, begun_on)
            suite = self.loader.suite
            self.subjects = (
                self.loader.suite_subjects("test")
                if suite
                else with_best_known(study, self.loader.subjects(study.instances))
            )
            for sentence in doubts(study, self.subjects):
                self._remark(sentence)
            given = "seeds" in study.model_fields_set
            self._seeds = study.seeds if given or suite is None else suite.definition.seeds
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
            if suite and study.objectives is None:
                entries, self.recorded = recorded_baselines(
                    study, suite, self.subjects, self._seeds, self._settings
                )
                algorithms += entries
                lacking = suite.unrecorded(study.problems)
                if lacking and study.recorded and suite.definition.algorithms:
                    self._remark(f"{suite.title} has no recorded runs yet on {', '.join(lacking)}")
            for name in study.imported:
                algorithms += read_imported(study.path_of(name), self.subjects)
            labels = list(index_of((entry["label"] for entry in algorithms), "algorithms", "label"))
            if not labels:
                why = " for these objectives" * (study.objectives is not None)
                raise InputError(
                    f"name at least one, since no runs are recorded{why}", "algorithms"
                )
            if study.control not in (None, *labels):
                raise InputError(unknown("algorithm", study.control, labels), "control")
            for label in study.ablation if isinstance(study.ablation, list) else ():
                if label not in self._settings:
                    raise InputError(unknown("algorithm", label, self._settings), "ablation")
        order = {subject.content_hash: number for number, subject in enumerate(self.subjects)}
        self.tasks = dict(sorted(self.tasks.items(), key=lambda item: order[item[1].instance_hash]))
        self.manifest: dict[str, Any] = {
            "name": study.title,
            "seed": study.seed,
            "evaluations": study.budget.evaluations,
            "seconds": study.budget.seconds,
            "cpu": study.budget.cpu,
            "start": study.start,
            "suite": suite and suite.title,
            "caveat": suite and suite.definition.caveat,
            "objectives": self.subjects[0].objectives,
            "front_size": self.subjects[0].front_size,
            "indicator": study.indicator,
            "frozen": suite.frozen() if suite else {},
            "remarks": self._remarks,
            "control": study.control,
            "alpha": study.alpha,
            "success_gap": study.success_gap,
            "instances": [describe_subject(subject) for subject in self.subjects],
            "algorithms": algorithms,
            "ablations": self._switched_off,
        }

    def _remark(self, sentence: str) -> None:
        self._remarks.append(sentence)
        warnings.warn(sentence, stacklevel=3)

    def plan_ablation(self, store: Store) -> None:
        """Add runs without each operator that the stored runs drew from a mix of several."""
        wanted = self._settings if self.study.ablation is True else self.study.ablation or ()
        for entry in (each for each in self.manifest["algorithms"] if each["label"] in wanted):
            algorithm, values = self._settings[entry["label"]]
            variants: dict[str, dict[str, dict[str, Any]]] = {}
            for subject in self.subjects:
                keys = entry["runs"][subject.label]
                method = subject.configure(algorithm, values[subject.problem.name])
                for name, with_role in _mixed_operators(store.records(keys)).items():
                    lesser = replace(subject, without=(*subject.without, with_role))
                    variant = variants.setdefault(name, {"runs": {}, "generic": {}})
                    variant["runs"][subject.label] = self._add(lesser, algorithm, method, len(keys))
                    variant["generic"][subject.label] = _generic_identity(
                        subject.problem, with_role
                    )
            if not variants:
                cause = "drew from no mix of operators, so the ablation has nothing to leave out"
                warnings.warn(f"{entry['label']} {cause}", stacklevel=2)
            self.manifest["ablations"] += [
                {key: entry[key] for key in ("name", "parameters")}
                | {"label": f"{entry['label']} without {name}", **variant}
                | {"of": entry["label"], "operator": name}
                for name, variant in variants.items()
            ]

    def _plan(self, entry: Any, alone: bool) -> list[dict[str, Any]]:
        contender = validate(Contender, entry if isinstance(entry, Mapping) else {"name": entry})
        name = algorithm_class(contender.name, self.subjects[0].problem).name
        name = contender.name if isinstance(contender.name, str) else name
        tuned = self._tuned_values(name, contender.label, alone)
        family = grid = contender.label or name
        if any(isinstance(values, list | tuple) for values in contender.parameters.values()):
            # Two grids of one algorithm may differ in other values, and must not be averaged.
            self._grids[family] += 1
            grid += f" (grid {self._grids[family]})" * (self._grids[family] > 1)
        repeats = contender.seeds or self._seeds
        planned, idle = [], []
        for point in _grid(contender.parameters, repeats * len(self.subjects)):
            values = {problem: own | contender.parameters | point for problem, own in tuned.items()}
            runs, parameters = {}, {}
            for subject in self.subjects:
                method = subject.configure(contender.name, values[subject.problem.name])
                self._note_if_heuristic(family, method, subject)
                idle.append(set(idle_parameters(method, contender.parameters)))
                parameters[problem_name(subject.problem)] = method.parameters
                runs[subject.label] = self._add(subject, contender.name, method, repeats)
            words = {key: _word(value) for key, value in point.items()}
            label = family
            if words:
                label += f" ({', '.join(map('='.join, words.items()))})"
            self._settings[label] = contender.name, values
            planned.append(
                {"label": label, "name": name, "parameters": parameters, "runs": runs}
                | {"grid": grid, "point": words}
            )
            with at("switch_off"):
                for parameter, value in contender.switch_off.items():
                    self._switch_off(planned[-1], parameter, value)
        for sentence in sorted(set.intersection(*idle)):
            warnings.warn(sentence, stacklevel=2)
        return planned

    def _switch_off(self, whole: Mapping[str, Any], parameter: str, value: Any) -> None:
        """Add the runs of a planned algorithm with one value changed."""
        algorithm, values = self._settings[whole["label"]]
        component, runs, parameters = f"{parameter}={_word(value)}", {}, {}
        for subject in self.subjects:
            method = subject.configure(algorithm, values[subject.problem.name] | {parameter: value})
            parameters[problem_name(subject.problem)] = method.parameters
            repeats = len(whole["runs"][subject.label])
            runs[subject.label] = self._add(subject, algorithm, method, repeats)
        if parameters == whole["parameters"]:
            self._remark(
                f"{component} changes nothing in {whole['label']}, so it has nothing to switch off"
            )
            return
        self._switched_off.append(
            {"label": f"{whole['label']} with {component}", "name": whole["name"], "runs": runs}
            | {"parameters": parameters, "of": whole["label"], "component": component}
        )

    def _tuned_values(self, name: str, label: str | None, alone: bool) -> dict[str, dict[str, Any]]:
        """What the parameter file gives an algorithm on each problem."""
        file, problems = self._tuned, dict.fromkeys(each.problem.name for each in self.subjects)
        settings = {p: file.setting_for(name, label, alone, p) if file else None for p in problems}
        self._tuned_used |= any(settings.values())
        lacking = [problem for problem, setting in settings.items() if not setting]
        if file and lacking and name in (each.name for each in file.algorithms):
            shown, by_problem = label or name, any(each.problem for each in file.algorithms)
            where = f" on {', '.join(lacking)}" * by_problem
            self._remark(
                f"{shown} gets none of the tuned values of {name}{where}, and has the defaults in"
                f" their place. To give it some, add an entry with the label {shown!r} to the file"
            )
        return {problem: each.parameters if each else {} for problem, each in settings.items()}

    def _note_if_heuristic(self, label: str, method: Algorithm, subject: Subject) -> None:
        sentence = (
            f"{label} was made for the objective and the rules of {method.problem} alone, so here"
            " it is at best a heuristic, and proves nothing"
        )
        goal = Goal(subject.problem, subject.objectives)
        if method.problem and not (goal.is_known_to(method.problem) or sentence in self._remarks):
            self._remarks.append(sentence)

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
        "genes": subject.problem.encoding.size,
        "features": instance_features(subject.problem, subject._generated),
        "without": list(subject.without),
        "references": subject._best.references if subject._best else {},
    } | {
        key: getattr(subject, key)
        for key in (
            *("best_known", "first_value", "bound", "evaluations"),
            *("objectives", "signs", "ideal_point", "reference_point"),
        )
    }


def _word(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _mixed_operators(records: Sequence[Record]) -> dict[str, str]:
    """The operators that shared their role with another: as a result names them, and with role."""
    tried = dict.fromkeys(name for record in records for name in record.operators)
    roles = {name: next((r for r in ROLES if name.startswith(f"{r}/")), "moves") for name in tried}
    sharing = Counter(roles.values())
    return {
        name: f"moves/{name}" if role == "moves" else name
        for name, role in roles.items()
        if sharing[role] > 1
    }


def _generic_identity(problem: Problem, with_role: str) -> str | None:
    """What tells a generic operator from others of its name; `None` for a problem's own."""
    role, _, name = with_role.partition("/")
    operator = available_operators(problem, role).get(name)
    if operator is None or operator.encoding is None:
        return None
    # Its first function makes the change. A problem may add others, which only score it faster.
    function = next(
        getattr(operator, field.name) for field in fields(operator)[1:] if not field.kw_only
    )
    parts = (operator.encoding, function, operator.data)
    return " ".join(
        f"{part.__module__}.{getattr(part, '__qualname__', part)}" for part in parts if part
    )


def _grid(parameters: Mapping[str, Any], runs_each: int) -> Iterator[dict[str, Any]]:
    """Each combination of the listed values."""
    axes: dict[str, Sequence[Any]] = {
        name: values for name, values in parameters.items() if isinstance(values, list | tuple)
    }
    for name, values in axes.items():
        if not values:
            raise InputError("the list of values is empty", name)
    if math.prod(map(len, axes.values())) * runs_each > MOST_RUNS:
        raise InputError(f"the study has more than the limit of {MOST_RUNS} runs")
    for combination in itertools.product(*axes.values()):
        yield dict(zip(axes, combination, strict=True))
