"""The disk cache of compiled kernels.

Numba's own cache misses edits to a callee in another file, and its index can be mixed up by two
processes that compile at once. This one keeps a file for each signature, stamped with the
kernel's fingerprint, in the folder that Numba would choose.
"""

import os
import pickle
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import config, serialize, sigutils
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.runtime import rtsys

from ..fingerprint import digest, type_facts

_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")


class KernelCache(NullCache):
    def __init__(self, function: Any, variant: str, stamp: str) -> None:
        self._codec = CompileResultCacheImpl(function)
        self._name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
        self._variant = (function.__module__, function.__qualname__, variant, sys.version_info[:2])
        self._stamp = stamp.encode()
        # An edit replaces a kernel's file, but the closures of one factory must lie side by side.
        # A few digits do for that, and put a limit on their number.
        self._twin = stamp[:3] if function.__closure__ else ""

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        """`None` for arguments that bring code of their own, such as a function."""
        facts = type_facts(tuple(sigutils.normalize_signature(signature)[0]))
        if facts is None:
            return None
        settings = [getattr(config, name) for name in _SETTINGS]
        key = digest(self._variant, facts, settings, codegen.magic_tuple())
        return Path(self._codec.locator.get_cache_path(), f"{self._name}-{key}{self._twin}.nbc")

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (path := self._path(signature, context.codegen())) is None:
            return None
        try:
            stored = path.read_bytes()
            if not stored.startswith(self._stamp):
                return None
            payload = pickle.loads(stored[len(self._stamp) :])
        except Exception:  # A missing or damaged file only means compiling again.
            return None
        # Machine code needs the runtime alone; refreshing the whole context costs 0.3 s.
        rtsys.initialize(context)
        return self._codec.rebuild(context, payload)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path = self._path(signature, compiled.codegen)
        if path is None or type_facts(compiled.signature.return_type) is None:
            return
        if compiled.lifted or compiled.library.has_dynamic_globals:
            return
        draft = path.with_suffix(f".{os.getpid()}.tmp")
        with suppress(OSError):
            self._codec.locator.ensure_cache_path()
            draft.write_bytes(self._stamp + serialize.dumps(self._codec.reduce(compiled)))
            draft.replace(path)


def cache_for(function: Any, variant: str, stamp: str | None) -> Any:
    """The cache of one form of a kernel. Without a stamp, it keeps nothing."""
    try:
        return KernelCache(function, variant, stamp) if stamp else NullCache()
    except RuntimeError:  # Code typed at a prompt has no file to keep a cache beside.
        return NullCache()
