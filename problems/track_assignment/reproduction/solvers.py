"""The paper's tabu search against its integer model (Table 6), and its convergence (Figure 8)."""

import math
import operator
from collections.abc import Mapping, Sequence
from statistics import fmean, median
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from shuntlab.framework import Floats, Table
from shuntlab.framework.harness import STAND_IN, Lab, Record
from shuntlab.problems.families import EXACT, Document, Known, finite_mean, label_of, labelled

from .family import TRACKS, with_tracks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Stage: TypeAlias = tuple[str, int]
"""A member, and its number of tracks."""
Runs: TypeAlias = dict[Stage, list[Record]]

# By section 4.2, CPLEX solves the paper's stage on this many tracks or more.
_FEWEST_SOLVED = 8


def reproduce(
    lab: Lab, members: Mapping[str, Document], annealed: Mapping[Stage, Record]
) -> dict[str, Known]:
    """Returns what is known of each member, with the `annealed` runs counted in."""

    def on(*counts: int) -> list[Stage]:
        return [(name, count) for count in counts for name in members]

    def run(folder: str, method: Document, stages: list[Stage], seconds: float) -> Runs:
        documents = {(name, count): with_tracks(members[name], count) for name, count in stages}
        results = lab.compare(
            folder, instances=labelled(documents), algorithms=[method], seconds=seconds
        )
        return {stage: results.records(label_of(stage)) for stage in stages}

    limit = lab.choose(trial=0.1, quick=1, full=30)
    stages = on(TRACKS, 9, 8, 7, 6) if lab.full else on(TRACKS, 8, 7)
    tabu = run("tabu", {"name": "paper"}, stages, 60)
    always = run("renewal", {"name": "paper", "parameters": {"renew": "always"}}, on(TRACKS), 60)
    # CP-SAT uses up a short limit, so a quick reproduction gives it only what a verdict can need.
    stages = stages if lab.full else on(TRACKS, _FEWEST_SOLVED)
    model = run("model", EXACT | {"name": "paper-model"}, stages, limit)
    stages = [
        stage
        for stage in stages
        if lab.full
        or stage[1] == TRACKS
        or _lowest(tabu[stage] + model[stage]) <= annealed[stage].value
    ]
    exact = run("exact", EXACT, stages, limit)

    known = {}
    for stage, runs in tabu.items():
        others = [*always.get(stage, ()), *model.get(stage, ()), *exact.get(stage, ())]
        known[stage] = Known.after([*runs, *others, *filter(None, [annealed.get(stage)])])
    _show_table(lab, len(members), {"tabu": tabu, "plain model": model, "exact": exact}, limit)
    _judge_speed(lab, tabu, model, {stage: known[stage] for stage in on(_FEWEST_SOLVED)}, limit)
    _judge_few_tracks(lab, tabu, model)
    first = on(TRACKS)[0]
    _draw_convergence(lab, tabu[first], label_of(first), known[first])
    _judge_convergence(lab, {stage: tabu[stage] + always[stage] for stage in always}, known)
    return {name: known[name, TRACKS] for name in members}


def _lowest(runs: Sequence[Record]) -> float:
    return min(run.value for run in runs)


