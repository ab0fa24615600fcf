"""How the best plan changes with the block sequence, the tracks, and the left-over cuts."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TypeAlias

from shuntlab.framework import Cell, Table, load
from shuntlab.framework.harness import PUBLISHED, STAND_IN, Lab, Record

from ...families import Document, compare_variants, finite_mean
from .family import LENGTH, TRACKS, with_left_overs_pinned, with_tracks, without_block_sequence

Runs: TypeAlias = Mapping[str, list[Record]]
"""For each variation, the best run on each member."""

_COUNTS = (8, 9, 10, 11)
# The paper's lengths are lost with its Table 7. Each pattern repeats over the tracks.
_LENGTHS = {str(LENGTH): (LENGTH,), "90": (90,), "80 to 100": (100, 80, 90)}

_FREE_ORDER, _PINNED = "no block sequence", "left-over cuts pinned"
_FIGURES = ("objective", "dirty", "couplings")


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


def reproduce(lab: Lab, members: Mapping[str, Document]) -> dict[tuple[str, int], Record]:
    """Returns the best run on each member, for each number of tracks of the usual length."""
    stages = {
        (name, variation): stage
        for name, member in members.items()
        for variation, stage in _variations(member).items()
    }
    # Proofs of so many would take an hour. One budget for all keeps the variations comparable.
    evaluations = lab.choose(trial=500, quick=100_000, full=3_000_000)
    best = compare_variants(
        lab, "variations", stages, algorithms=["sa"], seeds=1, evaluations=evaluations
    )
    runs = {variation: [best[name, variation] for name in members] for _, variation in best}
    lab.text(
        f"Each variation of a stage is solved by annealing, in {evaluations:,} evaluations, so its"
        " objective may be above the optimum."
    )
    _block_sequence(lab, runs)
    first = next(iter(members))
    for variation, title in ((_BASE, "With"), (_FREE_ORDER, "Without")):
        if plan := best[first, variation].plan:
            number = 6 + (variation == _FREE_ORDER)
            title = f"{title} the block sequence, on {first} (Figure {number})"
            lab.figure(partial(load(stages[first, variation]).plot, plan), title, STAND_IN)
    _tracks(lab, runs)
    _left_over_cuts(lab, runs)
    return {(name, count): best[name, _yard(count)] for name in members for count in _COUNTS}


def _figures(runs: Iterable[Record]) -> list[Cell]:
    feasible = [run for run in runs if run.feasible]
    parts = (
        finite_mean(run.parts[key] for run in feasible) for key in ("dirty_tracks", "couplings")
    )
    return [finite_mean(run.value for run in feasible), *parts]


def _values(runs: Iterable[Record]) -> list[float]:
    return [run.value for run in runs]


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
        "The paper's trains and cuts (Tables 2 to 4) are not available.",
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


def _tracks(lab: Lab, runs: Runs) -> None:
    rows = [
        (count, lengths, sum(run.feasible for run in own), *_figures(own))
        for count in _COUNTS
        for lengths in _LENGTHS
        for own in [runs[_yard(count, lengths)]]
    ]
    columns = ("tracks", "cars a track", "stages with a plan", *_FIGURES)
    note = "Means over the stages with a plan."
    lab.table(Table("Shorter and uneven tracks (Table 7)", columns, rows, note), STAND_IN)
    lab.claim_lower(
        "More tracks make fewer dirty tracks and couplings.",
        {f"{n} tracks": _values(runs[_yard(n)]) for n in (max(_COUNTS), min(_COUNTS))},
        "Objective",
        section="4.3.1",
    )

    def over_all_counts(lengths: str) -> list[float]:
        by_count = (_values(runs[_yard(count, lengths)]) for count in _COUNTS)
        return [sum(values) for values in zip(*by_count, strict=True)]

    lab.claim_lower(
        "Shorter tracks make more dirty tracks and couplings.",
        {f"length {lengths}": over_all_counts(lengths) for lengths in _LENGTHS},
        f"Objective, summed over {min(_COUNTS)} to {max(_COUNTS)} tracks",
        section="4.3.2",
    )


def _left_over_cuts(lab: Lab, runs: Runs) -> None:
    rows = [
        ("free", None, *_figures(runs[_BASE])),
        ("on three tracks", 1, *_figures(runs[_PINNED])),
    ]
    columns = ("left-over cuts", "more dirty", *_FIGURES)
    lab.table(
        Table("Cuts left from the last stage (section 4.3.4)", columns, rows),
        (None, PUBLISHED, *[STAND_IN] * 3),
    )
    lab.claim_lower(
        "Left-over cuts on three tracks call for more rehumping and coupling.",
        {"free": _values(runs[_BASE]), "pinned": _values(runs[_PINNED])},
        "Objective",
        section="4.3.4",
    )
