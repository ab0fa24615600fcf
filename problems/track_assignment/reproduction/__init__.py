"""The experiments of Zhang et al., on a stand-in, since the paper's data tables are lost."""

import math
from collections.abc import Iterable, Sequence
from statistics import median
from typing import TYPE_CHECKING, Any

import numpy as np

from shuntlab.framework import Cell, Table
from shuntlab.framework.files import read_json
from shuntlab.framework.harness import PUBLISHED, STAND_IN, Lab, Record, Reproduction, Results

from ..problem import TrackAssignment

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EVALUATIONS = 10_000
STAGE = "zhang-2018-stand-in"
BASE, FREE_ORDER, PINNED = "10 tracks", "no block sequence", "left-over cuts pinned"
TRACK_COUNTS = (10, 9, 8, 7, 6, 5)
# The paper's lengths are lost with its Table 7. Each pattern repeats over the tracks.
LENGTHS = {"100": (100,), "60": (60,), "40 to 80": (80, 40, 60)}
LENGTH_COUNTS = (8, 9, 10, 11)

# Section 4.2 of the paper: objective, dirty tracks and couplings.
PUBLISHED_RESULTS = {BASE: (27, 0, 10), FREE_ORDER: (18, 1, 0)}
PUBLISHED_ITERATIONS = 50


def experiments(lab: Lab) -> None:
    results = _compare(
        lab,
        "methods",
        _variants(),
        algorithms=["paper", {"name": "exact", "seeds": 1, "parameters": {"workers": 1}}],
        seconds=60 if lab.full else 2,
    )
    exact = {label: results.best(label, "exact") for label in results.instances}
    _block_sequence(lab, results, exact)
    _fewer_tracks(lab, results, exact)
    _track_lengths(lab, results, exact)
    _left_over_cuts(lab, exact)
    _convergence(lab, results, exact[BASE])
    lab.compare_generic([STAGE], EVALUATIONS, STAND_IN, best_known={STAGE: exact[BASE].objective})
    lab.erratum(
        "Section 4.2 calls the 10 couplings of its plan 10 temporary tracks. By section 3.1 a"
        " temporary track holds several trains, whereas a coupling joins one train's parts; only"
        " the count of couplings fits the total of 27."
    )


def _compare(lab: Lab, name: str, labels: Iterable[str], **study: Any) -> Results:
    variants = _variants()
    instances = [{"instance": variants[label], "label": label} for label in labels]
    return lab.compare(name, instances=instances, **study)


def _label(count: int, lengths: str = "100") -> str:
    return f"{count} tracks" + ("" if lengths == "100" else f" of {lengths}")


def _variants() -> dict[str, dict[str, Any]]:
    stage = read_json(TrackAssignment.bundled()[STAGE])
    yards = [(count, "100") for count in TRACK_COUNTS]
    yards += [(count, lengths) for count in LENGTH_COUNTS for lengths in LENGTHS]
    variants = {}
    for count, lengths in yards:
        capacities = (LENGTHS[lengths] * count)[:count]
        tracks = [{"id": str(n + 1), "capacity": cars} for n, cars in enumerate(capacities)]
        variants[_label(count, lengths)] = stage | {"tracks": tracks}
    pinned = [
        cut | {"track": str(number + 1)} if cut["inbound"] == "A0" else cut
        for number, cut in enumerate(stage["cuts"])
    ]
    return variants | {
        FREE_ORDER: stage | {"block_sequence": False},
        PINNED: stage | {"cuts": pinned},
    }


def _figures(record: Record) -> tuple[Cell, ...]:
    if not record.feasible:
        return None, None, None
    return record.objective, record.parts["dirty_tracks"], record.parts["couplings"]


def _proof(record: Record) -> str:
    if record.proven_infeasible:
        return "infeasible"
    return "optimal" if record.optimal else f"bound {record.bound or 0:g}"


