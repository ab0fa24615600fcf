"""Tiny random instances with whole times, and their optima by trying every batch at every minute.

Nothing here uses the product's code.
"""

import math
import random
from functools import cache


def tiny_instance(seed):
    """Short windows, long handling and close due times, so that the timing matters."""
    rng = random.Random(seed)
    sites = {"a": "east", "b": "east", "c": "west"}
    places = ["s", *sites]
    groups = []
    while sum(2 * len(g["path"]) - 2 - g["path"].count("s") for g in groups) < rng.randint(3, 5):
        stops = rng.sample(list(sites), rng.choice((1, 1, 1, 2)))
        ends = rng.choice(("out", "home", "both", "both", "none" if stops[1:] else "both"))
        path = ["s"] * (ends in ("out", "both")) + stops + ["s"] * (ends in ("home", "both"))
        group = {"id": f"g{len(groups)}", "wagons": rng.randint(1, 4), "path": path}
        group |= {"ready": rng.choice((0, rng.randint(0, 30)))}
        group |= {"handling": [rng.randint(0, 18) for _ in path[2:]]}
        if path[-1] == "s" and rng.random() < 0.5:
            group["due"] = rng.randint(35, 70)
        groups.append(group)
    windows, opens = [], rng.randint(0, 3)
    while opens < 75:
        windows.append([opens, opens + rng.randint(1, 6)])
        opens = windows[-1][1] + rng.randint(0, 8)

    def capacity(site):
        return max(rng.randint(4, 8), sum(g["wagons"] for g in groups if g["path"][0] == site))

    return {
        "problem": "wagon-delivery",
        "station": "s",
        "times": {"places": places, "minutes": [rng.choices(range(5), k=4) for _ in places]},
        "period": [0, rng.randint(50, 75)],
        "traction": rng.randint(4, 8),
        "minutes": {
            name: rng.choice((0, 1, 1, 2))
            for name in ("select", "split", "collect", "position", "cross")
        },
        "branches": [
            {
                "id": branch,
                "crosses_main": rng.random() < 0.6,
                "sites": [{"id": s, "capacity": capacity(s)} for s in sites if sites[s] == branch],
            }
            for branch in ("east", "west")
        ],
        "groups": groups,
    } | ({"windows": windows} if rng.random() < 0.9 else {})


def scaled(document, factor):
    """The same instance with every time multiplied."""

    def scale(value, timed):
        if isinstance(value, dict):
            keys = ("minutes", "period", "windows", "ready", "handling", "due")
            return {key: scale(item, timed or key in keys) for key, item in value.items()}
        if isinstance(value, list):
            return [scale(item, timed) for item in value]
        return value * factor if timed else value

    return scale(document, False)


def best_plan(document):
    """The optimum and a plan that reaches it, or infinity and `None`."""
    groups, minutes, ends = document["groups"], document["minutes"], document["period"][1]
    places = document["times"]["places"]
    runs = {
        (a, b): 0 if a == b else time
        for a, row in zip(places, document["times"]["minutes"], strict=True)
        for b, time in zip(places, row, strict=True)
    }
    branch = {site["id"]: b for b in document["branches"] for site in b["sites"]}
    capacity = {site["id"]: site["capacity"] for b in document["branches"] for site in b["sites"]}
    chains = [
        [(do, site) for site in g["path"] for do in ("deliver", "fetch")][1:-1] for g in groups
    ]
    chains = [[(do, site) for do, site in chain if site != "s"] for chain in chains]
    halves = {h for a, b in document.get("windows", [[0, ends]]) for h in range(2 * a, 2 * b + 1)}

    def cross(time):
        while time <= ends:
            if halves.issuperset(range(2 * time, 2 * (time + minutes["cross"]) + 1)):
                break
            time += 1
        return time + minutes["cross"]

    def overfull(done):
        standing = dict.fromkeys(capacity, 0)
        for group, chain, count in zip(groups, chains, done, strict=True):
            if count == 0 and chain[0][0] == "fetch":
                standing[chain[0][1]] += group["wagons"]
            elif count > 0 and chain[count - 1][0] == "deliver":
                standing[chain[count - 1][1]] += group["wagons"]
        return any(standing[site] > capacity[site] for site in capacity)

    def routes(done, route):
        for g, chain in enumerate(chains):
            if done[g] < len(chain):
                do, site = chain[done[g]]
                seen = [stop for _, _, stop in route]
                after = (*done[:g], done[g] + 1, *done[g + 1 :])
                if seen and (branch[site] is not branch[seen[0]] or seen[-1] != site in seen):
                    continue
                if not overfull(after):
                    yield after, (*route, (g, do, site))
                    yield from routes(after, (*route, (g, do, site)))

    routes_from = cache(lambda done: list(routes(done, ())))

    def run(route, after, start, free):
        """The batch's end and when each group is free, or `None` if it breaks a rule."""
        taken = [g for g, do in {g: do for g, do, _ in route[::-1]}.items() if do == "deliver"]
        load, free, place = sum(groups[g]["wagons"] for g in taken), list(free), "s"
        if load > document["traction"] or any(groups[g]["ready"] > start for g in taken):
            return None
        crosses = branch[route[0][2]]["crosses_main"]
        time = start + minutes["select"] * bool(taken)
        time = cross(time) if crosses else time
        for g, do, site in route:
            time, place = time + runs[place, site], site
            if do == "fetch":
                time, load = max(time, free[g]) + minutes["collect"], load + groups[g]["wagons"]
            else:
                time, load = time + minutes["position"], load - groups[g]["wagons"]
                handling = dict(zip(groups[g]["path"][1:], groups[g]["handling"], strict=False))
                free[g] = time + handling.get(site, 0)
            if load > document["traction"]:
                return None
        time += runs[place, "s"]
        time = (cross(time) if crosses else time) + minutes["split"] * (load > 0)
        dues = [groups[g].get("due", ends) for g, _, _ in route if after[g] == len(chains[g])]
        return (time, free) if time <= min([ends, *dues]) else None

    @cache
    def best(done, clock, free):
        if all(count == len(chain) for count, chain in zip(done, chains, strict=True)):
            return 0, ()
        if clock > ends:
            return math.inf, ()
        found = best(done, clock + 1, tuple(max(time, clock + 1) for time in free))
        for after, route in routes_from(done):
            if result := run(route, after, clock, free):
                end, handled = result
                cost, rest = best(after, end, tuple(max(time, end) for time in handled))
                if cost + end - clock < found[0]:
                    found = cost + end - clock, ((clock, route), *rest)
        return found

    cost, batches = best((0,) * len(groups), 0, tuple(group["ready"] for group in groups))
    listed = [
        {"start": start, "ops": [{"do": d, "group": groups[g]["id"], "site": s} for g, d, s in ops]}
        for start, ops in batches
    ]
    return cost, {"batches": listed} if cost < math.inf else None
