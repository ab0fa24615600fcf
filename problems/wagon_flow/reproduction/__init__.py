"""Guo, Guo and Xie publish a model and no figures, so every method runs on a stand-in stage."""

from functools import partial
from statistics import median

from shuntlab.framework import Table, load
from shuntlab.framework.harness import STAND_IN, Lab, Reproduction, Results

from ..problem import WagonFlow
from ..search.construction import best_boarding

STAGE = "guo-2016-stand-in"
EVALUATIONS = 10_000


def experiments(lab: Lab) -> None:
    problem = load(STAGE)
    assert isinstance(problem, WagonFlow)
    own = lab.compare(
        "methods",
        instances=[STAGE],
        algorithms=["fifo", {"name": "exact", "parameters": {"workers": 1}}],
        seeds=1,
        seconds=60,
    )
    fifo, exact = own.best(STAGE, "fifo"), own.best(STAGE, "exact")
    generic = lab.compare_generic([STAGE], EVALUATIONS, STAND_IN, best_known={STAGE: exact.value})
    _all_methods(lab, problem, fifo.value, own, generic)
    best = "optimal" if exact.optimal else "best found, not proven"
    if exact.plan is not None:
        lab.figure(partial(problem.plot, exact.plan), f"The plan of exact ({best})", STAND_IN)

    lab.claim(
        "The hump order is the key to the best allocation (section 2.3).",
        True if exact.value < fifo.value else False if exact.optimal else None,
        f"With the best allocation for each, arrival order gives {fifo.value:g} weighted minutes"
        f" and the order of exact {exact.value:g} ({best}).",
        STAND_IN,
    )
    found = min(record.value for record in generic.records(STAGE))
    lab.claim(
        "Optimal plans are hard to find, so heuristics are the usual way (section 1).",
        None,
        "The paper names no size or time at which to test it. On this stage exact took"
        f" {exact.seconds:.1f} s for {exact.value:g} ({best}), and the heuristics reach {found:g}.",
        STAND_IN,
    )
    unqueued, _ = best_boarding(problem.layout, problem.layout.earliest_reach)
    lab.erratum(
        "Equation 1 tests a connection by arrival times alone, as if no train waited for the hump,"
        " so the hump order could not change the objective. On the stand-in that reading gives"
        f" {unqueued:g}, against {exact.value:g} ({best}) with one hump engine."
    )


def _all_methods(lab: Lab, problem: WagonFlow, baseline: float, *studies: Results) -> None:
    rows = []
    for results in studies:
        for name in results.algorithms:
            best = results.best(STAGE, name)
            typical = median(record.value for record in results.records(STAGE, name))
            staying = problem.check(best.plan).parts["cars_staying"] if best.plan else None
            saved = 100 * (1 - best.value / baseline)
            rows.append(
                (name, best.value, typical, saved, staying, "yes" if best.optimal else "no")
            )
    columns = ("method", "best dwell", "median", "% below fifo", "cars that stay", "proven")
    title = "Arrival order, the exact optimum and each metaheuristic on a four-hour stage"
    lab.table(Table(title, columns, rows), STAND_IN)


REPRODUCTION = Reproduction(
    "wagon-flow",
    "R. Guo, J. Guo and G. Xie, \"Optimizing model of a railroad yard's operations plan based on"
    ' production scheduling theory", WIT Transactions on The Built Environment 162, 2016,'
    " doi:10.2495/CR160081.",
    experiments,
)
