"""Registers the standard suite."""

from pathlib import Path

from shuntlab.framework import Suite, hookimpl


@hookimpl
def shuntlab_suites() -> list[Suite]:
    here = Path(__file__).parent
    return [Suite("standard@1", here / "standard"), Suite("standard@2", here / "standard-2")]
