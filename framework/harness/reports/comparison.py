"""The report of a comparison study."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import permutations
from typing import Any

from ...files.figures import render
from ...interfaces.problem import Problem, provides
from ...interfaces.table import Objective, Table, format_cell
from ...registry.instances import from_source
from ..analysis.results import Results
from ..analysis.tables import ACROSS_NOTE, PAIRWISE_NOTE, rows_table
from ..store.database import Store
from . import charts, fronts
from .document import FIGURE_FORMATS, Document
from .score_sections import add_anytime, add_league, add_regions, add_variants

CONVERGENCE_CAPTION = (
    "Median and quartiles of the best feasible objective so far, and the final values."
    " +n above a box counts runs without a feasible plan."
)
_MIXED = (
    "These tests count each instance as independent, so they hold only for this mix of problems."
    " The table against the control says what holds across problems."
)


def build_report(
    results: Results, store: Store, problems: Mapping[str, Problem], most_figures: int
) -> Document:
    document = Document(f"Comparison: {results.manifest['name']}")
    _overview(document, results)
    if results._fronts:
        fronts.add_indicators(document, results)
    if len(results.algorithms) > 1 and results.rank_rows:
        add_league(document, results._league)
        add_regions(document, results._league)
    _across_instances(document, results)
    if len(results.algorithms) > 1 and len(results.instances) > 1:
        add_anytime(document, results._league)
    add_variants(document, results)
    document.heading("Each instance")
    document.export(results.summary_table(), "summary")
    document.export(rows_table("Pairwise tests", results.pairwise_rows, PAIRWISE_NOTE), "pairwise")
    if len(results.instances) > most_figures:
        document.text(
            f"Figures are drawn for the first {most_figures} instances. "
            * bool(most_figures)
            + "For figures of every instance, run:"
            f" shuntlab report DIR --figures {len(results.instances)}",
            "note",
        )
    for number, entry in enumerate(results.manifest["instances"]):
        if results.records(entry["label"]):
            _instance_tables(document, results, entry)
            if number < most_figures and results._fronts:
                fronts.add_figures(document, results, entry["label"])
            elif number < most_figures:
                _instance_figures(document, results, store, entry, problems.get(entry["label"]))
    if (operators := results.operators_table()).rows:
        document.heading("Operators")
        document.table(operators, "operators", folded=len(operators.rows) > 15)
    _failures(document, results)
    _provenance(document, results)
    return document


def _overview(document: Document, results: Results) -> None:
    rows = results.run_rows
    counts = Counter(row["status"] for row in rows)
    infeasible = sum(not row["feasible"] for row in rows) - counts["failed"]
    document.text(
        f"Instances: {len(results.instances)}. Algorithms: {len(results.algorithms)}."
        f" Runs: {len(rows)}, each of at most {results.budget};"
        f" {counts['failed']} failed and {infeasible} found no feasible plan, and these rank last."
        f" {results._noted('Lower is better.') if results._choice else 'Objectives are minimised.'}"
        " Tests are two-sided, at the level"
        f" {results.manifest['alpha']:g}.",
        "warning" if counts["failed"] else "",
    )
    if suite := results.manifest.get("suite"):
        document.text(
            f"The instances{' and their best known values' * (not results._choice)} are those of"
            f" the suite {suite}."
            + f" {counts['recorded']} runs were recorded with it, on another machine. They are"
            " compared by evaluations, never by time." * bool(counts["recorded"])
        )
    for sentence in results._remarks:
        document.text(sentence, "warning")
    for sentence in results.new_bests:
        document.text(f"{sentence}.", "finding")
    if results.missing:
        document.text(f"The study is incomplete: {results.missing} runs are missing.", "warning")
    for sentence in results.inapplicable:
        document.text(f"{sentence}.", "warning")
    if slow := [row for row in rows if row["fallback"]]:
        names = ", ".join(dict.fromkeys(row["algorithm"] for row in slow))
        document.text(
            f"{len(slow)} runs (of {names}) ran as plain Python, so their times do not compare with"
            f" those of compiled runs. runs.csv has each reason; the first: {slow[0]['fallback']}",
            "note",
        )
    if counts["imported"]:
        document.text(
            f"{counts['imported']} runs are imported from other solvers. Shuntlab has checked"
            " neither their plans nor their budgets.",
            "warning",
        )


def _across_instances(document: Document, results: Results) -> None:
    ranked = len(results.algorithms) > 1 and results.rank_rows
    times = {} if results._fronts else charts.times_to_target(results)
    if ranked or times:
        document.heading("Across instances")
    if ranked:
        document.text(results.friedman[1], "finding")
        mixed = _MIXED * (len(results.problems) > 1)
        if mixed:
            document.text(mixed, "note")
        note = (
            "On each instance, algorithms are ranked by their median, then by their feasible runs."
        )
        document.table(rows_table("Mean ranks", results.rank_rows, note), "ranks")
        document.draw(
            partial(charts.draw_critical_difference, results=results),
            "critical-difference",
            "Critical-difference diagram. The dots on one bar are algorithms that Wilcoxon tests"
            " with Holm's correction do not tell apart, which does not show that they are equal."
            " Two algorithms that share no bar differ significantly.",
        )
        for sentence in _against_the_ranks(results):
            document.text(sentence, "warning")
        note = f"{ACROSS_NOTE} {mixed}".strip()
        table = rows_table("Pairwise tests across instances", results.across_rows, note)
        document.table(table, "across", folded=len(table.rows) > 15)
    if not times:
        return
    gap = results.manifest["success_gap"]
    document.draw(
        partial(charts.draw_time_to_target, results=results, times=times),
        "time-to-target",
        f"Share of all runs that have {f'come within {gap:g}% of' if gap else 'reached'} their"
        " instance's best known value. Runs that never do stay in the count. It covers the"
        " instances on which all of the algorithms shown have runs.",
    )


def _against_the_ranks(results: Results) -> Iterator[str]:
    """The diagram goes by mean rank, which other algorithms can turn against a pair's test."""
    rank = {row["algorithm"]: row["mean_rank"] for row in results.rank_rows}
    for row in results.across_rows:
        for winner, loser in permutations((row["first"], row["second"])):
            if row["verdict"] == f"{winner} is better" and rank[winner] >= rank[loser]:
                yield f"The test finds {winner} better than {loser}, though its mean rank is not."


