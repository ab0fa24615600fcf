"""Guo, Guo and Xie describe a whole yard and solve a reduction. This shows what that overlooks."""

from functools import partial
from statistics import fmean
from typing import Any

from shuntlab.framework import Plan, Table, load, solve
from shuntlab.framework.files import read_json
from shuntlab.framework.harness import STAND_IN, Lab, Reproduction, Results
from shuntlab.problems.wagon_flow.reproduction import REPRODUCTION as REDUCTION

from .model import RESOURCES
from .problem import HumpYard

STAGE = "guo-2016-yard-stand-in"
_GENERIC_EVALUATIONS = 3_000
_MACHINES = ("humps", "hump_engines", "approach", "pullout_engines")
_LIMITED, _UNLIMITED, _REDUCED = "the paper's yard", "tracks and crews never short", "wagon-flow"
# About one car for some hours: cold enough to keep the plan, so that the searches can be compared.
_TEMPERATURE = 400


def experiments(lab: Lab) -> None:
    stage = read_json(HumpYard.bundled()[STAGE])
    traffic = {key: value for key, value in stage.items() if key != "yard"}
    readings = {
        _LIMITED: stage,
        _UNLIMITED: stage | {"yard": {key: stage["yard"][key] for key in _MACHINES}},
        _REDUCED: traffic | {"problem": "wagon-flow"},
    }
    results = lab.compare(
        "limits",
        instances=[{"instance": each, "label": label} for label, each in readings.items()],
        algorithms=[{"name": "fifo", "seeds": 1}, "sa"],
        seeds=lab.choose(trial=1, quick=2, full=10),
        evaluations=lab.choose(trial=500, quick=300_000, full=3_000_000),
    )
    _show_limits(lab, results)
    plan = results.best(_LIMITED).plan
    assert plan is not None
    lab.figure(partial(load(stage).plot, plan), "The best plan for the paper's yard", STAND_IN)
    _show_one_more(lab, stage, plan)
    lab.compare_generic([STAGE], _GENERIC_EVALUATIONS, STAND_IN)
    excess = 100 * (results.best(_LIMITED).value / results.best(_UNLIMITED).value - 1)
    lab.claim(
        "With enough tracks and inspectors, the problem reduces to the order of sorting.",
        None,
        "The paper assumes that they suffice, and does not say for what traffic. On traffic that"
        f" fills its yard, the limits change the best dwell found by {excess:+.1f}%.",
        STAND_IN,
        section="3",
    )


def _show_limits(lab: Lab, results: Results) -> None:
    limited = results.best(_LIMITED, "sa").value
    rows = []
    for label in results.instances:
        fifo, best = (results.best(label, algorithm).value for algorithm in ("fifo", "sa"))
        rows.append((label, fifo, best, round(100 * (1 - best / limited), 1)))
    title = "The dwell of one stage, with and without the yard's limits"
    note = (
        f"The best run of sa, at {results.budget}; none is proven optimal. The reduction,"
        " wagon-flow, has no limits, but must form every train, and in order of departure."
    )
    columns = ("model", "fifo", "sa", "% below the paper's yard")
    lab.table(Table(title, columns, rows, note), STAND_IN, main=True)


def _show_one_more(lab: Lab, stage: dict[str, Any], plan: Plan) -> None:
    """Searches from scratch differ by more than one track is worth, so all go on from one plan.

    A few short ones would show only their own noise, so a quick reproduction makes none.
    """
    seeds = range(lab.choose(trial=1, quick=0, full=30))
    evaluations = 200_000 if lab.full else 200
    search = partial(
        solve, start=plan, evaluations=evaluations, parameters={"start_temperature": _TEMPERATURE}
    )

    def dwells(yard: dict[str, int]) -> list[float]:
        """That of fifo, and then one for each seed."""
        problem = load(stage | {"yard": yard})
        results = [solve(problem, "fifo"), *(search(problem, seed=seed) for seed in seeds)]
        return [result.objective or 0.0 for result in results]

    yard, parts = stage["yard"], load(stage).check(plan).parts
    control, rows = dwells(yard), []
    for resource in RESOURCES:
        found = dwells(yard | {resource: yard[resource] + 1})
        fifo, *saved = (same - more for more, same in zip(found, control, strict=True))
        use = yard[resource], parts[f"peak_{resource}"], parts[f"minutes_full_{resource}"]
        savings = [fifo, fmean(saved), min(saved), max(saved)] if seeds else [fifo]
        rows.append((resource.replace("_", " "), *use, *map(round, savings)))
    columns = ["resource", "has", "peak", "minutes full", "fifo"]
    note = "The use is that of the best plan. With --full, the saving is also measured for sa."
    if seeds:
        columns += ["sa, mean", "least", "most"]
        note = (
            f"The use is that of the best plan. From it, {len(seeds)} runs of sa go on for"
            f" {evaluations:,} evaluations, and each is set against the same run in the unchanged"
            f" yard (mean {fmean(control[1:]):,.0f}). They find only what small changes can save."
        )
    title = "The dwell saved by one more of each resource"
    lab.table(Table(title, columns, rows, note), STAND_IN, main=True)


REPRODUCTION = Reproduction(
    "hump-yard",
    f"{REDUCTION.citation} Section 2.3.",
    experiments,
    paper=REDUCTION.paper,
    reproducible="Its whole yard, on a stand-in. It solves only a reduction.",
    order=6,
)
