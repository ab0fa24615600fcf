"""Table I: the states that the paper's programme reaches."""

import math
from collections import Counter
from typing import NamedTuple

from shuntlab.framework import Table
from shuntlab.framework.files import read_json
from shuntlab.framework.harness import COMPUTED, NO_EVIDENCE, PUBLISHED, Lab, Record
from shuntlab.problems.families import Document

from ..problem import Shuttle


class Row(NamedTuple):
    """What the paper prints. Blind search visits 3 to the power of `depth` nodes."""

    depth: int
    theoretical: int
    states: int


TABLE_I = {
    6: Row(27, 648, 38),
    12: Row(51, 753, 387),
    18: Row(77, 166_212, 2_260),
    240: Row(725, 1_154_289_852, 1_268_585),
}
# The last row's release dates make 24 cars, its depth 180, and its label says 240.
_READINGS_OF_LAST_ROW = (24, 180, 240)
_SMALL = (6, 12, 18, 24)
_VARIANTS = {"with the bound": {"bound": True}, "whole station": {"rules": "station"}}


def instance_name(cars: int) -> str:
    return f"three-stations-{cars}"


def instance(cars: int) -> Document:
    """The bundled instance; for 180 cars, the third row with ten cars an order."""
    if cars != 180:
        return dict(read_json(Shuttle.bundled()[instance_name(cars)]))
    third = instance(18)
    orders = [order | {"cars": 10} for order in third["orders"]]
    return third | {"name": instance_name(cars), "orders": orders}


def theoretical_states(document: Document) -> int:
    """Section III gives the order n^2 times the product of each lane's cars plus one."""
    lanes: Counter[tuple[str, str]] = Counter()
    for order in document["orders"]:
        lanes[order["from"], order["to"]] += order["cars"]
    return lanes.total() ** 2 * math.prod(cars + 1 for cars in lanes.values())


def horizon(document: Document) -> int:
    """The last release, and then an empty and a loaded trip for each car."""
    cars = sum(order["cars"] for order in document["orders"])
    return int(
        max(order["release"] for order in document["orders"]) + 2 * cars * document["travel"]
    )


def states_of(run: Record) -> int | None:
    return run.details["states"] if run.details.get("finished") else None


def reproduce(lab: Lab) -> dict[str, float]:
    """Show the table and judge its claims. Returns the bundled instances' optima."""
    sizes = _SMALL if lab.trial else (*_SMALL, 180, 240)
    documents = {cars: instance(cars) for cars in sizes}
    # The largest first, so that a second job can do all the others meanwhile.
    results = lab.compare(
        "methods",
        instances=[*documents.values()][::-1],
        algorithms=["paper", "exact"],
        seeds=1,
        seconds=600,
    )
    paper, exact = (
        {cars: results.best(instance_name(cars), method) for cars in sizes}
        for method in ("paper", "exact")
    )
    states = {cars: states_of(run) for cars, run in paper.items()}
    _show_counts(lab, documents, states)
    _show_variants(lab, paper, exact)
    _judge_counts(lab, states)
    settled = [cars for cars in sizes if states[cars] and exact[cars].optimal]
    solved = sum(paper[cars].value == exact[cars].value for cars in settled)
    lab.claim(
        "The programme solves the instances of Table I.",
        solved == len(settled) if len(settled) == len(sizes) else NO_EVIDENCE,
        f"It ends at the proven optimum on {solved} of {len(sizes)}.",
        section="III, IV",
    )
    bundled = Shuttle.bundled()
    return {name: run.value for n, run in exact.items() if (name := instance_name(n)) in bundled}


