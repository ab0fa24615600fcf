"""A beam search for the trips within a relaxation's ticks, guided by its bound.

In each layer the locomotive that is free first takes one step: a loaded trip from where it stands,
an empty trip that a load must follow, or its leave for its appointment. A step's bound costs three
look-ups, and only the steps with the lowest bounds become states. Unlike a pass of `exact`, this
proves nothing, and is some ten times as fast for each state.
"""

import math
from typing import Annotated

import numpy as np

from shuntlab.framework import Floats, Genome, Ints, Struct, kernel
from shuntlab.operators import with_scratch

from ...bounds.lagrangian import Relaxation, outlay_from, roaming_from, tick_of, ticks_until
from ..network import SLACK, first_free
from .states import (
    CARS,
    GOAL,
    LOCOMOTIVE,
    PARENT,
    PARTS,
    RUNS_EMPTY,
    States,
    key_of,
    lateness,
    new_states,
    take,
    threshold,
)

_STEPS_A_STATE = 16
_CUTOFF_RISE = 0.15


class Beam(Struct):
    relaxation: Relaxation
    layers: tuple[States, States]
    """The even layers and the odd ones. The start is state 0 of layer 0."""
    history: Genome
    """By layer and state: the step that led there."""
    # The steps out of the present layer whose bounds are below the cutoff.
    steps: Genome
    bounds: Annotated[Floats, "steps"]
    step_count: int = 0
    cutoff: float = 0.0
    # A hash table of the next layer's states.
    salts: Ints
    seen_keys: Annotated[Ints, "slots"]
    seen_states: Genome
    reach_tick: Annotated[Ints, "stations"]
    width: int = 1
    layer: int = 0
    ceiling: float = 0.0
    """The cost of the best way through, or else the cost to beat."""
    found_layer: int = -1
    found_state: int = 0


def new_beam(relaxation: Relaxation, width: int, depth: int) -> Beam:
    network = relaxation.network
    lanes, fleet, slots = len(network.origin), len(network.homes), 4 << width.bit_length()
    return with_scratch(
        Beam,
        {"steps": _STEPS_A_STATE * width, "slots": slots, "stations": len(network.travel)},
        relaxation=relaxation,
        layers=(new_states(width, lanes, fleet), new_states(width, lanes, fleet)),
        history=np.zeros((depth, width, 4), np.int16),
        steps=np.zeros((_STEPS_A_STATE * width, 4), np.int16),
        salts=np.random.default_rng(0).integers(2**30, size=lanes + fleet),
        seen_states=np.zeros(slots, np.int32),
    )


@kernel
def _offer(beam: Beam, bound: float, state: int, locomotive: int, goal: int, cars: int) -> None:
    # Written whatever the bound, since a branch on it could not be predicted.
    index = np.uint64(min(beam.step_count, len(beam.bounds) - 1))
    step, beam.bounds[index] = beam.steps[index], bound
    step[PARENT], step[LOCOMOTIVE], step[GOAL], step[CARS] = state, locomotive, goal, cars
    beam.step_count = int(index) + (1 if bound < beam.cutoff else 0)


@kernel
def _bound_without(beam: Beam, states: States, state: int, mover: int) -> float:
    """A state's bound if one locomotive earned nothing more."""
    data, reach_tick, bound = beam.relaxation, beam.reach_tick, states.delay[state]
    for origin in range(len(reach_tick)):
        reach_tick[origin] = data.last
    for locomotive in range(len(data.network.homes)):
        if states.free_at[state, locomotive] == math.inf:
            continue
        tick = ticks_until(data, states.free_at[state, locomotive])
        station, duty = states.station[state, locomotive], min(locomotive, data.duties - 1)
        chain_ticks = data.chain_ticks[station]
        for origin in range(len(reach_tick)):
            reach_tick[origin] = min(reach_tick[origin], tick + chain_ticks[origin])
        if locomotive != mover and states.must_load[state, locomotive]:
            bound -= data.earnings[duty, min(tick, data.last), station]
        elif locomotive != mover:
            bound -= roaming_from(data, duty, tick, station)
    next_car, origins = states.next_car[state], data.network.origin
    for lane in range(len(next_car)):
        bound += outlay_from(data, lane, next_car[lane], reach_tick[np.uint64(origins[lane])])
    return float(bound)


@kernel
def _offer_loads(
    beam: Beam, states: States, state: int, mover: int, lane: int, bound: float
) -> None:
    """Leave at once with the released cars, or wait for each further release."""
    data, network = beam.relaxation, beam.relaxation.network
    origin, target, duty = network.origin[lane], network.target[lane], min(mover, data.duties - 1)
    car, depart, cars, releases = states.next_car[state, lane], states.free_at[state, mover], 0, 0.0
    others = bound - outlay_from(data, lane, car, beam.reach_tick[origin])
    most = min(network.capacity, data.high_car[lane] - car)
    while cars < most:
        depart = max(depart, network.release[car + cars])
        tick = tick_of(data, depart)
        if bound - data.earnings[duty, tick, origin] >= beam.cutoff:
            return
        while cars < most and network.release[car + cars] <= depart + SLACK:
            releases += network.release[car + cars]
            cars += 1
        arrival = ticks_until(data, depart + network.travel[origin, target])
        ahead = outlay_from(data, lane, car + cars, tick)
        ahead -= roaming_from(data, duty, arrival, target)
        _offer(beam, others + (cars * depart - releases) + ahead, state, mover, lane, cars)


