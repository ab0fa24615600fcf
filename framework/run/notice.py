"""Telling the user why a first run takes longer."""

import sys
from contextlib import suppress

from ..compiled.clock import on_first_compile


def announce_compiling() -> None:
    on_first_compile(_announce)


def _announce() -> None:
    message = "Compiling. This is needed once, takes some seconds, and is off the clock."
    with suppress(OSError):  # A terminal that is gone must not end the search.
        print(message, file=sys.stderr)
