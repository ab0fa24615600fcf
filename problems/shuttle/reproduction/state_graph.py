"""Figures 2 and 3: two ways to one state, and the graph of states for six cars."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, TypeAlias

from shuntlab.framework import load
from shuntlab.framework.harness import COMPUTED, NO_EVIDENCE, Lab

from ..paper import Graph, Place, Rules, State
from ..problem import Shuttle
from .table_one import instance_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Node: TypeAlias = tuple[int, ...]
"""As the paper writes a state: station, time, and cars delivered from stations 1, 2 and 3."""

_START: Node = (1, 0, 0, 0, 0)
_BRANCH = (
    _START,
    (2, 2, 0, 0, 0),
    (2, 3, 0, 0, 0),
    (3, 5, 0, 2, 0),
    (1, 7, 0, 2, 2),
    (2, 9, 2, 2, 2),
)
_FIGURE_3 = {
    *pairwise(_BRANCH),
    (_START, (1, 1, 0, 0, 0)),
    (_START, (3, 2, 0, 0, 0)),
    ((2, 2, 0, 0, 0), (3, 4, 0, 1, 0)),
}
# Figure 2 reaches station 1 at time 7 in two ways, with two cars each from 1 to 2 and from 2 to 1.
_MERGED_TIME, _MERGED_CARS, _MERGED_COSTS = 7, {(0, 1): 2, (1, 0): 2}, (22, 24)
_STYLES = {"move": "-", "wait": ":", "idle": "--"}
_PRINTED, _OTHER = "#0072b2", "#999999"


def _rules(cars: int) -> Rules:
    problem = Shuttle.cast(load(instance_name(cars)))
    return Rules(problem)


def merged_costs(cars: int, station: int = 1) -> list[float]:
    """The costs of all ways to Figure 2's state, or to its like at another station."""
    rules = _rules(cars)
    lanes = ((origin, rules.targets[n]) for origin, own in enumerate(rules.lanes) for n in own)
    wanted = (_MERGED_TIME, station - 1, [_MERGED_CARS.get(lane, 0) for lane in lanes])

    def costs(state: State) -> Iterator[float]:
        time, place, label = state
        if (time, place % 3, rules.delivered(place)) == wanted:
            yield label[0]
        elif time < _MERGED_TIME:
            for successor in rules.successors(*state):
                yield from costs(successor)

    return sorted({*costs((0.0, rules.start, (0.0, False, None)))})


def _judge_figure_2(lab: Lab) -> None:
    def listed(costs: set[float]) -> str:
        return " or ".join(f"{cost:g}" for cost in sorted(costs)) or "nothing"

    # The first row of Table I has no cars from 2 to 1.
    found, beside = ({c for cars in (12, 18, 24) for c in merged_costs(cars, s)} for s in (1, 2))
    for cost in _MERGED_COSTS:
        lab.claim(
            f"One way to the state of Figure 2 costs {cost}.",
            cost in found or NO_EVIDENCE,
            f"On the inputs of Table I, every way that the rules allow costs {listed(found)}."
            + (
                f" At station 2, ways with the same time and cars cost {listed(beside)}. Our copy"
                " lacks the figure, and the text does not name its input."
            )
            * (cost not in found),
            section="III",
        )


def state_graph(cars: int) -> tuple[dict[Node, float], set[tuple[Node, Node]]]:
    """Each state's cost, and the steps between states."""

    def node(time: float, place: Place) -> Node:
        return (place % 3 + 1, round(time), *graph.rules.delivered(place))

    graph, costs, steps = Graph(_rules(cars)), {}, set()
    for time, place, label in graph.expansions():
        costs[node(time, place)] = label[0]
        after = graph.rules.successors(time, place, label)
        steps |= {(node(time, place), node(*state[:2])) for state in after}
    return costs, steps


def reproduce(lab: Lab) -> None:
    _judge_figure_2(lab)
    costs, steps = state_graph(6)
    lab.figure(
        partial(_draw, costs, steps),
        "All states for six cars, with those of Figure 3 in blue",
        COMPUTED,
        "A state shows its station, the cars delivered from 1 to 2, 2 to 3 and 3 to 1, and its"
        " cost. Complete states are in bold.",
    )
    walked = sum(b[1] * (sum(b[2:]) - sum(a[2:])) for a, b in pairwise(_BRANCH))
    lab.claim(
        "The rules lead through the states of Figure 3.",
        steps >= _FIGURE_3,
        f"Our graph has {len(steps & _FIGURE_3)} of its {len(_FIGURE_3)} steps. Its branch costs"
        f" {walked}, and another way to the same last state {costs.get(_BRANCH[-1], walked):g}.",
        section="III",
    )


def _complete(node: Node) -> bool:
    return node[2:] == _BRANCH[-1][2:]


def _levels(nodes: list[Node], steps: set[tuple[Node, Node]]) -> dict[Node, float]:
    """Each state lies near its parents, so that few steps cross."""
    by_time, levels = defaultdict(list), {_START: 0.0}
    for node in nodes[1:]:
        by_time[node[1]].append(node)
    for layer in by_time.values():
        parents = {node: [abs(levels[a]) for a, b in steps if b == node] for node in layer}
        layer.sort(key=lambda node: (sum(parents[node]) / len(parents[node]), node))
        # Odd and even minutes lie apart, since a trip of two minutes joins only like ones.
        odd = layer[0][1] % 2
        levels |= {node: (rank + 0.7) * (1 if odd else -1) for rank, node in enumerate(layer)}
    return levels


def _draw(costs: dict[Node, float], steps: set[tuple[Node, Node]], figure: "Figure") -> None:
    figure.set_size_inches(10.5, 6)
    axes, levels = figure.add_subplot(), _levels(list(costs), steps)
    for a, b in sorted(steps):
        kind = "wait" if a[0] == b[0] else "idle" if a[2:] == b[2:] else "move"
        colour, width = (_PRINTED, 1.8) if (a, b) in _FIGURE_3 else (_OTHER, 0.9)
        axes.plot((a[1], b[1]), (levels[a], levels[b]), _STYLES[kind], color=colour, lw=width)
    printed = {node for step in _FIGURE_3 for node in step}
    for node, cost in costs.items():
        axes.text(
            node[1],
            levels[node],
            f"{node[0]} | {''.join(map(str, node[2:]))}\n{cost:g}",
            ha="center",
            va="center",
            size=8,
            weight="bold" if _complete(node) else "normal",
            bbox={
                "boxstyle": "round",
                "fc": "white",
                "ec": _PRINTED if node in printed else _OTHER,
            },
        )
    for kind, style in _STYLES.items():
        axes.plot([], [], style, color="#444444", label=kind)
    figure.legend(loc="outside lower center", ncols=len(_STYLES))
    axes.set(xlabel="minutes", xticks=sorted({node[1] for node in costs}), yticks=[])
    axes.spines["left"].set_visible(False)
