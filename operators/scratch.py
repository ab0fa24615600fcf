"""Structs whose scratch arrays are declared with their shapes."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from shuntlab.framework import Flags, Floats, Ints, Struct

S = TypeVar("S", bound=Struct)

_DTYPES: dict[Any, Any] = {Ints: np.int64, Floats: np.float64, Flags: np.bool_}


def with_scratch(struct: type[S], sizes: Mapping[str, int], /, **fields: Any) -> S:
    """A new `struct` with these `fields`, and with zeros in each array that declares its shape.

    Such an array is annotated as `Ints`, `Floats` or `Flags`, followed by the length of each axis:
    a number, or a name in `sizes`.

    >>> class Loads(Struct):
    ...     cars: Annotated[Ints, "tracks", 2]
    ...     limit: int
    >>> with_scratch(Loads, {"tracks": 3}, limit=40).cars.shape
    (3, 2)
    """
    for name, (kind, *axes) in _shaped_fields(struct).items():  # type: ignore[arg-type]
        if name not in fields:
            shape = [sizes[axis] if isinstance(axis, str) else axis for axis in axes]
            fields[name] = np.zeros(shape, _DTYPES[kind])
    return struct(**fields)


@cache
def _shaped_fields(struct: Any) -> dict[str, tuple[Any, ...]]:
    hints = get_type_hints(struct, include_extras=True)
    return {name: get_args(hint) for name, hint in hints.items() if get_origin(hint) is Annotated}
