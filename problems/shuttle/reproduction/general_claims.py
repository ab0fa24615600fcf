"""What the paper says of all instances, which its own few cannot show."""

import math
from collections.abc import Sequence
from itertools import permutations
from typing import TYPE_CHECKING

from shuntlab.framework.harness import STAND_IN, Lab
from shuntlab.problems.families import Dice, Document

from .table_one import states_of, theoretical_states

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STATIONS = ("1", "2", "3")
_LANES = list(permutations(_STATIONS, 2))
# Table I releases a car every 2 minutes. Slower releases make the locomotive wait more.
_INTERVALS = (2, 5)


def _instance(name: str, orders: Sequence[tuple[tuple[str, str], int]]) -> Document:
    return {
        "problem": "shuttle",
        "name": name,
        "stations": list(_STATIONS),
        "travel": 2,
        "capacity": 2,
        "locomotives": ["1"],
        "orders": [{"from": a, "to": b, "release": time, "cars": 1} for (a, b), time in orders],
    }


def drawn_instance(seed: int) -> Document:
    """Twelve cars, and trips of 2 to 4 minutes, so that no detour is quicker than a direct trip."""
    dice = Dice(seed)
    orders = [(dice.one_of(_LANES), dice.between(0, 15)) for _ in range(12)]
    a, b, c = (dice.between(2, 4) for _ in range(3))
    drawn = {"travel": [[0, a, b], [a, 0, c], [b, c, 0]], "capacity": dice.between(2, 3)}
    return _instance(f"drawn-{seed}", orders) | drawn


def judge_rules(lab: Lab) -> None:
    literal = {"name": "paper", "label": "station", "parameters": {"rules": "station"}}
    results = lab.compare(
        "rules",
        instances=[drawn_instance(n + 1) for n in range(lab.choose(trial=2, quick=50, full=1000))],
        algorithms=["paper", literal, "exact"],
        seeds=1,
        seconds=600,
    )

    def optimal(algorithm: str) -> list[bool | None]:
        return [
            run.value == exact.value if exact.optimal and states_of(run) else None
            for name in results.instances
            for run, exact in zip(
                results.records(name, algorithm), results.records(name, "exact"), strict=True
            )
        ]

    lab.claim_on_each(
        "The move, wait and idle rules never cut off the optimum.",
        optimal("paper"),
        "With 12 random cars and unequal travel times, the programme ends at the proven optimum",
        section="II",
    )
    lab.text(
        f"On {len(results.instances)} random instances, the rules give the optimum"
        f" {optimal('paper').count(True)} times when read for each direction, and"
        f" {optimal('station').count(True)} times when read over the whole station."
    )


def _regular(interval: int, dates: int) -> Document:
    orders = [(lane, 1 + interval * date) for lane in _LANES for date in range(dates)]
    return _instance(f"{len(orders)} cars, one each {interval} minutes", orders)


def judge_growth(lab: Lab) -> None:
    dates = range(1, lab.choose(trial=3, quick=6, full=8) + 1)
    series = {interval: [_regular(interval, count) for count in dates] for interval in _INTERVALS}
    results = lab.compare(
        "growth",
        instances=[document for documents in series.values() for document in documents],
        algorithms=["paper"],
        seeds=1,
        seconds=600,
    )
    cars = [len(_LANES) * count for count in dates]
    states = {
        interval: [states_of(results.best(d["name"])) or math.nan for d in documents]
        for interval, documents in series.items()
    }

    def draw(figure: "Figure") -> None:
        figure.set_size_inches(7, 3.8)
        axes = figure.add_subplot(xscale="log", yscale="log", xlabel="cars", ylabel="states")
        formula = [theoretical_states(document) for document in series[_INTERVALS[0]]]
        axes.plot(cars, formula, "--", color="#666666", label="the paper's formula")
        for interval, counts in states.items():
            axes.plot(cars, counts, "o-", label=f"reached, with a release each {interval} minutes")
        axes.set_xticks(cars, map(str, cars))
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.minorticks_off()
        axes.legend()

    note = "Table I's pattern, with more and more release dates on each of the six lanes."
    lab.figure(draw, "The growth of the state graph", STAND_IN, note)
    # Two dates apart, since the counts swing with whether a lane's cars make whole trains.
    powers = [math.log(counts[-1] / counts[-3], cars[-1] / cars[-3]) for counts in states.values()]
    found = " and ".join(
        f"n^{power:.1f} with a release each {interval} minutes"
        for interval, power in zip(_INTERVALS, powers, strict=True)
    )
    lab.claim(
        "The number of states, and with it the work, grows at most as n^8.",
        None,
        "No run could contradict it, since the bound counts all possible states, and each has a"
        f" few successors. From {cars[-3]} to {cars[-1]} cars, the states grow as {found}.",
        section="III, V",
    )
