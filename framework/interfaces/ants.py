"""The ant that makes a construction's steps."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..compiled.arrays import Floats, Genome, Ints, copy_genome
from ..compiled.bound import Bound
from ..compiled.kernel import kernel
from ..compiled.random import Random
from ..compiled.struct import Struct
from .encoding import Encoding, NoData
from .operators import Ant, Construction
from .probe import Partial, Probe

_ROLES = ("begin", "options", "extend", "cell", "cells")
# So that an option can still be drawn where all others are ruled out too.
_LEAST_CHANCE = 1e-300


class Steps(Struct):
    """A construction's functions, and the partial solution that they work on."""

    begin: Bound
    options: Bound
    extend: Bound
    cell: Bound
    cells: Bound
    greed: float
    partial: Partial
    probe: Probe
    choices: Ints
    costs: Floats


@kernel
def _appeal(cost: float, least: float) -> float:
    """From 0 to 1: how an option compares with the cheapest. Costs below 0 are gains."""
    if cost == least:
        return 1.0
    return max(0.0, cost / least if least < 0 else least / cost)


@kernel
def _draw(steps: Steps, weights: Floats, count: int, rng: Random) -> int:
    """The index of an option. The costs give way to the running sum of the chances."""
    costs, least, total = steps.costs, steps.costs[0], 0.0
    for option in range(count):
        least = min(least, costs[option])
    for option in range(count):
        cell = steps.cell(steps.partial, steps.choices[option])
        if not 0 <= cell < weights.size:
            raise IndexError("a construction's cell must lie within its trails")
        chance = weights[divmod(cell, weights.shape[1])]
        if steps.greed > 0:
            chance *= _appeal(costs[option], least) ** steps.greed
        total = costs[option] = total + chance + _LEAST_CHANCE
    point, option = rng.random() * total, 0
    while option < count - 1 and costs[option] <= point:
        option += 1
    return option


@kernel
def _build(steps: Steps, weights: Floats, rng: Random, genome: Genome) -> None:
    partial = steps.partial
    partial.steps = 0
    steps.begin(partial, rng)
    while True:
        count = steps.options(partial, steps.probe, steps.choices, steps.costs)
        if count == 0:
            break
        steps.extend(partial, steps.choices[_draw(steps, weights, count, rng)])
        partial.steps += 1
    copy_genome(partial.genome, genome)


@kernel
def _cells(steps: Steps, genome: Genome, cells: Ints) -> int:
    return int(steps.cells(genome, cells))


@kernel
def _waive(_: NoData, evaluations: float) -> None:
    """Like every ant, this one pays only for the genomes that are scored."""


def ant_of(construction: Construction, encoding: Encoding, new_data: Callable[[], Any]) -> Ant:
    """The ant of a construction with `trails`. `new_data` serves unless that has its own `data`."""

    def data(probe: Probe) -> Steps:
        probe = Probe(
            rng=probe.rng, cost=probe.cost, charge=encoding.bind("charge", _waive, NoData())
        )
        own = construction.data(probe) if construction.data else new_data()
        ints, floats, options = construction.shape(encoding)
        genome = np.zeros(encoding.size, encoding.dtype)
        return Steps(
            **{role: encoding.bind(role, getattr(construction, role), own) for role in _ROLES},
            greed=construction.greed,
            partial=Partial(genome=genome, ints=np.zeros(ints, np.int64), floats=np.zeros(floats)),
            probe=probe,
            choices=np.zeros(options, np.int64),
            costs=np.zeros(options),
        )

    assert construction.trails
    name, fits = construction.name, construction.encoding
    text = f"the steps of the construction {name}, drawn by their trails"
    return Ant(name, construction.trails, _build, _cells, encoding=fits, help=text, data=data)
