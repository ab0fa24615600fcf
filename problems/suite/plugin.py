"""Registers the standard suite."""

from pathlib import Path

from shuntlab.framework import Suite, hookimpl


@hookimpl
def shuntlab_suites() -> list[Suite]:
    return [Suite("standard", Path(__file__).parent / "standard")]
