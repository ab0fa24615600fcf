"""From a genome to a schedule that keeps every limit.

A pass backwards in time finds how late each outbound train can be formed. The pass forwards then
humps train after train for as long as the next forming can wait, or until the yard is full, and
forms that train as early as its cars allow.
"""

from typing import Annotated

import numpy as np

from shuntlab.framework import Genome, Ints, Struct, kernel
from shuntlab.operators import with_scratch

from .layout import MOST_LEAD, NEVER, Site
from .resources import (
    Pool,
    Roster,
    book,
    clear_pool,
    first_gap,
    free_from,
    occupy,
    pool_of,
    roster_of,
)


class Outcome(Struct):
    """What became of each train. The time of something that does not happen is `NEVER`."""

    order: Annotated[Ints, "inbound"]
    """The inbound trains, as far as they can enter. The first `humped` are."""
    inspect_at: Annotated[Ints, "inbound"]
    hump_at: Annotated[Ints, "inbound"]
    form_at: Annotated[Ints, "outbound"]
    check_at: Annotated[Ints, "outbound"]
    """When an outbound train's inspection starts."""
    waited: Annotated[Ints, "outbound"]
    """By place in the forming order: how many humpings come before."""
    boarding: Annotated[Ints, "picks"]
    """By pick."""
    humped: int = 0


class ClassificationYard(Struct):
    """Formed trains give up their room only when a humping needs it."""

    piles: Annotated[Ints, "piles"]
    ready: Annotated[Ints, "piles"]
    """By pile: when its last cars were sorted."""
    spare: Annotated[Ints, "destinations"]
    """By destination: the free places on its last track."""
    pulled: Annotated[Ints, "outbound"]
    """From `released` to `formed`, the trains whose room still counts, as their forming ends."""
    tracks: int = 0
    released: int = 0
    formed: int = 0


class Simulation(Struct):
    site: Site
    outcome: Outcome
    yard: ClassificationYard
    arrival_crews: Roster
    departure_crews: Roster
    humps: Pool
    hump_engines: Pool
    pullout_engines: Pool
    departure_tracks: Pool
    turn_of: Annotated[Ints, "inbound"]
    entered: Annotated[Ints, "inbound"]
    all_ended: Annotated[Ints, "inbound"]
    """By turn: when that humping and all before it are over."""
    latest: Annotated[Ints, "outbound"]
    """By outbound train: the last start of forming that delays no later one."""
    most_humpings: Annotated[Ints, "outbound"]
    queued: int = 0
    prepared: int = 0
    """How many trains have had their inspection booked, and room claimed for their cars."""
    hump_from: int = 0
    form_from: int = 0
    works_until: int = -NEVER
    """The hump works on so long after the last forming. The dwell gains nothing by it."""


def _sizes(site: Site) -> dict[str, int]:
    return {
        "inbound": len(site.inbound.hump),
        "outbound": len(site.outbound.marshal),
        "picks": len(site.outbound.pick_pile),
        "piles": len(site.pile_weight),
        "destinations": len(np.unique(site.pile_destination)),
    }


def outcome_of(site: Site) -> Outcome:
    return with_scratch(Outcome, _sizes(site))


def simulation_of(site: Site) -> Simulation:
    sizes, pools = _sizes(site), ("humps", "hump_engines", "pullout_engines", "departure_tracks")
    return with_scratch(
        Simulation,
        sizes,
        site=site,
        outcome=outcome_of(site),
        yard=with_scratch(ClassificationYard, sizes),
        arrival_crews=roster_of(site.arrival_crews, sizes["inbound"]),
        departure_crews=roster_of(site.departure_crews, sizes["outbound"]),
        **{name: pool_of(getattr(site, name)) for name in pools},
    )


@kernel
def _stand(site: Site, yard: ClassificationYard, pile: int, cars: int) -> None:
    """Count cars onto the tracks, or off them if negative."""
    destination = site.pile_destination[pile]
    spare = yard.spare[destination] - cars
    if not 0 <= spare < site.track_cars:
        freed = spare // site.track_cars
        spare -= freed * site.track_cars
        yard.tracks -= freed
    yard.spare[destination] = spare


@kernel
def _claim_room(site: Site, yard: ClassificationYard, source: int) -> None:
    if site.classification_tracks > 0:
        for lot in range(site.inbound.lots_at[source], site.inbound.lots_at[source + 1]):
            _stand(site, yard, site.inbound.lot_pile[lot], site.inbound.lot_cars[lot])


@kernel
def _sort(site: Site, yard: ClassificationYard, source: int, end: int) -> None:
    for lot in range(site.inbound.lots_at[source], site.inbound.lots_at[source + 1]):
        pile = site.inbound.lot_pile[lot]
        yard.piles[pile] += site.inbound.lot_cars[lot]
        if end > yard.ready[pile]:
            yard.ready[pile] = end


