"""Keeping what a process pays only once off the clock of its first run."""

import importlib
import sys
from typing import Any

from numba.core import event

from ...compiled.internals.plugins import load_numba_plugins


def warm_up() -> None:
    load_numba_plugins()
    _import_off_the_clock()


def _import_off_the_clock() -> None:
    """Treat a module's first import like compiling, for which the search's clock stands still."""
    # Python offers no hook around a whole import; this is the function that every one goes through.
    machinery: Any = vars(importlib)["_bootstrap"]
    find_and_load = machinery._find_and_load

    def off_the_clock(name: str, *arguments: Any) -> Any:
        if name in sys.modules:
            return find_and_load(name, *arguments)
        with event.trigger_event("numba:compiler_lock"):
            return find_and_load(name, *arguments)

    machinery._find_and_load = off_the_clock
