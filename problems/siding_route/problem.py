"""The siding-route problem behind the framework's interface."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from shuntlab.framework import (
    Floats,
    Genome,
    Ints,
    Objectives,
    Operator,
    Plan,
    Problem,
    Scorer,
    Table,
    Verdict,
)
from shuntlab.operators import Permutation, with_scratch

from .checker import check_route, view_of
from .generator import generate_instance
from .model import Round, RoutePlan, RouteView, SidingRouteInstance, round_of
from .printing import describe_route
from .search.arcs import arc_minutes, least_charges, nearest_places
from .search.chains import CANDIDATES, CHAIN, Chains, new_chains
from .search.construction import NEAREST, REDUCED, Steps, nearest_neighbour, new_steps
from .search.insertion import REPAIRS, new_inserter
from .search.mixes import FOR_OTHER_GOALS, Kind, default_mixes, is_two_way
from .search.moves import MOVES
from .search.rebuilding import AROUND, REBUILDERS, Rebuilder, new_rebuilder
from .search.removal import DESTROYS
from .search.reshaping import RESHAPE
from .search.scoring import RouteData, coupled_at, follow, score, values
from .tsplib.headless import is_headless, parse_headless
from .tsplib.instances import parse_tsplib
from .tsplib.tours import parse_tour

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ANT_CANDIDATES = 20
# In mean runs of the first route. Found by trial on the pickup-and-delivery benchmark.
_TYPICAL_CLIMB = 5.0


def _closed(minutes: Floats) -> Floats:
    """The run times with the start and the end as one place, the last."""
    closed = np.delete(minutes[:-1], -2, axis=1)
    closed[-1, -1] = 0
    return closed


class SidingRoute(Problem):
    """The quickest round of one locomotive over the goods sites; also TSP, SOP and PDTSP.

    `sites` lists the sites as the tasks first name them. `instance` is the validated file, or
    `None` for one of another format.
    """

    name = "siding-route"
    model = SidingRouteInstance
    plan_model = RoutePlan
    generate = staticmethod(generate_instance)
    suffixes = (".tsp", ".atsp", ".sop", ".pdt")
    encoding: Permutation
    objectives = Objectives("minutes", "wagon_minutes")
    operators_for_other_goals = FOR_OTHER_GOALS

    def __init__(self, instance: SidingRouteInstance | Round) -> None:
        self.round = instance if isinstance(instance, Round) else round_of(instance)
        self.instance = None if isinstance(instance, Round) else instance
        self.sites, self._coupled = self.round.sites, coupled_at(self.round)
        self.index = {site: number for number, site in enumerate(self.round.sites)}
        pairs = [
            (self.index[first], self.index[second]) for first, second in self.round.precedences
        ]
        self.encoding = Permutation(len(self.index), pairs)
        self.receives = np.array(
            [place in self.round.together for place in self.round.places], float
        )
        sites = self.round.minutes[:-2, :-2]
        self.symmetric = bool(np.array_equal(sites, sites.T))
        self.penalty = float(np.median(self.round.minutes)) or 1.0
        self.effort = min(max(100_000, 50_000 * len(self.index)), 50_000_000)
        self.kind = Kind(
            sites=len(self.index),
            symmetric=self.symmetric,
            two_way=self.symmetric or is_two_way(sites),
            precedences=bool(pairs),
            mostly_tied=2 * len(np.unique(self.encoding.precedences)) > len(self.index),
            together=bool(self.round.together),
        )
        tour = _closed(self.round.minutes)
        ant = "two-way-tour" if np.array_equal(tour, tour.T) else "tour"
        self.default_operators = default_mixes(self.kind) | {"ant": ant}

    @classmethod
    def parse(cls, text: str) -> Self:
        return cls(parse_headless(text) if is_headless(text) else parse_tsplib(text))

    def parse_plan(self, text: str) -> Plan | None:
        return parse_tour(self.round, text)

    @cached_property
    def _nearest(self) -> Ints:
        arcs = arc_minutes(self.round.minutes, self.encoding)
        # Every place must be entered once, so only what a run costs beyond the quickest entry
        # counts. With symmetric times a list serves both directions, and stays as it is.
        return nearest_places(arcs if self.symmetric else arcs - arcs.min(axis=0))

    @cached_property
    def _around(self) -> Ints:
        arcs = arc_minutes(self.round.minutes, self.encoding)
        return nearest_places(np.minimum(arcs, arcs.T), AROUND)

    @cached_property
    def _entries(self) -> Floats:
        minutes = self.round.minutes
        return minutes if np.array_equal(minutes, minutes.T) else np.ascontiguousarray(minutes.T)

    @cached_property
    def _charges(self) -> tuple[Floats, Floats]:
        return least_charges(arc_minutes(self.round.minutes, self.encoding))

    def _data(self) -> RouteData:
        size = self.encoding.size
        return RouteData(
            minutes=self.round.minutes,
            symmetric=self.symmetric,
            together=bool(self.round.together),
            receives=self.receives,
            nearest=self._nearest,
            order=self.encoding.data(),
            position=np.array([*range(size), -1, size], np.int64),
            coupled=self._coupled,
            solution=with_scratch(RouteView, {"sites": size}),
        )

    @cached_property
    def _candidates(self) -> Ints:
        leaving, entering = self._charges
        arcs = arc_minutes(self.round.minutes, self.encoding)
        return nearest_places(arcs - leaving[:, None] - entering, CANDIDATES)

    def _chains(self) -> Chains:
        return new_chains(self._data(), *self._charges, self._candidates)

    def _rebuilder(self) -> Rebuilder:
        return new_rebuilder(self._data(), self._entries, self._around, self.kind.most_removed)

    def _steps(self, reduced: bool) -> Steps:
        nothing = np.zeros(self.encoding.size + 1)
        charges = self._charges if reduced else (nothing, nothing)
        return new_steps(self.round.minutes, self.encoding, self.receives, *charges)

    def scorer(self) -> Scorer:
        data = self._data()
        return Scorer(score, data, follow=follow, values=values, view=data.solution)

    def operators(self) -> Sequence[Operator]:
        return (
            *MOVES,
            *(replace(operator, data=lambda _: self._rebuilder()) for operator in REBUILDERS),
            replace(RESHAPE, data=lambda _: self._rebuilder()),
            replace(CHAIN, data=lambda _: self._chains()),
            *DESTROYS,
            *(
                replace(r, data=lambda _: new_inserter(self._data(), self._entries))
                for r in REPAIRS
            ),
            replace(NEAREST, data=lambda _: self._steps(reduced=False)),
            replace(REDUCED, data=lambda _: self._steps(reduced=True)),
        )

    def start(self, rng: np.random.Generator) -> Genome:
        return nearest_neighbour(self._steps(reduced=False))

    def typical_climb(self) -> float | None:
        # Transfers tie distant parts together, so a route's shape sets long before its details.
        if not self.kind.pickup_and_delivery:
            return None
        size = self.encoding.size
        places = np.r_[size, nearest_neighbour(self._steps(reduced=False)), size + 1]
        return _TYPICAL_CLIMB * float(self.round.minutes[places[:-1], places[1:]].mean())

    def feature_costs(self) -> Floats:
        """An arc has no direction here, so it costs the mean of both."""
        return np.asarray((self.round.minutes + self.round.minutes.T) / 2)

    def heuristic(self, ant: str) -> Floats | None:
        if ant not in ("arcs", "tour", "two-way-tour"):
            return None
        minutes = _closed(self.round.minutes)[:, : -1 if ant == "arcs" else None]
        # Runs of no time at all must not outweigh everything else.
        positive = minutes[minutes > 0]
        appeal = 1 / (minutes + (np.quantile(positive, 0.01) / 4 if len(positive) else 1.0))
        free = not (self.round.precedences or self.round.together)
        if free and ant != "arcs" and len(minutes) > _ANT_CANDIDATES:
            # A candidate list: an ant takes a far place only if the near ones are visited.
            limit = np.partition(minutes, _ANT_CANDIDATES, axis=1)[:, _ANT_CANDIDATES, None]
            appeal[minutes > limit] *= 1e-6
        return appeal

    def decode(self, genome: Genome) -> Plan:
        sites = [self.round.sites[site] for site in self.encoding.require(genome)]
        return {"route": [self.round.start, *sites, self.round.end]}

    def encode(self, plan: Plan) -> Genome:
        route = self.validated(plan, "ends", "visit").route
        return self.encoding.repaired([self.index[site] for site in route[1:-1]])

    def check(self, plan: Plan) -> Verdict:
        return check_route(self.round, plan)

    def view(self, plan: Plan) -> RouteView:
        return view_of(self.round, self.validated(plan).route)

    def describe(self, plan: Plan) -> Sequence[Table]:
        return describe_route(self.round, self.validated(plan).route)

    def plot(self, plan: Plan, figure: "Figure") -> None:
        from .picture import draw_route

        draw_route(self.round, self.validated(plan).route, figure)
