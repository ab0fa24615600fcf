"""An instance as arrays, and the genes that stand for a plan.

Inbound trains are numbered by arrival, and outbound trains by departure. Cars of one destination
and one weight are interchangeable once sorted, so they share a *pile*. The cars that one train puts
on one pile are a *lot*. A *stop* is a destination of an outbound train, and a *pick* is a pile that
the train may take cars from.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from shuntlab.framework import Flags, Floats, InputError, Ints, Struct
from shuntlab.framework.files import TOLERANCE
from shuntlab.operators import Assignment, Permutation, Product
from shuntlab.problems.wagon_flow.model import STOCK, Inbound, Outbound

from ..model import HumpYardInstance

TICKS = 60_000_000
"""In a minute. Times are whole ticks, so that a connection never depends on rounding."""
NEVER = 2**61
MOST_LEAD = 3
MOST_PICKS = 400_000
_MOST_QUOTA_STEPS = 200


class Arrivals(Struct):
    """By inbound train. The lots of the stock follow those of the last train."""

    listed: Ints
    """Its place in the instance."""
    arrival: Ints
    inspect: Ints
    hump: Ints
    release: Ints
    """When the humping could start if nothing were short."""
    weight: Floats
    """Of all its cars."""
    fits: Flags
    """Whether an empty classification yard has room for the train."""
    lots_at: Ints
    lot_pile: Ints
    lot_cars: Ints


class Departures(Struct):
    """By outbound train, stop or pick. A stop's picks stand together, the heaviest first."""

    listed: Ints
    """The train's place in the instance."""
    departure: Ints
    marshal: Ints
    inspect: Ints
    max_cars: Ints
    minutes: Floats
    """From the stage's start to the departure."""
    soonest: Ints
    """When the first car for the train could be sorted."""
    in_time: Ints
    """How many inbound trains could each be humped before its forming must start."""
    stops_at: Ints
    quota_step: Ints
    quotas: Ints
    """How many quotas there are from none to a full train, in its steps."""
    picks_at: Ints
    """By stop."""
    pick_stop: Ints
    pick_pile: Ints
    by_urgency: Ints
    """Each train's picks, in the order in which it takes them."""


class Site(Struct):
    """The yard and its traffic. A count of 0 is a resource that can never be short."""

    inbound: Arrivals
    outbound: Departures
    pile_destination: Ints
    pile_weight: Floats
    start: int
    approach: int
    receiving_tracks: int
    arrival_crews: int
    humps: int
    hump_engines: int
    classification_tracks: int
    track_cars: int
    pullout_engines: int
    departure_tracks: int
    departure_crews: int
    stage_minutes: float
    stage_end: float
    variant: bool
    """Whether added terms or rules may make a short train, or an empty one, worth forming."""
    dwell_at_start: float
    """The weighted minutes from each car's arrival to the stage's start; negative if later."""
    # Where the genome's parts begin. The hump order comes first.
    forming_at: int
    lead_at: int
    hurry_at: int
    quota_at: int


@dataclass(frozen=True)
class Layout:
    """A site, with what Python needs to translate between genomes and plans."""

    site: Site
    encoding: Product
    inbound: list[Inbound]
    outbound: list[Outbound]
    piles: dict[tuple[str, float], int]
    """By destination and weight."""
    grid: int
    """The ticks of which every time is a multiple."""


def in_ticks(minutes: list[float]) -> Ints:
    """Rounded down, unless only the noise of a decimal fraction is missing."""
    return np.floor(np.array(minutes, np.float64) * TICKS + 0.01).astype(np.int64)


