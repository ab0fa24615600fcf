"""Guo and Li's comparison of three algorithms, on stand-ins for their station."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from statistics import fmean, median

from shuntlab.framework import Cell, Plan, Table, load, time_of_day
from shuntlab.framework.harness import STAND_IN, Lab, Record, Reproduction, Results
from shuntlab.problems.families import EXACT, Known, compare_generic, finite_mean

from ..checker import PARTS, replay
from ..problem import WagonDelivery
from .family import FAMILY

EVALUATIONS = 10_000
# For each, the best of nine settings on ten other stations, as the manual describes.
METHODS = {
    "SA": {"name": "paper", "parameters": {"start_temperature": 10, "end_temperature": 0.3}},
    "GA": {"name": "paper-ga", "parameters": {"population": 10, "mutation_rate": 0.5}},
    "tabu": {"name": "paper-tabu", "parameters": {"tenure": 1, "neighbours": 50}},
}
# The paper numbers only its sections. This is the third part of the fifth, "Algorithm comparison".
_COMPARISON = "5.3"
_NEAR_PERCENT = 2
_MAIN_LINE = PARTS[2]


def experiments(lab: Lab) -> None:
    members = FAMILY.members(lab)
    stations = list(members.values())
    lab.text(
        "The authors published their data and results, in Tables 1 to 6 and two supplements. Our"
        " copy lacks them, so no published figure can be shown. As in the paper, SA, GA and tabu"
        " search share one encoding and one way to divide batches. They also share the starting"
        " order and the moves, and all are compiled. Each has the best of nine settings of ours,"
        " chosen on ten other stations. All three cross infeasible plans at a penalty, where the"
        " paper tests each neighbour for feasibility."
    )
    seconds = lab.choose(trial=0.2, quick=20, full=120)
    exact = lab.compare("exact", instances=stations, algorithms=[EXACT], seconds=seconds)
    results = lab.compare(
        "methods",
        instances=stations,
        algorithms=[method | {"label": label} for label, method in METHODS.items()],
        seeds=lab.choose(trial=1, quick=20, full=100),
        evaluations=EVALUATIONS,
    )
    _show_plans(lab, results, load(stations[0]))
    _show_totals(lab, results, exact)
    _judge(lab, results, exact)
    known = {name: Known.after(exact.records(name) + results.records(name)) for name in members}
    FAMILY.show_what_binds(lab, members, known, 3 * EVALUATIONS)
    lab.text(
        "The generic algorithms search a richer encoding than the paper's, with its own moves."
    )
    compare_generic(lab, members, known, EVALUATIONS // 2)


def _show_plans(lab: Lab, results: Results, problem: object) -> None:
    problem = WagonDelivery.cast(problem)
    station, name = problem.station, results.instances[0]

    def rows(method: str, plan: Plan) -> list[Sequence[Cell]]:
        found: list[Sequence[Cell]] = []
        for number, trip in enumerate(replay(station, plan).trips, 1):
            steps = [activity.step for activity in trip.activities if activity.step]
            work = "; ".join(
                f"{site}: {', '.join(f'{step.do} {step.group}' for step in here)}"
                for site, here in groupby(steps, lambda step: step.site)
            )
            found.append((method, number, time_of_day(trip.start), time_of_day(trip.end), work))
        return found

    best = {method: results.best(name, method) for method in METHODS}
    plans = {method: run.plan for method, run in best.items() if run.feasible and run.plan}
    columns = ("algorithm", "batch", "start", "end", "operations")
    listed = [row for method, plan in plans.items() for row in rows(method, plan)]
    lab.table(Table(f"The best plans for {name}, as in Table 5", columns, listed), STAND_IN)
    if plan := plans.get("SA"):
        lab.figure(partial(problem.plot, plan), f"The annealer's best plan for {name}", STAND_IN)


def _seconds_to_target(results: Results, instance: str, method: str) -> float:
    """The expected time, with restarts, to come near the best plan that any of the three found.

    One run is too brief for the clock, so its evaluations are timed at the pace of all the runs.
    """
    target = results.references[instance] * (1 + _NEAR_PERCENT / 100)
    runs = results.records(instance, method)
    reached = [run.trace[run.trace[:, 2] <= target, 0] for run in runs]
    spent = sum(float(steps[0]) if len(steps) else EVALUATIONS for steps in reached)
    pace = median(run.seconds or 0.0 for run in runs) / EVALUATIONS
    successes = sum(len(steps) > 0 for steps in reached)
    return spent * pace / successes if successes else math.inf


def _show_totals(lab: Lab, results: Results, exact: Results) -> None:
    def figures(runs: Sequence[Record]) -> list[Cell]:
        feasible = [run for run in runs if run.feasible]
        return [
            100 * len(feasible) / len(runs),
            finite_mean(run.value for run in runs),
            *(finite_mean(run.parts[part] for run in feasible) for part in PARTS),
            1000 * median(run.seconds or 0.0 for run in runs),
        ]

    names = results.instances
    rows = [
        (
            method,
            *figures([run for name in names for run in results.records(name, method)]),
            1000 * median(_seconds_to_target(results, name, method) for name in names),
        )
        for method in METHODS
    ]
    proofs = [exact.records(name)[0] for name in names]
    rows.append(("exact", *figures(proofs), None))
    parts = ("working", "goods wait", "main-line wait")
    columns = ("algorithm", "feasible %", "minutes", *parts, "ms a run", "ms to target")
    note = (
        f"Means of the feasible runs among {len(results.records(names[0], 'SA'))} of"
        f" {EVALUATIONS:,} evaluations on each of {len(names)} stations. The target is"
        f" {_NEAR_PERCENT}% above the best plan of the three. 'exact' proves"
        f" {sum(run.optimal for run in proofs)} optima."
    )
    title = "Minutes and computing times, as in Table 6"
    lab.table(Table(title, columns, rows, note), STAND_IN, main=True)


def _typical_minutes(results: Results, instance: str, method: str) -> float:
    """A run without a plan counts as the worst plan that any run gave."""
    worst = max((run.value for run in results.records(instance) if run.feasible), default=math.inf)
    return fmean(min(run.value, worst) for run in results.records(instance, method))


def _judge(lab: Lab, results: Results, exact: Results) -> None:
    names = results.instances
    for claim, measure, what in (
        ("gives better plans", _typical_minutes, "Mean minutes, with a failed run as the worst"),
        ("is faster", _seconds_to_target, "Expected time to the target"),
    ):
        for rival, name in (("GA", "the GA"), ("tabu", "tabu search")):
            lab.claim_lower(
                f"Simulated annealing {claim} than {name}.",
                {method: [measure(results, n, method) for n in names] for method in ("SA", rival)},
                what,
                section=_COMPARISON,
            )

    def never_waits(run: Record) -> bool | None:
        return run.parts[_MAIN_LINE] == 0 if run.feasible else None

    # Every station counts. On those where the optimum does not wait, the claim could hardly fail.
    waiting = [never_waits(exact.best(name)) for name in names].count(False)
    for method in METHODS:
        lab.claim_on_each(
            f"The plan of {method} avoids waiting for the main line.",
            [never_waits(results.best(name, method)) for name in names],
            f"The paper speaks of its own station. The plan of exact waits on {waiting} of ours."
            f" The best plan of {method} crosses without waiting",
            section=_COMPARISON,
            most=True,
        )
    spent = max(sum(run.seconds or 0.0 for run in results.records(name, "SA")) for name in names)
    lab.claim(
        "The annealer is quick enough for planning at a station.",
        None,
        f"The paper names no limit. A station's runs take at most {spent:.1f} s together.",
        section=_COMPARISON,
    )


REPRODUCTION = Reproduction(
    "wagon-delivery",
    'C. Guo and S. Li, "Optimizing operation of delivering and fetching wagons at a railway station'
    ' with mixed-shaped goods operation sites", PLOS ONE, 2022, doi:10.1371/journal.pone.0263029.',
    experiments,
    paper="Guo and Li 2022",
    reproducible="Its comparison, on ten stand-ins. Our copy lacks its published data.",
    order=2,
)
