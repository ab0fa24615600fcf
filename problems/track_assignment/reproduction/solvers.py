"""The paper's tabu search against its integer model (Table 6), and its convergence (Figure 8)."""

import math
import operator
from collections.abc import Mapping, Sequence
from statistics import fmean, median
from typing import TYPE_CHECKING

import numpy as np

from shuntlab.framework import Floats, Run, Table, Walk, kernel, solve
from shuntlab.framework.harness import STAND_IN, Lab, Record, Results

from ...families import EXACT, Document, Known, finite_mean, label_of, labelled
from .family import TRACKS, with_tracks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABU, _MODEL = "paper", "paper-model"
# By section 4.2, CPLEX solves the paper's stage on this many tracks or more.
_FEWEST_SOLVED = 8


def reproduce(
    lab: Lab, members: Mapping[str, Document], annealed: Mapping[tuple[str, int], Record]
) -> dict[str, Known]:
    """Returns what is known of each member, with the `annealed` runs counted in."""
    counts = (TRACKS, 9, 8, 7, 6) if lab.full else (TRACKS, 8, 7)
    stages = {(name, n): with_tracks(stage, n) for name, stage in members.items() for n in counts}
    results = lab.compare(
        "solvers",
        instances=labelled(stages),
        algorithms=[_TABU, EXACT | {"name": _MODEL}, EXACT],
        seconds=lab.choose(trial=0.1, quick=1, full=30),
    )
    known = {}
    for key in stages:
        runs = results.records(label_of(key))
        known[label_of(key)] = Known.after([*runs, annealed[key]] if key in annealed else runs)
    labels = {count: [label_of((name, count)) for name in members] for count in counts}
    _show_table(lab, results, labels)
    _judge_speed(lab, results, {label: known[label] for label in labels[_FEWEST_SOLVED]})
    few = [count for count in counts if count < _FEWEST_SOLVED]
    _judge_few_tracks(
        lab, results, [{label_of((m, n)): stages[m, n] for n in few} for m in members]
    )
    always = lab.compare(
        "renewal",
        instances=labelled({(name, TRACKS): stage for name, stage in members.items()}),
        algorithms=[{"name": _TABU, "parameters": {"renew": "always"}}],
        seconds=60,
    )
    _draw_convergence(lab, results, labels[TRACKS][0], known[labels[TRACKS][0]])
    _judge_convergence(lab, results, always, {label: known[label] for label in labels[TRACKS]})
    return {name: known[label_of((name, TRACKS))] for name in members}


def _limit(results: Results) -> str:
    return f"{results.manifest['seconds']:g} s"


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
        f"On {len(labels[TRACKS])} stages, with a limit of {_limit(results)}. Tabu search shows its"
        f" best of {lab.seeds} runs. CP-SAT, on one thread, solves the paper's plain model in place"
        " of CPLEX; 'exact' is Shuntlab's own method. Means are over the stages with a plan."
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


def _judge_speed(lab: Lab, results: Results, known: Mapping[str, Known]) -> None:
    def sooner(label: str) -> bool | None:
        if not known[label].proven:
            return None
        optimum = known[label].value
        own, rival = (_seconds_to(optimum, results.records(label, m)) for m in (_TABU, _MODEL))
        return None if own == rival else own < rival

    tabu, model = ([results.best(label, m).value for label in known] for m in (_TABU, _MODEL))
    lab.claim_on_each(
        "As the scale grows, tabu search reaches the optimum sooner than the solver.",
        [*map(sooner, known)],
        f"With {_FEWEST_SOLVED} tracks and {_limit(results)}, tabu search ends below the plain"
        f" model on {sum(map(operator.lt, tabu, model))} stages, and above on"
        f" {sum(map(operator.gt, tabu, model))}. A stage is undecided unless one of them reaches a"
        " proven optimum. Tabu search is there first",
        section="4.2",
        most=True,
    )
    runs = [(run, known[label]) for label in known for run in results.records(label, _TABU)]
    gaps = [100 * (run.value / best.value - 1) for run, best in runs if run.feasible]
    lab.claim(
        "Tabu search gives a good plan in a very short time.",
        None,
        f"The paper names no gap and no time. With {_FEWEST_SOLVED} tracks, a run takes"
        f" {1000 * median(run.seconds or 0.0 for run, _ in runs):.0f} ms, and {len(gaps)} of"
        f" {len(runs)} end feasible"
        + (f", {fmean(gaps):.0f}% above the best known plan on average." if gaps else "."),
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
        f" plain model and {proofs['exact']} with exact, within {_limit(results)}.",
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


def _draw_convergence(lab: Lab, results: Results, label: str, known: Known) -> None:
    def draw(figure: "Figure") -> None:
        figure.set_size_inches(7, 3.5)
        axes = figure.add_subplot(xlabel="iteration", ylabel="best feasible objective")
        for run in results.records(label, _TABU):
            if run.feasible:
                steps = [*_iterations(run), run.details["iterations"]]
                values = [*run.trace[:, 2], run.value]
                axes.step(steps, values, where="post", color="#0072b2", alpha=0.6, lw=1)
        axes.axhline(known.value, color="#c0392b", ls="--", lw=1, label="best known")
        axes.set_xlim(left=0)
        axes.legend()

    note = f"A line for each run on {label} tracks."
    lab.figure(draw, "Convergence of the paper's tabu search (Figure 8)", STAND_IN, note)


def _judge_convergence(
    lab: Lab, results: Results, always: Results, known: Mapping[str, Known]
) -> None:
    """The runs that renew the list `always` count too, lest the verdict rest on our reading."""
    runs = {
        label: [r for each in (results, always) for r in each.records(label, _TABU) if r.feasible]
        for label in known
    }

    def reaches_best(label: str) -> bool | None:
        """A run that misses a known plan misses the optimum, whether that is proven or not."""
        best = known[label]
        if not any(r.value <= best.value and _iterations(r)[-1] <= 100 for r in runs[label]):
            return False
        return best.proven or None

    lab.claim_on_each(
        "Tabu search usually finds the optimum by its 100th iteration.",
        [reaches_best(label) for label in known],
        "The paper's stage may be smaller than ours, and its neighbourhood is our reading. With"
        f" {TRACKS} tracks, and {lab.seeds} runs for each way to renew the list, some run does so",
        section="3.3",
        most=True,
    )
    lab.claim(
        "On the example, tabu search finds the optimum within 50 iterations.",
        None,
        "The example's trains and cuts (Tables 2 to 4) are not available.",
        section="4.2",
    )
