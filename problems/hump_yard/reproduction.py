"""Guo, Guo and Xie describe a whole yard and solve a reduction. This shows what that overlooks."""

from functools import partial
from statistics import fmean
from typing import Any

from shuntlab.framework import Plan, Table, load, solve
from shuntlab.framework.files import read_json
from shuntlab.framework.harness import STAND_IN, Lab, Reproduction, Results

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
    scarcest = _show_one_more(lab, stage, plan)
    lab.compare_generic([STAGE], _GENERIC_EVALUATIONS, STAND_IN)
    excess = 100 * (results.best(_LIMITED).value / results.best(_REDUCED).value - 1)
    lab.claim(
        "Sorting is the core operation, and with enough resources its order is all that is left.",
        None,
        "The paper assumes that resources suffice, and does not say for what traffic. On traffic"
        f" that fills its yard, the best plan found has {excess:.1f}% more dwell than that of the"
        f" reduction, and one more of the {scarcest} saves most.",
        STAND_IN,
        section="3",
    )


def _show_limits(lab: Lab, results: Results) -> None:
    limited = results.best(_LIMITED, "sa").value
    rows = []
    for label in results.instances:
        fifo, best = (results.best(label, algorithm).value for algorithm in ("fifo", "sa"))
        rows.append((label, fifo, best, 100 * (1 - best / limited)))
    title = "The dwell of one stage, with and without the yard's limits"
    note = f"The best run of sa, at {results.budget}. None is proven optimal."
    columns = ("model", "fifo", "sa", "% below the paper's yard")
    lab.table(Table(title, columns, rows, note), STAND_IN, main=True)


def _show_one_more(lab: Lab, stage: dict[str, Any], plan: Plan) -> str:
    """Returns the resource that saves most.

    Searches from scratch differ by more than one track is worth, so all go on from one plan.
    """
    seeds = range(lab.choose(trial=1, quick=3, full=30))
    evaluations = lab.choose(trial=200, quick=15_000, full=200_000)
    search = partial(
        solve, start=plan, evaluations=evaluations, parameters={"start_temperature": _TEMPERATURE}
    )

    def dwells(yard: dict[str, int]) -> list[float]:
        problem = load(stage | {"yard": yard})
        return [search(problem, seed=seed).objective or 0.0 for seed in seeds]

    yard, parts = stage["yard"], load(stage).check(plan).parts
    control, rows = dwells(yard), []
    for resource in RESOURCES:
        found = dwells(yard | {resource: yard[resource] + 1})
        saved = [100 * (1 - more / same) for more, same in zip(found, control, strict=True)]
        use = yard[resource], parts[f"peak_{resource}"], parts[f"minutes_full_{resource}"]
        rows.append((resource.replace("_", " "), *use, fmean(found), fmean(saved), min(saved)))
    columns = ("resource", "has", "peak", "minutes full", "dwell", "% saved", "least % saved")
    note = (
        f"Means of {len(seeds)} runs of sa that go on from the best plan for {evaluations:,}"
        f" evaluations. The same runs in the unchanged yard give {fmean(control):,.0f}."
    )
    lab.table(Table("One more of each resource", columns, rows, note), STAND_IN, main=True)
    return max(rows, key=lambda row: row[-2])[0]


REPRODUCTION = Reproduction(
    "hump-yard",
    "R. Guo, J. Guo and G. Xie, \"Optimizing model of a railroad yard's operations plan based on"
    ' production scheduling theory", WIT Transactions on The Built Environment 162, 2016,'
    " doi:10.2495/CR160081, section 2.3.",
    experiments,
    paper="Guo, Guo and Xie 2016",
    reproducible="Its whole yard, on a stand-in. It solves only a reduction.",
    order=6,
)
