"""Small siding-route instances, and their routes by enumeration and the checker."""

from itertools import permutations

import numpy as np
from hypothesis import strategies as st


@st.composite
def instances(draw, most=7):
    """Asymmetric or symmetric decimal times, chains of transfers, several tasks at a site."""
    count = draw(st.integers(1, most))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    minutes = rng.integers(0, 300, (count + 1, count + 1)) / 10
    minutes = np.minimum(minutes, minutes.T) if draw(st.booleans()) else minutes
    tasks = [{"do": draw(st.sampled_from(["place", "take"])), "site": s + 1} for s in range(count)]
    for _ in range(draw(st.integers(0, 3)) * (count > 1)):
        source, target = sorted(rng.choice(count, 2, replace=False).tolist())
        tasks.append({"do": "transfer", "site": source + 1, "to": target + 1})
    return {
        "problem": "siding-route",
        "station": 0,
        "times": {"places": list(range(count + 1)), "minutes": minutes.tolist()},
        "tasks": [task | {"wagons": 1} for task in tasks],
        "placing_together": draw(st.booleans()),
    }


def verdict_on(problem, order):
    """The checker's verdict on the sites with these numbers, in this order."""
    places = problem.round
    return problem.check({"route": [places.start, *(places.sites[s] for s in order), places.end]})


def feasible_routes(problem):
    verdicts = {o: verdict_on(problem, o) for o in permutations(range(problem.encoding.size))}
    return {order: verdict.objective for order, verdict in verdicts.items() if verdict.feasible}


def optimum(problem):
    return min(feasible_routes(problem).values())