def _if_proven(records: Sequence[Record], holds: bool) -> bool | None:
    """A claim about optima can only be judged on proven ones."""
    return holds if all(record.optimal for record in records) else None


def _block_sequence(lab: Lab, results: Results, exact: dict[str, Record]) -> None:
    rows = [
        (name, *PUBLISHED_RESULTS[label], *_figures(exact[label]), _tabu(results, label))
        for name, label in (("with", BASE), ("without", FREE_ORDER))
    ]
    figures = ("objective", "dirty", "couplings")
    columns = ("block sequence", *figures, *figures, "best tabu")
    lab.table(
        Table("With and without the block sequence (Table 5)", columns, rows),
        (None, *[PUBLISHED] * 3, *[STAND_IN] * 4),
    )
    lab.claim(
        "The objective is 27 with the block sequence and 18 without.",
        None,
        "The paper's trains and cuts (Tables 2 to 4) are not available.",
    )
    kept, free = exact[BASE], exact[FREE_ORDER]
    couplings, dirty = (kept.parts[key] - free.parts[key] for key in ("couplings", "dirty_tracks"))
    lab.claim(
        "The block sequence mainly adds couplings.",
        _if_proven([kept, free], couplings > abs(dirty)),
        f"It changes the couplings by {couplings:+} and the dirty tracks by {dirty:+}.",
        STAND_IN,
    )


def _tabu(results: Results, label: str) -> float | None:
    best = min(record.value for record in results.records(label, "paper"))
    return best if best < math.inf else None


def _fewer_tracks(lab: Lab, results: Results, exact: dict[str, Record]) -> None:
    rows = []
    for count in TRACK_COUNTS:
        runs, proof = results.records(_label(count), "paper"), exact[_label(count)]
        tabu = (_tabu(results, _label(count)), median(run.seconds or 0.0 for run in runs))
        rows.append((count, *tabu, _figures(proof)[0], _proof(proof), proof.seconds))
    columns = ("tracks", "best tabu", "seconds", "exact", "proof", "exact seconds")
    note = "CP-SAT stands in for CPLEX."
    lab.table(
        Table("Tabu search against the exact solver (Table 6)", columns, rows, note), STAND_IN
    )
    proofs = {count: exact[_label(count)] for count in TRACK_COUNTS}
    reached = [n for n, proof in proofs.items() if _tabu(results, _label(n)) == proof.value]
    lab.claim(
        "Tabu search reaches the optimum, sooner than the exact solver as tracks are removed.",
        _if_proven(
            list(proofs.values()),
            len(reached) == len(proofs) and (rows[-1][2] or 0) < (rows[-1][5] or 0),
        ),
        f"The best of {lab.seeds} runs equals the exact solver's plan at {len(reached)} of"
        f" {len(proofs)} track counts.",
        STAND_IN,
    )
    few = [proof for count, proof in proofs.items() if count < 8]
    lab.claim(
        "With fewer than 8 tracks CPLEX finds no optimum.",
        None,
        f"CPLEX is not used. CP-SAT proves {sum(proof.optimal for proof in few)} of {len(few)}"
        " such cases of the stand-in.",
    )
    most, fewest = proofs[max(proofs)], proofs[min(proofs)]
    lab.claim(
        "Fewer tracks make more dirty tracks or couplings.",
        _if_proven([most, fewest], fewest.value > most.value),
        f"The objective is {most.value:g} with {max(proofs)} tracks and {fewest.value:g} with"
        f" {min(proofs)}.",
        STAND_IN,
    )


