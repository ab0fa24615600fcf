"""The rail problems, one sub-package each, with the same file names for the same jobs."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def on_first_use(package: str, names: list[str]) -> Callable[[str], Any]:
    """The `__getattr__` of a problem's package, which every command imports for its plugin."""

    def find(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        model = import_module(f"{package}.model")
        return getattr(model if hasattr(model, name) else import_module(f"{package}.problem"), name)

    return find
