"""From a genome to a schedule that keeps every limit.

A pass backwards in time finds how late each outbound train can be formed. The pass forwards then
humps train after train for as long as the next forming can wait, or until the yard is full, and
forms that train as early as its cars allow.
"""

from shuntlab.framework import Genome, kernel

from .layout import MOST_LEAD, NEVER, Site
from .resources import book, clear_pool, first_gap, free_from, occupy
from .state import ClassificationYard, Outcome, Simulation


@kernel
def _stand(site: Site, yard: ClassificationYard, pile: int, cars: int) -> None:
    """Count cars onto the tracks, or off them if negative."""
    destination = site.pile_destination[pile]
    spare = yard.spare[destination] - cars
    # Mostly one track more or fewer is enough, which takes neither a branch nor a division.
    freed = int(spare >= site.track_cars) - int(spare < 0)
    if not 0 <= spare - freed * site.track_cars < site.track_cars:
        freed = spare // site.track_cars
    yard.tracks -= freed
    yard.spare[destination] = spare - freed * site.track_cars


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
        yard.ready[pile] = max(yard.ready[pile], end)


@kernel
def queue_up(run: Simulation, genome: Genome) -> None:
    """The order of humping: of the trains that have got a receiving track, the genome's first."""
    site, outcome, trains = run.site, run.outcome, len(run.turn_of)
    run.queued = inside = coming = 0
    for turn in range(trains):
        train = genome[turn]
        run.turn_of[train] = turn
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
def is_forced(site: Site, genome: Genome, train: int) -> bool:
    """Whether the train is to be formed even if it is empty."""
    return site.variant and genome[site.hurry_at + train] > site.outbound.in_time[train] + 1


@kernel
def plan_backwards(run: Simulation, genome: Genome) -> None:
    """Book the departure crews, and find each train's `latest`. Time is mirrored for booking."""
    site, trains, engines = run.site, run.site.outbound, run.pullout_engines
    outcome, following, most = run.outcome, NEVER, run.queued
    clear_pool(engines)
    run.departure_crews.steps = 1
    for place in range(site.lead_at - 1, site.forming_at - 1, -1):
        train = genome[place]
        outcome.latest[train] = NEVER
        humpings = trains.in_time[train] - genome[site.hurry_at + train]
        soonest = trains.soonest[train]
        if is_forced(site, genome, train):
            humpings, soonest = run.queued, site.start
        inspect, marshal = trains.inspect[train], trains.marshal[train]
        check_at = -first_gap(run.departure_crews, -trains.departure[train], inspect) - inspect
        start = min(min(check_at, -free_from(engines, marshal)) - marshal, following)
        if humpings >= 0 and start >= soonest:
            book(run.departure_crews, -check_at - inspect, inspect)
            occupy(engines, -start - marshal, -start)
            following, most = start, min(most, humpings)
            outcome.latest[train], outcome.most_humpings[train] = start, most
            outcome.check_at[train] = check_at


@kernel
def enters_at(site: Site, outcome: Outcome, train: int, humped: int) -> int:
    """When a train gets its receiving track. A lower bound, if that takes more humpings."""
    turn = min(train - site.receiving_tracks, humped - 1) if site.receiving_tracks > 0 else -1
    return int(max(site.inbound.arrival[train], outcome.all_ended[turn] if turn >= 0 else -NEVER))


@kernel
def _inspect(run: Simulation, train: int) -> None:
    """Book a train's inspection, unless that is done or it has no receiving track yet."""
    site, outcome = run.site, run.outcome
    makes_room = train - site.receiving_tracks if site.receiving_tracks > 0 else -1
    if outcome.booked_in[train] == NEVER and makes_room < outcome.humped:
        start, length = enters_at(site, outcome, train, outcome.humped), site.inbound.inspect[train]
        outcome.inspect_at[train] = first_gap(run.arrival_crews, start, length)
        outcome.booked_in[train] = run.place
        book(run.arrival_crews, outcome.inspect_at[train], length)


