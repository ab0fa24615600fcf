"""The peer for one wagon-flow evaluation: OR-Tools on the same network, from scratch."""

import math
import time
from collections.abc import Iterable

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow  # type: ignore[import-untyped]

from shuntlab.framework import Genome
from shuntlab.framework.bridges.cpsat import integer_scale
from shuntlab.problems.wagon_flow.problem import WagonFlow
from shuntlab.problems.wagon_flow.search.construction import reach_of
from shuntlab.problems.wagon_flow.search.min_cost_flow import SINK


def or_tools_seconds(problem: WagonFlow, genomes: Iterable[Genome]) -> float:
    """The mean seconds that `SimpleMinCostFlow.solve` takes for these hump orders.

    Humping times, supplies and loading the network are off the clock. Raises `ValueError` if
    OR-Tools cannot be given the costs exactly, and `RuntimeError` if its optimum is not ours.
    """
    layout, network = problem.layout, problem.layout.network
    graph, nodes = network.graph, len(layout.node_train)
    arcs = np.flatnonzero(graph.capacity)  # The reverse arcs are for each solver to make.
    tails, heads = graph.head[graph.mate[arcs]], graph.head[arcs]
    scale, whole = integer_scale(graph.cost[arcs])
    if not whole:
        raise ValueError("OR-Tools needs whole costs, and no scale makes these whole")
    costs = np.round(graph.cost[arcs] * scale).astype(np.int64)
    weights, arrivals = network.weight[layout.lot_source], network.arrival[layout.lot_source]
    seconds = []
    for genome in map(problem.encoding.require, genomes):
        reach = reach_of(layout, genome)
        entries, supplies = layout.entries(reach), layout.supplies(reach)
        supplies[SINK] -= supplies.sum()
        solver = SimpleMinCostFlow()
        solver.add_arcs_with_capacity_and_unit_cost(tails, heads, graph.capacity[arcs], costs)
        solver.set_nodes_supplies(np.arange(nodes), supplies)
        began = time.perf_counter()
        status = solver.solve()
        seconds.append(time.perf_counter() - began)
        if status != solver.OPTIMAL:
            raise RuntimeError(f"OR-Tools ends with {status}")
        until_entry = network.lot_cars * weights @ (network.leaves[entries] - arrivals)
        theirs, ours = until_entry + solver.optimal_cost() / scale, problem.objective(genome)
        if not (isinstance(ours, float) and math.isclose(theirs, ours, abs_tol=1e-6)):
            raise RuntimeError(f"OR-Tools gives {theirs}, but the scorer gives {ours}")
    if not seconds:
        raise ValueError("there is no hump order to time")
    return sum(seconds) / len(seconds)
