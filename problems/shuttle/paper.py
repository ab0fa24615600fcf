"""The paper's dynamic programme for one locomotive among three stations."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate, pairwise
from operator import mul
from typing import TypeAlias

from shuntlab.framework import Algorithm, Choice, Flag, NotApplicableError, Run

from .problem import Shuttle
from .search.network import SLACK, Haul, Network, plan_of

# A state that only rounding puts above the best plan is not cut.
_BARELY = 1 + 1e-12
MOST_LIVE_STATES = 1_000_000

Place: TypeAlias = int
"""The locomotive's station, and the cars delivered on each lane, as the digits of one number."""
Trail: TypeAlias = "tuple[Trail, int, float, int] | None"
"""The loaded trips so far: the earlier ones, and the last one's lane, departure and cars."""
Label: TypeAlias = tuple[float, bool, Trail]
"""A state's cost, whether an idle trip is barred, and its trail."""
State: TypeAlias = tuple[float, Place, Label]
Step: TypeAlias = tuple[float, int, int, int]
"""A move, wait or idle trip: when it ends, what it adds to the place, and its lane and cars."""


class StateGraph(Algorithm):
    """The paper's dynamic programme over moves, waits and idle trips."""

    name = "paper"
    problem = "shuttle"
    counts_evaluations = False

    rules = Choice(
        "direction",
        ("direction", "station"),
        tune=False,
        help="whether waiting and idling look at each direction's cars, or at the whole station's",
    )
    bound = Flag(False, tune=False, help="cut states by the paper's bound, once a plan is complete")

    def search(self, run: Run) -> None:
        problem = Shuttle.cast(run.problem)
        graph = Graph(Rules(problem, whole_station=self.rules == "station"), self.bound)
        finished = graph.build(run)
        run.note(states=graph.states, most_live_states=graph.most_live, finished=finished)
        trail, hauls = graph.best_trail(), []
        while trail:
            trail, lane, depart, cars = trail
            hauls.append(Haul(0, lane, depart, cars))
        run.offer(plan_of(problem.instance, problem.network, reversed(hauls)))


