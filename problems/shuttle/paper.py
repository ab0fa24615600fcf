"""The paper's dynamic programme for one locomotive among three stations."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import TypeAlias

from shuntlab.framework import Algorithm, Choice, Flag, NotApplicableError, Run

from .problem import Shuttle
from .search.network import SLACK, Haul, Network, plan_of

# A state that only rounding puts above the best plan is not cut.
_BARELY = 1 + 1e-12
MOST_LIVE_STATES = 1_000_000

Place: TypeAlias = tuple[int, ...]
"""The cars delivered on each lane, and then the locomotive's station."""
Trail: TypeAlias = "tuple[Trail, int, float, int] | None"
"""The loaded trips so far: the earlier ones, and the last one's lane, departure and cars."""
Label: TypeAlias = tuple[float, bool, Trail]
"""A state's cost, whether an idle trip is barred, and its trail."""
State: TypeAlias = tuple[float, Place, Label]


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
        problem = run.problem
        assert isinstance(problem, Shuttle)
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
        self.totals = tuple(len(releases) for releases in self.releases)
        self.start: Place = (*(0 for _ in self.totals), int(network.homes[0]))

    def successors(self, time: float, place: Place, label: Label) -> Iterator[State]:
        cost, barred, trail = label
        station = place[-1]
        ready = [0, 0, 0]  # The released cars for each station.
        next_release = math.inf
        for lane in self.lanes[station]:
            releases, target = self.releases[lane], self.targets[lane]
            released = bisect_right(releases, time + SLACK, place[lane])
            ready[target] = released - place[lane]
            if ready[target] < self.capacity and released < len(releases):
                next_release = min(next_release, releases[released])
            if cars := min(self.capacity, ready[target]):
                arrival = round(time + self.minutes[lane], 9)
                after = (*place[:lane], place[lane] + cars, *place[lane + 1 : -1], target)
                yield arrival, after, (cost + cars * arrival, False, (trail, lane, time, cars))
        if next_release < math.inf and not (self.whole_station and sum(ready) >= self.capacity):
            yield next_release, place, (cost, True, trail)
        if not (barred or (self.whole_station and any(ready))):
            for other, cars in enumerate(ready):
                # From a station with no car left to send, the rules would allow no way on.
                if not cars and other != station and self._still_sends(other, place):
                    arrival = round(time + self.travel[station][other], 9)
                    yield arrival, (*place[:-1], other), (cost, True, trail)

    def _still_sends(self, station: int, place: Place) -> bool:
        return any(place[lane] < self.totals[lane] for lane in self.lanes[station])

    def still_to_pay(self, time: float, place: Place) -> float:
        """Each car that is left arrives no sooner than now, or than its release and one trip."""
        total = 0.0
        lanes = zip(self.releases, self.release_sums, self.minutes, place, strict=False)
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
                for state in self.rules.successors(time, place, label):
                    self._enter(*state)
            self.most_live = max(self.most_live, self.live)
            self.live -= len(layer)

    def _enter(self, time: float, place: Place, label: Label) -> None:
        cost, ceiling = label[0], self.best[0]
        cutting = self.bounded and ceiling < math.inf
        if cutting and cost + self.rules.still_to_pay(time, place) > ceiling * _BARELY:
            return
        if cost < ceiling and place[:-1] == self.rules.totals:
            self.best = label
        if (layer := self.layers.get(time)) is None:
            layer = self.layers[time] = {}
            heapq.heappush(self.times, time)
        if (rival := layer.get(place)) is None:
            self.states += 1
            self.live += 1
        if rival is None or label[:2] < rival[:2]:
            layer[place] = label

    def best_trail(self) -> Trail:
        """The best complete state's; failing one, the latest state is finished greedily."""
        if self.best[0] < math.inf:
            return self.best[2]
        state = self.latest
        while state[1][:-1] != self.rules.totals:
            state = min(self.rules.successors(*state), key=lambda s: (-sum(s[1][:-1]), s[0]))
        return state[2][2]
