"""The paper's tabu search against its integer model (Table 6), and its convergence (Figure 8)."""

import math
from collections.abc import Mapping, Sequence
from statistics import median
from typing import TYPE_CHECKING

import numpy as np

from shuntlab.framework import Floats, Run, Table, Walk, kernel, solve
from shuntlab.framework.harness import STAND_IN, Lab, Record, Results

from ...families import EXACT, Document, finite_mean, label_of, labelled
from .family import TRACKS, with_tracks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABU, _MODEL = "paper", "paper-model"
# By section 4.2, CPLEX solves the paper's stage on this many tracks or more.
_FEWEST_SOLVED = 8


def reproduce(lab: Lab, members: Mapping[str, Document]) -> None:
    counts = lab.choose(trial=(TRACKS, 7), quick=(TRACKS, 8, 7), full=(TRACKS, 9, 8, 7, 6))
    stages = {(name, n): with_tracks(stage, n) for name, stage in members.items() for n in counts}
    results = lab.compare(
        "solvers",
        instances=labelled(stages),
        algorithms=[_TABU, EXACT | {"name": _MODEL}, EXACT],
        seconds=lab.choose(trial=0.1, quick=1, full=30),
    )
    labels = {count: [label_of((name, count)) for name in members] for count in counts}
    _show_table(lab, results, labels)
    _judge_speed(lab, results, labels[_FEWEST_SOLVED if _FEWEST_SOLVED in counts else TRACKS])
    few = [count for count in counts if count < _FEWEST_SOLVED]
    _judge_few_tracks(
        lab, results, [{label_of((m, n)): stages[m, n] for n in few} for m in members]
    )
    _convergence(lab, results, labels[TRACKS])


def _optimum(results: Results, label: str) -> float | None:
    """The best plan's objective, if the bound of exact proves it."""
    best, bound = results.references[label], results.records(label, "exact")[0].bound
    return best if bound is not None and best <= bound + 1e-6 and best < math.inf else None


def _show_table(lab: Lab, results: Results, labels: Mapping[int, list[str]]) -> None:
    rows = []
    for count, own in labels.items():
        for method, name in ((_TABU, "tabu"), (_MODEL, "plain model"), ("exact", "exact")):
            runs = [results.best(label, method) for label in own]
            rows.append(
                (
                    count,
                    name,
                    sum(run.feasible for run in runs),
                    finite_mean(run.value for run in runs),
                    None if method == _TABU else finite_mean(run.bound or 0.0 for run in runs),
                    None if method == _TABU else sum(run.optimal for run in runs),
                    median(run.seconds or 0.0 for run in runs),
                )
            )
    columns = ("tracks", "method", "plans", "mean objective", "mean bound", "proofs", "seconds")
    note = (
        f"On {len(labels[TRACKS])} stages, with a limit of {results.budget}. Tabu search shows its"
        f" best of {lab.seeds} runs. CP-SAT solves the paper's plain model in place of CPLEX;"
        " 'exact' is Shuntlab's stronger method."
    )
    title = "Tabu search against the integer model (Table 6)"
    lab.table(Table(title, columns, rows, note), STAND_IN, main=True)


def _seconds_to(value: float, runs: Sequence[Record]) -> float:
    """When the runs, one after another, first reach the value."""
    before = 0.0
    for run in runs:
        if len(reached := run.trace[run.trace[:, 2] <= value, 1]):
            return before + float(reached[0])
        before += run.seconds or 0.0
    return math.inf


def _judge_speed(lab: Lab, results: Results, labels: list[str]) -> None:
    def sooner(label: str) -> bool | None:
        if (optimum := _optimum(results, label)) is None:
            return None
        tabu, model = (_seconds_to(optimum, results.records(label, m)) for m in (_TABU, _MODEL))
        return None if tabu == model else tabu < model

    lab.claim_on_each(
        "As the problem gets harder, tabu search reaches the optimum sooner than the solver.",
        [*map(sooner, labels)],
        f"A stage is undecided if neither reaches a proven optimum. With {_FEWEST_SOLVED} tracks,"
        " tabu search is there before the plain model",
        section="4.2",
        most=True,
    )
    lab.claim_lower(
        "Tabu search gives a good plan in a very short time.",
        {
            name: [median(run.value for run in results.records(label, method)) for label in labels]
            for name, method in (("a run of tabu search", _TABU), ("the plain model", _MODEL))
        },
        f"Median objective with {_FEWEST_SOLVED} tracks, within {results.budget}",
        section="3.3",
    )


