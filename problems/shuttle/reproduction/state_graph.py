"""Figure 3: the graph of states for six cars, and the branch that section III walks through."""

from collections import defaultdict
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, TypeAlias

from shuntlab.framework import load
from shuntlab.framework.harness import COMPUTED, Lab

from ..paper import Graph, Place, Rules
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
_STYLES = {"move": "-", "wait": ":", "idle": "--"}
_PRINTED, _OTHER = "#0072b2", "#999999"


def state_graph(problem: Shuttle) -> tuple[dict[Node, float], set[tuple[Node, Node]]]:
    """Each state's cost, and the steps between states."""

    def node(time: float, place: Place) -> Node:
        return (place[-1] + 1, round(time), *place[:-1])

    graph, costs, steps = Graph(Rules(problem)), {}, set()
    for time, place, label in graph.expansions():
        costs[node(time, place)] = label[0]
        after = graph.rules.successors(time, place, label)
        steps |= {(node(time, place), node(*state[:2])) for state in after}
    return costs, steps


def reproduce(lab: Lab) -> None:
    problem = load(instance_name(6))
    assert isinstance(problem, Shuttle)
    costs, steps = state_graph(problem)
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
