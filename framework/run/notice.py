"""Telling the user why a first run takes longer."""

import sys

from ..compiled.clock import on_first_compile


def announce_compiling() -> None:
    message = "Compiling. This is needed once, takes some seconds, and is off the clock."
    on_first_compile(lambda: print(message, file=sys.stderr))