@kernel
def _open(run: Simulation) -> None:
    site, yard = run.site, run.yard
    for pile in range(len(yard.piles)):
        yard.piles[pile] = yard.ready[pile] = yard.spare[site.pile_destination[pile]] = 0
    yard.tracks = yard.released = yard.formed = run.outcome.humped = run.prepared = 0
    _claim_room(site, yard, len(run.turn_of))
    _sort(site, yard, len(run.turn_of), site.start)
    run.arrival_crews.steps = run.departure_crews.steps = 1
    for pool in (run.humps, run.hump_engines, run.pullout_engines, run.departure_tracks):
        clear_pool(pool)
    run.hump_from = run.form_from = site.start


@kernel
def _queue_up(run: Simulation, genome: Genome) -> None:
    """The order of humping: of the trains that have got a receiving track, the genome's first."""
    site, outcome, trains = run.site, run.outcome, len(run.turn_of)
    run.queued = inside = coming = 0
    for turn in range(trains):
        train = genome[turn]
        run.turn_of[train] = turn
        outcome.inspect_at[train] = outcome.hump_at[train] = NEVER
        if site.receiving_tracks == 0 and site.inbound.fits[train]:
            outcome.order[run.queued] = train
            run.queued += 1
    while site.receiving_tracks > 0:
        # The trains inside are sorted so that the next to go is the last.
        while coming < trains and coming < run.queued + site.receiving_tracks:
            if site.inbound.fits[coming]:
                place = inside
                while place > 0 and run.turn_of[run.entered[place - 1]] < run.turn_of[coming]:
                    run.entered[place] = run.entered[place - 1]
                    place -= 1
                run.entered[place] = coming
                inside += 1
            coming += 1
        if inside == 0:
            break
        inside -= 1
        outcome.order[run.queued] = run.entered[inside]
        run.queued += 1


@kernel
def _plan_backwards(run: Simulation, genome: Genome) -> None:
    """Book the departure crews, and find each train's `latest`. Time is mirrored for booking."""
    site, trains, engines = run.site, run.site.outbound, run.pullout_engines
    following, most = NEVER, run.queued
    for place in range(site.lead_at - 1, site.forming_at - 1, -1):
        train = genome[place]
        run.latest[train] = NEVER
        humpings = trains.in_time[train] - genome[site.hurry_at + train]
        inspect, marshal = trains.inspect[train], trains.marshal[train]
        check_at = -first_gap(run.departure_crews, -trains.departure[train], inspect) - inspect
        start = min(min(check_at, -free_from(engines, marshal)) - marshal, following)
        if humpings >= 0 and start >= trains.soonest[train]:
            book(run.departure_crews, -check_at - inspect, inspect)
            occupy(engines, -start - marshal, -start)
            following, most = start, min(most, humpings)
            run.latest[train], run.most_humpings[train] = start, most
            run.outcome.check_at[train] = check_at
    clear_pool(engines)


@kernel
def _inspect(run: Simulation, train: int) -> None:
    """Book a train's inspection, unless that is done or it has no receiving track yet."""
    site, outcome = run.site, run.outcome
    makes_room = train - site.receiving_tracks if site.receiving_tracks > 0 else -1
    if outcome.inspect_at[train] == NEVER and makes_room < outcome.humped:
        start, length = site.inbound.arrival[train], site.inbound.inspect[train]
        if makes_room >= 0:
            start = max(start, run.all_ended[makes_room])
        outcome.inspect_at[train] = first_gap(run.arrival_crews, start, length)
        book(run.arrival_crews, outcome.inspect_at[train], length)


@kernel
def _prepare(run: Simulation, genome: Genome, turn: int) -> None:
    order = run.outcome.order
    for ahead in range(1, MOST_LEAD + 1 if run.site.arrival_crews > 0 else 0):
        if turn + ahead < run.queued and genome[run.site.lead_at + order[turn + ahead]] >= ahead:
            _inspect(run, order[turn + ahead])
    _inspect(run, order[turn])
    _claim_room(run.site, run.yard, order[turn])
    run.prepared += 1


@kernel
def _make_room(run: Simulation) -> bool:
    """Let the hump wait for as many formed trains as it must. False if all are not enough."""
    site, yard, trains = run.site, run.yard, run.site.outbound
    while yard.tracks > site.classification_tracks and yard.released < yard.formed:
        train = yard.pulled[yard.released]
        yard.released += 1
        run.hump_from = max(run.hump_from, run.outcome.form_at[train] + trains.marshal[train])
        first, last = trains.stops_at[train], trains.stops_at[train + 1]
        for pick in range(trains.picks_at[first], trains.picks_at[last]):
            _stand(site, yard, trains.pick_pile[pick], -run.outcome.boarding[pick])
    return yard.tracks <= site.classification_tracks