def lay_out(stage: HumpYardInstance, variant: bool = False) -> Layout:
    yard, (start, end) = stage.yard, stage.stage
    stock = Inbound(id=STOCK, arrival=start, inspect=0, hump=0, cars=stage.stock)
    # Each order needs a gene, so an empty list gets a train that is never humped or formed.
    idle = Outbound(id="none", departure=start, marshal=0, inspect=0, destinations=[], max_cars=0)
    inbound = sorted(stage.inbound, key=lambda train: train.arrival)
    inbound = inbound or [stock.model_copy(update={"cars": {}})]
    outbound = sorted(stage.outbound, key=lambda train: train.departure) or [idle]
    sources = [*inbound, stock]
    kinds = {(name, -s.weight) for s in sources for name, cars in s.cars.items() if cars}
    piles = {(name, -weight): pile for pile, (name, weight) in enumerate(sorted(kinds))}
    destinations = {name: n for n, name in enumerate(dict.fromkeys(name for name, _ in piles))}

    opens, approach = in_ticks([start, yard.approach]).tolist()
    arrivals = _arrivals(stage, sources, piles, opens, approach)
    departures = _departures(stage, outbound, piles, arrivals, opens)
    times = [arrivals.arrival, arrivals.inspect, arrivals.hump]
    times += [departures.departure, departures.marshal, departures.inspect]
    grid = math.gcd(opens, approach, *np.concatenate(times).tolist()) or TICKS
    if grid < TOLERANCE * TICKS:
        # On so fine a grid, a connection may need the tolerance. Half of it is left for rounding.
        departures.departure[:] += round(TOLERANCE * TICKS / 2)
        grid = 1
    latest = departures.departure - departures.inspect - departures.marshal
    ends = np.sort((arrivals.release + arrivals.hump)[arrivals.fits])
    departures.in_time[:] = np.searchsorted(ends, latest, "right")

    def scarce(count: int | None, users: int) -> int:
        return count if count is not None and count < users else 0

    pile_destination = np.array([destinations[name] for name, _ in piles], np.int64)
    all_cars = np.bincount(pile_destination[arrivals.lot_pile], arrivals.lot_cars).astype(np.int64)
    arrival_crews = scarce(yard.arrival_crews, len(inbound))
    variant = variant and bool(stage.outbound)
    encoding = _encoding(arrivals, departures, arrival_crews, variant)
    site = Site(
        inbound=arrivals,
        outbound=departures,
        pile_destination=pile_destination,
        pile_weight=np.array([weight for _, weight in piles], np.float64),
        start=opens,
        approach=approach,
        receiving_tracks=scarce(yard.receiving_tracks, len(inbound)),
        arrival_crews=arrival_crews,
        humps=scarce(yard.humps, min(len(inbound), yard.hump_engines)),
        hump_engines=scarce(yard.hump_engines, len(inbound)),
        classification_tracks=scarce(
            yard.classification_tracks, sum(map(yard.tracks_for, all_cars.tolist()))
        ),
        track_cars=yard.track_cars or 0,
        pullout_engines=scarce(yard.pullout_engines, len(outbound)),
        departure_tracks=scarce(yard.departure_tracks, len(outbound)),
        departure_crews=scarce(yard.departure_crews, len(outbound)),
        stage_minutes=end - start,
        stage_end=end,
        variant=variant,
        dwell_at_start=math.fsum(arrivals.weight * [start - train.arrival for train in inbound]),
        **{f"{part}_at": encoding.slices[part].start for part in list(encoding.parts)[1:]},
    )
    return Layout(site, encoding, inbound, outbound, piles, grid)


def _arrivals(
    stage: HumpYardInstance,
    sources: list[Inbound],
    piles: dict[tuple[str, float], int],
    opens: int,
    approach: int,
) -> Arrivals:
    yard, trains = stage.yard, sources[:-1]
    lots = [
        [(piles[name, s.weight], cars) for name, cars in s.cars.items() if cars] for s in sources
    ]
    arrival, inspect = in_ticks([t.arrival for t in trains]), in_ticks([t.inspect for t in trains])
    room = (yard.classification_tracks or math.inf) if stage.inbound else -1
    return Arrivals(
        listed=np.argsort([train.arrival for train in stage.inbound], kind="stable"),
        arrival=arrival,
        inspect=inspect,
        hump=in_ticks([train.hump for train in trains]),
        release=np.maximum(arrival + inspect, opens) + approach,
        weight=np.array([train.weight * sum(train.cars.values()) for train in trains], np.float64),
        fits=np.array([sum(map(yard.tracks_for, t.cars.values())) <= room for t in trains]),
        lots_at=np.array([0, *accumulate(map(len, lots))], np.int64),
        lot_pile=np.array([pile for own in lots for pile, _ in own], np.int64),
        lot_cars=np.array([cars for own in lots for _, cars in own], np.int64),
    )