def _show_counts(lab: Lab, documents: dict[int, Document], states: dict[int, int | None]) -> None:
    rows = [
        (
            cars,
            f"3^{printed.depth}",
            horizon(document),
            printed.theoretical,
            _rounded(theoretical_states(document)),
            printed.states,
            states[cars],
        )
        for cars, document in documents.items()
        for printed in [TABLE_I.get(cars, TABLE_I[240])]
    ]
    columns = ("cars", "blind search", "horizon", "in theory", "in theory", "states", "states")
    note = (
        "The paper's last row is read in three ways. Our copy has no superscripts, so the powers"
        " of 3 are our reading. The horizon is the last release plus two trips a car. Our"
        " theoretical count is n^2 times the product of each lane's cars plus one, which the paper"
        " gives as an order only. States are counted without the start and the bound."
    )
    origins = (None, *[PUBLISHED, COMPUTED] * 3)
    lab.table(Table("Table I: search nodes", columns, rows, note), origins, main=True)


def _rounded(count: int) -> int | str:
    return count if count < 10**10 else f"{count:.1e}"


def _show_variants(lab: Lab, paper: dict[int, Record], exact: dict[int, Record]) -> None:
    variants = lab.compare(
        "variants",
        instances=[*map(instance_name, _SMALL)],
        algorithms=[{"name": "paper", "label": k, "parameters": v} for k, v in _VARIANTS.items()],
        seeds=1,
        seconds=600,
    )
    rows = [
        (
            cars,
            run.objective,
            exact[cars].objective,
            states_of(run),
            *(
                states_of(variants.best(instance_name(cars), label)) if cars in _SMALL else None
                for label in _VARIANTS
            ),
        )
        for cars, run in paper.items()
    ]
    columns = ("cars", "paper", "exact", "states", *(f"states, {label}" for label in _VARIANTS))
    note = (
        "'paper' and 'exact' are sums of arrival times, which the paper does not print. 'Whole"
        " station' reads the wait and idle rules over all of a station's cars, as their words"
        " suggest. The published counts fit only the reading for each direction."
    )
    lab.table(Table("Objectives, and other ways to count", columns, rows, note), COMPUTED)


def _judge_counts(lab: Lab, states: dict[int, int | None]) -> None:
    def beside(cars: int, row: int) -> str:
        if (count := states.get(cars)) is None:
            return f"no count for {cars} cars"
        off = count / TABLE_I[row].states - 1
        return f"{count:,} for {cars} cars" + (f" ({off:+.1%})" if off else "")

    # The paper does not say how it counts, so a count that differs refutes only our reading.
    for cars in (6, 12, 18):
        equal = states[cars] == TABLE_I[cars].states
        lab.claim(
            f"The programme reaches {TABLE_I[cars].states:,} states with {cars} cars.",
            equal or NO_EVIDENCE,
            f"We count {beside(cars, cars)}."
            + " The paper does not describe its counting closely enough to settle the rest."
            * (not equal),
            section="IV",
        )
    last = TABLE_I[240]
    lab.claim(
        f"The programme reaches {last.states:,} states in the last row.",
        any(states.get(cars) == last.states for cars in _READINGS_OF_LAST_ROW) or None,
        "The row's input is in doubt: see the errata. We count"
        f" {', '.join(beside(cars, 240) for cars in _READINGS_OF_LAST_ROW)}.",
        section="IV",
    )
    shares = ", ".join(f"{(states[n] or 0) / TABLE_I[n].theoretical:.0%}" for n in (6, 12, 18))
    lab.claim(
        "Far fewer states are reached than the theory allows.",
        None,
        "The theory counts all possible states, and the paper names no factor. In the first three"
        f" rows, our counts are {shares} of its printed theoretical ones.",
        section="IV",
    )
    depths = ", ".join(f"{horizon(instance(n))} for {n} cars" for n in _READINGS_OF_LAST_ROW)
    lab.erratum(
        "The last row of Table I says 240 cars, but its release dates make 24. In the other rows"
        f" the exponent of blind search equals the horizon. Here it is {last.depth}, and the"
        f" horizon is {depths}. So the row may be the third one with ten cars an order, 180 in"
        " all.",
        section="IV",
    )
