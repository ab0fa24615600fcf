"""The sections of a comparison's report that rest on scores."""

from functools import partial

from ..analysis.anytime import Anytime
from ..analysis.league import League
from ..analysis.results import Results
from ..analysis.scores import TARGETS
from ..analysis.tables import ABLATION_NOTE, SENSITIVITY_NOTE, rows_table
from . import score_charts
from .document import Document


def add_league(document: Document, league: League) -> None:
    document.heading("League table")
    document.table(league.table(), "league")
    document.draw(
        partial(score_charts.draw_league, league=league),
        "league",
        "Mean scores with their confidence intervals, and the mean rank on each problem. The"
        " intervals include the differences between instances: to compare two algorithms, see the"
        " paired differences below.",
    )
    if league.control_rows:
        document.table(league.control_table(), "against-control")
    if len(league.problems) > 1:
        for table, name in zip(league.by_problem(), ("ranks", "scores"), strict=True):
            document.table(table, f"{name}-by-problem")
    with_runs = list(league.results._standings)
    compact = league.compact_table("Results on each instance", with_runs)
    document.table(compact, "compact", styles=["label"] * len(compact.columns))
    problems = league.results._by_problem(with_runs)
    for problem, instances in problems.items() if len(problems) > 1 else ():
        document.export(
            league.compact_table(f"Results on {problem}", instances), f"compact-{problem}"
        )


def add_anytime(document: Document, league: League) -> None:
    anytime = Anytime(league.results)
    if not anytime.algorithms:
        return
    document.heading("Anytime results")
    document.draw(
        partial(score_charts.draw_convergence_by_problem, league=league, anytime=anytime),
        "convergence",
        f"The mean score of the best plan so far, over {len(anytime.instances)} instances and their"
        " runs. A method that fits its schedule to the budget would do better than its curve on a"
        " smaller one.",
    )
    document.draw(
        partial(score_charts.draw_anytime, league=league, anytime=anytime),
        "anytime",
        f"Left: the share of {len(TARGETS)} targets, scores from {TARGETS[0]:.0f} down to"
        f" {TARGETS[-1]:g}, that the runs have met. Right: performance profiles. A task is an"
        " instance and a target that some algorithm meets, and its cost is what the median run"
        " spends on it.",
    )


def add_variants(document: Document, results: Results) -> None:
    for title, rows, note, draw in (
        ("Ablation", results.ablation_rows, ABLATION_NOTE, score_charts.draw_ablation),
        ("Sensitivity", results.sensitivity_rows, SENSITIVITY_NOTE, score_charts.draw_sensitivity),
    ):
        if rows:
            document.heading(title)
            for algorithm in dict.fromkeys(row["algorithm"] for row in rows):
                own = [row for row in rows if row["algorithm"] == algorithm]
                caption = f"{title} of {algorithm}, with confidence intervals over the instances."
                document.draw(partial(draw, rows=own), f"{title}-{algorithm}", caption)
            document.table(rows_table(title, rows, note), title, folded=len(rows) > 40)
