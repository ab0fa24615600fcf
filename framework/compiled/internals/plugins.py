"""Numba's own plugins, which other packages may bring."""

from numba.core import entrypoints


def load_numba_plugins() -> None:
    """Numba would otherwise search all installed packages at the first call of a kernel."""
    entrypoints.init_all()
