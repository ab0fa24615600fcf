"""What a user should know about a search: why a first one waits, and how it went."""

import sys
from collections.abc import Iterator
from contextlib import suppress

from ..compiled.clock import on_first_compile
from .result import Result

_EARLY, _FEWEST_EVALUATIONS = 0.01, 10_000
_NEAR = 0.01


def remarks(result: Result, least_violation: float, worst_violation: float) -> Iterator[str]:
    """The violations are those of the run's best solution, and the largest that it saw."""
    if not result.evaluations or result.optimal:
        return
    if not result.feasible and least_violation > _NEAR * worst_violation > 0:
        yield (
            f"The search never came near a feasible plan: its least violation is"
            f" {least_violation:.4g}, and its largest {worst_violation:.4g}. Let the violation"
            " measure how far a rule is broken, or give a feasible start"
        )
    last = result.trace[-1].evaluations if result.trace else result.evaluations
    if last <= _EARLY * result.evaluations and result.evaluations >= _FEWEST_EVALUATIONS:
        yield (
            f"The search last improved at evaluation {last:,}, in its first hundredth. Either the"
            " instance is easy, or the search is stuck: compare with another algorithm"
        )


def announce_compiling() -> None:
    on_first_compile(_announce)


def _announce() -> None:
    message = "Compiling. This is needed once, takes some seconds, and is off the clock."
    with suppress(OSError):  # A terminal that is gone must not end the search.
        print(message, file=sys.stderr)
