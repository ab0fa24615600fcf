"""A worker's plugins, problems and algorithms: loaded once, and as new for every run."""

import pickle
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ...errors import InputError
from ...interfaces.problem import Problem
from ...registry.instances import from_source, problem_class
from ...registry.registry import registry
from ..store.inputs import Inputs, noting_inputs
from ..store.module_versions import source_version
from ..store.records import Task
from .checkpoint import Checkpoint, forget_users_modules


def _unpack(parcel: bytes) -> Any:
    return pickle.loads(zlib.decompress(parcel))


_read_to_build: dict[str, Inputs] = {}


@lru_cache(1)
def _plugins(parcel: bytes) -> Checkpoint:
    plugins = _unpack(parcel)
    for name in registry().loose.keys() - plugins.keys():
        registry().remove(name)
    for name, plugin in plugins.items():
        plugin.install(name)
    _problem.cache_clear()
    _read_to_build.clear()
    _algorithm.cache_clear()
    return Checkpoint([operator for _, operator in registry().loaded("operator")])


@lru_cache(16)
def _problem(parcel: bytes) -> tuple[Problem, Checkpoint, Checkpoint]:
    """The problem, with the state before and after it was built: that may have set globals."""
    content = _unpack(parcel)
    if isinstance(content, Problem):
        return content, Checkpoint(type(content)), Checkpoint(content)
    unbuilt = Checkpoint(problem_class(content.get("document", content)["problem"]))
    try:
        problem = from_source(content)
        return problem, unbuilt, Checkpoint(problem)
    finally:
        unbuilt.restore()


@lru_cache(64)
def _algorithm(parcel: bytes, problem: str) -> tuple[Any, Checkpoint]:
    algorithm = _unpack(parcel)
    if isinstance(algorithm, str):
        algorithm = registry().find("algorithm", algorithm, problem).load()
    return algorithm, Checkpoint(algorithm)


_source_version = cache(source_version)


@contextmanager
def as_new(task: Task, inputs: Inputs, retire: Callable[[], None]) -> Iterator[tuple[Problem, Any]]:
    """The task's problem and algorithm. What the block changes in them is undone after it.

    Where only a new process can undo it, `retire` is called. `inputs` gets what building the
    problem has read, and what the block reads.
    """
    plugins = _plugins(task.plugins)
    for module, version in task.sources.items():
        if _source_version(module) != version:
            raise InputError(
                f"the worker's {module}, or a library under it, differs from the study's;"
                " install the same versions everywhere, and edit nothing during a study"
            )
    try:
        with noting_inputs(_read_to_build.setdefault(task.instance_hash, {})):
            problem, unbuilt, built = _problem(task.instance)
    finally:
        inputs |= _read_to_build[task.instance_hash]
    algorithm, unused = _algorithm(task.algorithm, problem.name)
    if built.beyond_reach:
        _problem.cache_clear()
    if any(checkpoint.misses_data for checkpoint in (unbuilt, unused, plugins)):
        retire()
    built.restore()
    imported = set(sys.modules)
    try:
        with noting_inputs(inputs), np.errstate(**np.geterr()):
            yield problem, algorithm
    finally:
        forget_users_modules(sys.modules.keys() - imported)
        for checkpoint in (unbuilt, unused, plugins):
            checkpoint.restore()
