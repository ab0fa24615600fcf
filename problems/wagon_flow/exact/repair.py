"""The model of one stretch in which all but some trains keep their order, for the exact repair."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel

from shuntlab.framework import Genome, Ints, Probe

from ..search.network import Layout
from .formulation import Formulation
from .scope import clock_of, stretch

_STRETCH = 20
"""More trains than these would make no short solve."""


def formulate(
    layout: Layout, model: CpModel, order: Genome, removed: Ints, _: Probe
) -> Callable[[Any], Genome] | None:
    if len(order) < 2:
        return None
    width, clock = min(_STRETCH, len(order)), clock_of(layout)
    chosen = np.isin(np.arange(len(order)), removed)
    # Of the stretches with the most chosen trains, the middle one leaves room on both sides.
    held = np.convolve(chosen, np.ones(width, int), "valid")
    fullest = np.flatnonzero(held == held.max())
    low = int(fullest[len(fullest) // 2])
    high = low + width
    formulation = Formulation(layout, clock, stretch(layout, clock, order, low, high), model)
    formulation.build(order, lambda: True)
    for ahead, behind in pairwise(order[low:high][~chosen[low:high]].tolist()):
        model.add(formulation.starts[ahead] + clock.hump[ahead] <= formulation.starts[behind])
    return lambda solver: np.concatenate([order[:low], formulation.order(solver), order[high:]])