@kernel
def _look_at_all_neighbours(walk: Walk) -> None:
    for move in range(len(walk.moves)):
        for index in range(walk.neighbours(move)):
            walk.propose_neighbour(move, index)


def _best_neighbour(run: Run) -> None:
    _look_at_all_neighbours(run.walk("reassign,swap"))


def is_local_optimum(stage: Document, run: Record) -> bool:
    """Whether the plan is feasible, and none of the tabu search's moves gives a better one."""
    if not run.feasible:
        return False
    neighbour = solve(stage, _best_neighbour, start=run.plan, evaluations=10**6).objective
    return neighbour is not None and neighbour >= run.value - 1e-6


def _judge_few_tracks(lab: Lab, results: Results, yards: list[dict[str, Document]]) -> None:
    """`yards` has each member's stages with few tracks."""
    labels = [label for stages in yards for label in stages]
    proofs = {m: sum(results.best(label, m).optimal for label in labels) for m in (_MODEL, "exact")}
    lab.claim(
        f"With fewer than {_FEWEST_SOLVED} tracks, CPLEX runs out of memory before the optimum.",
        None,
        f"CPLEX is not used. Of {len(labels)} such stages, CP-SAT proves {proofs[_MODEL]} with the"
        f" plain model and {proofs['exact']} with exact, within {results.budget}.",
        section="4.2",
    )
    outcomes = []
    for stages in yards:
        # A stage for which no method has a plan may well have none.
        solvable = [label for label in stages if results.references[label] < math.inf]
        local = [is_local_optimum(stages[label], results.best(label, _TABU)) for label in solvable]
        outcomes.append(all(local) if local else None)
    lab.claim_on_each(
        f"With fewer than {_FEWEST_SOLVED} tracks, tabu search still reaches a local optimum.",
        outcomes,
        "Its best run is feasible, and no move of one cut or exchange of two improves it,",
        section="4.2",
        most=True,
    )


def _iterations(run: Record) -> Floats:
    """The iteration of each improvement."""
    return np.ceil((run.trace[:, 0] - 1) / int(run.details["neighbours"]))


def _convergence(lab: Lab, results: Results, labels: list[str]) -> None:
    def draw(figure: "Figure") -> None:
        figure.set_size_inches(7, 3.5)
        axes = figure.add_subplot(xlabel="iteration", ylabel="best feasible objective")
        for run in results.records(labels[0], _TABU):
            if run.feasible:
                steps = [*_iterations(run), run.details["iterations"]]
                values = [*run.trace[:, 2], run.value]
                axes.step(steps, values, where="post", color="#0072b2", alpha=0.6, lw=1)
        best = results.references[labels[0]]
        axes.axhline(best, color="#c0392b", ls="--", lw=1, label="best known")
        axes.set_xlim(left=0)
        axes.legend()

    note = f"A line for each run on {labels[0]} tracks."
    lab.figure(draw, "Convergence of the paper's tabu search (Figure 8)", STAND_IN, note)

    def reaches_best(label: str, limit: int) -> bool | None:
        """A run that misses a known plan misses the optimum, whether that is proven or not."""
        best = results.references[label]
        runs = [run for run in results.records(label, _TABU) if run.feasible]
        if not any(run.value == best and _iterations(run)[-1] <= limit for run in runs):
            return False
        return True if _optimum(results, label) is not None else None

    for claim, limit, section in (
        ("Tabu search usually finds the optimum by its 100th iteration.", 100, "3.3"),
        ("On the example, tabu search finds the optimum within 50 iterations.", 50, "4.2"),
    ):
        lab.claim_on_each(
            claim,
            [reaches_best(label, limit) for label in labels],
            f"With {TRACKS} tracks, one of {lab.seeds} runs does so",
            section=section,
            most=True,
        )
