"""Whether each method's own mechanism runs at its defaults, and what fitting the budget costs."""

from collections.abc import Iterator
from statistics import fmean
from typing import Any

from shuntlab.framework import Table, generate, solve

from ..common import rounded, side_by_side

# The defaults were chosen on the seeds 1 and 2.
SEEDS = (3, 4, 5)
_YARD = {"classification_tracks": 12, "receiving_tracks": 6, "departure_tracks": 4}
FAMILIES: dict[str, tuple[int, dict[str, Any]]] = {
    "siding-route": (10**6, {"size": 150, "shape": "meshed", "transfer_share": 0.6}),
    "wagon-delivery": (10**6, {"size": 60}),
    "shuttle": (10**6, {"size": 150, "stations": 6, "locomotives": 2, "load": 0.8}),
    "track-assignment": (10**6, {"size": 150, "crowding": 2.5}),
    "wagon-flow": (400_000, {"size": 60, "load": 1.5, "priorities": 3}),
    "hump-yard": (400_000, {"size": 30, **_YARD}),
}
# Each with what it counts, its defaults, and a setting that scales with the instance alone.
METHODS: dict[str, tuple[str, dict[str, Any], dict[str, Any]]] = {
    "ga": ("crossover/", {"local_search": True}, {"patience": 30}),
    "aco": ("ant/", {"local_search": True}, {"patience": 30}),
    "tabu-textbook": ("", {}, {"candidates": 30}),
    "alns": ("repair/", {}, {}),
}


def compared(problem: str, name: str, seed: int) -> tuple[int, float]:
    """What the default run has made, and by how many percent it ends above the other."""
    (budget, options), (role, defaults, unfitted) = FAMILIES[problem], METHODS[name]
    instance = generate(problem, seed=seed, **options)
    runs = [
        solve(instance, name, seed=seed, evaluations=budget, parameters=defaults | more)
        for more in [{}, unfitted][: 1 + bool(unfitted)]
    ]
    made = sum(row["tries"] for label, row in runs[0].operators.items() if label.startswith(role))
    first, last = runs[0].objective or 0, runs[-1].objective or 1
    return made if role else runs[0].iterations or 0, 100 * (first / last - 1)


def tables() -> Iterator[Table]:
    rows = []
    for problem in FAMILIES:
        found = side_by_side(compared, [(problem, m, seed) for m in METHODS for seed in SEEDS])
        groups = [found[at : at + len(SEEDS)] for at in range(0, len(found), len(SEEDS))]
        counts = (min(made for made, _ in group) for group in groups)
        changes = (rounded(fmean(change for _, change in group)) for group in groups[:3])
        rows.append((problem, *counts, *changes))
    columns = ("problem", "children", "ants", "tabu moves", "repairs", "ga %", "aco %", "tabu %")
    yield Table("The fewest made in a run, and the mean change in the objective", columns, rows)
