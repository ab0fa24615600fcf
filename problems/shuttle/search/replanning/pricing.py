"""The prices of a period, found a step at a time, and those of the whole plan to start from."""

import numpy as np

from shuntlab.framework import Floats, Ints, Struct, kernel

from ...bounds.subgradient import Ascent, begin_stage, new_ascent, raise_bound, settle
from .period import Period

# A stage of the ascent has that many steps, and blurs over that many ticks. A first visit to a
# time takes two stages, and each later visit takes the next, or else the last again.
_STAGES = np.array([(50, 400), (100, 120), (200, 32), (100, 12)])
_MOST_PRICES = 4_000_000


class Pricing(Struct):
    period: Period
    ascent: Ascent
    known: Floats
    """By lane, the prices of the whole plan, one for every `spacing` minutes."""
    visits: Ints
    """How often the prices of each such time have been improved."""
    spacing: float
    last_stage: int = 0
    stage: int = 0
    steps_left: int = 0


def new_pricing(period: Period) -> Pricing:
    relaxation = period.relaxation
    network, lanes = relaxation.network, len(relaxation.prices)
    # Long enough for each car to travel alone, and to be fetched.
    trips = 2 * (len(network.release) / len(network.homes) + 2)
    horizon = network.release.max(initial=0) + trips * network.travel.max()
    spacing = relaxation.tick * (1 + horizon / relaxation.tick * lanes // _MOST_PRICES)
    known = np.zeros((lanes, int(horizon / spacing) + 1))
    ascent, visits = new_ascent(relaxation), np.zeros(known.shape[1], np.int64)
    return Pricing(period=period, ascent=ascent, known=known, visits=visits, spacing=spacing)


@kernel
def _column(pricing: Pricing, tick: int) -> int:
    data = pricing.period.relaxation
    column = (data.epoch + tick * data.tick) / pricing.spacing + 1e-7
    return int(min(column, pricing.known.shape[1] - 1))


@kernel
def _begin_stage(pricing: Pricing, stage: int) -> None:
    steps, blur = _STAGES[stage, 0], _STAGES[stage, 1]
    pricing.stage, pricing.steps_left = stage, steps
    begin_stage(pricing.ascent, steps, min(blur, pricing.period.relaxation.last // 4))


@kernel
def begin_pricing(pricing: Pricing, visit: int) -> None:
    """Start from the known prices, in the period that has just been cut out."""
    ascent = pricing.ascent
    for tick in range(ascent.relaxation.last):
        column = _column(pricing, tick)
        for lane in range(len(pricing.known)):
            ascent.best_prices[lane, tick] = pricing.known[lane, column]
            ascent.shortage[lane, tick] = 0.0
    settle(ascent)
    pricing.last_stage = min(visit + 1, len(_STAGES) - 1)
    _begin_stage(pricing, pricing.last_stage if visit > 0 else 0)


@kernel
def go_on_pricing(pricing: Pricing) -> None:
    """Take a step. Once none is left, the relaxation's tables are those of the best prices."""
    raise_bound(pricing.ascent, pricing.period.delay)
    pricing.steps_left -= 1
    if pricing.steps_left == 0 and pricing.stage < pricing.last_stage:
        _begin_stage(pricing, pricing.stage + 1)
    elif pricing.steps_left == 0:
        settle(pricing.ascent)


@kernel
def earlier_visits(pricing: Pricing) -> int:
    """To the middle of the period that has just been cut out."""
    return int(pricing.visits[_column(pricing, pricing.period.relaxation.last // 2)])


@kernel
def remember_prices(pricing: Pricing, ticks: int) -> None:
    for column in range(_column(pricing, 0), _column(pricing, ticks - 1) + 1):
        pricing.visits[column] += 1
    for tick in range(ticks):
        column = _column(pricing, tick)
        for lane in range(len(pricing.known)):
            pricing.known[lane, column] = pricing.ascent.best_prices[lane, tick]
