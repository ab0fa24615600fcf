"""The rules read word for word, by brute force, and small random stages to try them on."""

import random
from itertools import combinations, permutations, product


def stage(cuts, capacities=(50, 50), sequence="A1 A2 B1 B2", **fields):
    """An instance from (inbound, outbound, destination, cars[, track]); ids count from 1."""
    keys = ("inbound", "outbound", "destination", "cars", "track")
    return {
        "problem": "track-assignment",
        "tracks": [{"id": n + 1, "capacity": cars} for n, cars in enumerate(capacities)],
        "sequence": sequence.split(),
        "cuts": [{"id": n + 1} | dict(zip(keys, cut, strict=False)) for n, cut in enumerate(cuts)],
    } | fields


def plan(*tracks):
    return {"assignment": {str(n + 1): str(track) for n, track in enumerate(tracks)}}


def random_stage(seed, cuts=7, tracks=3):
    """Not always feasible, with pins, limits, decimal weights and cuts listed in any order."""
    rng = random.Random(seed)
    sequence, staying = ["A1", "A2", "B1", "A3", "B2", "A4", "B3"], ["B4", "B5"]
    events, rows = sequence + staying, []
    outbound = rng.sample(["B1", "B2", "B3", "B4", "B5"], rng.randint(1, 5))
    for _ in range(cuts):
        leaves = rng.choice(outbound)
        humped = rng.choice([train for train in events[: events.index(leaves)] if "A" in train])
        pin = (rng.randint(1, tracks),) if rng.random() < 0.1 else ()
        rows.append((humped, leaves, rng.choice((1, 2, 2.5, 4)), rng.randint(0, 9), *pin))
    roomy = rng.choice((5, 7, 15)) * cuts // tracks
    return stage(
        rows,
        [rng.choice((max(9, roomy), max(9, roomy), 9 + rng.randrange(9))) for _ in range(tracks)],
        " ".join(sequence),
        staying=staying,
        dirty_weight=rng.choice((0, 0.35, 1, 2 / 3, 2**0.5, 3)),
        block_sequence=rng.random() < 0.7,
        max_tracks_per_train=rng.choice((None, None, 1, 2)),
    )


def value(instance, tracks):
    """The objective with each listed cut on the track of that id, or `None` if a rule breaks."""
    turn = (instance["sequence"] + instance.get("staying", [])).index
    rolled = sorted(zip(instance["cuts"], tracks, strict=True), key=lambda p: turn(p[0]["inbound"]))
    if any(cut.get("track", track) != track for cut, track in rolled):
        return None
    total, parts = 0, {}
    for track in instance["tracks"]:
        cuts = [cut for cut, chosen in rolled if chosen == track["id"]]
        spans = [(turn(cut["inbound"]), turn(cut["outbound"]), cut["cars"]) for cut in cuts]
        for now, _, _ in spans:
            if sum(cars for start, end, cars in spans if start <= now < end) > track["capacity"]:
                return None
        if any(b[0] < a[1] and a[1] > b[1] for a, b in combinations(spans, 2)):
            total += instance.get("dirty_weight", 1)
        for train in {cut["outbound"] for cut in cuts}:
            part = [cut["destination"] for cut in cuts if cut["outbound"] == train]
            parts.setdefault(train, []).append(part)
    for found in parts.values():
        if len(found) > (instance.get("max_tracks_per_train") or len(found)):
            return None
        coupled = ([d for part in order for d in part] for order in permutations(found))
        if instance.get("block_sequence", True) and not any(c == sorted(c) for c in coupled):
            return None
        total += len(found)
    return total


def optimum(instance):
    choices = product([track["id"] for track in instance["tracks"]], repeat=len(instance["cuts"]))
    values = (value(instance, tracks) for tracks in choices)
    return min((found for found in values if found is not None), default=None)
