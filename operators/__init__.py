"""The built-in encodings. Their operators arrive through the plugin hook."""

from typing import TYPE_CHECKING

__all__ = ["Assignment", "Permutation"]

if TYPE_CHECKING:
    from .assignment import Assignment
    from .permutation import Permutation
else:
    # Imported on first use: plugin discovery passes through this package, and must stay quick.
    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{name.lower()}"), name)
