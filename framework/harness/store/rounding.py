"""Telling a difference between two objectives from the noise of floating-point arithmetic."""

import math

_DIGITS = 12
_LARGEST_EXACT_WHOLE = 2.0**53


def without_noise(value: float) -> float:
    """Round to 12 significant digits, so that values that differ by rounding errors alone tie.

    A larger value keeps its units for as long as a float holds them, and below 1e13 its tenths.

    >>> without_noise(0.1 + 0.2), without_noise(3.5e-12), without_noise(1e15 + 1)
    (0.3, 3.5e-12, 1000000000000001.0)
    """
    value = float(value)
    if not value or not math.isfinite(value):
        return value
    decimals = _DIGITS - 1 - math.floor(math.log10(abs(value)))
    if abs(value) <= _LARGEST_EXACT_WHOLE:
        decimals = max(decimals, 1 if abs(value) < 1e13 else 0)
    return round(value, decimals)
