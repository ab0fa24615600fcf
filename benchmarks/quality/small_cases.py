"""How often each algorithm finds an optimum that is known from exhaustive search."""

import json
from collections.abc import Iterator

from shuntlab.framework import NotApplicableError, Table, solve
from shuntlab.framework.algorithms.plugin import shuntlab_algorithms

from ..common import ROOT, USUAL_SIZES, side_by_side

EVALUATIONS = 20_000


def successes(problem: str, algorithm: str, start: str | None) -> list[bool]:
    hits = []
    for answers in sorted((ROOT / "tests" / "cases").glob(f"{problem}-*.answers.json")):
        optimum = json.loads(answers.read_text(encoding="utf-8"))["optimum"]
        path = answers.with_name(answers.name.replace(".answers", ""))
        for seed in (1, 2, 3) if optimum is not None else ():
            try:
                result = solve(
                    path, algorithm, seed=seed, evaluations=EVALUATIONS, target=optimum, start=start
                )
            except NotApplicableError:
                return []
            hits.append(result.stopped_by == "target")
    return hits


def percent(hits: list[bool]) -> int | None:
    return round(100 * sum(hits) / len(hits)) if hits else None


def tables() -> Iterator[Table]:
    names, starts = [lazy.name for lazy in shuntlab_algorithms()], (None, "random")
    cases = [
        (problem, name, start) for problem in USUAL_SIZES for name in names for start in starts
    ]
    hits = dict(zip(cases, side_by_side(successes, cases), strict=True))
    rows = [
        (
            name,
            *(percent(hits[problem, name, None]) for problem in USUAL_SIZES),
            *(percent([hit for p in USUAL_SIZES for hit in hits[p, name, s]]) for s in starts),
        )
        for name in names
    ]
    yield Table(
        f"Percent of runs that find the optimum in {EVALUATIONS:,} evaluations",
        ("algorithm", *USUAL_SIZES, "all", "all, from a random start"),
        rows,
    )
