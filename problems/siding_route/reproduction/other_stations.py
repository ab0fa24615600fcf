"""What Guo and Lei claim beyond their example: other tasks, other layouts, and the complexity."""

import math
from statistics import fmean

from shuntlab.framework import Table
from shuntlab.framework.harness import STAND_IN, Lab
from shuntlab.problems.families import (
    EXACT,
    Dice,
    Document,
    compare_variants,
    label_of,
    labelled,
    member_numbers,
)

_SITES = 12
# A radial station is left out, since all orders tie on it.
_BRANCHES = {"branch-shaped": 1, "mixed": 3}
_PATTERNS = {
    "placing and transferring": ("place",),
    "taking and transferring": ("take",),
    "placing, transferring and taking": ("place", "take"),
}
_PLACING, _TAKING, _ALL = _PATTERNS
_OWN_LAYOUT, _MIXED = _BRANCHES
# For each kind of station, where the paper says that its method serves it.
_SECTIONS = {
    (_OWN_LAYOUT, _PLACING): "4.1",
    (_OWN_LAYOUT, _TAKING): "4.1",
    (_OWN_LAYOUT, _ALL): "4.2",
    (_MIXED, _ALL): "6",
}


def draw_station(seed: int, sites: int, branches: int, jobs: tuple[str, ...]) -> Document:
    """Binary trees with sections of 3 to 18 minutes, as in the example, and two transfers."""
    dice = Dice(seed)
    names = [f"v{number}" for number in range(1, sites + 1)]
    layout: list[list[str | int]] = []
    for branch in range(branches):
        ends = names[branch::branches]
        while len(ends) > 1:
            turnout = f"t{len(layout)}"
            for _ in range(2):
                end = ends.pop(dice.between(0, len(ends) - 1))
                layout.append([turnout, end, dice.between(3, 18)])
            ends.append(turnout)
        layout.append(["v0", ends[0], dice.between(3, 18)])
    a, b, c, d, *others = dice.shuffled(names)
    tasks = [{"do": "transfer", "site": site, "to": to} for site, to in ((a, b), (c, d))]
    tasks += [{"do": jobs[n % len(jobs)], "site": site} for n, site in enumerate(others)]
    listed = [task | {"wagons": 2} for task in tasks]
    station = {"problem": "siding-route", "station": "v0", "layout": layout, "tasks": listed}
    # With both jobs the method keeps the receiving sites together, so the optimum must too.
    return station | {"placing_together": len(jobs) > 1}


def judge_patterns_and_layouts(lab: Lab) -> None:
    seeds = member_numbers(lab)
    stations = {
        (layout, pattern, seed): draw_station(seed, _SITES, _BRANCHES[layout], _PATTERNS[pattern])
        for layout, pattern in _SECTIONS
        for seed in seeds
    }
    results = lab.compare(
        "stations", instances=labelled(stations), algorithms=["paper", EXACT], seconds=30
    )

    def gap(key: tuple[str, str, int]) -> float:
        paper, exact = (results.records(label_of(key), method) for method in ("paper", "exact"))
        return 100 * (fmean(run.value for run in paper) / exact[0].value - 1)

    gaps = {kind: [gap((*kind, seed)) for seed in seeds] for kind in _SECTIONS}
    rows = [(*kind, fmean(own), max(own)) for kind, own in gaps.items()]
    note = (
        f"{len(seeds)} stations of {_SITES} sites in each row, and the mean of {lab.seeds} runs"
        " on each. With all three kinds of task, the optimum too keeps the receiving sites"
        " together."
    )
    columns = ("layout", "tasks", "mean gap %", "worst gap %")
    lab.table(Table("The paper's method on other stations", columns, rows, note), STAND_IN)
    for (layout, pattern), own in gaps.items():
        lab.claim(
            f"The method gives a satisfactory route for {pattern}, on a {layout} station.",
            None,
            "Its routes keep the rules by construction, and the paper names no gap to the optimum."
            f" The gap is {fmean(own):.1f}% on average and at worst {max(own):.1f}%.",
            section=_SECTIONS[layout, pattern],
        )
    lab.claim(
        "The method also serves a radial station.",
        None,
        "Every order takes the same time there, so no method could fail.",
        section="6",
    )


def judge_complexity(lab: Lab) -> None:
    sizes = lab.choose(trial=(10, 20), quick=(25, 50, 100, 200), full=(25, 50, 100, 200, 400, 800))
    stations = {
        (size, seed): draw_station(seed, size, 1, _PATTERNS[_ALL])
        for size in sizes
        for seed in member_numbers(lab)
    }
    runs = compare_variants(lab, "growth", stations, algorithms=["paper"], seeds=1, seconds=60)
    pairs = {key: run.details["pairs_of_arcs"] for key, run in runs.items()}
    least, most = (
        fmean(pairs[size, seed] for seed in member_numbers(lab)) for size in (sizes[0], sizes[-1])
    )
    lab.claim(
        "Breaking and connecting the circles takes O(n^2) steps.",
        None,
        "No run could contradict it, since joining two circles compares one pair of arcs for each"
        f" pair of places that it unites. From {sizes[0]} to {sizes[-1]} sites, their number grows"
        f" as n^{math.log(most / least, sizes[-1] / sizes[0]):.2f}. As in the paper's count, the"
        " assignment problem, which takes up to n^3, is left out.",
        section="3.2.4",
    )
