"""The argument types through which compiled algorithms call any problem's kernels."""

from functools import cache
from typing import Any

import numpy as np
from numba.core import types
from numba.np.numpy_support import from_dtype

from ..compiled.bound import Bound
from ..compiled.entry import SCORE
from ..compiled.random import Random
from ..interfaces.encoding import Encoding


@cache
def _signatures(dtype: Any) -> dict[str, tuple[tuple[Any, ...], Any]]:
    genome = from_dtype(np.dtype(dtype))[::1]
    ints, weights = types.int64[::1], types.float64[:, ::1]
    rng = getattr(Random(state=0), "_numba_type_", None)
    return {
        "score": ((genome,), SCORE),
        "follow": ((genome,), types.none),
        "rescore": ((genome, genome), SCORE),
        "sample": ((rng, genome), types.none),
        "attributes": ((genome, genome, ints, ints), types.int64),
        "propose": ((genome, rng, ints), types.int64),
        "apply": ((genome, ints), types.none),
        "delta": ((genome, ints), SCORE),
        "commit": ((genome, ints), types.none),
        "cross": ((genome, genome, rng, genome), types.none),
        "build": ((weights, rng, genome), types.none),
        "cells": ((genome, ints), types.int64),
    }


def bind(owner: object, role: str, data: Any, encoding: Encoding) -> Bound:
    """The function `owner.<role>`, joined to its data."""
    return Bound(getattr(owner, role), data, *_signatures(encoding.dtype)[role])


def description_size(encoding: Encoding) -> int:
    """How many entries a move or an ant may write to describe itself."""
    return 2 * encoding.size + 16
