"""Destroy and repair operators. Whatever gene is chosen, its whole train is planned anew.

An item is a train's position in the two orders, which stand at the genome's front. The insertion
repairs first send an inbound train to the back of the queue, or cancel an outbound one. In a full
yard that upsets all later trains, and misleads the prices. So `revise` leaves the others in.
"""

import math

from shuntlab.framework import (
    Destroy,
    Floats,
    Genome,
    Ints,
    Probe,
    Random,
    Repair,
    copy_genome,
    kernel,
)
from shuntlab.operators import draw_positions, insertion_repairs, keep_lowest
from shuntlab.operators.permutation import shift

from .layout import NEVER, Site
from .moves import draw_moment, edit_train
from .resumption import differ
from .scoring import YardData, follow

# A train goes back near where it was. For an outbound train, the last ways are to hurry.
_TURNS, _PLACES, _HURRIES = 7, 5, 2
_CANDIDATES_FOR_EACH = 3
_TRIES_FOR_EACH = 4
_IDLE_TRY = 1 / 30
_CLIMBS_SEEN = 3
"""After so many worse changes, `revise` takes the first that is less bad than all before it."""
_LOOKS_AN_EVALUATION = 40
"""For each train of the stage."""


@kernel
def select_period(data: YardData, genome: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    site, rng = data.site, probe.rng
    turn, place = draw_moment(data, rng)
    for position in range(site.lead_at):
        centre = turn if position < site.forming_at else site.forming_at + place
        removed[position] = position
        data.costs[position] = (0.5 + abs(position - centre)) * (0.25 + rng.random())
    probe.charge((5 + amount) / _LOOKS_AN_EVALUATION)
    return keep_lowest(data.costs[: site.lead_at], amount, removed)


@kernel
def _waste(data: YardData, genome: Genome, position: int) -> float:
    """From 0 to 1: how long an inbound train waits, or how empty an outbound one leaves."""
    site, train, trains = data.site, genome[position], data.site.outbound
    if position < site.forming_at:
        wait = float(data.followed.hump_at[train] - site.inbound.release[train])
        return float(wait / (1 + wait + 2 * site.inbound.hump[train]))
    cars = 0
    if data.followed.form_at[train] != NEVER:
        first, last = trains.stops_at[train], trains.stops_at[train + 1]
        for pick in range(trains.picks_at[first], trains.picks_at[last]):
            cars += data.followed.boarding[pick]
    return float(1 - cars / (1 + trains.max_cars[train]))


@kernel
def select_worst(data: YardData, genome: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    count = draw_positions(data.site.lead_at, _CANDIDATES_FOR_EACH * amount, probe.rng, removed)
    for index in range(count):
        data.costs[index] = -_waste(data, genome, removed[index]) * probe.rng.random()
    return keep_lowest(data.costs[:count], amount, removed)


@kernel
def select_trains(data: YardData, _: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    return draw_positions(data.site.lead_at, amount, probe.rng, removed)


@kernel
def _find(genome: Genome, first: int, train: int) -> int:
    while genome[first] != train:
        first += 1
    return first


@kernel
def _item_of(site: Site, genome: Genome, gene: int) -> int:
    if gene < site.lead_at:
        return gene
    if gene < site.hurry_at:
        return _find(genome, 0, gene - site.lead_at)
    train, stops_at = gene - site.hurry_at, site.outbound.stops_at
    if gene >= site.quota_at:
        train = 0
        while train + 2 < len(stops_at) and stops_at[train + 1] <= gene - site.quota_at:
            train += 1
    return _find(genome, site.forming_at, train)


@kernel
def take_out(data: YardData, genome: Genome, removed: Ints, rng: Random, candidate: Genome) -> Ints:
    site, trains, count = data.site, data.site.outbound, 0
    copy_genome(genome, data.origin)
    for gene in removed:
        item = _item_of(site, genome, gene)
        if not data.marked[item]:
            data.marked[item], data.items[count] = True, item
            count += 1
    for item in data.items[:count]:
        train = genome[item]
        if item < site.forming_at:
            shift(candidate, _find(candidate, 0, train), site.forming_at - 1)
            candidate[site.lead_at + train] = 0
        else:
            candidate[site.hurry_at + train] = trains.in_time[train] + 1
            for stop in range(trains.stops_at[train], trains.stops_at[train + 1]):
                candidate[site.quota_at + stop] = 0
    return data.items[:count]


@kernel
def _put(data: YardData, candidate: Genome, item: int, option: int) -> bool:
    """Option 0 leaves the train out. False if the option does not exist."""
    site, train = data.site, data.origin[item]
    if option == 0:
        return True
    if item < site.forming_at:
        turn = item + option - 1 - _TURNS // 2
        for earlier in range(item):
            turn -= data.marked[earlier]
        if not 0 <= turn < site.forming_at:
            return False
        shift(candidate, _find(candidate, 0, train), turn)
        return True
    in_time, hurry = site.outbound.in_time[train], 0
    place = item + option - 1 - _PLACES // 2
    if option > _PLACES:
        humpings = data.followed.waited[item - site.forming_at] - (option - _PLACES - 1)
        place, hurry = item, in_time - humpings
    if not (site.forming_at <= place < site.lead_at and 0 <= hurry <= in_time):
        return False
    shift(candidate, _find(candidate, site.forming_at, train), place)
    candidate[site.hurry_at + train] = hurry
    return True


@kernel
def price(data: YardData, candidate: Genome, item: int, probe: Probe) -> Floats:
    count = 1 + (_TURNS if item < data.site.forming_at else _PLACES + _HURRIES)
    for option in range(count):
        copy_genome(candidate, data.draft)
        exists = _put(data, data.draft, item, option)
        data.costs[option] = probe.cost(data.draft) if exists else math.inf
    return data.costs[:count]


@kernel
def put_in(data: YardData, candidate: Genome, item: int, option: int) -> None:
    _put(data, candidate, item, option)
    data.marked[item] = False


@kernel
def revise(data: YardData, genome: Genome, removed: Ints, probe: Probe, candidate: Genome) -> None:
    """Keep each change to the chosen trains that is no worse, and one that is a little worse."""
    rng, draft = probe.rng, data.draft
    cost, climbs, least_climb = probe.cost(genome), 0, math.inf
    for _ in range(_TRIES_FOR_EACH * len(removed)):
        item = _item_of(data.site, candidate, removed[rng.integers(len(removed))])
        copy_genome(candidate, draft)
        edit_train(data, draft, rng, item)
        if not differ(candidate, draft, 0, len(draft)):
            probe.charge(_IDLE_TRY)
            continue
        found = probe.cost(draft)
        wanted = found <= cost
        if not wanted:
            climbs += 1
            if found - cost < least_climb:
                wanted = climbs > _CLIMBS_SEEN
                least_climb = 0.0 if wanted else found - cost
        if wanted:
            cost = found
            copy_genome(draft, candidate)
            follow(data, candidate)
    probe.charge(1.0)
    follow(data, genome)


REBUILDERS = (
    Destroy("period", select_period, help="trains that are humped or formed at about one moment"),
    Destroy(
        "worst",
        select_worst,
        help="of some random trains, those that wait longest or leave emptiest",
    ),
    Destroy("trains", select_trains, help="inbound and outbound trains anywhere"),
    Repair("revise", revise, help="tries changes to the chosen trains, while all stay in the plan"),
    *insertion_repairs(take_out, price, put_in),
)
