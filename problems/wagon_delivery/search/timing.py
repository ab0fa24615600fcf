"""When a batch sets out.

A batch that sets out at `t`, after any selecting, is back at the main line at
`max(t + span, floor)`: `span` is its running and handling, and `floor` comes from the goods that it
must wait for. Without windows one start avoids all waiting that can be avoided. With windows each
later start that waits less also ends later, and the batch's pace says how far to look.
"""

import math

import numpy as np

from shuntlab.framework import Floats, Ints, Struct, kernel

from ..model import SAME_TIME, Station
from .encoding import AT_ONCE, BRISK, PATIENT

_PATIENT_LOOKS = 5


class Crossings(Struct):
    """A crossing may begin from `opens[i]` to `closes[i]`. `index` has an `i` for each `bucket`."""

    opens: Floats
    closes: Floats
    index: Ints
    origin: float
    buckets_a_minute: float


def crossings_of(station: Station) -> Crossings:
    (begins, ends), cross = station.instance.period, station.instance.minutes.cross
    spans = [
        (opens, closes - cross)
        for opens, closes in station.windows or ()
        if max(opens, begins) + cross <= closes + SAME_TIME
    ]
    # A window beyond the period lets every genome be timed, and makes it late.
    beyond = max([ends, *(closes for _, closes in spans[-1:])]) + 1
    spans.append((begins if station.windows is None else beyond, math.inf))
    opens, closes = np.array(spans).T.copy()
    edges, bucket = np.linspace(begins, ends + 1, 4 * len(spans) + 1, retstep=True)
    return Crossings(
        opens=opens,
        closes=closes,
        index=np.searchsorted(closes, edges - 2 * SAME_TIME).astype(np.int64),
        origin=begins,
        buckets_a_minute=1 / bucket,
    )


@kernel
def window_for(crossings: Crossings, time: float) -> int:
    """The first window in which a crossing can begin at `time` or later."""
    bucket = min((time - crossings.origin) * crossings.buckets_a_minute, len(crossings.index) - 1.0)
    window = int(crossings.index[int(bucket)])
    while crossings.closes[window] + SAME_TIME < time:
        window += 1
    return window


@kernel
def next_crossing(crossings: Crossings, time: float) -> float:
    return float(max(time, crossings.opens[window_for(crossings, time)]))


@kernel
def paced_crossing(
    crossings: Crossings, earliest: float, span: float, floor: float, limit: float, pace: int
) -> tuple[float, float]:
    """When to cross outward and homeward. Only the earliest choice may come home after `limit`."""
    looks = _PATIENT_LOOKS if pace == PATIENT else 1 if pace == BRISK else 0
    window = window_for(crossings, earliest)
    out = max(earliest, crossings.opens[window])
    best_out, best_home = -math.inf, math.inf
    for look in range(looks + 1):
        home = next_crossing(crossings, max(out + span, floor))
        if pace == AT_ONCE:
            return out, home
        if look > 0 and home > limit + SAME_TIME:
            break
        # The latest way out that still makes this way home.
        while window + 1 < len(crossings.opens) and (
            crossings.opens[window + 1] <= home - span + 1e-9
        ):
            window += 1
        out = max(out, crossings.opens[window], min(home - span, crossings.closes[window]))
        if home - out < best_home - best_out - SAME_TIME:
            best_out, best_home = out, home
        if home - out <= span + SAME_TIME or window + 1 == len(crossings.opens):
            break
        window += 1
        out = crossings.opens[window]
    return best_out, best_home
