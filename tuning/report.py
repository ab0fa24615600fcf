"""The report of a tuning study."""

import shlex
from collections.abc import Sequence
from functools import partial
from itertools import combinations
from statistics import fmean

from optuna.trial import TrialState

from shuntlab.framework import Table
from shuntlab.framework.harness import Document

from .ablation import Step
from .charts import draw_ablation, draw_history, draw_importances, draw_slices, importances
from .evidence import measure_gain
from .outcome import GAIN_NOTE, Tuned, held_out_scores
from .scoring import NO_PLAN
from .search.allowance import runs_of
from .search.trials import Search
from .study import Split, TuningStudy


def build_report(
    study: TuningStudy, split: Split, searches: Sequence[Search], tuned: Tuned, storage: str
) -> Document:
    results = tuned.held_out
    document = Document(f"Tuning: {study.title}")
    limits = {"trials": study.trials, "runs": study.runs, "seconds of search": study.total_seconds}
    budget = " and ".join(f"{limit:.10g} {unit}" for unit, limit in limits.items() if limit)
    document.text(
        f"Each entry had at most {budget}. A trial had up to {study.seeds * len(split.training)}"
        f" runs, each of at most {results.budget}; the sampler was {study.sampler} and the pruner"
        f" {study.pruner}. A run's score is its gap g to the instance's reference value, as"
        f" 100 g / (1 + |g|), and {NO_PLAN:g} without a feasible plan. Lower is better. The"
        " reference is the best known value, or else the defaults' best run in training and the"
        " best run of all in the held-out test."
        + " In a suite, a gap is a share of the way from the starting plan to the best known one."
        * bool(study.suite and study.objectives is None)
    )
    if (first := split.training[0]).has_front:
        document.table(_boxes_table(split, searches), "reference-points")
    elif isinstance(first.objectives, dict):
        weights = ", ".join(f"{name} = {weight:g}" for name, weight in first.objectives.items())
        document.text(f"The objective is the sum with the weights {weights}.")
    document.heading("Held-out comparison")
    for outcome in tuned.outcomes.values():
        document.text(outcome.sentence, "finding")
    document.text(split.note, "warning" if split.test is split.training else "")
    for role, subjects in (("Training", split.training), ("Held out", split.test)):
        document.text(f"{role}: {', '.join(subject.label for subject in subjects)}.", "note")
    document.table(tuned.table(), "held-out")
    if len(searches) > 1:
        document.table(_winners_table(split, searches, tuned, study.alpha), "winners")
    document.table(results.brief_table("Each held-out instance"), "held-out-instances", folded=True)
    document.link("Tests and figures of the held-out comparison", "held-out/report.html")
    for search in searches:
        _describe_winner(document, search, tuned.outcomes[search.space.label].ablation)
        _describe_trials(document, search)
    document.heading("Provenance")
    document.text(
        f"Study seed: {study.seed}. To browse the trials, run:"
        f" optuna-dashboard {shlex.quote(storage)}"
    )
    document.table(results.machines_table(), "machines")
    return document


def _boxes_table(split: Split, searches: Sequence[Search]) -> Table:
    rows = [
        (search.space.label, subject.label, key, *(f"{value:.12g}" for value in point))
        for search in searches
        for subject in split.training
        if (box := search.scales[subject.content_hash].box)
        for key, point in vars(box).items()
    ]
    note = (
        "Runs give fronts, and a gap is the share of the reference value's hypervolume that a run"
        " lacks. Points that the study does not give come from the defaults' runs, and are the same"
        " for all trials. The held-out report states its own."
    )
    columns = ("entry", "instance", "point", *(split.training[0].objectives or ()))
    return Table("Ideal and reference points in training", columns, rows, note)


