"""Slow and plain answers for wagon-flow, worked out from the instance file alone."""

from itertools import permutations
from random import Random

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog


def connections(yard, hump_order):
    """The (source, outbound train) pairs that this order allows."""
    trains = {train["id"]: train for train in yard["inbound"]}
    ready = {"stock": yard["stage"][0]}
    now = yard["stage"][0]
    for name in hump_order:
        train = trains[name]
        now = ready[name] = max(now, train["arrival"] + train["inspect"]) + train["hump"]
    pairs, forming = set(), np.inf
    for train in sorted(yard["outbound"], key=lambda train: train["departure"])[::-1]:
        forming = min(forming, train["departure"] - train["inspect"]) - train["marshal"]
        pairs |= {(name, train["id"]) for name, time in ready.items() if time < forming + 1e-6}
    return frozenset(pairs)


def least_dwell(yard, pairs):
    """The transportation problem as a linear programme, with a variable for each connection."""
    start, end = yard["stage"]
    sources = [{"id": "stock", "arrival": start, "cars": yard.get("stock", {})}, *yard["inbound"]]
    blocks = [(source, name, cars) for source in sources for name, cars in source["cars"].items()]
    all_stay = sum(s.get("weight", 1) * cars * (end - s["arrival"]) for s, _, cars in blocks)
    ways = [
        (block, len(blocks) + number, source.get("weight", 1) * (train["departure"] - end))
        for block, (source, name, _) in enumerate(blocks)
        for number, train in enumerate(yard["outbound"])
        if name in train["destinations"] and (source["id"], train["id"]) in pairs
    ]
    if not ways:
        return all_stay
    limits = [cars for *_, cars in blocks] + [train["max_cars"] for train in yard["outbound"]]
    uses = np.zeros((len(limits), len(ways)))
    for column, (block, train, _) in enumerate(ways):
        uses[[block, train], column] = 1
    return all_stay + linprog([cost for *_, cost in ways], uses, limits).fun


def optimum(yard):
    orders = permutations(train["id"] for train in yard["inbound"])
    choices = {connections(yard, order) for order in orders}
    widest = [pairs for pairs in choices if not any(pairs < other for other in choices)]
    return min(least_dwell(yard, pairs) for pairs in widest)


def rescaled(yard, divisor):
    """The same stage with every time divided."""
    times = ("arrival", "departure", "inspect", "hump", "marshal")

    def divided(train):
        return {key: value / divisor if key in times else value for key, value in train.items()}

    return yard | {
        "stage": [time / divisor for time in yard["stage"]],
        "inbound": [divided(train) for train in yard["inbound"]],
        "outbound": [divided(train) for train in yard["outbound"]],
    }


def yards(most_trains):
    return st.integers(0, 2**32).map(lambda seed: random_yard(seed, most_trains))


def random_yard(seed, most_trains):
    """Awkward stages: ties, zero durations, short trains, odd weights and decimal times."""
    rng = Random(seed)
    size = rng.randint(1, most_trains)
    end = 30 + 4 * size
    weights = rng.choice([[1], [1, 2, 3], [0, 0.1, 1, 2.5], [1 / 3, 1.07, 2**0.5, 9]])

    def cars():
        return {name: rng.randint(0, 12) for name in rng.sample("ABCD", rng.randint(0, 4))}

    yard = {
        "problem": "wagon-flow",
        "stage": [10, end],
        "stock": cars(),
        "inbound": [
            {
                "id": f"D{number}",
                "arrival": rng.randint(0, 10 + 2 * size),
                "inspect": rng.randint(0, 3),
                "hump": rng.randint(0, 8),
                "weight": rng.choice(weights),
                "cars": cars(),
            }
            for number in range(size)
        ],
        "outbound": [
            {
                "id": f"C{number}",
                "departure": rng.randint(8, end),
                "marshal": rng.choice([0, 0, 1, 3]),
                "inspect": rng.randint(0, 4),
                "destinations": rng.sample("ABCE", rng.randint(1, 3)),
                "max_cars": rng.randint(0, 20),
            }
            for number in range(rng.randint(size, 2 * size + 2))
        ],
    }
    return rescaled(yard, rng.choice([1, 10, 7]))
