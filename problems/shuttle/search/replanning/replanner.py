"""Planning one period after another anew, in slices of work.

A period is cut out of a plan and priced, and a beam search looks for better trips within it. A
round goes through the plan from start to end, in periods that overlap. A long round starts from the
caller's plan, in one period if that fits, and short rounds then polish its result.

Work is counted in table look-ups. Beams widen with the work done so far, so a short run gets rough
answers early and a long one gets fine ones.
"""

from shuntlab.framework import Floats, Ints, Random, Struct, kernel

from ...bounds.lagrangian import table_work
from ..network import Network
from .beam import begin_search, go_on_searching, state_work
from .loaded_trips import copy_plan, is_outdone
from .period import MOST_HAULS, Period, cut_out, draw_takers, most_ticks, new_period, put_back
from .pricing import (
    Pricing,
    begin_pricing,
    earlier_visits,
    go_on_pricing,
    new_pricing,
    remember_prices,
)

_FEWEST_CARS = 40
_FEWEST_TICKS = 300
_NARROWEST = 30
# The fewest hauls of a period; the most are twice that.
_LONG_SPAN, _SHORT_SPAN = 100, 30
# Prices are rough in the first rounds, so those are not polished.
_ROUGH_ROUNDS = 2
# The work of a round's beams, over all work so far. The bound guides best in a whole plan.
_WHOLE_SHARE, _PARTS_SHARE = 0.6, 0.05
# A period's last trips and prices suit the trips that happened to follow it, and are found again.
_TRUSTED_SHARE = 0.7
# A way that only rounding makes cheaper is no better.
_CLEARLY = 1 - 1e-10


class Replanner(Struct):
    period: Period
    pricing: Pricing
    short_rounds: int = 1
    """How many follow each long round."""
    allowed: float = 0.0
    done: float = 0.0
    long_rounds_done: int = 0
    short_rounds_left: int = 0
    resume_at: float = 0.0
    is_busy: bool = False


def suits_replanning(network: Network) -> bool:
    """Small moves suffice for a few cars, and in a very large network a period is too short."""
    return len(network.release) >= _FEWEST_CARS and most_ticks(network) >= _FEWEST_TICKS


def new_replanner(network: Network) -> Replanner:
    period = new_period(network)
    return Replanner(period=period, pricing=new_pricing(period))


@kernel
def _begin_period(replanner: Replanner, rng: Random) -> None:
    period, first, count = replanner.period, 0, replanner.period.draft.count
    while first < count - 1 and period.draft.departures[first] < replanner.resume_at:
        first += 1
    is_long = replanner.short_rounds_left == 0
    span = int((_LONG_SPAN if is_long else _SHORT_SPAN) * (1 + rng.random()))
    if (is_long and first == 0 and count <= MOST_HAULS) or 4 * (count - first) <= 5 * span:
        span = count - first
    if not _cut_out_what_fits(period, first, span, rng):
        return
    share = _PARTS_SHARE if is_long else _PARTS_SHARE / replanner.short_rounds
    if is_long and first == 0 and period.is_last:
        share = _WHOLE_SHARE
    _begin_work(replanner, share, replanner.long_rounds_done)


@kernel
def begin_stretch(replanner: Replanner, first: int, last: int, rng: Random) -> None:
    """Begin on these hauls of the draft, outside any round; on some of them, if they are many."""
    period, count, span = replanner.period, replanner.period.draft.count, last + 1 - first
    data, departures = period.relaxation, period.draft.departures
    # The hauls that a period has ticks for.
    minutes = departures[count - 1] - departures[0] + 4 * period.longest_trip + data.tick
    room = int(min(count * data.prices.shape[1] * data.tick / minutes, MOST_HAULS))
    longest = max(1, min(room, _LONG_SPAN))
    shortest = min(longest, _SHORT_SPAN)
    if 2 * span > count and count <= room:
        span = count
    elif span > longest:
        first, span = first + rng.integers(span) - longest // 2, longest
    elif span < shortest:
        first, span = first - (shortest - span) // 2, shortest
    first, replanner.is_busy = max(0, min(first, count - span)), False
    if _cut_out_what_fits(period, first, span, rng):
        share = _WHOLE_SHARE if first == 0 and period.is_last else _PARTS_SHARE
        _begin_work(replanner, share, earlier_visits(replanner.pricing))


@kernel
def _cut_out_what_fits(period: Period, first: int, span: int, rng: Random) -> bool:
    draw_takers(period, rng)
    while span > 0 and not cut_out(period, first, span):
        span //= 2
    return span > 0


@kernel
def _begin_work(replanner: Replanner, share: float, visit: int) -> None:
    period = replanner.period
    width = int(share * replanner.done / (state_work(period.beam) * period.draft.count))
    begin_search(period.beam, max(_NARROWEST, width), _CLEARLY * period.delay)
    begin_pricing(replanner.pricing, visit)
    replanner.is_busy = True


@kernel
def take_step(replanner: Replanner) -> bool:
    """Price or search a little further. Returns whether that has made the draft better."""
    period, pricing, beam = replanner.period, replanner.pricing, replanner.period.beam
    if pricing.steps_left > 0:
        go_on_pricing(pricing)
        replanner.done += table_work(beam.relaxation)
        return False
    replanner.done += state_work(beam) * beam.layers[beam.layer % 2].count
    replanner.is_busy = go_on_searching(beam)
    if replanner.is_busy or beam.found_layer < 0:
        return False
    put_back(period)
    return True


@kernel
def trusted_ticks(period: Period) -> int:
    last = period.relaxation.last
    return last if period.is_last else 1 + int(_TRUSTED_SHARE * last)


@kernel
def _end_period(replanner: Replanner) -> None:
    period, data = replanner.period, replanner.period.relaxation
    ticks = trusted_ticks(period)
    if replanner.short_rounds_left == 0:
        remember_prices(replanner.pricing, ticks)
    if not period.is_last:
        replanner.resume_at = max(replanner.resume_at + data.tick, data.epoch + ticks * data.tick)
        return
    replanner.resume_at = 0.0
    if replanner.short_rounds_left > 0:
        replanner.short_rounds_left -= 1
    else:
        replanner.long_rounds_done += 1
        if replanner.long_rounds_done > _ROUGH_ROUNDS:
            replanner.short_rounds_left = replanner.short_rounds


@kernel
def replan(replanner: Replanner, hauls: Ints, departures: Floats, rng: Random, work: float) -> bool:
    """Go on for about that much work. Returns whether the period's draft has just got better.

    The given plan replaces the draft when a long round begins, or between periods if it is better.
    """
    period, improved = replanner.period, False
    replanner.allowed = min(replanner.allowed, replanner.done) + work
    if not replanner.is_busy and replanner.done < replanner.allowed:
        starts_anew = replanner.resume_at == 0 and replanner.short_rounds_left == 0
        if starts_anew or is_outdone(period.draft, hauls, departures):
            copy_plan(period.draft, hauls, departures)
        _begin_period(replanner, rng)
    while replanner.is_busy and replanner.done < replanner.allowed:
        improved = take_step(replanner)
        if not replanner.is_busy:
            _end_period(replanner)
    return improved
