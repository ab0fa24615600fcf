"""Planning one period after another anew, in slices of work.

A period is cut out of a plan and priced, and a beam search looks for better trips within it. A
round goes through the plan from start to end, in periods that overlap. Work is counted in table
look-ups. Beams widen with the work done so far, so a short run gets rough answers early and a long
one gets fine ones.
"""

import numpy as np

from shuntlab.framework import Floats, Ints, Random, Struct, kernel

from .beam import add_found_hauls, begin_search, go_on_searching, state_work
from .network import Network, boarding
from .period import MOST_HAULS, Period, cut_out, most_ticks, new_period
from .pricing import Pricing, begin_pricing, go_on_pricing, new_pricing, remember_prices
from .relaxation import table_work

_FEWEST_CARS = 40
_FEWEST_TICKS = 300
_NARROWEST = 30
_SHORTEST_SPAN = 100
# A plan that fits is one period in this many rounds, and then in every other one.
_WHOLE_ROUNDS = 3
# The work of a round's beams, over all work so far. The bound guides best in a whole plan.
_WHOLE_SHARE, _PARTS_SHARE = 0.6, 0.05
# A period's last trips and prices suit the trips that happened to follow it, and are found again.
_TRUSTED_SHARE = 0.7


class Replanner(Struct):
    period: Period
    pricing: Pricing
    new_hauls: Ints
    """The better plan, as rows of locomotive, lane and last car."""
    allowed: float = 0.0
    done: float = 0.0
    rounds: int = 0
    resume_at: float = 0.0
    is_busy: bool = False


def suits_replanning(network: Network) -> bool:
    """Small moves suffice for a few cars, and in a very large network a period is too short."""
    return len(network.release) >= _FEWEST_CARS and most_ticks(network) >= _FEWEST_TICKS


def new_replanner(network: Network) -> Replanner:
    period, hauls = new_period(network), np.zeros((len(network.release), 3), np.int64)
    return Replanner(period=period, pricing=new_pricing(period), new_hauls=hauls)


@kernel
def _join_hauls(replanner: Replanner) -> int:
    """List the hauls before the period, the beam's, and the later ones with their new loads."""
    period, joined = replanner.period, replanner.new_hauls
    hauls, next_car, network = period.hauls, period.next_car, period.relaxation.network
    for haul in range(period.first_haul):
        for part in range(3):
            joined[haul, part] = hauls[haul, part]
    for lane in range(len(next_car)):
        next_car[lane] = period.relaxation.low_car[lane]
    count = add_found_hauls(period.beam, next_car, joined, period.first_haul)
    for haul in range(period.first_haul, period.haul_count):
        lane, depart = hauls[haul, 1], period.departures[haul]
        cars = boarding(network, lane, next_car[lane], depart)
        if depart >= period.end and cars > 0:
            next_car[lane] += cars
            joined[count, 0], joined[count, 1] = period.heir[hauls[haul, 0]], lane
            joined[count, 2] = next_car[lane] - 1
            count += 1
    return count


@kernel
def _take_plan(period: Period, hauls: Ints, departures: Floats, rng: Random) -> None:
    """Copy the plan, and perhaps let two locomotives exchange their later hauls."""
    period.haul_count, heir = len(hauls), period.heir
    for haul in range(len(hauls)):
        period.departures[haul] = departures[haul]
        for part in range(4):
            period.hauls[haul, part] = hauls[haul, part]
    for locomotive in range(len(heir)):
        heir[locomotive] = locomotive
    one, other = rng.integers(len(heir)), rng.integers(len(heir))
    heir[one], heir[other] = other, one


@kernel
def _begin_period(replanner: Replanner, rng: Random) -> None:
    period, first, count = replanner.period, 0, replanner.period.haul_count
    while first < count - 1 and period.departures[first] < replanner.resume_at:
        first += 1
    span = _SHORTEST_SPAN + rng.integers(_SHORTEST_SPAN)
    is_whole_round = replanner.rounds < _WHOLE_ROUNDS or replanner.rounds % 2 == 0
    if (first == 0 and count <= MOST_HAULS and is_whole_round) or 4 * (count - first) <= 5 * span:
        span = count - first
    while span > 0 and not cut_out(period, first, span):
        span //= 2
    if span == 0:
        return
    share = _WHOLE_SHARE if period.is_last and first == 0 else _PARTS_SHARE
    width = int(share * replanner.done / (state_work(period.beam) * count))
    begin_search(period.beam, max(_NARROWEST, width), period.delay - 1e-6)
    begin_pricing(replanner.pricing, replanner.rounds)
    replanner.is_busy = True


@kernel
def _end_period(replanner: Replanner) -> None:
    data, replanner.is_busy = replanner.period.relaxation, False
    if replanner.period.is_last:
        remember_prices(replanner.pricing, data.last)
        replanner.rounds, replanner.resume_at = replanner.rounds + 1, 0.0
    else:
        ticks = 1 + int(_TRUSTED_SHARE * data.last)
        remember_prices(replanner.pricing, ticks)
        replanner.resume_at = max(replanner.resume_at + data.tick, data.epoch + ticks * data.tick)


@kernel
def replan(replanner: Replanner, hauls: Ints, departures: Floats, rng: Random, work: float) -> int:
    """Go on for about that much work, on a period of this plan unless one is under way.

    Returns the number of `new_hauls` when a period ends with a better plan, and otherwise 0.
    """
    beam, pricing = replanner.period.beam, replanner.pricing
    replanner.allowed = min(replanner.allowed, replanner.done) + work
    if not replanner.is_busy and replanner.done < replanner.allowed:
        _take_plan(replanner.period, hauls, departures, rng)
        _begin_period(replanner, rng)
    while replanner.is_busy and replanner.done < replanner.allowed:
        if pricing.steps_left > 0:
            go_on_pricing(pricing)
            replanner.done += table_work(beam.relaxation)
            continue
        replanner.done += state_work(beam) * beam.layers[beam.layer % 2].count
        if not go_on_searching(beam):
            _end_period(replanner)
            return _join_hauls(replanner) if beam.found_layer >= 0 else 0
    return 0
