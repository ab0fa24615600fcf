"""Pickling a study's problems, algorithms and plugins for its workers."""

import pickle
import sys
import zlib
from collections.abc import Iterable
from typing import Any

import cloudpickle

from ...errors import InputError
from ...interfaces.objectives import additions
from ...run.libraries import is_installed


def pack(value: Any, *origins: Any) -> bytes:
    """Pickle for a worker. Code from modules that are not installed goes along whole."""
    loose = [sys.modules[name] for name in sent_whole(origins)]
    for module in loose:
        cloudpickle.register_pickle_by_value(module)
    try:
        return zlib.compress(cloudpickle.dumps(value), 1)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(f"cannot be sent to a worker: {error}") from None
    finally:
        for module in loose:
            cloudpickle.unregister_pickle_by_value(module)


def sent_whole(origins: Iterable[Any]) -> set[str]:
    names = {str(getattr(origin, "__module__", "__main__")) for origin in origins} - {"__main__"}
    return {name for name in names if name in sys.modules and not is_installed(name)}


def origins_of(value: Any) -> list[Any]:
    """The classes and functions that make up a plugin object."""
    cls = value if isinstance(value, type) else type(value)
    members = [getattr(member, "__func__", member) for member in vars(value).values()]
    members += (part for each in additions(cls).values() for part in (each.function, each.data))
    return [*cls.__mro__, *filter(callable, members), type(getattr(value, "encoding", None))]
