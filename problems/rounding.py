"""Times as they are written into plans and verdicts."""

import math


def tidy(minutes: float) -> float:
    """The time without the noise of decimal sums. It keeps at least twelve digits."""
    if minutes == 0 or not math.isfinite(minutes):
        return minutes
    return round(minutes, max(10, 11 - math.floor(math.log10(abs(minutes)))))
