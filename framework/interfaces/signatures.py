"""The argument types through which compiled algorithms call any problem's kernels."""

from functools import cache
from typing import Any

import numpy as np
from numba import from_dtype, types

from ..compiled.bound import Bound
from ..compiled.entry import SCORE
from ..compiled.kernel import as_kernel
from ..compiled.random import Random
from .probe import Partial, Probe
from .spending import free

# The roles that fill in a genome: its place among the arguments, and its name.
_OUTPUTS = {
    "sample": (1, "genome"),
    "step_towards": (0, "genome"),
    "read_keys": (1, "genome"),
    "apply": (0, "genome"),
    "cross": (3, "child"),
    "build": (2, "genome"),
    "rebuild": (3, "candidate"),
}


def _type_of(struct: object) -> Any:
    return getattr(struct, "_numba_type_", None)


@cache
def _signatures(dtype: Any) -> dict[str, tuple[tuple[Any, ...], Any]]:
    genome = from_dtype(np.dtype(dtype))[::1]
    whole, real, nothing = types.int64, types.float64, types.none
    ints, floats = whole[::1], real[::1]
    cost, charge = ((genome,), real), ((real,), nothing)
    stream = Random(state=0)
    rng = _type_of(stream)
    probe = _type_of(
        Probe(rng=stream, cost=Bound(None, None, *cost), charge=Bound(None, None, *charge))
    )
    partial = _type_of(
        Partial(genome=np.zeros(1, dtype), ints=np.zeros(1, np.int64), floats=np.zeros(1))
    )
    return {
        # Scorer and probe
        "score": ((genome,), SCORE),
        "follow": ((genome,), nothing),
        "rescore": ((genome, genome), SCORE),
        "values": ((genome, floats), nothing),
        "scored_values": ((genome, floats), SCORE),
        "cost": cost,
        "charge": charge,
        # Encoding
        "sample": ((rng, genome), nothing),
        "accepts": ((genome,), types.boolean),
        "attributes": ((genome, genome, ints, ints), whole),
        "features": ((genome, ints), whole),
        "differences": ((genome, genome), real),
        "step_towards": ((genome, genome, rng), nothing),
        "read_keys": ((floats, genome), nothing),
        "write_keys": ((genome, floats), nothing),
        # Move
        "propose": ((genome, rng, ints), whole),
        "apply": ((genome, ints), nothing),
        "delta": ((genome, ints), SCORE),
        "commit": ((genome, ints), nothing),
        "count": ((genome,), whole),
        "neighbour": ((genome, whole, ints), whole),
        "work": ((), real),
        # Crossover and ant
        "cross": ((genome, genome, rng, genome), nothing),
        "build": ((real[:, ::1], rng, genome), nothing),
        "cells": ((genome, ints), whole),
        # Destroy and repair
        "select": ((genome, whole, probe, ints), whole),
        "rebuild": ((genome, ints, probe, genome), nothing),
        # Construction
        "begin": ((partial, rng), nothing),
        "options": ((partial, probe, ints, floats), whole),
        "extend": ((partial, whole), nothing),
        "bound": ((partial,), real),
        "key": ((partial,), whole),
        "cell": ((partial, whole), whole),
        # The run's own, kept out of line so that an algorithm compiles quickly
        "mutate": ((genome,), nothing),
        "land": ((), nothing),
        "enter": ((SCORE,), real),
        "price_and_inspect": ((), real),
        "credit_makers": ((genome, real, types.boolean), nothing),
    }


def bind(role: str, function: Any, data: Any, dtype: Any, missing: str = "") -> Bound:
    """A function in one of the roles above, joined to its data."""
    arguments, result = _signatures(dtype)[role]
    if result == SCORE and function is not None and not as_kernel(function):
        function = free(function)
    return Bound(function, data, arguments, result, missing, _OUTPUTS.get(role))


def description_size(genes: int) -> int:
    """How many entries a move or an ant may write to describe itself."""
    return 2 * genes + 16
