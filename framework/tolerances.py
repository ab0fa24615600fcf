"""How large a difference in a score the search puts down to rounding."""

import math

from .compiled.kernel import kernel

ROUNDING = 1e-7
"""The most of a violation that may be rounding; less where all violations are small."""
RESIDUE = 1e-14
"""The share of its largest term that a sum of deltas may keep after that term has left it."""
DRIFT = 1e-13
"""The share by which a sum of deltas may drift from the objective."""
TARGET_MARGIN = 1e-12
"""The checker is asked about an objective within this share above the target."""
NOISE = 2.0**-46
"""The share by which two costs of one solution may differ."""


@kernel
def compiled_agree(first: float, second: float, scale: float = 0.0) -> bool:
    """Whether two scores differ by no more than rounding can explain, in sums of that scale."""
    if first == second:
        return True
    size = max(abs(first), abs(second))
    if not abs(first - second) < math.inf or (size < 2**43 and first % 1 == second % 1 == 0):
        return False
    # The scale may be that of one huge cost in the first solution, which explains only last digits.
    allowed = max(1e-9 * size, DRIFT * scale, 1e-4 * min(1.0, max(size, scale)))
    return abs(first - second) <= allowed


# From Python the uncompiled form is quicker, and needs nothing loaded.
agree = compiled_agree.py_func  # type: ignore[attr-defined]


def meets_bound(objective: float, bound: float) -> bool:
    """Whether only rounding lies between a plan and a proven bound."""
    size = abs(objective)
    slack = min(1e-9 * size, max(1e-6, 1e-12 * size))
    return objective - bound <= (min(slack, 0.499) if objective % 1 == 0 else slack)


def is_gain(before: float, after: float) -> bool:
    """Whether a lower objective is lower by more than drift."""
    return before % 1 == after % 1 == 0 or before - after > DRIFT * abs(before)
