"""The report of a tuning study."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations
from statistics import fmean

from optuna.trial import TrialState

from shuntlab.framework import Table
from shuntlab.framework.harness import Document, paired_tests

from .charts import draw_history, draw_slices
from .outcome import PAIRED_NOTE, Search, Tuned, held_out_scores
from .scoring import NO_PLAN
from .study import Split, TuningStudy


def _winners_table(searches: Sequence[Search], tuned: Tuned, alpha: float) -> Table:
    scores = {s.space.label: held_out_scores(tuned.held_out, s.labels[1]) for s in searches}
    pairs = list(combinations(scores, 2))
    tests = paired_tests((scores[a], scores[b]) for a, b in pairs)
    rows = [
        (
            a,
            b,
            fmean(scores[a]),
            fmean(scores[b]),
            t.p,
            t.effect,
            t.verdict(a, b, alpha, "differing runs"),
        )
        for (a, b), t in zip(pairs, tests, strict=True)
    ]
    columns = (
        "first",
        "second",
        "first's gap %",
        "second's gap %",
        "p (Holm)",
        "effect",
        "verdict",
    )
    return Table("Winners against each other, after equal tuning", columns, rows, PAIRED_NOTE)


def build_report(
    study: TuningStudy, split: Split, searches: Sequence[Search], tuned: Tuned, storage: str
) -> Document:
    results = tuned.held_out
    document = Document(f"Tuning: {study.title}")
    document.text(
        f"Each algorithm had {study.trials} trials of up to {study.seeds * len(split.training)}"
        " runs,"
        f" each of at most {results.budget}; the sampler was {study.sampler} and"
        f" the pruner {study.pruner}. A run's score is its gap g to the instance's reference"
        " value, as"
        f" 100 g / (1 + |g|), and {NO_PLAN:g} without a feasible plan. Lower is better. The"
        " reference is"
        " the best known value, or else the defaults' best run in training and the best run of all"
        " in the held-out test."
    )
    document.heading("Held-out comparison")
    for outcome in tuned.outcomes.values():
        document.text(outcome.sentence, "finding")
    document.text(split.note, "warning" if split.test is split.training else "")
    for role, subjects in (("Training", split.training), ("Held out", split.test)):
        document.text(f"{role}: {', '.join(subject.label for subject in subjects)}.", "note")
    document.table(tuned.table(), "held-out")
    if len(searches) > 1:
        document.table(_winners_table(searches, tuned, study.alpha), "winners")
    document.table(results.brief_table("Each held-out instance"), "held-out-instances", folded=True)
    document.link("Tests and figures of the held-out comparison", "held-out/report.html")
    for search in searches:
        _describe_search(document, search)
    document.heading("Provenance")
    document.text(
        f"Study seed: {study.seed}. To browse the trials, run: optuna-dashboard {storage}"
    )
    document.table(results.machines_table(), "machines")
    return document


def _describe_search(document: Document, search: Search) -> None:
    label, trials = search.space.label, search.trials
    document.heading(label)
    runs, failed = (sum(trial.user_attrs[name] for trial in trials) for name in ("runs", "failed"))
    unpruned = len(trials) * trials[0].user_attrs["runs"]
    document.text(
        f"{sum(trial.state == TrialState.PRUNED for trial in trials)} of {len(trials)} trials were"
        f" pruned, which saved {unpruned - runs} of {unpruned} runs. The winner is trial"
        f" {search.winner.number}."
    )
    if failed:
        reason = next(t.user_attrs["failure"] for t in trials if t.user_attrs["failure"])
        document.text(f"{failed} runs failed. The first: {reason}", "warning")
    defaults, winner = (trial.user_attrs["parameters"] for trial in (trials[0], search.winner))
    spans = search.space.describe()
    rows = [
        (
            name,
            spans.get(name, "not tuned"),
            *(_shown(values.get(name)) for values in (defaults, winner)),
        )
        for name in search.space.cls.declared()
    ]
    document.table(
        Table("Parameters", ("parameter", "searched", "default", "winner"), rows),
        f"{label} parameters",
    )
    finalists = [(trial.number, trial.value, fresh) for trial, fresh in search.finalists]
    columns = ("trial", "score in its trial", "score on fresh seeds")
    document.table(
        Table("Finalists", columns, finalists, "Trial 0 is the defaults."), f"{label} finalists"
    )
    caption = "Each trial's score, and the parameters' importance by PED-ANOVA."
    document.draw(partial(draw_history, search=search), f"{label} history", caption)
    caption = "Each trial's score against one parameter, while the others vary too."
    document.draw(partial(draw_slices, search=search), f"{label} slices", caption)


def _shown(value: object) -> str:
    return "-" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)
