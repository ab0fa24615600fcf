"""Guo and Li's comparison of three algorithms, on a stand-in for their station."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby
from statistics import median

from shuntlab.framework import Cell, Plan, Table, format_cell, load, time_of_day
from shuntlab.framework.harness import STAND_IN, Lab, Record, Reproduction, Results

from ..checker import PARTS, replay
from ..problem import WagonDelivery

STATION = "guo-li-2022-stand-in"
EVALUATIONS = 10_000
ANNEALER, RIVALS = "paper", ("ga", "tabu")
METHODS = (ANNEALER, *RIVALS)


def experiments(lab: Lab) -> None:
    problem = load(STATION)
    assert isinstance(problem, WagonDelivery)
    lab.text(
        "The paper's Tables 1 to 6 are not available, so no published figure can be shown."
        " 'paper' is its annealer. It does not describe its GA and tabu search, so 'ga' and 'tabu'"
        " are Shuntlab's own, with Shuntlab's moves."
    )
    proof = lab.compare("exact", instances=[STATION], algorithms=["exact"], seeds=1, seconds=60)
    exact = proof.best(STATION, "exact")
    results = lab.compare(
        "methods", instances=[STATION], algorithms=list(METHODS), evaluations=EVALUATIONS
    )
    best = {name: results.best(STATION, name) for name in METHODS}
    lab.table(_plans(problem, best), STAND_IN)
    lab.table(_totals(results, best, exact), STAND_IN)
    if plan := best[ANNEALER].plan:
        lab.figure(partial(problem.plot, plan), "The annealer's best plan", STAND_IN)
    lab.compare_generic([STATION], EVALUATIONS, STAND_IN, best_known={STATION: exact.value})

    claims: dict[str, tuple[str, Callable[[Record], float]]] = {
        "gives a better plan": ("minutes", lambda record: record.value),
        "is faster": ("milliseconds to the best plan", _milliseconds_to_best),
    }
    for claim, (unit, measure) in claims.items():
        medians = {name: median(map(measure, results.records(STATION, name))) for name in METHODS}
        figures = ", ".join(f"{name} {format_cell(value)}" for name, value in medians.items())
        lab.claim(
            f"Simulated annealing {claim} than the GA and tabu search.",
            all(medians[ANNEALER] < medians[rival] for rival in RIVALS),
            f"Median {unit} over {lab.seeds} runs: {figures}.",
            STAND_IN,
        )
    waits = {name: record.parts[PARTS[2]] for name, record in best.items() if record.feasible}
    lab.claim(
        "No algorithm's plan waits for the main line.",
        not any(waits.values()) if len(waits) == len(METHODS) else None,
        "Minutes of waiting in the best feasible plans: "
        + ", ".join(f"{name} {wait:g}" for name, wait in waits.items())
        + ".",
        STAND_IN,
    )


def _milliseconds_to_best(record: Record) -> float:
    return 1000 * float(record.trace[-1, 1]) if len(record.trace) else float("inf")


def _plans(problem: WagonDelivery, best: dict[str, Record]) -> Table:
    def rows(name: str, plan: Plan) -> list[Sequence[Cell]]:
        found: list[Sequence[Cell]] = []
        for number, trip in enumerate(replay(problem.station, plan).trips, 1):
            steps = [activity.step for activity in trip.activities if activity.step]
            work = "; ".join(
                f"{site}: {', '.join(f'{step.do} {step.group}' for step in here)}"
                for site, here in groupby(steps, lambda step: step.site)
            )
            found.append((name, number, time_of_day(trip.start), time_of_day(trip.end), work))
        return found

    return Table(
        "Each algorithm's best plan, as in Table 5",
        ("algorithm", "batch", "start", "end", "operations"),
        [row for name, record in best.items() if record.plan for row in rows(name, record.plan)],
    )


def _totals(results: Results, best: dict[str, Record], exact: Record) -> Table:
    runs = {name: results.records(STATION, name) for name in best} | {"exact": [exact]}
    rows = [
        (
            name,
            record.value,
            *(record.parts.get(part) for part in PARTS),
            median(run.value for run in runs[name]),
            median(run.seconds or 0.0 for run in runs[name]),
        )
        for name, record in (best | {"exact": exact}).items()
    ]
    parts = ("working", "goods wait", "main-line wait")
    proof = "proven optimal" if exact.optimal else "not proven optimal"
    return Table(
        "Minutes and computing times, as in Table 6",
        ("algorithm", "best", *parts, "median", "seconds"),
        rows,
        f"The parts are those of the best run of {EVALUATIONS:,} evaluations. 'exact' is {proof}.",
    )


REPRODUCTION = Reproduction(
    "wagon-delivery",
    'C. Guo and S. Li, "Optimizing operation of delivering and fetching wagons at a railway station'
    ' with mixed-shaped goods operation sites", PLOS ONE, 2022, doi:10.1371/journal.pone.0263029.',
    experiments,
)
