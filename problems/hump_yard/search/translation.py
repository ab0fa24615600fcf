"""Between genomes and plans."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from shuntlab.framework import Floats, Genome, Ints, Plan
from shuntlab.problems.rounding import tidy
from shuntlab.problems.wagon_flow.model import STOCK
from shuntlab.problems.wagon_flow.search.construction import Blocks, load_train

from ..model import YardPlan
from .layout import MOST_LEAD, NEVER, TICKS, Layout
from .scoring import score, yard_data
from .state import Outcome


def in_minutes(ticks: int) -> float:
    return ticks // TICKS if ticks % TICKS == 0 else tidy(ticks / TICKS)


def dispatchers_genome(layout: Layout) -> Genome:
    """Trains are humped as they arrive, and formed as they leave."""
    genome, site = np.zeros(layout.encoding.size, np.int64), layout.site
    genome[: site.forming_at] = range(len(layout.inbound))
    genome[site.forming_at : site.lead_at] = range(len(layout.outbound))
    return genome


def plan_of(layout: Layout, genome: Genome) -> Plan:
    site, data = layout.site, yard_data(layout)
    data.trial.works_until = site.start + round(site.stage_minutes * TICKS)
    score(data, genome)
    outcome = data.trial.outcome
    humped = outcome.order[: outcome.humped].tolist()
    order = genome[site.forming_at : site.lead_at].tolist()
    formed = [train for train in order if outcome.form_at[train] != NEVER]
    return {
        "inbound": [
            {
                "id": layout.inbound[train].id,
                "inspect_at": in_minutes(int(outcome.inspect_at[train])),
                "hump_at": in_minutes(int(outcome.hump_at[train])),
            }
            for train in humped
        ],
        "outbound": [
            {
                "id": layout.outbound[train].id,
                "form_at": in_minutes(int(outcome.form_at[train])),
                "inspect_at": in_minutes(int(outcome.check_at[train])),
            }
            for train in formed
        ],
        "allocation": list(_allocation(layout, outcome, humped, formed)),
    }


def _allocation(
    layout: Layout, outcome: Outcome, humped: list[int], formed: list[int]
) -> Iterator[dict[str, Any]]:
    """The cars of each pile leave in the order in which they came."""
    arrivals, departures = layout.site.inbound, layout.site.outbound
    destinations = [destination for destination, _ in layout.piles]
    names = [*(train.id for train in layout.inbound), STOCK]
    piles: dict[int, Blocks] = defaultdict(deque)
    for source in [len(layout.inbound), *humped]:
        for lot in range(arrivals.lots_at[source], arrivals.lots_at[source + 1]):
            pile = arrivals.lot_pile[lot]
            piles[pile].append((names[source], destinations[pile], arrivals.lot_cars[lot]))
    for train in formed:
        for pick in range(*departures.picks_at[departures.stops_at[train : train + 2]]):
            blocks = piles[departures.pick_pile[pick]]
            yield from load_train(layout.outbound[train].id, outcome.boarding[pick], blocks)


def genome_of(layout: Layout, plan: YardPlan) -> Genome:
    """The plan's orders, loads and cancellations, with no more settings than it takes.

    The plan's trains must be known, and listed once.
    """
    genome, trains = dispatchers_genome(layout), layout.site.outbound
    humping, forming, lead, hurry, quota = layout.encoding.split(genome)
    inbound = {train.id: number for number, train in enumerate(layout.inbound)}
    outbound = {train.id: number for number, train in enumerate(layout.outbound)}
    humped = sorted(plan.inbound, key=lambda entry: entry.hump_at)
    turns = {entry.id: turn for turn, entry in enumerate(humped)}
    humping[:] = [inbound[name] for name in turns | inbound]
    formed = [outbound[entry.id] for entry in sorted(plan.outbound, key=lambda e: e.form_at)]
    # A train that is left out keeps its place in the timetable.
    forming[sorted(formed)] = formed

    for turn, entry in enumerate(humped if layout.site.arrival_crews else ()):
        ahead = range(1, min(turn, MOST_LEAD) + 1)
        passed = (by for by in ahead if humped[turn - by].inspect_at > entry.inspect_at)
        lead[inbound[entry.id]] = max(passed, default=0)

    rows = defaultdict(list)
    for row in plan.allocation:
        if row.cars > 0 and (row.source == STOCK or row.source in turns):
            rows[row.to].append(row)
    sources = {STOCK: len(inbound)} | inbound
    piles, humpings = np.zeros(len(layout.piles), np.int64), 0
    _add_lots(layout, piles, sources[STOCK])
    hurry[:] = trains.in_time + 1
    for train in formed:
        taken: Counter[int] = Counter()
        for row in rows[layout.outbound[train].id]:
            weight = layout.inbound[inbound[row.source]].weight if row.source in turns else 1.0
            taken[layout.piles.get((row.destination, weight), -1)] += min(int(row.cars), 10**6)
            while humpings <= turns.get(row.source, -1):
                _add_lots(layout, piles, humping[humpings])
                humpings += 1
        hurry[train] = max(0, trains.in_time[train] - humpings)
        if layout.site.variant and not taken:
            hurry[train] = trains.in_time[train] + 2
        for stop in range(*trains.stops_at[train : train + 2]):
            own = trains.pick_pile[trains.picks_at[stop] : trains.picks_at[stop + 1]]
            cars = np.array([taken[pile] for pile in own])
            piles[own] -= cars
            # It takes the lightest if it leaves no car that is lighter than one that it takes.
            lightest = not (piles[own][1:] * np.cumsum(cars)[:-1] > 0).any()
            steps = min(cars.sum(), trains.max_cars[train]) // trains.quota_step[train]
            quota[stop] = steps + trains.quotas[train] * lightest
    return _without_needless_settings(layout, genome)


def _add_lots(layout: Layout, piles: Ints, source: int) -> None:
    trains = layout.site.inbound
    lots = slice(*trains.lots_at[source : source + 2])
    piles[trains.lot_pile[lots]] += trains.lot_cars[lots]


def _without_needless_settings(layout: Layout, genome: Genome) -> Genome:
    """They would hold a search back. Each train's are tried at their defaults.

    A setting is needless if neither named objective is worse without it. A variant may value
    anything, so there the schedule must stay the same.
    """
    site, data = layout.site, yard_data(layout)
    stops = site.outbound.stops_at
    stops_at = (site.quota_at + stops).tolist()
    groups = [
        slice(site.lead_at, site.hurry_at),
        *(slice(gene, gene + 1) for gene in range(site.lead_at, site.quota_at)),
        *map(slice, stops_at, stops_at[1:]),
    ]

    def effect(genome: Genome) -> Floats:
        dwell, outcome = score(data, genome), data.trial.outcome
        formed, humped = outcome.form_at != NEVER, outcome.hump_at != NEVER
        if not site.variant:
            return np.array([dwell, formed.sum()])
        loads = outcome.boarding * np.repeat(formed, np.diff(site.outbound.picks_at[stops]))
        return np.hstack([outcome.inspect_at * humped, outcome.hump_at, outcome.form_at, loads])

    before = effect(genome)
    for genes in groups:
        if genome[genes].any():
            plainer = genome.copy()
            plainer[genes] = 0
            after = effect(plainer)
            if (after == before if site.variant else after <= before).all():
                genome, before = plainer, after
    return genome
