"""The hump-yard rules minute by minute, and the optimum of a tiny stage by enumeration."""

import math
import random
from collections import Counter
from itertools import product

LIMITS = ("receiving_tracks", "arrival_crews", "departure_tracks", "departure_crews")
MACHINES = ("humps", "hump_engines", "pullout_engines")


def random_stage(seed, inbound, outbound, minutes=12, longest=3, most_cars=4):
    """Whole minutes, of which many durations are 0, and a yard with some limits left out."""
    rng, names = random.Random(seed), "ABC"

    def duration():
        return rng.randint(0, longest)

    def load():
        return {name: rng.randint(0, most_cars) for name in rng.sample(names, rng.randint(1, 2))}

    yard = {key: rng.randint(1, 2) for key in (*LIMITS, *MACHINES) if rng.random() < 0.7}
    yard["approach"] = rng.randint(0, 1)
    if rng.random() < 0.7:
        yard |= {"classification_tracks": rng.randint(2, 4), "track_cars": most_cars}
    return {
        "problem": "hump-yard",
        "stage": [1, minutes],
        "stock": load() if rng.random() < 0.5 else {},
        "inbound": [
            {
                "id": f"D{number}",
                "arrival": rng.randint(0, minutes // 3),
                "inspect": duration(),
                "hump": duration(),
                "weight": rng.randint(1, 3),
                "cars": load(),
            }
            for number in range(inbound)
        ],
        "outbound": [
            {
                "id": f"C{number}",
                "departure": rng.randint(minutes // 2, minutes - 1),
                "marshal": duration(),
                "inspect": duration(),
                "destinations": rng.sample(names, rng.randint(1, 3)),
                "max_cars": rng.randint(1, 2 * most_cars),
            }
            for number in range(outbound)
        ],
        "yard": yard,
    }


def rescaled(stage, unit):
    """The same stage with a minute of another length."""

    def scaled(item, *keys):
        return item | {key: item[key] * unit for key in keys}

    return stage | {
        "stage": [moment * unit for moment in stage["stage"]],
        "inbound": [scaled(t, "arrival", "inspect", "hump") for t in stage["inbound"]],
        "outbound": [scaled(t, "departure", "marshal", "inspect") for t in stage["outbound"]],
        "yard": scaled(stage["yard"], "approach"),
    }


def _listed(stage, plan, kind):
    trains = {train["id"]: train for train in stage[kind]}
    return {entry["id"]: trains[entry["id"]] | entry for entry in plan[kind]}


def _minutes(stage):
    return range(-10, stage["stage"][1] + 20)


def broken_by_trains(stage, plan):
    yard = dict.fromkeys(MACHINES, 1) | stage["yard"]
    start, approach = stage["stage"][0], yard["approach"]
    ins, outs = _listed(stage, plan, "inbound"), _listed(stage, plan, "outbound")
    queue = [train["id"] for train in sorted(stage["inbound"], key=lambda t: t["arrival"])]
    spans = {key: [] for key in (*LIMITS, *MACHINES)}
    for name, t in ins.items():
        inspected, end = t["inspect_at"] + t["inspect"], t["hump_at"] + t["hump"]
        if t["inspect_at"] < t["arrival"] or t["hump_at"] - approach < max(inspected, start):
            yield "inbound_sequence"
        ahead = [ins.get(other) for other in queue[: queue.index(name)]]
        there = sum(not o or o["hump_at"] + o["hump"] > t["inspect_at"] for o in ahead)
        # An inspection before the arrival is judged as if the train came then.
        if there >= yard.get("receiving_tracks", math.inf) and t["inspect_at"] >= t["arrival"]:
            yield "receiving_tracks"
        spans["arrival_crews"].append(range(t["inspect_at"], inspected))
        spans["humps"].append(range(t["hump_at"], end))
        spans["hump_engines"].append(range(t["hump_at"] - approach, end))
    for t in outs.values():
        end, inspected = t["form_at"] + t["marshal"], t["inspect_at"] + t["inspect"]
        if t["form_at"] < start or t["inspect_at"] < end or inspected > t["departure"]:
            yield "outbound_sequence"
        spans["pullout_engines"].append(range(t["form_at"], end))
        spans["departure_tracks"].append(range(end, t["departure"]))
        spans["departure_crews"].append(range(t["inspect_at"], inspected))
    for key, held in spans.items():
        busy = Counter(minute for span in held for minute in span)
        if max(busy.values(), default=0) > yard.get(key, math.inf):
            yield key


def _single_cars(stage):
    stock = {"id": "stock", "arrival": stage["stage"][0], "cars": stage["stock"], "weight": 1}
    for train in [stock, *stage["inbound"]]:
        for destination, cars in train["cars"].items():
            yield from [(train, destination)] * cars


def tracks_used(stage, plan):
    """The most classification tracks in use at once."""
    ins, outs = _listed(stage, plan, "inbound"), _listed(stage, plan, "outbound")
    ins["stock"] = {"hump_at": stage["stage"][0]}
    rows = [row for row in plan["allocation"] for _ in range(row["cars"])]
    standing = Counter()
    for train, destination in _single_cars(stage):
        own = (r for r in rows if (r["from"], r["destination"]) == (train["id"], destination))
        until = _minutes(stage).stop
        if row := next(own, None):
            rows.remove(row)
            until = outs[row["to"]]["form_at"] + outs[row["to"]]["marshal"]
        if train["id"] in ins:
            standing.update((m, destination) for m in range(ins[train["id"]]["hump_at"], until))
    tracks = Counter()
    for (minute, _), cars in standing.items():
        tracks[minute] += math.ceil(cars / stage["yard"].get("track_cars", 10**6))
    return max(tracks.values(), default=0)


def _schedules(stage):
    """For each choice of humping and forming times, one with inspections that keep the rules."""
    end = stage["stage"][1]

    def side(kind, key, ways):
        found = {}
        for entries in product(*([None, *ways(train)] for train in stage[kind])):
            listed = [entry for entry in entries if entry]
            times = tuple(entry and entry[key] for entry in entries)
            plan = {"inbound": [], "outbound": [], kind: listed}
            if times not in found and not any(broken_by_trains(stage, plan)):
                found[times] = listed
        return found.values()

    def humpings(t):
        pairs = ((i, h) for i in range(t["arrival"], end) for h in range(i + t["inspect"], end))
        return [{"id": t["id"], "inspect_at": i, "hump_at": h} for i, h in pairs]

    def formings(t):
        last = t["departure"] - t["inspect"]
        pairs = ((f, i) for f in range(end) for i in range(f + t["marshal"], last + 1))
        return [{"id": t["id"], "form_at": f, "inspect_at": i} for f, i in pairs]

    return product(side("inbound", "hump_at", humpings), side("outbound", "form_at", formings))


def optimum(stage):
    """Over every schedule in whole minutes, and every train for every single car."""
    cars, end, best = list(_single_cars(stage)), stage["stage"][1], math.inf
    for inbound, outbound in _schedules(stage):
        plan = {"inbound": inbound, "outbound": outbound}
        ins, outs = _listed(stage, plan, "inbound"), _listed(stage, plan, "outbound")
        ready = {name: t["hump_at"] + t["hump"] for name, t in ins.items()} | {"stock": 0}
        ways = [
            [None]
            + [
                name
                for name, t in outs.items()
                if destination in t["destinations"] and ready.get(train["id"], end) <= t["form_at"]
            ]
            for train, destination in cars
        ]
        for targets in product(*ways):
            pairs = list(zip(cars, targets, strict=True))
            dwell = sum(
                train["weight"] * ((outs[to]["departure"] if to else end) - train["arrival"])
                for (train, _), to in pairs
            )
            if dwell < best and all(targets.count(n) <= t["max_cars"] for n, t in outs.items()):
                plan["allocation"] = [
                    {"from": train["id"], "to": to, "destination": destination, "cars": 1}
                    for (train, destination), to in pairs
                    if to
                ]
                if tracks_used(stage, plan) <= stage["yard"].get("classification_tracks", math.inf):
                    best = dwell
    return best