class Rules:
    """The paper's three strategies, and its bound."""

    def __init__(self, problem: Shuttle, whole_station: bool = False) -> None:
        network = problem.network
        _require_assumptions(network)
        self.whole_station = whole_station
        self.capacity = problem.instance.capacity
        self.travel: list[list[float]] = network.travel.tolist()
        self.targets: list[int] = network.target.tolist()
        self.minutes: list[float] = network.travel[network.origin, network.target].tolist()
        self.lanes = [range(*ends) for ends in pairwise(network.lanes_from.tolist())]
        self.releases = [network.release[a:b].tolist() for a, b in pairwise(network.first_car)]
        self.release_sums = [[0.0, *accumulate(releases)] for releases in self.releases]
        # The value of each lane's digit. The station is the lowest digit, with three values.
        self.units = list(accumulate((len(cars) + 1 for cars in self.releases), mul, initial=3))
        self.spans = [(self.units[own.start], self.units[own.stop]) for own in self.lanes]
        self.start: Place = int(network.homes[0])
        self.first_complete: Place = self.units[-1] - 3
        # The states of one time share few cases, so this saves most of the work.
        self._steps = lru_cache(2**14)(self._find_steps)

    def delivered(self, place: Place) -> list[int]:
        return [place % above // unit for unit, above in pairwise(self.units)]

    def successors(self, time: float, place: Place, label: Label) -> Iterator[State]:
        cost, barred, trail = label
        station = place % 3
        unit, above = self.spans[station]
        for end, change, lane, cars in self._steps(time, station, place % above // unit, barred):
            if cars:
                yield end, place + change, (cost + cars * end, False, (trail, lane, time, cars))
            # From a station with no car left to send, the rules would allow no way on.
            elif not change or self._still_sends(station + change, place):
                yield end, place + change, (cost, True, trail)

    def _find_steps(self, time: float, station: int, sent: int, barred: bool) -> list[Step]:
        """`sent` holds the digits of the station's own lanes."""
        delivered = self.delivered(sent * self.spans[station][0])
        ready = [0, 0, 0]  # The released cars for each station.
        steps, next_release = [], math.inf
        for lane in self.lanes[station]:
            releases, target = self.releases[lane], self.targets[lane]
            released = bisect_right(releases, time + SLACK, delivered[lane])
            ready[target] = released - delivered[lane]
            if ready[target] < self.capacity and released < len(releases):
                next_release = min(next_release, releases[released])
            if cars := min(self.capacity, ready[target]):
                arrival = round(time + self.travel[station][target], 9)
                steps.append((arrival, cars * self.units[lane] + target - station, lane, cars))
        if next_release < math.inf and not (self.whole_station and sum(ready) >= self.capacity):
            steps.append((next_release, 0, 0, 0))
        if not (barred or (self.whole_station and any(ready))):
            steps += (
                (round(time + self.travel[station][other], 9), other - station, 0, 0)
                for other, cars in enumerate(ready)
                if not cars and other != station
            )
        return steps

    def _still_sends(self, station: int, place: Place) -> bool:
        unit, above = self.spans[station]
        return place % above < above - unit

    def still_to_pay(self, time: float, place: Place) -> float:
        """Each car that is left arrives no sooner than now, or than its release and one trip."""
        total = 0.0
        delivered = self.delivered(place)
        lanes = zip(self.releases, self.release_sums, self.minutes, delivered, strict=True)
        for releases, sums, minutes, car in lanes:
            later = bisect_right(releases, time - minutes, car)
            total += (later - car) * time + sums[-1] - sums[later]
            total += (len(releases) - later) * minutes
        return total


def _require_assumptions(network: Network) -> None:
    stations, fleet = len(network.travel), len(network.homes)
    for met, needs in (
        (stations == 3, f"three stations, not {stations}"),
        (fleet == 1, f"one locomotive, not {fleet}"),
    ):
        if not met:
            raise NotApplicableError(f"the paper's method needs {needs}; exact has no such limit")


class Graph:
    """The states in time layers. An expanded layer is dropped, but for the trails still in use."""

    def __init__(self, rules: Rules, bounded: bool = False) -> None:
        self.rules = rules
        self.bounded = bounded
        self.layers: dict[float, dict[Place, Label]] = {}
        self.times: list[float] = []
        self.states = -1  # The paper's counts leave out the start.
        self.live = self.most_live = 0
        self.best: Label = (math.inf, True, None)
        self.latest: State = (0.0, rules.start, (0.0, False, None))
        self._enter(*self.latest)

    def build(self, run: Run) -> bool:
        """Expand all states. Returns whether time and memory sufficed."""
        for number, state in enumerate(self.expansions()):
            if number % 256 == 0 and (self.live > MOST_LIVE_STATES or not run.running()):
                self.latest = state
                return False
        return True

    def expansions(self) -> Iterator[State]:
        """The states in time order, each just before its successors are entered."""
        while self.times:
            time = heapq.heappop(self.times)
            layer = self.layers.pop(time)
            for place, label in layer.items():
                yield time, place, label
                for end, reached, its_label in self.rules.successors(time, place, label):
                    self._enter(end, reached, its_label)
            self.most_live = max(self.most_live, self.live)
            self.live -= len(layer)

    def _enter(self, time: float, place: Place, label: Label) -> None:
        if self.bounded and self._is_cut(time, place, label[0]):
            return
        if place >= self.rules.first_complete and label[0] < self.best[0]:
            self.best = label
        if (layer := self.layers.get(time)) is None:
            layer = self.layers[time] = {}
            heapq.heappush(self.times, time)
        if (rival := layer.get(place)) is None:
            self.states += 1
            self.live += 1
        if rival is None or label[:2] < rival[:2]:
            layer[place] = label

    def _is_cut(self, time: float, place: Place, cost: float) -> bool:
        ceiling = self.best[0] * _BARELY
        return ceiling < math.inf and cost + self.rules.still_to_pay(time, place) > ceiling

    def best_trail(self) -> Trail:
        """The best complete state's; failing one, the latest state is finished greedily."""
        if self.best[0] < math.inf:
            return self.best[2]
        state, rules = self.latest, self.rules
        while state[1] < rules.first_complete:
            state = min(rules.successors(*state), key=lambda s: (-sum(rules.delivered(s[1])), s[0]))
        return state[2][2]