@kernel
def _prepare(run: Simulation, genome: Genome, turn: int) -> None:
    order = run.outcome.order
    reach = MOST_LEAD if run.site.arrival_crews > 0 else 0
    for step in range(1, reach + 2):
        ahead = step if step <= reach else 0  # The train whose turn it is comes last.
        if turn + ahead < run.queued and genome[run.site.lead_at + order[turn + ahead]] >= ahead:
            _inspect(run, order[turn + ahead])
    _claim_room(run.site, run.yard, order[turn])
    run.prepared += 1


@kernel
def cars_for(site: Site, outcome: Outcome, stop: int) -> int:
    cars = 0
    for pick in range(site.outbound.picks_at[stop], site.outbound.picks_at[stop + 1]):
        cars += outcome.boarding[pick]
    return cars


@kernel
def _make_room(run: Simulation) -> bool:
    """Let the hump wait for as many formed trains as it must. False if all are not enough."""
    site, yard, trains = run.site, run.yard, run.site.outbound
    while yard.leaving > 0:
        train = yard.pulled[yard.leaving - 1]
        gone = run.outcome.form_at[train] + trains.marshal[train]
        if gone > run.hump_from and yard.tracks <= site.classification_tracks:
            break
        yard.leaving -= 1
        run.hump_from = max(run.hump_from, gone)
        for stop in range(trains.stops_at[train], trains.stops_at[train + 1]):
            cars = cars_for(site, run.outcome, stop)
            _stand(site, yard, trains.pick_pile[trains.picks_at[stop]], -cars)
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
        outcome.all_ended[turn] = max(start + hump, outcome.all_ended[turn - 1] if turn > 0 else 0)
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
        ready = max(ready, yard.ready[pile] | -int(boarding[pick] == 0))  # Or -1, without a branch.
    return ready if ready >= 0 or is_forced(site, genome, train) else NEVER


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
    if site.classification_tracks > 0:
        place = yard.leaving
        while place > 0:
            before = yard.pulled[place - 1]
            if outcome.form_at[before] + trains.marshal[before] > start + marshal:
                break
            yard.pulled[place] = before
            place -= 1
        yard.pulled[place] = train
        yard.leaving += 1
    weight = 0.0
    first, last = trains.stops_at[train], trains.stops_at[train + 1]
    for pick in range(trains.picks_at[first], trains.picks_at[last]):
        pile = trains.pick_pile[pick]
        yard.piles[pile] -= outcome.boarding[pick]
        weight += outcome.boarding[pick] * site.pile_weight[pile]
    return float(weight * trains.minutes[train])


@kernel
def work_through(run: Simulation, genome: Genome, place: int) -> None:
    """Hump for the train at this place in the forming order, and form it.

    The place after the last closes the stage.
    """
    site, outcome, run.place = run.site, run.outcome, place
    closing, train = place == len(outcome.waited), 0
    if closing:
        outcome.dwell[place] = _staying(run) * site.stage_minutes
        deadline, most = run.works_until, run.queued if run.works_until > -NEVER else 0
    else:
        train = genome[site.forming_at + place]
        outcome.form_at[train], outcome.dwell[place] = NEVER, 0.0
        deadline = outcome.latest[train]
        most = outcome.most_humpings[train] if deadline != NEVER else 0
    _hump_until(run, genome, deadline, most)
    if not closing:
        outcome.waited[place] = outcome.humped
        if deadline != NEVER:
            outcome.dwell[place] = _form(run, train, _choose_cars(run, genome, train))


@kernel
def _staying(run: Simulation) -> float:
    """The weight of the cars that are in the classification yard, or were never humped."""
    site, weight = run.site, 0.0
    for turn in range(run.outcome.humped, run.queued):
        run.outcome.hump_at[run.outcome.order[turn]] = NEVER
    for pile in range(len(site.pile_weight)):
        weight += run.yard.piles[pile] * site.pile_weight[pile]
    for train in range(len(run.turn_of)):
        if run.outcome.hump_at[train] == NEVER:
            weight += site.inbound.weight[train]
    return weight