def _instance_tables(document: Document, results: Results, entry: Mapping[str, Any]) -> None:
    label = entry["label"]
    document.heading(label, 3)
    reference = Objective(results.references[label])
    found = Objective(min(record.value for record in results.records(label)))
    if math.isinf(found if results._fronts else reference):
        sentence = "No run found a feasible plan."
    elif results._fronts:
        sentence = f"Points in the best front of all runs: {len(results._fronts[label].best)}."
    elif entry["best_known"] is None:
        sentence = f"Best value found in this study: {format_cell(reference)}."
    else:
        sentence = f"Best known value, as given: {format_cell(reference)}."
        sentence += f" This study found {format_cell(found)}." * (found < reference)
    if entry.get("bound") is not None:
        sentence += f" No plan is below {format_cell(Objective(entry['bound']))}."
    if any(record.optimal for record in results.records(label)):
        sentence += f" {format_cell(found)} is proven optimal."
    document.text(f"{entry['problem']}. {sentence}")
    document.table(results.summary_table(label), None, folded=bool(results.manifest.get("suite")))
    tests = [row for row in results.pairwise_rows if row["instance"] == label]
    if tests:
        table = rows_table("Pairwise tests", tests, PAIRWISE_NOTE, without=("instance",))
        document.table(table, None, folded=True)


