"""The scorer that is derived from the steps."""

import math
from typing import Any

from shuntlab.framework import Floats, Genome, kernel

from ..lists.moves import string_end
from .contract import NONE, as_floats
from .states import Score, States, load, plus, read, score_list, settle, shared_ends, write

SHORTER_LISTS = 0.01
"""Where only the longest list counts, so much of the others' costs breaks the ties."""


@kernel
def total(states: States, scores: Floats) -> Score:
    """A plan's score, from those of its lists."""
    score, peak = (0.0, 0.0, 0.0), -math.inf
    for number in range(states.lists):
        score, peak = plus(score, read(scores, number)), max(peak, scores[number, 0])
    if states.longest.on():
        score = peak, score[1], score[2] + SHORTER_LISTS * score[0]
    return plus(score, read(scores, states.lists))


@kernel
def _list_from(genome: Genome, low: int) -> Genome:
    return genome[low : string_end(genome, low, len(genome))]


@kernel
def _score(states: States, genome: Genome, reuse: bool) -> Score:
    low, trial = 0, states.trial
    for number in range(states.lists + 1):
        items = _list_from(genome, low)
        low += len(items) + 1
        head, tail = shared_ends(states, number, items) if reuse else (0, 0)
        if reuse and head == len(items) == states.lengths[number]:
            write(trial, number, read(states.scores, number))
        else:
            head, tail = (0, 0) if number == states.lists else (head, tail * states.joins.on())
            middle = items[head : len(items) - tail]
            write(trial, number, score_list(states, number, head, middle, tail))
    return total(states, trial)


@kernel
def score(states: States, genome: Genome) -> Score:
    return _score(states, genome, False)


@kernel
def rescore(states: States, _: Genome, candidate: Genome) -> Score:
    """Each list that differs is scored from its first change, and with `join` to its last."""
    calls = states.calls
    found = _score(states, candidate, True)
    states.calls = calls  # The evaluation pays for them.
    return found


@kernel
def follow(states: States, genome: Genome) -> None:
    """The genome may lack items, as that of a construction does."""
    stale = False
    for index in range(len(states.weights)):
        stale |= states.weights[index] != states.weights_used[index]
        states.weights_used[index] = states.weights[index]
    states.peak = -math.inf
    for number in range(states.lists + 1):
        items = _list_from(genome, states.starts[number])
        states.starts[number + 1] = states.starts[number] + len(items) + 1
        if stale:
            states.heads_known[number] = states.tails_known[number] = 0
        if load(states, number, items) or stale:
            settle(states, number)
        write(states.followed, number, read(states.scores, number))
        if number < states.lists:
            states.peak = max(states.peak, states.scores[number, 0])


@kernel
def _add(states: States, score: Any, values: Floats) -> float:
    """Add a kernel's named values to `values`, and return the violation that has no name."""
    found, violation = as_floats(score), 0.0
    for index in range(len(found)):
        if index < len(states.weights) and found[index] == math.inf:
            violation += 1
        elif index < len(values):
            values[index] += found[index]
        else:
            violation += found[index]
    return violation


@kernel
def named_values(states: States, genome: Genome, values: Floats) -> tuple[float, float]:
    steps, heads, own = states.steps, states.heads, states.list_values
    low, violation, scratch = 0, 0.0, len(heads) - 2
    for number in range(states.lists + 1):
        source, last = states.items + number, NONE
        for index in range(len(own)):
            own[index] = 0.0
        for item in _list_from(genome, low):
            target, low = scratch + (low & 1), low + 1
            if number == states.lists:
                violation += _add(states, steps.leave_out(item), own)
            else:
                violation += _add(states, steps.step(heads[source], last, item, heads[target]), own)
            source, last = target, item
        low += 1
        if number < states.lists:
            violation += _add(states, steps.end(heads[source], last), own)
        for index in range(len(own)):
            peaks = (
                states.longest.on() and index < len(states.weights) and 0 < number < states.lists
            )
            values[index] = max(values[index], own[index]) if peaks else values[index] + own[index]
    cost = 0.0
    for index in range(len(states.weights)):
        cost += states.own_weights[index] * values[index]
    return cost, violation
