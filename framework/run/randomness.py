"""Looking through users' code for random numbers that a run's seed does not decide.

Python cannot tell when a generator takes its seed from the system. So whatever might make one
counts as if it did: a constructor that is not plainly given a seed, and any unlisted library.
"""

import dis
import gc
import importlib
import random
import sys
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ..compiled.fingerprint import nested_code
from ..interfaces.problem import Problem
from .libraries import is_users

_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState, np.random.BitGenerator)
_CONSTRUCTORS = {
    *map(id, (random.Random, random.SystemRandom, random.seed, np.random.seed)),
    *map(id, (np.random.default_rng, np.random.RandomState, np.random.SeedSequence)),
    *map(id, np.random.BitGenerator.__subclasses__()),
    *map(id, (importlib.import_module, __import__)),  # They may bring any code.
}
# pymoo's other algorithms make unseeded generators. For these, the bridge checks the seed.
_PYMOO = "brkga cmaes de es g3pcx ga ga_niching nelder nrbo pso pso_ep random_search"
# These draw from the global generators, or from none.
_SEEDED_LIBRARIES = {
    *sys.stdlib_module_names,
    *("shuntlab", "numba", "numpy", "deap", "ortools", "pandas", "networkx", "matplotlib"),
    *("pydantic", "pydantic_core", "pluggy", "rich", "tqdm", "pytest", "_pytest"),
    *("pymoo.optimize", "pymoo.core.result"),
    *(f"scipy.{part}" for part in ("linalg", "optimize", "spatial", "special")),
    *("scipy.sparse._csr", "scipy.sparse.csgraph"),
    *(f"pymoo.algorithms.soo.nonconvex.{name}" for name in _PYMOO.split()),
}
_CONTAINERS = ("builtins", "collections", "functools", "types", "deap", "shuntlab")
_BEFORE_THE_RUN = ("__init__", "from_dict", "generate", "parse")
_ATOMS = {type(None), bool, int, float, str, bytes, np.ndarray}


def other_randomness(owners: Iterable[Any]) -> tuple[list[Any], bool]:
    """The generators that the objects reach, and whether their code may make an unseeded one."""
    found = {id(owner): owner for owner in owners}
    pending, generators, unseeded = list(found.values()), [], False
    while pending:
        value = pending.pop()
        if id(value) in _CONSTRUCTORS or type(value) is random.SystemRandom or _is_unknown(value):
            unseeded = True
        elif issubclass(type(value), _GENERATORS):
            if value is not random._inst and value is not np.random.mtrand._rand:
                generators.append(value)
        elif not set(map(type, parts := _parts(value))) <= _ATOMS:
            new = {id(p): p for p in parts if type(p) not in _ATOMS and id(p) not in found}
            found |= new
            pending += new.values()
    return generators, unseeded


def _home(value: Any) -> str:
    return str(getattr(value if callable(value) else type(value), "__module__", None) or "builtins")


def _is_unknown(value: Any) -> bool:
    """Whether it belongs to a library that may make generators of its own."""
    words = (home := _home(value)).split(".")
    if words[0] in _SEEDED_LIBRARIES:
        return False
    if is_users(home):  # A subclass may call pymoo's helpers without its generator.
        return isinstance(value, type) and any(_home(b)[:6] == "pymoo." for b in value.__bases__)
    return _SEEDED_LIBRARIES.isdisjoint(".".join(words[:n]) for n in range(2, len(words) + 1))


def _parts(value: Any) -> list[Any]:
    kind = type(value)
    if kind is FunctionType:
        return _used_by(value)
    if issubclass(kind, type):
        return _members(value) if is_users(value.__module__) else []
    if callable(value) and "py_func" in getattr(value, "__dict__", ()):
        return [value.py_func]
    home = str(kind.__module__)
    ours = home.startswith("shuntlab.")
    if kind is ModuleType or (ours and (".compiled." in home or hasattr(kind, "model_fields"))):
        return []
    if issubclass(kind, Problem) and value.source:  # That is plain data, and may be large.
        return [kind, *(part for part in vars(value).values() if part is not value.source)]
    if home.partition(".")[0] in _CONTAINERS or (is_users(home) and is_users(_home(value))):
        return gc.get_referents(value)
    return [getattr(value, "__dict__", {}).get("__wrapped__")]


def _members(cls: type) -> list[Any]:
    left_out = _BEFORE_THE_RUN if issubclass(cls, Problem) else ()
    members = [(name, value) for name, value in vars(cls).items() if name not in left_out]
    return [*cls.__bases__, *(v for name, v in members if callable(v) or name[:2] != "__")]


def _used_by(function: FunctionType) -> list[Any]:
    """What a function holds, the globals that it reads, and what it takes from modules."""
    used = gc.get_referents(*function.__closure__ or ())
    if not is_users(function.__globals__.get("__name__")):
        return used
    names, imports = _names_in(function.__code__)
    used += [function.__globals__.get(name) for name in names]
    package = function.__globals__.get("__package__")
    used += [sys.modules.get(full) for name in imports for full in (name, f"{package}.{name}")]
    modules = []
    for value in used:  # Grows by the modules' members.
        if isinstance(value, ModuleType) and value not in modules:
            modules.append(value)
            used += [vars(value).get(name) for name in names]
    return [*used, function.__defaults__, function.__kwdefaults__, vars(function)]


@lru_cache(4096)
def _names_in(code: CodeType) -> tuple[set[str], set[str]]:
    """The names that code uses, less constructors that are given a seed; and what it imports."""
    names, imports = set(), set()
    for part in nested_code(code):
        steps = (step for step in dis.get_instructions(part) if not _is_filler(step))
        for step, after in pairwise(steps):
            if step.opname == "IMPORT_NAME":
                imports |= {step.argval, step.argval.partition(".")[0]}
            elif step.opcode in dis.hasname and not _is_seeded(step, after):
                names.add(step.argval)
    return names, imports


def _is_filler(step: dis.Instruction) -> bool:
    return step.opname in ("PUSH_NULL", "EXTENDED_ARG") or step.argval == "int"


def _is_seeded(step: dis.Instruction, after: dis.Instruction) -> bool:
    """Whether the steps begin a call such as `default_rng(7)` or `Random(int(run.rng))`."""
    number = after.opname in ("LOAD_CONST", "LOAD_SMALL_INT") and type(after.argval) is int
    constructor = id(getattr(np.random, step.argval, None) or getattr(random, step.argval, None))
    return constructor in _CONSTRUCTORS and (number or after.argval == "run")