def _instance_figures(
    document: Document,
    results: Results,
    store: Store,
    entry: Mapping[str, Any],
    problem: Problem | None,
) -> None:
    label = entry["label"]
    cut = " Values above the starting plan's are cut off." * bool(results.manifest.get("suite"))
    draw = partial(charts.draw_instance, results=results, instance=label)
    if any(run.feasible for run in results.records(label)):
        document.draw(draw, f"convergence-{label}", CONVERGENCE_CAPTION + cut)
    best = min(
        results.records(label), key=lambda r: (r.imported or r.recorded, r.value, bool(r.failure))
    )
    if (plan := store.plan(best.key)) is None:
        return
    # Pictures are stored, so that a report needs no plugin that may have gone since.
    if not (files := store.picture(best.key)):
        try:
            source = store.instance(entry["hash"])
            problem = problem or (from_source(source) if source else None)
            if problem and provides(problem, "plot"):
                files = render(partial(problem.plot, plan), FIGURE_FORMATS)
                store.save_picture(best.key, files)
        except Exception as error:  # A plugin's faulty picture must not cost the report.
            document.text(f"The best plan could not be drawn: {error!r}", "warning")
    if files:
        what = (
            f"The study's best plan, at {format_cell(Objective(best.value))}"
            if best.feasible
            else "An infeasible attempt"
        )
        document.figure(files, f"plan-{label}", f"{what} (seed {best.seed}).")
    else:
        document.listing("The best plan", json.dumps(plan, ensure_ascii=False))


def _failures(document: Document, results: Results) -> None:
    failures: dict[tuple[str, str, str], list[str]] = {}
    for instance in results.instances:
        for algorithm in results.algorithms:
            for record in results.records(instance, algorithm):
                if record.failure:
                    failures.setdefault((instance, algorithm, record.reason), []).append(
                        record.failure
                    )
    if failures:
        document.heading("Failed runs")
        rows = [(*cell[:2], len(texts), cell[2]) for cell, texts in failures.items()]
        document.table(
            Table("Failures", ("instance", "algorithm", "runs", "reason"), rows), "failures"
        )
        for (_, algorithm, _), texts in list(failures.items())[:20]:
            if "\n" in texts[0]:
                document.listing(f"Traceback of {algorithm}", texts[0])


def _settings(entry: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    """An algorithm's parameters, or the file that it was imported from."""
    problems: dict[str, list[str]] = {}
    for problem, values in entry.get("parameters", {}).items():
        text = ", ".join(f"{name}={value}" for name, value in values.items())
        # On the text, so as to reach the weights within a mix of operators.
        text = re.sub(r"\d+\.\d{4,}(e[-+]\d+)?", lambda number: f"{float(number[0]):.4g}", text)
        problems.setdefault(re.sub(r",(?! )", ", ", text), []).append(problem)
    for text, own in (problems or {f"file={entry.get('file')}": []}).items():
        yield entry["label"], entry["name"], f"On {', '.join(own)}: " * (len(problems) > 1) + text


def _provenance(document: Document, results: Results) -> None:
    manifest = results.manifest
    document.heading("Provenance")
    records = [record for instance in results.instances for record in results.records(instance)]
    document.text(
        f"Study seed: {manifest['seed']}. Each run's seed is in runs.csv; its plan, trace and code"
        f" version are in runs.sqlite. {sum(record.repeatable for record in records)} of the"
        f" {len(records)} runs can be repeated exactly; shuntlab verify does so."
    )
    document.table(results.machines_table(), "machines")
    settings = [row for entry in manifest["algorithms"] for row in _settings(entry)]
    note = "Numbers have four significant digits; runs.csv has them in full."
    table = Table("Algorithms", ("label", "algorithm", "parameters"), settings, note)
    document.table(table, "algorithms")
    instances = [
        (entry["label"], entry["problem"], entry["hash"]) for entry in manifest["instances"]
    ]
    table = Table("Instances", ("label", "problem", "SHA-256 of the content"), instances)
    document.table(table, "instances", folded=len(instances) > 15)
