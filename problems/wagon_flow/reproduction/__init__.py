"""Guo, Guo and Xie publish a model and no figures, so every method runs on stand-in stages."""

from functools import partial
from statistics import fmean, median

from shuntlab.framework import Table, load
from shuntlab.framework.harness import STAND_IN, Lab, Record, Reproduction, Results
from shuntlab.problems.families import EXACT, Known, compare_generic, means

from ..problem import WagonFlow
from ..search.construction import best_boarding
from .family import FAMILY

EVALUATIONS = 5_000


def experiments(lab: Lab) -> None:
    members = FAMILY.members(lab)
    stages = list(members.values())
    seconds = lab.choose(trial=0.2, quick=20, full=120)
    own = lab.compare(
        "methods", instances=stages, algorithms=["fifo", EXACT], seeds=1, seconds=seconds
    )
    exact = {name: own.best(name, "exact") for name in members}
    known = {name: Known.after(own.records(name)) for name in members}
    generic = compare_generic(lab, members, known, EVALUATIONS)
    _show_all_methods(lab, own, generic)
    name, first = next(iter(exact.items()))
    problem = WagonFlow.cast(load(members[name]))
    if first.plan is not None:
        lab.figure(partial(problem.plot, first.plan), f"The plan of exact for {name}", STAND_IN)
    FAMILY.show_what_binds(lab, members, known, 2 * EVALUATIONS)

    saved = fmean(1 - exact[name].value / own.best(name, "fifo").value for name in members)
    lab.claim(
        "A good hump order is the key to the best allocation.",
        None,
        "The best order is never worse than another, and the paper names no gain. With the best"
        f" allocation for each, the order of exact has {saved:.0%} less dwell than arrival order.",
        section="2.3",
    )
    lab.claim(
        "Optimal plans are hard to find, so heuristics are the usual way.",
        None,
        "The paper names no size or time at which to test it."
        f" With {len(stages[0]['inbound'])} inbound trains, exact proves"
        f" {sum(run.optimal for run in exact.values())} of {len(exact)} optima, in a median of"
        f" {median(run.seconds or 0.0 for run in exact.values()):.1f} s.",
        STAND_IN,
        section="1",
    )
    _errata(lab, problem, name, first)


def _show_all_methods(lab: Lab, own: Results, generic: Results) -> None:
    names = own.instances
    fifo, exact = means(own, "fifo", names), means(own, "exact", names)
    dwell = {"fifo": fifo, **{a: means(generic, a, names) for a in generic.algorithms}}
    rows = [
        (
            method,
            fmean(values),
            fmean(100 * (1 - value / base) for value, base in zip(values, fifo, strict=True)),
            fmean(100 * (value / best - 1) for value, best in zip(values, exact, strict=True)),
        )
        for method, values in (dwell | {"exact": exact}).items()
    ]
    columns = ("method", "mean dwell", "% below fifo", "% above exact")
    title = f"Arrival order, each metaheuristic and the optimum on {len(names)} four-hour stages"
    proven = sum(own.records(name, "exact")[0].optimal for name in names)
    note = f"A metaheuristic's run has {generic.budget}. 'exact' proves {proven} optima."
    lab.table(Table(title, columns, rows, note), STAND_IN, main=True)


def _errata(lab: Lab, problem: WagonFlow, name: str, exact: Record) -> None:
    unqueued, _ = best_boarding(problem.layout, problem.layout.earliest_reach)
    lab.erratum(
        "Equation 1 tests a connection by arrival times alone, as if no train waited for the hump,"
        f" so the hump order could not change the objective. On {name} that reading gives"
        f" {unqueued:g}, against {exact.value:g} with one hump engine.",
        section="3.2",
    )
    lab.erratum(
        "Equation 7 limits an inbound train's cars over all destinations together, and equations 3"
        " and 5 limit a block for each outbound train alone. So one block could leave twice, on two"
        " trains, in place of another block's cars.",
        section="3.2",
    )
    lab.erratum(
        "No constraint makes the dummy train m+1 take the cars that stay. So in equation 23, a plan"
        " that sends nothing would score 0.",
        section="3.2, 3.3",
    )


REPRODUCTION = Reproduction(
    "wagon-flow",
    "R. Guo, J. Guo and G. Xie, \"Optimizing model of a railroad yard's operations plan based on"
    ' production scheduling theory", WIT Transactions on The Built Environment 162, 2016,'
    " doi:10.2495/CR160081.",
    experiments,
    paper="Guo, Guo and Xie 2016",
    reproducible="Its model, on ten stand-ins. It has no data and no method.",
    order=4,
)
