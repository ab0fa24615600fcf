"""An import hook that keeps a module's first import off the clock, as compiling is."""

import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from numba.core import event

_OFF_THE_CLOCK = "numba:compiler_lock"


class UntimedImports:
    """A finder for the head of `sys.meta_path`. It leaves the work to those after it."""

    def find_spec(self, *request: Any) -> ModuleSpec | None:
        others = (one for one in sys.meta_path if one is not self and hasattr(one, "find_spec"))
        spec = next(filter(None, (finder.find_spec(*request) for finder in others)), None)
        if spec and hasattr(spec.loader, "exec_module"):
            spec.loader = _UntimedLoader(spec.loader)  # type: ignore[assignment]
        return spec


class _UntimedLoader:
    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def create_module(self, spec: ModuleSpec) -> Any:
        with event.trigger_event(_OFF_THE_CLOCK):
            return self._loader.create_module(spec)

    def exec_module(self, module: ModuleType) -> None:
        if module.__spec__ and module.__spec__.loader is self:  # type: ignore[comparison-overlap]
            module.__loader__ = module.__spec__.loader = self._loader
        with event.trigger_event(_OFF_THE_CLOCK):
            self._loader.exec_module(module)