def _winners_table(split: Split, searches: Sequence[Search], tuned: Tuned, alpha: float) -> Table:
    every = held_out_scores(split, tuned.held_out)
    scores = {search.space.label: every[list(search.sides)[1]] for search in searches}
    pairs, rows = list(combinations(scores, 2)), []
    for a, b in pairs:
        gain = measure_gain(scores[b], scores[a], alpha, len(pairs))
        verdict = f"{a if gain.mean > 0 else b} is better" if gain.decided else gain.doubt
        means = (fmean(scores[a]), fmean(scores[b]))
        rows.append((a, b, *means, gain.mean, gain.interval, gain.p, verdict))
    figures = ("first's gap %", "second's gap %", "first's gain", "interval", "p")
    columns = ("first", "second", *figures, "verdict")
    return Table("Winners against each other, after equal tuning", columns, rows, GAIN_NOTE)


def _describe_winner(document: Document, search: Search, steps: Sequence[Step]) -> None:
    space, label = search.space, search.space.label
    document.heading(label)
    winner = search.setting(search.winner)
    method = space.methods[winner.method]
    spans = space.describe() | {
        space.name_of(each.method, each.parameter): "the weights"
        for each in space.dimensions.values()
        if each.operator
    }
    rows = [
        (
            name,
            spans.get(space.name_of(method.label, name), "not tuned"),
            *(_shown(setting.values.get(name)) for setting in (method.setting({}), winner)),
        )
        for name in method.cls.declared()
    ]
    columns = ("parameter", "searched", "default", "winner")
    document.table(Table(f"Parameters of {method.label}", columns, rows), f"{label} parameters")
    if steps:
        document.table(_ablation_table(steps), f"{label} ablation")
        caption = "What each change gains on top of those above it, with its interval."
        document.draw(partial(draw_ablation, steps=steps), f"{label} ablation", caption)


def _ablation_table(steps: Sequence[Step]) -> Table:
    rows = [
        (s.parameter, _shown(s.before), _shown(s.after), s.score, s.gain.mean, s.gain.interval)
        for s in steps
    ]
    note = (
        "Each row changes one more parameter. The order is by what a change gains alone on the"
        " training instances; the figures are from fresh runs on the held-out ones. An interval"
        " is for its own row only."
    )
    columns = ("parameter", "from", "to", "gap % after it", "gain", "interval")
    return Table("Ablation: from the defaults to the winner", columns, rows, note)


def _describe_trials(document: Document, search: Search) -> None:
    label, trials = search.space.label, search.trials
    runs, unpruned = runs_of(trials), len(trials) * runs_of(trials[:1])
    document.text(
        f"{sum(trial.state == TrialState.PRUNED for trial in trials)} of {len(trials)} trials were"
        f" pruned, which saved {unpruned - runs} of {unpruned} runs. The finalists had"
        f" {search.final_runs} more. The winner is trial {search.winner.number}."
        + " Every setting was tried, so the trials ended early."
        * search.exhausted
    )
    if failed := sum(trial.user_attrs["failed"] for trial in trials):
        reason = next(t.user_attrs["failure"] for t in trials if t.user_attrs["failure"])
        document.text(f"{failed} runs failed. The first: {reason}", "warning")
    rows = [(t.number, search.setting(t).method, t.value, fresh) for t, fresh in search.finalists]
    columns = ("trial", "algorithm", "score in its trial", "score on fresh seeds")
    note = f"Trial {search.baseline.number} is the defaults."
    document.table(Table("Finalists", columns, rows, note), f"{label} finalists")
    document.draw(partial(draw_history, search=search), f"{label} history", "Each trial's score.")
    caption = "Each trial's score against one parameter, while the others vary too."
    document.draw(partial(draw_slices, search=search), f"{label} slices", caption)
    if found := importances(search):
        caption = (
            "Optuna's PED-ANOVA: how closely the best trials agree on each parameter. It rests on"
            " the trials that the sampler chose, so trust the ablation where the two differ."
        )
        document.draw(partial(draw_importances, found=found), f"{label} importance", caption)


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    return "-" if value is None else str(value).replace(",", ", ")  # So that a long mix wraps.
