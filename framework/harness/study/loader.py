"""A study's instances and algorithms, loaded and checked, and the tasks that pair them."""

import copy
import glob
import hashlib
import inspect
import json
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ...compiled.fingerprint import digest, nested_code
from ...errors import InputError, reading, unknown
from ...files.models import index_of, validate
from ...files.workbooks.shapes import SETTINGS
from ...interfaces.problem import Problem, problem_name
from ...interfaces.suite import Role
from ...registry.instances import from_source, generate, load, locate
from ...registry.lookup import algorithm_class
from ...registry.loose import register
from ...registry.mixes import ROLES, available_operators, operator_names
from ...registry.registry import registry
from ...run.algorithm import Algorithm
from ...run.budget import Budget
from ...run.libraries import is_installed
from ...solver import effective_budget
from ..store.fingerprints import Versions
from ..store.module_versions import departures_from_file
from ..store.records import Task
from ..suites.folder import SUITE_NAME, SuiteFolder
from .description import Experiment, Family, OneInstance, at
from .objectives import with_objectives
from .packing import origins_of, pack, sent_whole
from .subject import Subject, distinct


def _inner_algorithms(method: Algorithm) -> list[Any]:
    """The plugins' algorithms that its parameters or its methods name, and so may run."""
    members = (member for cls in type(method).__mro__ for member in vars(cls).values())
    functions = filter(inspect.isfunction, (getattr(m, "__func__", m) for m in members))
    constants = (c for f in functions for code in nested_code(f.__code__) for c in code.co_consts)
    texts = (text for text in (*method.parameters.values(), *constants) if isinstance(text, str))
    names = {text.partition(" ")[0] for text in texts} - {method.name}
    entries = (entry for entry in registry().entries("algorithm") if entry.name in names)
    return [entry.load() for entry in entries if not registry().is_built_in(entry)]