def _show_table(lab: Lab, members: int, methods: Mapping[str, Runs], limit: float) -> None:
    rows = []
    for count in dict.fromkeys(count for _, count in methods["tabu"]):
        for method, runs in methods.items():
            best = [min(own, key=lambda r: r.value) for (_, n), own in runs.items() if n == count]
            if len(best) == members:
                proves = method != "tabu"
                rows.append(
                    (
                        count,
                        method,
                        sum(run.feasible for run in best),
                        finite_mean(run.value for run in best),
                        finite_mean(run.bound or 0.0 for run in best) if proves else None,
                        sum(run.optimal for run in best) if proves else None,
                        median(run.seconds or 0.0 for run in best),
                    )
                )
    columns = ("tracks", "method", "plans", "mean objective", "mean bound", "proofs", "seconds")
    note = (
        f"On {members} stages. Tabu search shows its best of {lab.seeds} runs. CP-SAT has one"
        f" thread and {limit:g} s, and solves the paper's plain model in place of CPLEX; 'exact' is"
        " Shuntlab's own method. Means are over the stages with a plan."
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


def _judge_speed(
    lab: Lab, tabu: Runs, model: Runs, known: Mapping[Stage, Known], limit: float
) -> None:
    def sooner(stage: Stage) -> bool | None:
        if not known[stage].proven:
            return None
        own, rival = (_seconds_to(known[stage].value, runs[stage]) for runs in (tabu, model))
        return None if own == rival else own < rival

    ends = [[_lowest(runs[stage]) for stage in known] for runs in (tabu, model)]
    lab.claim_on_each(
        "As the scale grows, tabu search reaches the optimum sooner than the solver.",
        [*map(sooner, known)],
        f"With {_FEWEST_SOLVED} tracks and {limit:g} s, tabu search ends below the plain"
        f" model on {sum(map(operator.lt, *ends))} stages, and above on"
        f" {sum(map(operator.gt, *ends))}. A stage is undecided unless one of them reaches a"
        " proven optimum. Tabu search is there first",
        section="4.2",
        most=True,
    )
    runs = [(run, best) for stage, best in known.items() for run in tabu[stage]]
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


def _judge_few_tracks(lab: Lab, tabu: Runs, model: Runs) -> None:
    searches, solves = (
        [run for (_, count), own in runs.items() if count < _FEWEST_SOLVED for run in own]
        for runs in (tabu, model)
    )
    proofs = f" CP-SAT proves {sum(run.optimal for run in solves)} of {len(solves)} such stages."
    lab.claim(
        f"With fewer than {_FEWEST_SOLVED} tracks, CPLEX runs out of memory before the optimum.",
        None,
        "CPLEX is not used." + proofs * bool(solves),
        section="4.2",
    )
    lab.claim(
        f"With fewer than {_FEWEST_SOLVED} tracks, tabu search still reaches a local optimum.",
        None,
        "A search that takes its best neighbour could hardly fail to. Of its runs on such stages,"
        f" {sum(run.feasible for run in searches)} of {len(searches)} end feasible.",
        section="4.2",
    )


def _iterations(run: Record) -> Floats:
    """The iteration of each improvement."""
    return np.ceil((run.trace[:, 0] - 1) / int(run.details["neighbours"]))


def _draw_convergence(lab: Lab, runs: Sequence[Record], label: str, known: Known) -> None:
    def draw(figure: "Figure") -> None:
        figure.set_size_inches(7, 3.5)
        axes = figure.add_subplot(xlabel="iteration", ylabel="best feasible objective")
        for run in runs:
            if run.feasible:
                steps = [*_iterations(run), run.details["iterations"]]
                values = [*run.trace[:, 2], run.value]
                axes.step(steps, values, where="post", color="#0072b2", alpha=0.6, lw=1)
        axes.axhline(known.value, color="#c0392b", ls="--", lw=1, label="best known")
        axes.set_xlim(left=0)
        axes.legend()

    note = f"A line for each run on {label} tracks."
    lab.figure(draw, "Convergence of the paper's tabu search (Figure 8)", STAND_IN, note)


def _judge_convergence(lab: Lab, runs: Runs, known: Mapping[Stage, Known]) -> None:
    """`runs` renew the tabu list in both ways, lest the verdict rest on our reading."""

    def reaches_best(stage: Stage) -> bool | None:
        """A run that misses a known plan misses the optimum, whether that is proven or not."""
        best, feasible = known[stage], (run for run in runs[stage] if run.feasible)
        if not any(run.value <= best.value and _iterations(run)[-1] <= 100 for run in feasible):
            return False
        return best.proven or None

    lab.claim_on_each(
        "Tabu search usually finds the optimum by its 100th iteration.",
        [*map(reaches_best, runs)],
        "The paper's stage may be smaller than ours, and its neighbourhood is our reading. With"
        f" {TRACKS} tracks, and {lab.seeds} runs for each way to renew the list, some run does so",
        section="3.3",
        most=True,
    )
    lab.claim(
        "On the example, tabu search finds the optimum within 50 iterations.",
        None,
        "Our copy lacks the trains and cuts that the authors published in Tables 2 to 4.",
        section="4.2",
    )
