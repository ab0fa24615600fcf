"""A study's instances and algorithms, loaded and checked, and the tasks that pair them."""

import copy
import glob
import hashlib
import json
import pickle
import sys
import warnings
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cloudpickle

from ...compiled.fingerprint import digest
from ...errors import InputError, unknown
from ...files.models import index_of, validate
from ...interfaces.problem import Problem, problem_name
from ...registry.instances import from_source, generate, load, locate
from ...registry.lookup import algorithm_class
from ...registry.loose import register
from ...registry.mixes import ROLES, available_operators, operator_names
from ...registry.registry import registry
from ...run.algorithm import Algorithm
from ...run.budget import Budget
from ...solver import effective_budget
from ..store.fingerprints import Versions
from ..store.module_versions import departures_from_file, is_installed
from ..store.records import Task
from ..suites.folder import Role, SuiteFolder
from .description import Experiment, Family, OneInstance, at


def pack(value: Any, *origins: Any) -> bytes:
    """Pickle for a worker. Code from modules that are not installed goes along whole."""
    loose = [sys.modules[name] for name in _sent_whole(origins)]
    for module in loose:
        cloudpickle.register_pickle_by_value(module)
    try:
        return zlib.compress(cloudpickle.dumps(value), 1)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(f"cannot be sent to a worker: {error}") from None
    finally:
        for module in loose:
            cloudpickle.unregister_pickle_by_value(module)


def _sent_whole(origins: Iterable[Any]) -> set[str]:
    names = {str(getattr(origin, "__module__", "__main__")) for origin in origins} - {"__main__"}
    return {name for name in names if name in sys.modules and not is_installed(name)}


def _origins(value: Any) -> list[Any]:
    """The classes and functions that make up a plugin object."""
    cls = value if isinstance(value, type) else type(value)
    members = [getattr(member, "__func__", member) for member in vars(value).values()]
    return [*cls.__mro__, *filter(callable, members), type(getattr(value, "encoding", None))]


@dataclass(frozen=True)
class Subject:
    """An instance of a study. `content_hash` tells it from every other, whatever its label.

    It may have its own budget of `evaluations`, a `first_value` that scores 100, a `bound`, and
    operators that its runs do `without`.
    """

    label: str
    problem: Problem
    content_hash: str
    code_version: str
    parcel: bytes
    best_known: float | None = None
    first_value: float | None = None
    bound: float | None = None
    evaluations: int | None = None
    without: tuple[str, ...] = ()


class Loader:
    def __init__(self, study: Experiment) -> None:
        self.study = study
        self.versions = Versions()
        self._algorithms: dict[Any, tuple[str, bytes]] = {}
        self._compared: set[str] = set()
        with at("plugins"):
            register(*(study.path_of(p) if isinstance(p, str | Path) else p for p in study.plugins))
            loose = registry().loose
            objects = (item for plugin in loose.values() for item in getattr(plugin, "objects", ()))
            self._plugins = self._pack(loose, *(o for item in objects for o in _origins(item)))
        with at("suite"):
            name = study.suite
            self.suite = None if name is None else SuiteFolder.find(name, study.path_of(name))
        self.without = [*(self.suite.definition.without if self.suite else ()), *study.without]

    def _pack(self, value: Any, *origins: Any) -> bytes:
        self._compared |= _sent_whole(origins)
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
        found: dict[str, Subject] = {}
        for number, entry in enumerate(entries):
            with at(f"{key}[{number}]"):
                for subject in self._expand(entry):
                    for other in found.values():
                        # The same file, named by a pattern and by itself, is one instance.
                        if (other.label == subject.label) != (
                            other.content_hash == subject.content_hash
                        ):
                            raise InputError(_clash(other, subject))
                    found.setdefault(subject.label, subject)
        return self._less_operators(list(found.values()))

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
                    known = {"best_known": best.objective, "first_value": best.first_value}
                    subject = replace(subject, bound=best.bound, **known)  # type: ignore[arg-type]
                own = budget if self.study.budget == Budget() else None
                subjects.append(replace(subject, evaluations=own))
        index_of((subject.label for subject in subjects), "suite", "instance")
        return self._less_operators(subjects)

    def _less_operators(self, subjects: list[Subject]) -> list[Subject]:
        """Each instance does without those of the named operators that it has."""
        if not (self.without and subjects):
            return subjects
        offered = [operator_names(subject.problem) for subject in subjects]
        known = dict.fromkeys(name for names in offered for name in names)
        for name in (name for name in self.study.without if name not in known):
            raise InputError(unknown("operator", name, known), "without")
        return [
            replace(subject, without=tuple(sorted({*self.without} & {*names})))
            for subject, names in zip(subjects, offered, strict=True)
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
                    yield self._subject(problem, f"{family.generate}-{size}-{seed}{options}")
            return
        plain = not isinstance(entry, Mapping) or "problem" in entry
        one = OneInstance(instance=entry) if plain else validate(OneInstance, entry)
        for source in self._sources(one.instance):
            yield replace(
                self._subject(self._as_it_stands(source), one.label),
                best_known=one.best_known,
                first_value=one.first_value,
                evaluations=one.evaluations,
            )

    def _as_it_stands(self, instance: Any) -> Problem:
        """A problem that was changed after loading no longer counts as its file."""
        problem = load(instance)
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
        if not (files := [folder / match for match in matches if (folder / match).is_file()]):
            raise InputError(f"no file matches {str(instance)!r}")
        return files

    def _subject(self, problem: Problem, label: str | None) -> Subject:
        if problem.source is None:
            content = self.versions.of_state(problem)
            parcel = self._pack(problem, *_origins(problem))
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
        identity = (
            algorithm if isinstance(algorithm, str) else id(algorithm),
            problem_name(subject.problem),
        )
        if identity not in self._algorithms:
            cls = algorithm_class(algorithm, subject.problem)
            parcel = self._pack(
                algorithm if isinstance(algorithm, str | Algorithm) else cls, *_origins(cls)
            )
            state = vars(algorithm) if isinstance(algorithm, Algorithm) else {}
            undeclared = tuple(item for item in state.items() if item[0] not in cls.declared())
            self._algorithms[identity] = self.versions.of((cls, cls.version, undeclared)), parcel
        version, parcel = self._algorithms[identity]
        given = self.study.budget
        budget = budget or replace(given, evaluations=subject.evaluations or given.evaluations)
        budget = effective_budget(budget, method, subject.problem)
        limits = (budget.evaluations, budget.seconds and float(budget.seconds))
        setting = (
            subject.content_hash,
            subject.code_version,
            method.name,
            version,
            method.parameters,
            limits,
            start,
            subject.without,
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


def _clash(first: Subject, second: Subject) -> str:
    if first.label != second.label:
        return f"{first.label!r} and {second.label!r} are the same instance"
    return (
        f"two different instances are called {first.label!r};"
        ' give each a label, as in { instance = "a.json", label = "A" }'
    )