class Loader:
    def __init__(self, study: Experiment, begun_on: int | None = None) -> None:
        self.study = study
        self.versions = Versions()
        self._algorithms: dict[Any, tuple[str, bytes]] = {}
        self._compared: set[str] = set()
        with at("plugins"):
            register(*(study.path_of(p) if isinstance(p, str | Path) else p for p in study.plugins))
            loose = registry().loose
            objects = (item for plugin in loose.values() for item in getattr(plugin, "objects", ()))
            self._plugins = self._pack(loose, *(o for item in objects for o in origins_of(item)))
        with at("suite"):
            name = study.suite
            self.suite = (
                None if name is None else SuiteFolder.find(name, study.path_of(name), begun_on)
            )
        self.without = [*(self.suite.definition.without if self.suite else ()), *study.without]

    def _pack(self, value: Any, *origins: Any) -> bytes:
        self._compared |= sent_whole(origins)
        return pack(value, *origins)

    def _modules_behind(self, *versions: str) -> frozenset[str]:
        """Users' modules. A warning names those that workers will not import as they are here."""
        modules = frozenset().union(*(self.versions.reached[version] for version in versions))
        for module in sorted(modules - self._compared):
            self._compared.add(module)
            for departure in departures_from_file(module)[:1]:
                warnings.warn(
                    f"{departure}, from which workers import it. Reload the module, or make the"
                    " value a parameter",
                    stacklevel=1,
                )
        return modules

    def subjects(self, entries: Sequence[Any], key: str = "instances") -> list[Subject]:
        found: list[Subject] = []
        for number, entry in enumerate(entries):
            with at(f"{key}[{number}]"):
                found = distinct([*found, *self._expand(entry)])
        return self._less_operators([with_objectives(self.study, each) for each in found])

    def suite_subjects(self, role: Role) -> list[Subject]:
        """The "test" or the "tuning" instances of the study's suite."""
        assert self.suite is not None
        subjects = []
        for name in self.suite.problems(self.study.problems):
            budget = self.suite.definition.evaluations[name]
            if role == "test" and not self.suite.instances(name, role):
                raise InputError("it holds no instances", source=str(self.suite.path / name / role))
            for path in self.suite.instances(name, role):
                subject = self._subject(load(path), path.stem)
                if subject.problem.name != name:
                    raise InputError(f"it is no instance of {name}", source=str(path))
                if best := self.suite.best(name, subject.label, subject.content_hash):
                    subject = replace(subject, best_known=best.objective, bound=best.bound)
                    subject = replace(subject, first_value=best.first_value, _best=best)
                own = budget if self.study.budget == Budget() else None
                subjects.append(replace(subject, evaluations=own))
        with reading(self.suite.path):
            index_of((subject.label for subject in subjects), role, "instance")
            distinct(subjects)
        if role == "test":
            with reading(self.suite.path / SUITE_NAME):
                problems = self._suite_problems(subjects)
                _require_operators(self.suite.definition.without, problems)
        return self._less_operators([with_objectives(self.study, each) for each in subjects])

    def _suite_problems(self, loaded: Sequence[Subject]) -> Iterator[Problem]:
        """The suite's test instances. Those outside the study are read last, a problem in turn."""
        assert self.suite is not None
        yield from (subject.problem for subject in loaded)
        others = {*self.suite.problems()} - {*self.suite.problems(self.study.problems)}
        files = (self.suite.instances(name, "test") for name in sorted(others))
        yield from (load(path) for turn in zip_longest(*files) for path in turn if path)

    def _less_operators(self, subjects: list[Subject]) -> list[Subject]:
        """Each instance does without those of the named operators that it has."""
        if not (self.without and subjects):
            return subjects
        _require_operators(self.study.without, (subject.problem for subject in subjects))
        return [
            replace(each, without=tuple(sorted({*self.without} & {*operator_names(each.problem)})))
            for each in subjects
        ]

    def _expand(self, entry: Any) -> Iterator[Subject]:
        if isinstance(entry, Mapping) and "generate" in entry:
            family = validate(Family, entry)
            if family.options.keys() & {"size", "seed"}:
                raise InputError('give sizes and seeds as "sizes" and "seeds"', "options")
            for size in family.sizes:
                for seed in family.seeds:
                    problem = load(
                        generate(family.generate, size=size, seed=seed, **family.options)
                    )
                    options = "".join(f" {name}={value}" for name, value in family.options.items())
                    subject = self._subject(problem, f"{family.generate}-{size}-{seed}{options}")
                    yield replace(subject, _generated={"size": size} | family.options)
            return
        plain = not isinstance(entry, Mapping) or (
            "problem" in entry and not isinstance(entry.get("instance"), str | Path)
        )
        one = OneInstance(instance=entry) if plain else validate(OneInstance, entry)
        for source in self._sources(one.instance):
            yield replace(
                self._subject(self._as_it_stands(source, one.problem), one.label),
                best_known=one.best_known,
                first_value=one.first_value,
                evaluations=one.evaluations,
                ideal_point=one.ideal_point,
                reference_point=one.reference_point,
            )

    def _as_it_stands(self, instance: Any, read_as: str | None) -> Problem:
        """A problem that was changed after loading no longer counts as its file."""
        problem = load(instance, read_as)
        if problem is instance and problem.source is not None:
            fresh = from_source(problem.source)
            fresh.label = problem.label
            if self.versions.of_state(fresh) != self.versions.of_state(problem):
                problem = copy.copy(problem)
                problem.source = None
        return problem

    def _sources(self, instance: Any) -> list[Any]:
        if not isinstance(instance, str | Path):
            return [instance]
        path, folder = self.study.path_of(instance), self.study.path_of("")
        name = str(path.relative_to(folder) if path.is_relative_to(folder) else path)
        if not glob.has_magic(name) or path.exists():
            with self.study.reading():
                return [locate(name, folder)]
        matches = sorted(glob.glob(name, root_dir=folder, recursive=True))  # noqa: PTH207
        # Excel keeps a file "~$name" beside a workbook that is open.
        paths = [folder / match for match in matches if not Path(match).name.startswith("~$")]
        tables = {path for path in paths if (path / f"{SETTINGS}.csv").is_file()}
        files = [p for p in paths if p in tables or (p.is_file() and p.parent not in tables)]
        if not files:
            raise InputError(f"no file matches {str(instance)!r}")
        return files

    def _subject(self, problem: Problem, label: str | None) -> Subject:
        if problem.source is None:
            content = self.versions.of_state(problem)
            parcel = self._pack(problem, *origins_of(problem))
        else:
            content = json.dumps(problem.source, default=_listed)
            parcel = pack(json.loads(content))
        operators = [list(available_operators(problem, role).values()) for role in ROLES]
        return Subject(
            label=label or problem.label or problem_name(problem),
            problem=problem,
            content_hash=content_hash(content),
            code_version=self.versions.of(
                (type(problem) if problem.source else problem, operators)
            ),
            parcel=parcel,
        )

    def tasks(
        self,
        subject: Subject,
        algorithm: Any,
        method: Algorithm,
        seeds: Sequence[int],
        budget: Budget | None = None,
        start: str | None = None,
    ) -> list[Task]:
        """The runs of `method`, which was configured from `algorithm`."""
        start = start or self.study.start
        inner = _inner_algorithms(method)
        identity = (
            algorithm if isinstance(algorithm, str) else id(algorithm),
            problem_name(subject.problem),
            *inner,
        )
        if identity not in self._algorithms:
            cls = algorithm_class(algorithm, subject.problem)
            parcel = self._pack(
                algorithm if isinstance(algorithm, str | Algorithm) else cls, *origins_of(cls)
            )
            state = vars(algorithm) if isinstance(algorithm, Algorithm) else {}
            undeclared = tuple(item for item in state.items() if item[0] not in cls.declared())
            version = self.versions.of((cls, cls.version, undeclared, *inner))
            self._algorithms[identity] = version, parcel
        version, parcel = self._algorithms[identity]
        given = self.study.budget
        budget = budget or replace(given, evaluations=subject.evaluations or given.evaluations)
        budget = effective_budget(budget, method, subject.problem)
        limits = (
            budget.evaluations,
            budget.seconds and float(budget.seconds),
            *["cpu"] * budget.cpu,
        )
        setting = (
            subject.content_hash,
            subject.code_version,
            method.name,
            version,
            method.parameters,
            limits,
            start,
            subject.without,
            # Absent without a choice, so that the runs of earlier releases keep their keys.
            *[subject.objectives] * bool(subject.objectives),
            *[subject.front_size] * subject.has_front,
        )
        sources = {name: v for name, v in self.versions.modules.items() if is_installed(name)}
        modules = self._modules_behind(version, subject.code_version)
        return [
            Task(
                key=hashlib.sha256(repr((setting, seed)).encode()).hexdigest()[:32],
                instance_hash=subject.content_hash,
                instance=subject.parcel,
                algorithm_name=method.name,
                algorithm_version=digest(version, subject.code_version),
                algorithm=parcel,
                parameters=method.parameters,
                seed=seed,
                budget=budget,
                start=start,
                without=subject.without,
                objectives=subject.objectives,
                front_size=subject.front_size,
                plugins=self._plugins,
                sources=sources,
                modules=modules,
                timeout=self.study.timeout + (budget.seconds or 0),
            )
            for seed in seeds
        ]

    def seeds(self, subject: Subject, count: int, stage: str = "") -> list[int]:
        """Seeds that depend only on the study's seed, the instance and the repeat."""
        words = (f"{self.study.seed}/{subject.content_hash}/{stage}/{n}" for n in range(count))
        return [int.from_bytes(hashlib.sha256(word.encode()).digest()[:6]) for word in words]


def content_hash(content: str) -> str:
    return hashlib.sha256(content.encode()).hexdigest()


def _listed(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise InputError(f"an instance must be plain JSON data, but it holds {value!r:.60}")
    return value.tolist()


def _require_operators(names: Collection[str], problems: Iterator[Problem]) -> None:
    """Some problem must have each operator. No more problems are taken than that needs."""
    known: dict[str, None] = {}
    for name in names:
        while name not in known:
            if (problem := next(problems, None)) is None:
                raise InputError(unknown("operator", name, known), "without")
            known |= dict.fromkeys(operator_names(problem))
