"""How often each algorithm finds an optimum that is known from exhaustive search."""

import json
from collections.abc import Iterator

from shuntlab.framework import Table, solve

from .common import ROOT, USUAL_SIZES, side_by_side

ALGORITHMS = ("sa", "tabu", "ga", "ga-deap", "aco")


def successes(problem: str, algorithm: str) -> str:
    hits = []
    for answers in sorted((ROOT / "tests" / "cases").glob(f"{problem}-*.answers.json")):
        optimum = json.loads(answers.read_text(encoding="utf-8"))["optimum"]
        path = answers.with_name(answers.name.replace(".answers", ""))
        for seed in (1, 2, 3) if optimum is not None else ():
            result = solve(path, algorithm, seed=seed, evaluations=50_000, target=optimum)
            hits.append(result.stopped_by == "target")
    return f"{sum(hits)} of {len(hits)}"


def tables() -> Iterator[Table]:
    cells = iter(side_by_side(successes, [(p, a) for p in USUAL_SIZES for a in ALGORITHMS]))
    rows = [(problem, *(next(cells) for _ in ALGORITHMS)) for problem in USUAL_SIZES]
    yield Table("Runs that find the optimum in 50,000 evaluations", ("problem", *ALGORITHMS), rows)
