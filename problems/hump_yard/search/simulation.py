"""From a genome to a schedule that keeps every limit.

A pass backwards in time finds how late each outbound train can be formed. The pass forwards then
humps train after train for as long as the next forming can wait, or until the yard is full, and
forms that train as early as its cars allow.
"""

import numpy as np

from shuntlab.framework import Genome, Ints, Struct, kernel

from .layout import MOST_LEAD, NEVER, Site
from .resources import (
    Pool,
    Rota,
    book,
    clear_pool,
    first_gap,
    free_from,
    occupy,
    pool_of,
    rota_of,
)


class Outcome(Struct):
    """What became of each train. The time of something that does not happen is `NEVER`."""

    order: Ints
    """The inbound trains, as far as they can enter. The first `humped` are."""
    inspect_at: Ints
    hump_at: Ints
    form_at: Ints
    check_at: Ints
    """When an outbound train's inspection starts."""
    waited: Ints
    """By place in the forming order: how many humpings come before."""
    boarding: Ints
    """By pick."""
    humped: int = 0


class Bowl(Struct):
    """The classification yard. Formed trains give up their room only when a humping needs it."""

    piles: Ints
    ready: Ints
    """By pile: when its last cars were sorted."""
    spare: Ints
    """By destination: the free places on its last track."""
    pulled: Ints
    """From `released` to `formed`, the trains whose room still counts, as their forming ends."""
    tracks: int = 0
    released: int = 0
    formed: int = 0


class Simulation(Struct):
    site: Site
    outcome: Outcome
    bowl: Bowl
    arrival_crews: Rota
    departure_crews: Rota
    humps: Pool
    hump_engines: Pool
    pullout_engines: Pool
    departure_tracks: Pool
    turn_of: Ints
    entered: Ints
    all_ended: Ints
    """By turn: when that humping and all before it are over."""
    latest: Ints
    """By outbound train: the last start of forming that delays no later one."""
    most_humpings: Ints
    queued: int = 0
    prepared: int = 0
    """How many trains have had their inspection booked and their cars counted in the bowl."""
    hump_from: int = 0
    form_from: int = 0


def _ints(size: int) -> Ints:
    return np.zeros(size, np.int64)


def outcome_of(site: Site) -> Outcome:
    inbound, outbound = len(site.inbound.hump), len(site.outbound.marshal)
    return Outcome(
        order=_ints(inbound),
        inspect_at=_ints(inbound),
        hump_at=_ints(inbound),
        form_at=_ints(outbound),
        check_at=_ints(outbound),
        waited=_ints(outbound),
        boarding=_ints(len(site.outbound.pick_pile)),
    )


def simulation_of(site: Site) -> Simulation:
    inbound, outbound = len(site.inbound.hump), len(site.outbound.marshal)
    piles, destinations = len(site.pile_weight), len(np.unique(site.pile_destination))
    return Simulation(
        site=site,
        outcome=outcome_of(site),
        bowl=Bowl(
            piles=_ints(piles),
            ready=_ints(piles),
            spare=_ints(destinations),
            pulled=_ints(outbound),
        ),
        arrival_crews=rota_of(site.arrival_crews, inbound),
        departure_crews=rota_of(site.departure_crews, outbound),
        humps=pool_of(site.humps),
        hump_engines=pool_of(site.hump_engines),
        pullout_engines=pool_of(site.pullout_engines),
        departure_tracks=pool_of(site.departure_tracks),
        turn_of=_ints(inbound),
        entered=_ints(inbound),
        all_ended=_ints(inbound),
        latest=_ints(outbound),
        most_humpings=_ints(outbound),
    )


@kernel
def _stand(site: Site, bowl: Bowl, pile: int, cars: int) -> None:
    """Count cars onto the tracks, or off them if negative."""
    destination = site.pile_destination[pile]
    spare = bowl.spare[destination] - cars
    if not 0 <= spare < site.track_cars:
        freed = spare // site.track_cars
        spare -= freed * site.track_cars
        bowl.tracks -= freed
    bowl.spare[destination] = spare


@kernel
def _claim_room(site: Site, bowl: Bowl, source: int) -> None:
    if site.classification_tracks > 0:
        for lot in range(site.inbound.lots_at[source], site.inbound.lots_at[source + 1]):
            _stand(site, bowl, site.inbound.lot_pile[lot], site.inbound.lot_cars[lot])


@kernel
def _sort(site: Site, bowl: Bowl, source: int, end: int) -> None:
    for lot in range(site.inbound.lots_at[source], site.inbound.lots_at[source + 1]):
        pile = site.inbound.lot_pile[lot]
        bowl.piles[pile] += site.inbound.lot_cars[lot]
        if end > bowl.ready[pile]:
            bowl.ready[pile] = end


