"""A walk's operators, joined to their data, and how a kernel finds one by its name."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from ...compiled.arrays import Ints
from ...compiled.bound import Bound
from ...compiled.kernel import kernel
from ...errors import unknown
from ..gate import Gate
from ..sealed import Sealed, Shown


class Listed(Sealed):
    """An operator in a mix, with its `weight`, and in Python its `name`."""

    weight = Shown[float]("_weight")

    _weight: float
    _code: int
    _counts: Ints

    def __init__(self, name: str, **fields: Any) -> None:
        super().__init__(_code=_code_of.py_func(name), **fields)  # type: ignore[attr-defined]
        self._name = name

    @property
    def name(self) -> str:
        return self._name


class BoundMove(Listed):
    enumerable = Shown[bool]("_enumerable")

    _propose: Bound
    _apply: Bound
    _delta: Bound
    _commit: Bound
    _count: Bound
    _neighbour: Bound
    _work: Bound
    _has_delta: bool
    _has_commit: bool
    _has_work: bool
    _enumerable: bool


class BoundDestroy(Listed):
    _select: Bound


class BoundRepair(Listed):
    _rebuild: Bound
    _gate: Gate


@kernel
def _code_of(name: str) -> int:
    code = 0
    for letter in name:
        code = (code * 1021 + ord(letter)) % (2**52 - 47)
    return code


def find(operators: Sequence[Any], wanted: Any) -> int:
    """The index of the operator with that name or index."""
    if isinstance(wanted, str):
        names = [operator.name for operator in operators]
        if wanted not in names:
            raise ValueError(unknown("operator", wanted, names))
        return names.index(wanted)
    if not 0 <= wanted < len(operators):
        raise IndexError("the walk has no operator of that index")
    return int(wanted)


@overload(find, strict=False)
def _compiled_find(operators: Any, wanted: Any) -> Any:
    def by_index(operators: Any, wanted: Any) -> Any:
        if not 0 <= wanted < len(operators):
            raise IndexError("the walk has no operator of that index")
        return np.int64(wanted)

    def by_name(operators: Any, wanted: Any) -> Any:
        code = _code_of(wanted)
        for index in range(len(operators)):
            if operators[index]._code == code:
                return index
        raise ValueError("the walk has no operator named " + wanted)

    return by_index if isinstance(wanted, types.Integer) else by_name