def _track_lengths(lab: Lab, results: Results, exact: dict[str, Record]) -> None:
    yards = {_label(n, lengths): (n, lengths) for n in LENGTH_COUNTS for lengths in LENGTHS}
    annealed = _compare(lab, "lengths", yards, algorithms=["sa"], seeds=2, evaluations=50_000)
    best = {y: min(exact[y], annealed.best(y, "sa"), key=lambda run: run.value) for y in yards}
    rows = [
        (*yard, *_figures(best[label]), exact[label].bound, _tabu(results, label))
        for label, yard in yards.items()
    ]
    columns = ("tracks", "cars a track", "objective", "dirty", "couplings", "bound", "best tabu")
    note = "The plan is the better of the exact solver's and annealing's; the bound is proven."
    lab.table(Table("Shorter and uneven tracks (Table 7)", columns, rows, note), STAND_IN)
    pairs = [(_label(n), label) for label, (n, _) in yards.items() if label != _label(n)]
    worse = sum((exact[short].bound or 0) > best[full].value + 1e-6 for full, short in pairs)
    equal = sum(best[short].value <= (exact[full].bound or 0) + 1e-6 for full, short in pairs)
    lab.claim(
        "Shorter tracks make more dirty tracks or couplings.",
        True if worse else False if equal == len(pairs) else None,
        f"Of {len(pairs)} shortened yards, {worse} are proven worse and {equal} no worse.",
        STAND_IN,
    )


def _left_over_cuts(lab: Lab, exact: dict[str, Record]) -> None:
    free, pinned = exact[BASE], exact[PINNED]
    rows = [
        ("free", None, *_figures(free), _proof(free)),
        ("on three tracks", 1, *_figures(pinned), _proof(pinned)),
    ]
    columns = ("left-over cuts", "more dirty", "objective", "dirty", "couplings", "proof")
    lab.table(
        Table("Cuts left from the last stage (section 4.3.4)", columns, rows),
        (None, PUBLISHED, *[STAND_IN] * 4),
    )
    added = pinned.parts["dirty_tracks"] - free.parts["dirty_tracks"]
    lab.claim(
        "Pinning the three left-over cuts to three tracks makes one more dirty track.",
        _if_proven([free, pinned], added == 1 and pinned.value > free.value),
        f"Dirty tracks change by {added:+} and the objective by {pinned.value - free.value:+g}.",
        STAND_IN,
    )


def _convergence(lab: Lab, results: Results, optimum: Record) -> None:
    runs = [run for run in results.records(BASE, "paper") if run.feasible]
    curves = [
        (np.ceil((run.trace[:, 0] - 1) / run.details["neighbours"]), run.trace[:, 2], run)
        for run in runs
    ]

    def draw(figure: "Figure") -> None:
        figure.set_size_inches(7, 3.5)
        axes = figure.add_subplot()
        for iterations, values, run in curves:
            steps = [*iterations, run.details["iterations"]], [*values, values[-1]]
            axes.step(*steps, where="post", color="#0072b2", alpha=0.6, lw=1)
        axes.axhline(optimum.value, color="#c0392b", ls="--", lw=1, label="exact")
        axes.set(xlabel="iteration", ylabel="best feasible objective", xlim=(0, None))
        axes.legend()

    lab.figure(draw, "Convergence of the paper's tabu search (Figure 8)", STAND_IN, "A line a run.")
    early = sum(
        run.value == optimum.value and iterations[-1] <= PUBLISHED_ITERATIONS
        for iterations, _, run in curves
    )
    lab.claim(
        f"Tabu search finds the optimum within {PUBLISHED_ITERATIONS} iterations.",
        _if_proven([optimum], 2 * early > lab.seeds),
        f"{early} of {lab.seeds} runs do.",
        STAND_IN,
    )
    lab.erratum(
        "Section 3.3 says that the optimum usually appears between iterations 50 and 100, and"
        " section 4.2 that it is found within 50."
    )


REPRODUCTION = Reproduction(
    "track-assignment",
    'Y. Zhang, R. Song, S. He, H. Li and X. Guo, "Optimization of Classification Track Assignment'
    ' Considering Block Sequence at Train Marshaling Yard", Journal of Advanced Transportation,'
    " 2018, doi:10.1155/2018/3802032.",
    experiments,
)