@kernel
def _expand(beam: Beam, states: States, state: int) -> None:
    data, network = beam.relaxation, beam.relaxation.network
    mover = first_free(states.free_at[state])
    now, here = states.free_at[state, mover], states.station[state, mover]
    bound, duty = _bound_without(beam, states, state, mover), min(mover, data.duties - 1)
    if now == math.inf:
        if bound < beam.ceiling:
            beam.ceiling, beam.found_layer, beam.found_state = bound, beam.layer, state
        return
    if bound - roaming_from(data, duty, ticks_until(data, now), here) >= beam.cutoff:
        return
    for lane in range(network.lanes_from[here], network.lanes_from[here + 1]):
        _offer_loads(beam, states, state, mover, lane, bound)
    if states.must_load[state, mover]:
        return
    _offer(beam, bound + lateness(data, mover, now, here), state, mover, 0, PARTS)
    for goal in range(len(beam.reach_tick)):
        lane, chain = network.lane_of[here, goal], network.quickest[here, goal]
        onward = bound - data.earnings[duty, tick_of(data, now + chain), goal]
        if onward >= beam.cutoff or goal == here:
            continue
        if lane >= 0 and chain == network.travel[here, goal]:
            car = states.next_car[state, lane]
            if car < data.high_car[lane] and network.release[car] <= now:
                continue  # It might as well take these cars along.
        _offer(beam, onward, state, mover, goal, RUNS_EMPTY)


@kernel
def _choose_cutoff(beam: Beam) -> float:
    """The highest bound in the next layer. Sets the cutoff for the steps out of that layer."""
    highest, lowest = beam.cutoff, math.inf
    if beam.step_count > beam.width:
        highest = threshold(beam.bounds[: beam.step_count], beam.width)[1]
    for index in range(beam.step_count):
        lowest = min(lowest, beam.bounds[index])
    # Bounds rise slowly from layer to layer, so a step far above these is not worth noting.
    beam.cutoff = min(beam.ceiling, highest + _CUTOFF_RISE * (highest - lowest))
    return float(highest)


@kernel
def _next_layer(beam: Beam) -> None:
    """Take the steps with the lowest bounds. Of two equal states, the less delayed stays."""
    data, highest, mask = beam.relaxation, _choose_cutoff(beam), len(beam.seen_keys) - 1
    parents, children, count = beam.layers[beam.layer % 2], beam.layers[1 - beam.layer % 2], 0
    while mask > 8 * min(beam.width, beam.step_count):
        mask >>= 1
    for slot in range(mask + 1):
        beam.seen_keys[slot] = 0
    beam.layer += 1
    history = beam.history[beam.layer]
    for index in range(beam.step_count):
        if beam.bounds[index] > highest or count == beam.width:
            continue
        step, child = beam.steps[index], count
        take(data, parents, step, children, child)
        key = key_of(data, children, child, beam.salts)
        slot = key >> 4 & mask
        if beam.seen_keys[slot] != key:
            beam.seen_keys[slot], beam.seen_states[slot], count = key, child, count + 1
        elif children.delay[child] < children.delay[beam.seen_states[slot]]:
            child = np.int64(beam.seen_states[slot])  # type: ignore[assignment]
            take(data, parents, step, children, child)
        for part in range(4):
            history[child, part] = step[part]
    children.count = count


@kernel
def begin_search(beam: Beam, width: int, ceiling: float) -> None:
    """Look for a way through the period that costs less than the ceiling."""
    beam.width, beam.layer, beam.layers[0].count = min(width, beam.history.shape[1]), 0, 1
    beam.ceiling, beam.cutoff, beam.found_layer = ceiling, ceiling, -1


@kernel
def go_on_searching(beam: Beam) -> bool:
    """Go one layer further. Returns whether there is more to do."""
    states = beam.layers[beam.layer % 2]
    while True:
        beam.step_count = 0
        for state in range(states.count):
            _expand(beam, states, state)
        if 2 * beam.step_count >= beam.width or beam.cutoff >= beam.ceiling:
            break
        beam.cutoff = beam.ceiling
    if beam.step_count == 0 or beam.layer + 1 == len(beam.history):
        return False
    _next_layer(beam)
    return True


@kernel
def state_work(beam: Beam) -> int:
    """About how many look-ups a state takes."""
    network = beam.relaxation.network
    return 4 * len(network.origin) + (20 + 5 * len(network.homes)) * len(network.travel) + 30


@kernel
def add_found_hauls(beam: Beam, next_car: Ints, hauls: Ints, count: int) -> int:
    """Add the found way's loaded trips as rows of locomotive, lane and last car."""
    state = beam.found_state
    for layer in range(beam.found_layer, 0, -1):
        # The way is gathered in each layer's state 0, to be read forwards.
        for part in range(4):
            beam.history[layer, 0, part] = beam.history[layer, state, part]
        state = beam.history[layer, 0, PARENT]
    for layer in range(1, beam.found_layer + 1):
        step = beam.history[layer, 0]
        if step[CARS] > 0:
            next_car[step[GOAL]] += step[CARS]
            hauls[count, 0], hauls[count, 1] = step[LOCOMOTIVE], step[GOAL]
            hauls[count, 2] = next_car[step[GOAL]] - 1
            count += 1
    return count
