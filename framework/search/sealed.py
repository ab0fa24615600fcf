"""Structs whose users may read some fields and change none."""

from operator import attrgetter
from typing import Any, Generic, TypeVar, cast

from ..compiled.struct import Struct

T = TypeVar("T")


class Shown(Generic[T]):
    """A read-only name for a private field, or for a field of one, as in "_ledger.evaluations"."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.read = attrgetter(path)

    def __set_name__(self, owner: type[Struct], name: str) -> None:
        owner._paths = owner._paths | {name: tuple(self.path.split("."))}

    def __get__(self, struct: Any, _: object = None) -> T:
        return cast(T, self if struct is None else self.read(struct))


class Sealed(Struct):
    """Assigning to a public name is an error, in plain Python as in a kernel."""

    def __setattr__(self, name: str, value: Any) -> None:
        if name[0] != "_":
            raise AttributeError(
                f"{type(self).__name__}.{name} cannot be set; keep your own state in a Struct"
            )
        object.__setattr__(self, name, value)