def _departures(
    stage: HumpYardInstance,
    trains: list[Outbound],
    piles: dict[tuple[str, float], int],
    arrivals: Arrivals,
    opens: int,
) -> Departures:
    start, end = stage.stage
    piles_of, weights = defaultdict(list), [weight for _, weight in piles]
    for (name, _), pile in piles.items():
        piles_of[name].append(pile)
    stops = [
        [name for name in dict.fromkeys(train.destinations) if name in piles_of and train.max_cars]
        for train in trains
    ]
    picks_at = [0, *accumulate(len(piles_of[name]) for own in stops for name in own)]
    if picks_at[-1] > MOST_PICKS:
        cause = f"the trains choose among {picks_at[-1]} kinds of cars in all, above the limit of"
        raise InputError(f"{cause} {MOST_PICKS}; fewer distinct weights make it less", "outbound")
    stops_at = [0, *accumulate(map(len, stops))]

    # A car is the more urgent, the more dwell it would gain until its next train.
    next_train: dict[str, float] = {}
    by_urgency: list[list[int]] = []
    for number in reversed(range(len(trains))):
        leaves, first = trains[number].departure, picks_at[stops_at[number]]
        losses = [
            (-weights[pile] * (next_train.get(name, end) - leaves), -weights[pile])
            for name in stops[number]
            for pile in piles_of[name]
        ]
        by_urgency.append(
            [first + pick for pick in sorted(range(len(losses)), key=losses.__getitem__)]
        )
        next_train |= dict.fromkeys(stops[number], leaves)

    ends = np.append(np.where(arrivals.fits, arrivals.release + arrivals.hump, NEVER), opens)
    first_car = np.full(len(piles), NEVER)
    np.minimum.at(first_car, arrivals.lot_pile, np.repeat(ends, np.diff(arrivals.lots_at)))
    picks = [[pile for name in own for pile in piles_of[name]] for own in stops]
    max_cars = np.array([train.max_cars for train in trains], np.int64)
    quota_step = 1 + max_cars // (_MOST_QUOTA_STEPS + 1)
    return Departures(
        listed=np.argsort([train.departure for train in stage.outbound], kind="stable"),
        departure=in_ticks([train.departure for train in trains]),
        marshal=in_ticks([train.marshal for train in trains]),
        inspect=in_ticks([train.inspect for train in trains]),
        max_cars=max_cars,
        minutes=np.array([min(train.departure, end) - start for train in trains], np.float64),
        soonest=np.array([first_car[own].min(initial=NEVER) for own in picks], np.int64),
        in_time=np.zeros(len(trains), np.int64),
        stops_at=np.array(stops_at, np.int64),
        quota_step=quota_step,
        quotas=max_cars // quota_step + 1,
        picks_at=np.array(picks_at, np.int64),
        pick_stop=np.repeat(np.arange(stops_at[-1]), np.diff(picks_at)),
        pick_pile=np.array([pile for own in picks for pile in own], np.int64),
        by_urgency=np.array([pick for own in reversed(by_urgency) for pick in own], np.int64),
    )


def _encoding(
    inbound: Arrivals, outbound: Departures, arrival_crews: int, variant: bool
) -> Product:
    """Both orders as numbered, and 0 for every other gene, is the dispatcher's rule.

    - `lead`: by how many turns on the hump a train's inspection is brought forward.
    - `hurry`: for how many of its `in_time` humpings a train does not wait. One more cancels it.
      In a variant, yet one more forms it even if it is empty.
    - `quota`: the cars for a stop that are loaded before the urgent ones, in the train's steps.
      From the train's `quotas` on, the values count again, for a stop that takes no more than
      that, and the lightest cars. The others are left for a train that leaves sooner.
    """
    return Product(
        humping=Permutation(len(inbound.hump)),
        forming=Permutation(len(outbound.marshal)),
        lead=Assignment([MOST_LEAD + 1 if arrival_crews else 1] * len(inbound.hump)),
        hurry=Assignment((outbound.in_time + 2 + variant).tolist()),
        quota=Assignment(
            np.repeat(2 * outbound.quotas, np.diff(outbound.stops_at)).tolist() or [1]
        ),
    )