@kernel
def _open(run: Simulation) -> None:
    site, bowl = run.site, run.bowl
    for pile in range(len(bowl.piles)):
        bowl.piles[pile] = bowl.ready[pile] = bowl.spare[site.pile_destination[pile]] = 0
    bowl.tracks = bowl.released = bowl.formed = run.outcome.humped = run.prepared = 0
    _claim_room(site, bowl, len(run.turn_of))
    _sort(site, bowl, len(run.turn_of), site.start)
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
    _claim_room(run.site, run.bowl, order[turn])
    run.prepared += 1


@kernel
def _make_room(run: Simulation) -> bool:
    """Let the hump wait for as many formed trains as it must. False if all are not enough."""
    site, bowl, trains = run.site, run.bowl, run.site.outbound
    while bowl.tracks > site.classification_tracks and bowl.released < bowl.formed:
        train = bowl.pulled[bowl.released]
        bowl.released += 1
        run.hump_from = max(run.hump_from, run.outcome.form_at[train] + trains.marshal[train])
        first, last = trains.stops_at[train], trains.stops_at[train + 1]
        for pick in range(trains.picks_at[first], trains.picks_at[last]):
            _stand(site, bowl, trains.pick_pile[pick], -run.outcome.boarding[pick])
    return bowl.tracks <= site.classification_tracks


@kernel
def hump_until(run: Simulation, genome: Genome, deadline: int, most: int) -> None:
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
        _sort(site, run.bowl, train, start + hump)
        outcome.hump_at[train] = run.hump_from = start
        run.all_ended[turn] = max(start + hump, run.all_ended[turn - 1] if turn > 0 else 0)
        outcome.humped += 1


@kernel
def _choose_cars(run: Simulation, genome: Genome, train: int) -> int:
    """Fill the train's quotas, then the rest by urgency. Returns when those cars are sorted."""
    site, trains, bowl, boarding = run.site, run.site.outbound, run.bowl, run.outcome.boarding
    first, last, room = trains.stops_at[train], trains.stops_at[train + 1], trains.max_cars[train]
    quotas = trains.quotas[train]
    for stop in range(first, last):
        quota, low, high = (
            genome[site.quota_at + stop],
            trains.picks_at[stop],
            trains.picks_at[stop + 1],
        )
        wanted = min(room, (quota if quota < quotas else quota - quotas) * trains.quota_step[train])
        for rank in range(high - low):
            pick = low + rank if quota < quotas else high - 1 - rank
            boarding[pick] = min(wanted, bowl.piles[trains.pick_pile[pick]])
            wanted -= boarding[pick]
            room -= boarding[pick]
    ready = -1
    for rank in range(trains.picks_at[first], trains.picks_at[last]):
        pick = trains.by_urgency[rank]
        pile = trains.pick_pile[pick]
        if genome[site.quota_at + trains.pick_stop[pick]] < quotas:
            more = min(room, bowl.piles[pile] - boarding[pick])
            boarding[pick] += more
            room -= more
        if boarding[pick] > 0:
            ready = max(ready, bowl.ready[pile])
    return ready if ready >= 0 else NEVER


@kernel
def _form(run: Simulation, train: int, ready: int) -> float:
    """Form the train if it can still be inspected. Returns its cars' dwell since the start."""
    site, trains, bowl, outcome = run.site, run.site.outbound, run.bowl, run.outcome
    marshal, departure = trains.marshal[train], trains.departure[train]
    start = max(max(ready, run.form_from), free_from(run.pullout_engines, marshal))
    start = max(start, min(run.departure_tracks.free[0], departure) - marshal)
    if start + marshal > outcome.check_at[train]:
        return 0.0
    occupy(run.pullout_engines, start, start + marshal)
    occupy(run.departure_tracks, start + marshal, departure)
    outcome.form_at[train] = run.form_from = start
    place = bowl.formed
    while place > bowl.released:
        before = bowl.pulled[place - 1]
        if outcome.form_at[before] + trains.marshal[before] <= start + marshal:
            break
        bowl.pulled[place] = before
        place -= 1
    bowl.pulled[place] = train
    bowl.formed += 1
    weight = 0.0
    first, last = trains.stops_at[train], trains.stops_at[train + 1]
    for pick in range(trains.picks_at[first], trains.picks_at[last]):
        pile = trains.pick_pile[pick]
        bowl.piles[pile] -= outcome.boarding[pick]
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
            hump_until(run, genome, run.latest[train], run.most_humpings[train])
            dwell += _form(run, train, _choose_cars(run, genome, train))
        outcome.waited[place] = outcome.humped
    return dwell + _staying(run) * site.stage_minutes


@kernel
def _staying(run: Simulation) -> float:
    """The weight of the cars that are in the bowl, or were never humped."""
    site, weight = run.site, 0.0
    for pile in range(len(site.pile_weight)):
        weight += run.bowl.piles[pile] * site.pile_weight[pile]
    for train in range(len(run.turn_of)):
        if run.outcome.hump_at[train] == NEVER:
            weight += site.inbound.weight[train]
    return weight
