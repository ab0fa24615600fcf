"""The paper's Table I and its worked example, on the paper's own data."""

from collections.abc import Sequence
from functools import partial
from statistics import mean

from shuntlab.framework import Plan, Table, check, generate, load
from shuntlab.framework.harness import COMPUTED, PUBLISHED, STAND_IN, Lab, Record, Reproduction

EVALUATIONS = 5_000
COUNTER_EXAMPLE = "three-stations-counter-example"

# Table I, by cars: blind search and theoretical states as our copy prints them, and states reached.
TABLE_I = {
    6: (327, 648, 38),
    12: (351, 753, 387),
    18: (377, 166_212, 2_260),
    240: (3_725, 1_154_289_852, 1_268_585),
}
# The last row says 240 cars, but its release dates make 24: both readings are run.
ROW_OF = {6: 6, 12: 12, 18: 18, 24: 240, 240: 240}
# The branch that section III walks through: from, to, departure and cars.
WALKED_BRANCH = (("1", "2", 0, 0), ("2", "3", 3, 2), ("3", "1", 5, 2), ("1", "2", 7, 2))


def _name(cars: int) -> str:
    return f"three-stations-{cars}"


def experiments(lab: Lab) -> None:
    instances = [*map(_name, ROW_OF), COUNTER_EXAMPLE]
    own = lab.compare(
        "methods", instances=instances, algorithms=["paper", "exact"], seeds=1, seconds=120
    )
    paper, exact = ({i: own.best(i, method) for i in instances} for method in ("paper", "exact"))
    _tables(lab, paper, exact)
    first = _name(6)
    if plan := exact[first].plan:
        lab.figure(partial(load(first).plot, plan), "The best plan for six cars", COMPUTED)
    compared = [_name(cars) for cars in (ROW_OF if lab.full else (24,))]
    best_known = {name: exact[name].objective for name in compared}
    generic = lab.compare_generic(compared, EVALUATIONS, COMPUTED, best_known=best_known)
    _beyond_the_paper(lab, generic.algorithms)
    _claims(lab, paper, exact)


def _beyond_the_paper(lab: Lab, algorithms: Sequence[str]) -> None:
    """The paper's instances are too regular to tell algorithms apart; this one can."""
    results = lab.compare(
        "generated",
        instances=[generate("shuttle", size=60, seed=1)],
        algorithms=[*algorithms, {"name": "exact", "seeds": 1}],
        evaluations=EVALUATIONS,
    )
    (instance,) = results.instances
    rows = [
        (name, min(values), mean(values))
        for name in results.algorithms
        for values in [[run.value for run in results.records(instance, name)]]
    ]
    title = f"Five stations, two locomotives and 60 cars, at {EVALUATIONS:,} evaluations"
    lab.table(Table(title, ("algorithm", "best", "mean"), rows), STAND_IN)


def _walked_plan() -> Plan:
    keys = ("from", "to", "depart", "cars")
    trips = [dict(zip(keys, trip, strict=True)) for trip in WALKED_BRANCH]
    return {"locomotives": [{"trips": trips}]}


def _states(run: Record) -> int | None:
    return run.details["states"] if run.details["finished"] else None


def _tables(lab: Lab, paper: dict[str, Record], exact: dict[str, Record]) -> None:
    columns = ("cars", "blind search", "theoretical states", "states", "states", "most at once")
    rows = [
        (cars, *TABLE_I[row], _states(run), run.details["most_live_states"])
        for cars, row in ROW_OF.items()
        for run in [paper[_name(cars)]]
    ]
    note = (
        "We count each station, time and set of delivered cars once, if the rules reach it and the"
        " bound does not cut it. The paper does not say how it counts. Its last row is shown twice."
    )
    origins = (None, PUBLISHED, PUBLISHED, PUBLISHED, COMPUTED, COMPUTED)
    lab.table(Table("Table I: search nodes", columns, rows, note), origins)

    columns_ = ("instance", "the paper's method", "exact", "proven")
    values = [
        (name, paper[name].objective, run.objective, "yes" if run.optimal else "no")
        for name, run in exact.items()
    ]
    walked = check(_name(6), _walked_plan()).objective
    note = f"The paper gives no objectives. The branch that it walks through costs {walked:g}."
    lab.table(Table("Sum of arrival times", columns_, values[:-1], note), COMPUTED)
    lab.table(Table("A counter-example of ours", columns_, values[-1:]), STAND_IN)


def _claims(lab: Lab, paper: dict[str, Record], exact: dict[str, Record]) -> None:
    settled = {name for name in paper if _states(paper[name]) and exact[name].optimal}
    missed = [n for n in paper if n in settled and paper[n].value > exact[n].value]
    printed = set(map(_name, ROW_OF))
    lab.claim(
        "The dynamic programme solves the instances of Table I.",
        printed.isdisjoint(missed) if printed <= settled else None,
        f"It ends at a proven optimum on {len(printed & settled - set(missed))} of {len(printed)}.",
    )
    lab.claim(
        "The move, wait and idle rules never cut off the optimum.",
        False if missed else None,
        "; ".join(
            f"On {name} they give {paper[name].value:g}, and the optimum is {exact[name].value:g}"
            for name in missed
        )
        or "No run refutes it, and runs cannot prove it.",
    )
    counts = {cars: _states(paper[_name(cars)]) for cars in ROW_OF}
    shares = [count / TABLE_I[ROW_OF[cars]][1] for cars, count in counts.items() if count]
    lab.claim(
        "Far fewer states are reached than the theoretical count.",
        max(shares) < 0.5 if len(shares) == len(counts) else None,
        f"Our counts are at most {max(shares, default=0):.0%} of the printed theoretical ones.",
    )
    lab.claim(
        "The programme reaches the printed numbers of states.",
        True if all(counts[cars] == row[2] for cars, row in TABLE_I.items()) else None,
        "The counts depend on details that the paper leaves out; ours are beside them in Table I.",
    )
    lab.erratum(
        "The release dates in the last row of Table I make 24 cars, not 240. We reach"
        f" {counts[24]} states with 24 cars and {counts[240]} with ten cars an order; the paper"
        f" prints {TABLE_I[240][2]}."
    )
    lab.erratum(
        "In our copy the blind-search figures are below the states reached. They look like powers"
        " of 3 that lost their superscripts, such as 3^27."
    )


REPRODUCTION = Reproduction(
    "shuttle",
    "A paper on scheduling one locomotive among three stations by dynamic programming; our copy"
    " has no title or authors.",
    experiments,
    paper="Three stations (no title)",
    reproducible="Its table of state counts, on its own data.",
    order=3,
)
