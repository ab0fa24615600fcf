"""Numba's own random generators, which `np.random` and `random` stand for inside a kernel."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager

from numba import _helperlib


class _State(ctypes.Structure):
    # Numba's `rnd_get_state` would leave out the normal deviate that is kept in hand.
    _fields_ = (
        ("index", ctypes.c_int),
        ("words", ctypes.c_uint * 624),
        ("has_gauss", ctypes.c_int),
        ("gauss", ctypes.c_double),
        ("is_initialized", ctypes.c_int),
    )


@contextmanager
def seeded_numba(seed: int) -> Iterator[None]:
    """Seed this thread's two generators from a seed below 2**64, and restore them afterwards."""
    places = _helperlib.rnd_get_np_state_ptr(), _helperlib.rnd_get_py_state_ptr()
    saved = [ctypes.string_at(place, ctypes.sizeof(_State)) for place in places]
    for stream, place in enumerate(places):
        _helperlib.rnd_seed(place, (int(seed) | stream << 64).to_bytes(12, "little"))
    try:
        yield
    finally:
        for place, state in zip(places, saved, strict=True):
            ctypes.memmove(place, state, len(state))
