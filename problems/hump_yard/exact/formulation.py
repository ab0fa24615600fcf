"""A CP-SAT model of the whole yard, on the grid of the instance's times.

A humping that ends after the last possible forming helps nothing, so the model has none. With a
`leeway`, the model is a restriction: it keeps the trains of a given plan, and each within that many
ticks of its time there.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ortools.sat.python.cp_model import LinearExpr

from shuntlab.framework import Plan
from shuntlab.framework.bridges.cpsat import integer_scale
from shuntlab.problems.wagon_flow.model import STOCK

from ..model import HumpYardInstance, YardPlan
from ..search.layout import TICKS, Layout
from ..search.translation import in_minutes
from .moments import NO, YES, HintedModel, Term, total

# In a restriction, cars may change to this many of the first trains that they could catch.
_NEXT_TRAINS = 3


@dataclass(frozen=True)
class Visit:
    """A train's humping or forming, and its inspection."""

    happens: Term
    start: Term
    end: Term
    inspect_at: Term


class Formulation:
    def __init__(
        self, stage: HumpYardInstance, layout: Layout, hint: YardPlan, leeway: int | None
    ) -> None:
        self.stage, self.layout, self.site, self.hint = stage, layout, layout.site, hint
        self.leeway = leeway and leeway // layout.grid
        self.restricted = leeway is not None
        self.model = HintedModel()
        self.humpings: dict[int, Visit] = {}
        self.formings: dict[int, Visit] = {}
        self.cars: dict[tuple[str, int, str], Term] = {}
        """By source, outbound train and destination."""
        self.spans: dict[str, list[Any]] = defaultdict(list)
        self.scale, self.offset = 1.0, 0.0

    def build(self, going_on: Callable[[int], bool]) -> bool:
        """Fill the model. False as soon as `going_on`, told the number of variables, says so."""
        self._add_formings()
        self._add_humpings()
        for resource, intervals in self.spans.items():
            self.model.share(getattr(self.site, resource), intervals)
        for steps in (self._add_queue(), self._add_cars(), self._add_classification()):
            if not all(going_on(self.model.variables) for _ in steps):
                return False
        self._add_objective()
        return True

    def plan(self, solution: Any) -> Plan:
        layout = self.layout

        def entries(visits: dict[int, Visit], trains: list[Any], key: str) -> list[dict[str, Any]]:
            found = [
                {
                    "id": trains[train].id,
                    key: in_minutes(solution.value(visit.start.value) * layout.grid),
                    "inspect_at": in_minutes(solution.value(visit.inspect_at.value) * layout.grid),
                }
                for train, visit in visits.items()
                if solution.value(visit.happens.value)
            ]
            return sorted(found, key=lambda entry: entry[key])

        return {
            "inbound": entries(self.humpings, layout.inbound, "hump_at"),
            "outbound": entries(self.formings, layout.outbound, "form_at"),
            "allocation": [
                {"from": source, "to": layout.outbound[to].id, "destination": name, "cars": cars}
                for (source, to, name), term in self.cars.items()
                if (cars := solution.value(term.value))
            ],
        }

    def _on_grid(self, *ticks: int) -> Iterator[int]:
        return (int(each) // self.layout.grid for each in ticks)

    def _visit(
        self, hinted: tuple[float, float] | None, low: int, high: int, length: int, inspect: range
    ) -> Visit | None:
        """`hinted` is the start and the inspection's start in the given plan, if it has them."""
        start, inspect_at = (round(m * TICKS / self.layout.grid) for m in hinted or (0, 0))
        if self.leeway is not None:
            low, high = max(low, start - self.leeway), min(high, start + self.leeway)
        if low > high or (self.restricted and not (hinted and low <= start <= high)):
            return None
        begins = self.model.number(low, high, start)
        return Visit(
            YES if self.restricted else self.model.truth(hinted is not None and start <= high),
            begins,
            begins + length,
            self.model.number(inspect.start, inspect.stop - 1, inspect_at),
        )

    def _hold(self, resource: str, visit: Visit, start: Term, length: int) -> None:
        if length > 0:
            add = self.model.cp.new_optional_fixed_size_interval_var
            self.spans[resource].append(add(start.value, length, visit.happens.value, ""))

    def _add_formings(self) -> None:
        trains, cp = self.site.outbound, self.model.cp
        hints = {entry.id: (entry.form_at, entry.inspect_at) for entry in self.hint.outbound}
        for number, train in enumerate(self.layout.outbound):
            soonest, marshal, inspect, departure = self._on_grid(
                *(
                    a[number]
                    for a in (trains.soonest, trains.marshal, trains.inspect, trains.departure)
                )
            )
            last = departure - inspect
            checks = range(soonest + marshal, last + 1)
            visit = self._visit(hints.get(train.id), soonest, last - marshal, marshal, checks)
            if visit is not None:
                self.formings[number] = visit
                cp.add(visit.end.value <= visit.inspect_at.value)
                self._hold("pullout_engines", visit, visit.start, marshal)
                self._hold("departure_crews", visit, visit.inspect_at, inspect)
                stay = self.model.number(
                    inspect, departure - visit.end.low, departure - visit.end.hint
                )
                self.spans["departure_tracks"].append(
                    cp.new_optional_interval_var(
                        visit.end.value, stay.value, departure, visit.happens.value, ""
                    )
                )

    def _add_humpings(self) -> None:
        trains = self.site.inbound
        hints = {entry.id: (entry.hump_at, entry.inspect_at) for entry in self.hint.inbound}
        horizon = max((visit.start.high for visit in self.formings.values()), default=-1)
        for number, train in enumerate(self.layout.inbound):
            approach, arrival, inspect, release, hump = self._on_grid(
                self.site.approach,
                *(a[number] for a in (trains.arrival, trains.inspect, trains.release, trains.hump)),
            )
            checks = range(arrival, horizon - hump - approach - inspect + 1)
            visit = trains.fits[number] and self._visit(
                hints.get(train.id), release, horizon - hump, hump, checks
            )
            if visit:
                self.humpings[number] = visit
                self.model.cp.add(visit.inspect_at.value + inspect + approach <= visit.start.value)
                self._hold("arrival_crews", visit, visit.inspect_at, inspect)
                self._hold("hump_engines", visit, visit.start + -approach, approach + hump)
                self._hold("humps", visit, visit.start, hump)

    def _add_queue(self) -> Iterator[None]:
        """All but fewer than the receiving tracks of the trains ahead are gone at an inspection."""
        model, tracks = self.model, self.site.receiving_tracks
        for train, visit in self.humpings.items():
            if 0 < tracks <= train:
                start = visit.inspect_at
                start = Term(start.value, start.low, visit.start.high, start.hint)
                ahead = (other for number, other in self.humpings.items() if number < train)
                gone = total(model.not_after(other.end, start, other.happens) for other in ahead)
                model.cp.add(gone.value >= (train - tracks + 1) * visit.happens.value)
                yield

    def _add_cars(self) -> Iterator[None]:
        model, layout = self.model, self.layout
        hinted: Counter[tuple[str, str, str]] = Counter()
        for row in self.hint.allocation:
            hinted[row.source, row.to, row.destination] += int(row.cars)
        serving, loads = defaultdict(list), defaultdict(list)
        for number in self.formings:
            for name in dict.fromkeys(layout.outbound[number].destinations):
                serving[name].append(number)
        (opens,) = self._on_grid(self.site.start)
        begun = Term(opens, opens, opens, opens)
        sources = [(STOCK, self.stage.stock, Visit(YES, begun, begun, begun))]
        sources += [
            (layout.inbound[n].id, layout.inbound[n].cars, v) for n, v in self.humpings.items()
        ]
        for source, blocks, humping in sources:
            connects: dict[int, Term] = {}
            for name, cars in blocks.items():
                catchable = [
                    n for n in serving[name] if self.formings[n].start.high >= humping.end.low
                ]
                given = []
                for rank, number in enumerate(catchable if cars else ()):
                    train, forming = layout.outbound[number], self.formings[number]
                    hint = hinted[source, train.id, name]
                    if self.restricted and rank >= _NEXT_TRAINS and not hint:
                        continue
                    if number not in connects:
                        both = humping.happens, forming.happens
                        connects[number] = model.not_after(humping.end, forming.start, *both)
                    term = model.number(0, min(cars, train.max_cars), hint)
                    model.cp.add(term.value <= term.high * connects[number].value)
                    self.cars[source, number, name] = term
                    given.append(term)
                    loads[number].append(term)
                model.cp.add(total(given).value <= cars * humping.happens.value)
            yield
        for number, load in loads.items():
            most = layout.outbound[number].max_cars
            model.cp.add(total(load).value <= most * self.formings[number].happens.value)

    def _add_classification(self) -> Iterator[None]:
        """The classification tracks fill only as a humping starts, so they are counted then."""
        if not (tracks := self.site.classification_tracks):
            return
        model, length = self.model, self.site.track_cars
        rows: dict[tuple[int, str], list[Term]] = defaultdict(list)
        for (_, number, name), term in self.cars.items():
            rows[number, name].append(term)
        loads = {}
        for (number, name), terms in rows.items():
            load = total(terms)
            most = min(load.high, self.layout.outbound[number].max_cars)
            loads[number, name] = model.number(0, most, load.hint)
            model.cp.add(loads[number, name].value == load.value)
        for visit in self.humpings.values():
            come, gone = self._come(visit), defaultdict(list)
            formed = {
                n: model.not_after(f.end, visit.start, f.happens) for n, f in self.formings.items()
            }
            for (number, name), load in loads.items():
                gone[name].append(model.up_to_if(load, formed[number]))
            used = []
            for name, terms in come.items():
                cars, left = total(terms), total(gone[name])
                used.append(
                    model.number(0, -(-cars.high // length), -((left.hint - cars.hint) // length))
                )
                model.cp.add(cars.value - left.value <= length * used[-1].value)
            model.cp.add(total(used).value <= tracks).only_enforce_if(visit.happens.value)
            yield

    def _come(self, visit: Visit) -> dict[str, list[Term]]:
        """By destination, no fewer than the cars that have come when that humping has started."""
        model, come = self.model, defaultdict(list)
        counted = [(self.stage.stock, YES)]
        for number, other in self.humpings.items():
            if other is visit or other.start.high <= visit.start.low:
                started = other.happens
            elif other.start.low > visit.start.high:
                started = NO
            else:
                started = model.truth(
                    bool(other.happens.hint) and other.start.hint <= visit.start.hint
                )
                later = model.cp.add(other.start.value > visit.start.value)
                later.only_enforce_if(other.happens.value, ~started.value)
            counted.append((self.layout.inbound[number].cars, started))
        for blocks, started in counted:
            for name, cars in blocks.items() if started is not NO else ():
                come[name].append(Term(cars * started.value, 0, cars, cars * started.hint))
        return come

    def _add_objective(self) -> None:
        """What leaving saves, against a stage in which all cars stay, rounded in its favour."""
        stage, site = self.stage, self.site
        weight = {STOCK: 1.0} | {train.id: train.weight for train in stage.inbound}
        cars = math.fsum(site.inbound.weight) + sum(stage.stock.values())
        self.offset = site.dwell_at_start + cars * site.stage_minutes
        gains = site.stage_minutes - site.outbound.minutes
        savings = [weight[source] * float(gains[number]) for source, number, _ in self.cars]
        most = math.fsum(s * term.high for s, term in zip(savings, self.cars.values(), strict=True))
        largest = 2.0 ** min(1000, 60 - math.frexp(most)[1])
        scale, whole = integer_scale(savings)
        whole = whole and scale <= largest
        self.scale = scale if whole else largest
        rounded = [-(round if whole else math.ceil)(saving * self.scale) for saving in savings]
        terms = [term.value for term in self.cars.values()]
        self.model.cp.minimize(LinearExpr.weighted_sum(terms, rounded))
