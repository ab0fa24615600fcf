"""When a run ends."""

import math
import numbers
from dataclasses import dataclass
from typing import Any, Self

from ..errors import InputError

DEFAULT_SECONDS = 60.0
"""The time limit when the user gives neither evaluations nor seconds."""

MOST_EVALUATIONS = 10**15


@dataclass(frozen=True)
class Budget:
    evaluations: int | None = None
    seconds: float | None = None
    target: float | None = None
    stall: int | None = None
    cpu: bool = False
    """Whether the seconds are the process's CPU time, and not the clock's."""

    @classmethod
    def given(
        cls, evaluations: Any, seconds: Any, target: Any, cpu_seconds: Any, stall: Any
    ) -> Self:
        if cpu_seconds is None:
            return cls(evaluations, seconds, target, stall)
        if seconds is not None:
            raise InputError("give it in place of seconds, not beside them", "cpu_seconds")
        return cls(evaluations, cpu_seconds, target, stall, cpu=True)

    def __post_init__(self) -> None:
        for name in ("evaluations", "stall"):
            if (count := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole_number(name, count, 1, MOST_EVALUATIONS))
        if self.seconds is not None and not (_finite(self.seconds) and self.seconds > 0):
            raise InputError(
                f"must be a number above 0, not {self.seconds!r}", "cpu_" * self.cpu + "seconds"
            )
        if self.target is not None and not _finite(self.target):
            raise InputError(f"must be a number, not {self.target!r}", "target")


def _finite(value: Any) -> bool:
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return real and abs(value) < 1e300 and math.isfinite(value)


def whole_number(name: str, value: Any, lowest: int, highest: int) -> int:
    if not (_finite(value) and value == int(value) and lowest <= value <= highest):
        raise InputError(f"must be a whole number from {lowest} to {highest}, not {value!r}", name)
    return int(value)
