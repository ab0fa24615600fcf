"""The shuttle optimum by enumeration, from the rules alone, with none of the product's code."""

import heapq
import random
from itertools import permutations


def enumerated_optimum(document):
    """Try every trip, with every load from none up, at every minute. Times must be whole.

    It is a shortest-path search that assumes nothing about quickest chains, full loads or early
    departures. Each minute costs one for every car that has not left, and a trip its cars' travel.
    """
    stations, travel = document["stations"], document["travel"]
    ends = list(permutations(range(len(stations)), 2))
    cars = {pair: [] for pair in ends}
    for order in document["orders"]:
        pair = stations.index(order["from"]), stations.index(order["to"])
        cars[pair] += [order["release"]] * order.get("cars", 1)
    last_release = max((order["release"] for order in document["orders"]), default=0)

    def successors(now, fleet, waiting):
        (busy, here), others = fleet[0], fleet[1:]
        if busy:
            later = tuple((minutes - busy, station) for minutes, station in fleet)
            yield busy * sum(map(len, waiting)), (min(now + busy, last_release), later, waiting)
            return
        yield 0, (now, tuple(sorted((*others, (1, here)))), waiting)
        for index, (a, b) in enumerate(ends):
            if a == here:
                minutes, queue = (
                    travel[a][b] if isinstance(travel, list) else travel,
                    waiting[index],
                )
                moved = tuple(sorted((*others, (minutes, b))))
                for load in range(min(document["capacity"], sum(r <= now for r in queue)) + 1):
                    rest = (*waiting[:index], queue[load:], *waiting[index + 1 :])
                    yield load * minutes, (now, moved, rest)

    fleet = tuple(sorted((0, stations.index(home)) for home in document["locomotives"]))
    frontier, seen = [(0, (0, fleet, tuple(tuple(sorted(cars[pair])) for pair in ends)))], set()
    while True:
        cost, state = heapq.heappop(frontier)
        if not any(state[2]):
            return cost
        if state not in seen:
            seen.add(state)
            for price, following in successors(*state):
                if following not in seen:
                    heapq.heappush(frontier, (cost + price, following))


def tiny_instance(seed, locomotives, most_orders=4):
    """Asymmetric times, some of them 0, that often break the triangle inequality."""
    rng = random.Random(seed)
    stations = list("abcd"[: rng.randint(2, 4 if locomotives == 1 else 3)])
    orders = []
    for _ in range(rng.randint(1, most_orders)):
        origin, target = rng.sample(stations, 2)
        release, cars = rng.randint(0, 9), rng.randint(1, 2)
        orders.append({"from": origin, "to": target, "release": release, "cars": cars})
    return {
        "problem": "shuttle",
        "stations": stations,
        "travel": [
            [rng.choice((0, 1, 1, 1, 2, 2, 3, 5, 7)) * (a != b) for b in stations] for a in stations
        ],
        "capacity": rng.randint(1, 3),
        "locomotives": rng.choices(stations, k=locomotives),
        "orders": orders,
    }


def scaled(document, factor):
    """The same instance with every time multiplied."""
    travel = document["travel"]
    if isinstance(travel, list):
        travel = [[minutes * factor for minutes in row] for row in travel]
    else:
        travel *= factor
    orders = [order | {"release": order["release"] * factor} for order in document["orders"]]
    return document | {"travel": travel, "orders": orders}