@kernel
def _hump_until(run: Simulation, genome: Genome, deadline: int, most: int) -> None:
    """Hump trains while they have room and are over by the deadline, until `most` are."""
    site, outcome = run.site, run.outcome
    while outcome.humped < most:
        turn = outcome.humped
        if run.prepared == turn:
            _prepare(run, genome, turn)
        if not _make_room(run):
            break
        train = outcome.order[turn]
        hump, inspected = site.inbound.hump[train], outcome.inspect_at[train]
        fetched = max(inspected + site.inbound.inspect[train], site.start)
        fetched = max(fetched, free_from(run.hump_engines, site.approach + hump))
        start = max(max(fetched + site.approach, free_from(run.humps, hump)), run.hump_from)
        if start + hump > deadline:
            break
        occupy(run.hump_engines, start - site.approach, start + hump)
        occupy(run.humps, start, start + hump)
        _sort(site, run.yard, train, start + hump)
        outcome.hump_at[train] = run.hump_from = start
        run.all_ended[turn] = max(start + hump, run.all_ended[turn - 1] if turn > 0 else 0)
        outcome.humped += 1


@kernel
def _choose_cars(run: Simulation, genome: Genome, train: int) -> int:
    """Fill the train's quotas, then the rest by urgency. Returns when those cars are sorted."""
    site, trains, yard, boarding = run.site, run.site.outbound, run.yard, run.outcome.boarding
    first, last, room = trains.stops_at[train], trains.stops_at[train + 1], trains.max_cars[train]
    quotas = trains.quotas[train]
    for stop in range(first, last):
        quota = genome[site.quota_at + stop]
        low, high = trains.picks_at[stop], trains.picks_at[stop + 1]
        wanted = min(room, (quota if quota < quotas else quota - quotas) * trains.quota_step[train])
        for rank in range(high - low):
            pick = low + rank if quota < quotas else high - 1 - rank
            boarding[pick] = min(wanted, yard.piles[trains.pick_pile[pick]])
            wanted -= boarding[pick]
            room -= boarding[pick]
    ready = -1
    for rank in range(trains.picks_at[first], trains.picks_at[last]):
        pick = trains.by_urgency[rank]
        pile = trains.pick_pile[pick]
        if genome[site.quota_at + trains.pick_stop[pick]] < quotas:
            more = min(room, yard.piles[pile] - boarding[pick])
            boarding[pick] += more
            room -= more
        if boarding[pick] > 0:
            ready = max(ready, yard.ready[pile])
    return ready if ready >= 0 else NEVER


@kernel
def _form(run: Simulation, train: int, ready: int) -> float:
    """Form the train if it can still be inspected. Returns its cars' dwell since the start."""
    site, trains, yard, outcome = run.site, run.site.outbound, run.yard, run.outcome
    marshal, departure = trains.marshal[train], trains.departure[train]
    start = max(max(ready, run.form_from), free_from(run.pullout_engines, marshal))
    start = max(start, min(run.departure_tracks.free[0], departure) - marshal)
    if start + marshal > outcome.check_at[train]:
        return 0.0
    occupy(run.pullout_engines, start, start + marshal)
    occupy(run.departure_tracks, start + marshal, departure)
    outcome.form_at[train] = run.form_from = start
    place = yard.formed
    while place > yard.released:
        before = yard.pulled[place - 1]
        if outcome.form_at[before] + trains.marshal[before] <= start + marshal:
            break
        yard.pulled[place] = before
        place -= 1
    yard.pulled[place] = train
    yard.formed += 1
    weight = 0.0
    first, last = trains.stops_at[train], trains.stops_at[train + 1]
    for pick in range(trains.picks_at[first], trains.picks_at[last]):
        pile = trains.pick_pile[pick]
        yard.piles[pile] -= outcome.boarding[pick]
        weight += outcome.boarding[pick] * site.pile_weight[pile]
    return float(weight * trains.minutes[train])


@kernel
def simulate(run: Simulation, genome: Genome) -> float:
    """Fill in the outcome, and return the dwell."""
    site, outcome = run.site, run.outcome
    _open(run)
    _queue_up(run, genome)
    _plan_backwards(run, genome)
    dwell = site.dwell_at_start
    for place in range(len(outcome.waited)):
        train = genome[site.forming_at + place]
        outcome.form_at[train] = NEVER
        if run.latest[train] != NEVER:
            _hump_until(run, genome, run.latest[train], run.most_humpings[train])
            dwell += _form(run, train, _choose_cars(run, genome, train))
        outcome.waited[place] = outcome.humped
    dwell += _staying(run) * site.stage_minutes
    if run.works_until > -NEVER:
        _hump_until(run, genome, run.works_until, run.queued)
    return dwell


@kernel
def _staying(run: Simulation) -> float:
    """The weight of the cars that are in the classification yard, or were never humped."""
    site, weight = run.site, 0.0
    for pile in range(len(site.pile_weight)):
        weight += run.yard.piles[pile] * site.pile_weight[pile]
    for train in range(len(run.turn_of)):
        if run.outcome.hump_at[train] == NEVER:
            weight += site.inbound.weight[train]
    return weight
