"""What a simulation writes. Arrays that are saved together are slices of one array."""

from itertools import accumulate
from typing import Any

import numpy as np

from shuntlab.framework import Floats, Ints, Struct

from .layout import NEVER, Site
from .resources import Pool, Roster, roster_of

COUNTERS = 6
"""The first words of a simulation's `state`, into which a checkpoint puts its plain numbers."""


class Outcome(Struct):
    """What became of each train. `hump_at` and `form_at` are `NEVER` for one that is left out."""

    words: Ints
    """All the arrays of whole numbers below."""
    order: Ints
    """The inbound trains, as far as they can enter. The first `humped` are."""
    all_ended: Ints
    """By turn: when that humping and all before it are over."""
    booked_in: Ints
    """By inbound train: the place in the forming order that booked its inspection, or `NEVER`."""
    inspect_at: Ints
    hump_at: Ints
    latest: Ints
    """By outbound train: the last start of forming that delays no later one, or `NEVER`."""
    most_humpings: Ints
    form_at: Ints
    check_at: Ints
    """When an outbound train's inspection starts."""
    waited: Ints
    """By place in the forming order: how many humpings come before."""
    boarding: Ints
    """By pick."""
    dwell: Floats
    """Since the stage's start: by place for the cars that leave, and last for those that stay."""
    humped: int = 0


class ClassificationYard(Struct):
    """A formed train's room counts until the hump has waited for it, or has no need to."""

    piles: Ints
    ready: Ints
    """By pile: when its last cars were sorted."""
    spare: Ints
    """By destination: the free places on its last track."""
    pulled: Ints
    """The `leaving` trains, whose room still counts. The one whose forming ends first is last."""
    tracks: int
    leaving: int = 0


class Simulation(Struct):
    site: Site
    outcome: Outcome
    state: Ints
    """The counters, and the arrays of the pools and of the yard, of which `pulled` is last."""
    hump_times: Ints
    """The part of `state` that a humping may wait for."""
    forming_times: Ints
    """The part of `state` that a forming may wait for."""
    yard: ClassificationYard
    arrival_crews: Roster
    departure_crews: Roster
    humps: Pool
    hump_engines: Pool
    pullout_engines: Pool
    departure_tracks: Pool
    turn_of: Ints
    entered: Ints
    hump_from: int
    form_from: int
    place: int = 0
    queued: int = 0
    prepared: int = 0
    """How many trains have had their inspection booked, and room claimed for their cars."""
    works_until: int = -NEVER
    """The hump works on so long after the last forming. The dwell gains nothing by it."""


def _slices(whole: Ints, sizes: dict[str, int]) -> dict[str, Any]:
    return dict(zip(sizes, np.split(whole, [*accumulate(sizes.values())]), strict=False))


def outcome_of(site: Site) -> Outcome:
    inbound, outbound = len(site.inbound.hump), len(site.outbound.marshal)
    sizes = dict.fromkeys(("order", "all_ended", "booked_in", "inspect_at", "hump_at"), inbound)
    sizes |= dict.fromkeys(("latest", "most_humpings", "form_at", "check_at", "waited"), outbound)
    sizes["boarding"] = len(site.outbound.pick_pile)
    words = np.zeros(sum(sizes.values()), np.int64)
    outcome = Outcome(words=words, dwell=np.zeros(outbound + 1), **_slices(words, sizes))
    outcome.hump_at[:] = NEVER
    return outcome


def _scarce_departure_crews(site: Site) -> int:
    """0 if there are enough to inspect every train just before it leaves, as the plans try to."""
    ends = np.sort(site.outbound.departure)
    starts = np.sort(site.outbound.departure - site.outbound.inspect)
    at_work = np.searchsorted(starts, starts, "right") - np.searchsorted(ends, starts, "right")
    return site.departure_crews if at_work.max() > site.departure_crews else 0


def simulation_of(site: Site) -> Simulation:
    """A simulation at the stage's start, with the stock on its tracks."""
    inbound, outbound = len(site.inbound.hump), len(site.outbound.marshal)
    piles, destinations = len(site.pile_weight), len(np.unique(site.pile_destination))
    pools = ("humps", "hump_engines", "pullout_engines", "departure_tracks")
    sizes = {"counters": COUNTERS} | {name: max(1, getattr(site, name)) for name in pools}
    sizes |= {"ready": piles, "piles": piles, "spare": destinations, "pulled": outbound}
    state = np.zeros(sum(sizes.values()), np.int64)
    parts, ends = _slices(state, sizes), dict(zip(sizes, accumulate(sizes.values()), strict=True))
    state[COUNTERS : ends["departure_tracks"]] = -NEVER
    stock, tracks = slice(site.inbound.lots_at[inbound], None), 0
    parts["piles"][site.inbound.lot_pile[stock]] = site.inbound.lot_cars[stock]
    if site.classification_tracks > 0:
        cars = np.bincount(site.pile_destination, parts["piles"]).astype(np.int64)
        parts["spare"][:] = -cars % site.track_cars
        tracks = (cars + parts["spare"]).sum() // site.track_cars
    for name in pools:
        parts[name] = Pool(units=getattr(site, name), free=parts[name])
    return Simulation(
        site=site,
        outcome=outcome_of(site),
        state=state,
        hump_times=state[COUNTERS : ends["hump_engines"]],
        forming_times=state[ends["hump_engines"] : ends["ready"]],
        yard=ClassificationYard(
            tracks=tracks, **{name: parts[name] for name in ("piles", "ready", "spare", "pulled")}
        ),
        arrival_crews=roster_of(site.arrival_crews, inbound),
        departure_crews=roster_of(_scarce_departure_crews(site), outbound),
        turn_of=np.zeros(inbound, np.int64),
        entered=np.zeros(inbound, np.int64),
        hump_from=site.start,
        form_from=site.start,
        **{name: parts[name] for name in pools},
    )
