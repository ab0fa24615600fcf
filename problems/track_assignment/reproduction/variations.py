"""How the best plan changes with the block sequence, the tracks, and the left-over cuts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from shuntlab.framework import Cell, Table, load
from shuntlab.framework.harness import PUBLISHED, STAND_IN, Lab, Record
from shuntlab.problems.families import Document, compare_variants, finite_mean

from .family import (
    CARS,
    FAMILY,
    FEWER_CARS,
    LENGTH,
    TRACKS,
    draw_stage,
    with_left_overs_pinned,
    with_tracks,
    without_block_sequence,
)

Runs: TypeAlias = Mapping[str, list[Record]]
"""For each variation, the best run on each member."""

_COUNTS = (8, 9, 10, 11)
# Our copy lacks the lengths of the paper's Table 7. Each pattern repeats over the tracks.
_LENGTHS = {str(LENGTH): (LENGTH,), "90": (90,), "80 to 100": (100, 80, 90)}

_FREE_ORDER, _PINNED = "no block sequence", "left-over cuts pinned"
_FIGURES = ("objective", "dirty", "couplings")
_PARTS = {"dirty_tracks": "dirty tracks", "couplings": "couplings"}
_RULE, _OTHER_RULE = (f"cuts of {least} to {most} cars" for least, most in (CARS, FEWER_CARS))


def _yard(count: int, lengths: str = str(LENGTH)) -> str:
    return f"{count} tracks of {lengths}"


_BASE = _yard(TRACKS)
# Section 4.2.
_PUBLISHED = {_BASE: (27, 0, 10), _FREE_ORDER: (18, 1, 0)}


def _variations(stage: Document) -> dict[str, Document]:
    yards = {
        _yard(count, name): with_tracks(stage, count, lengths)
        for count in _COUNTS
        for name, lengths in _LENGTHS.items()
    }
    return yards | {
        _FREE_ORDER: without_block_sequence(stage),
        _PINNED: with_left_overs_pinned(stage),
    }


def _anneal(lab: Lab, name: str, members: Mapping[str, Document], evaluations: int) -> Runs:
    stages = {
        (member, variation): stage
        for member, document in members.items()
        for variation, stage in _variations(document).items()
    }
    best = compare_variants(lab, name, stages, algorithms=["sa"], seeds=1, evaluations=evaluations)
    return {variation: [best[member, variation] for member in members] for _, variation in best}


def reproduce(lab: Lab, members: Mapping[str, Document]) -> dict[tuple[str, int], Record]:
    """Returns the best run on each member, for each number of tracks of the usual length."""
    # Proofs of so many would take an hour. One budget for all keeps the variations comparable.
    evaluations = lab.choose(trial=500, quick=100_000, full=3_000_000)
    runs = _anneal(lab, "variations", members, evaluations)
    family = replace(FAMILY, rule=partial(draw_stage, cars_a_cut=FEWER_CARS))
    shorter = {f"{name}, {_OTHER_RULE}": stage for name, stage in family.members(lab).items()}
    by_rule = {_RULE: runs, _OTHER_RULE: _anneal(lab, "shorter-cuts", shorter, evaluations)}
    lab.text(
        f"Each variation of a stage is solved by annealing, in {evaluations:,} evaluations, so its"
        " objective may be above the optimum. Plans of one objective may divide it differently"
        " into dirty tracks and couplings."
    )
    _block_sequence(lab, runs)
    name, first = next(iter(members.items()))
    for variation, title in ((_BASE, "With"), (_FREE_ORDER, "Without")):
        if plan := runs[variation][0].plan:
            number = 6 + (variation == _FREE_ORDER)
            title = f"{title} the block sequence, on {name} (Figure {number})"
            lab.figure(partial(load(_variations(first)[variation]).plot, plan), title, STAND_IN)
    _tracks(lab, by_rule)
    _left_over_cuts(lab, by_rule)
    return {
        (name, count): run
        for count in _COUNTS
        for name, run in zip(members, runs[_yard(count)], strict=True)
    }


def _figures(runs: Iterable[Record]) -> list[Cell]:
    feasible = [run for run in runs if run.feasible]
    parts = (finite_mean(run.parts[key] for run in feasible) for key in _PARTS)
    return [finite_mean(run.value for run in feasible), *parts]


def totals(runs: Runs, sides: Mapping[str, Sequence[str]], part: str) -> dict[str, list[float]]:
    """For each side of a comparison and each member, a part summed over that side's variations.

    The sides list their variations in step. A step in which one side has no plan counts for none.
    """
    sums = {side: [0.0] * len(runs[own[0]]) for side, own in sides.items()}
    for step in zip(*sides.values(), strict=True):
        for member, rivals in enumerate(zip(*(runs[variation] for variation in step), strict=True)):
            if all(run.feasible for run in rivals):
                for side, run in zip(sides, rivals, strict=True):
                    sums[side][member] += run.parts[part]
    return sums


def _judge_each_part(
    lab: Lab,
    by_rule: Mapping[str, Runs],
    claim: str,
    sides: Mapping[str, Sequence[str]],
    section: str,
    measure: str = "Their number",
) -> None:
    """Judge that the first side has fewer dirty tracks, and apart from that, fewer couplings."""
    for part, words in _PARTS.items():
        values = {rule: totals(runs, sides, part) for rule, runs in by_rule.items()}
        lab.claim_lower_by_rule(f"{claim} {words}.", values, measure, section=section)


def _block_sequence(lab: Lab, runs: Runs) -> None:
    rows = [
        (label, *_PUBLISHED[variation], *_figures(runs[variation]))
        for label, variation in (("with", _BASE), ("without", _FREE_ORDER))
    ]
    title = "With and without the block sequence (Table 5)"
    note = (
        f"The stand-in figures are means over {len(runs[_BASE])} stages. Where they are near the"
        " published ones, that is no match."
    )
    lab.table(
        Table(title, ("block sequence", *_FIGURES, *_FIGURES), rows, note),
        (None, *[PUBLISHED] * 3, *[STAND_IN] * 3),
        main=True,
    )
    lab.claim(
        "The objective is 27 with the block sequence and 18 without.",
        None,
        "Our copy lacks the trains and cuts that the authors published in Tables 2 to 4.",
        section="4.2",
    )

    def mainly_couplings(kept: Record, free: Record) -> bool | None:
        if not (kept.feasible and free.feasible):
            return None
        couplings, dirty = (kept.parts[k] - free.parts[k] for k in ("couplings", "dirty_tracks"))
        return None if couplings == abs(dirty) else bool(couplings > abs(dirty))

    lab.claim_on_each(
        "The block sequence affects the couplings most.",
        [*map(mainly_couplings, runs[_BASE], runs[_FREE_ORDER])],
        "It adds more couplings than it changes dirty tracks",
        section="4.2",
        most=True,
    )


def _tracks(lab: Lab, by_rule: Mapping[str, Runs]) -> None:
    rows = [
        (rule, count, lengths, sum(run.feasible for run in own), *_figures(own))
        for rule, runs in by_rule.items()
        for count in _COUNTS
        for lengths in _LENGTHS
        for own in [runs[_yard(count, lengths)]]
    ]
    columns = ("rule", "tracks", "cars a track", "stages with a plan", *_FIGURES)
    note = "Means over the stages with a plan."
    lab.table(Table("Shorter and uneven tracks (Table 7)", columns, rows, note), STAND_IN)
    fewest, most = min(_COUNTS), max(_COUNTS)
    counts = {f"{count} tracks": [_yard(count)] for count in (most, fewest)}
    _judge_each_part(lab, by_rule, "More tracks make fewer", counts, "4.3.1")
    sides = {f"length {each}": [_yard(count, each) for count in _COUNTS] for each in _LENGTHS}
    measure = f"Their number, summed over {fewest} to {most} tracks"
    _judge_each_part(lab, by_rule, "Shorter tracks make more", sides, "4.3.2", measure)


def _left_over_cuts(lab: Lab, by_rule: Mapping[str, Runs]) -> None:
    rows = [
        (rule, label, published, *_figures(runs[variation]))
        for rule, runs in by_rule.items()
        for label, published, variation in (("free", None, _BASE), ("on three tracks", 1, _PINNED))
    ]
    columns = ("rule", "left-over cuts", "more dirty", *_FIGURES)
    lab.table(
        Table("Cuts left from the last stage (section 4.3.4)", columns, rows),
        (None, None, PUBLISHED, *[STAND_IN] * 3),
    )
    sides = {"free": [_BASE], "pinned": [_PINNED]}
    _judge_each_part(lab, by_rule, "Left-over cuts on three tracks make more", sides, "4.3.4")
