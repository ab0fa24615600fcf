"""The sections of a comparison's report that rest on scores."""

from functools import partial

from ..analysis.anytime import Anytime
from ..analysis.league import League
from ..analysis.regions import regions, winners_table
from ..analysis.results import Results
from ..analysis.scores import TARGETS
from ..analysis.tables import ABLATION_NOTE, COMPONENTS_NOTE, SENSITIVITY_NOTE, rows_table
from ..analysis.variants import ablation_rows
from . import score_charts
from .document import Document


def add_league(document: Document, league: League) -> None:
    document.heading("League table")
    document.table(league.table(), "league")
    for table in league.reference_tables():
        document.table(table, "references")
    document.draw(
        partial(score_charts.draw_league, league=league),
        "league",
        "Mean scores with their confidence intervals, and the mean rank on each problem."
        + " The pale bands are the intervals across problems." * (len(league.problems) > 1)
        + f" The dotted line is {league.descent}." * bool(league.descent)
        + " The intervals include the differences between instances: to compare two algorithms, see"
        " the paired differences below.",
    )
    if league.control_rows:
        document.table(league.control_table(), "against-control")
    if league.descent not in (None, league.control):
        document.table(League(league.results, league.descent).control_table(), "against-descent")
    if len(league.problems) > 1:
        _add_problems(document, league)
    with_runs = list(league.results._standings)
    compact = league.compact_table("Results on each instance", with_runs)
    document.table(compact, "compact", styles=["label"] * len(compact.columns))
    problems = league.results._by_problem(with_runs)
    for problem, instances in problems.items() if len(problems) > 1 else ():
        document.export(
            league.compact_table(f"Results on {problem}", instances), f"compact-{problem}"
        )


def _add_problems(document: Document, league: League) -> None:
    if league.within_rows:
        note = (
            f"Each algorithm's mean score less that of {league.control}, so below 0 it is the"
            " better, with Student's confidence interval over a problem's instances. Across"
            " problems, it is over the problems' means."
        )
        draw = partial(score_charts.draw_differences, league=league)
        document.draw(draw, "differences", f"{note} Beyond 10 the axis is logarithmic.")
        table = rows_table(f"Against {league.control} on each problem", league.within_rows, note)
        document.table(table, "differences-by-problem", folded=True)
    for name, table in league.by_problem().items():
        document.table(table, f"{name}-by-problem")


def add_regions(document: Document, league: League) -> None:
    if not (found := regions(league)):
        return
    document.heading("Where each algorithm wins")
    table = winners_table(found)
    document.table(table, "winners-by-feature", folded=len(table.rows) > 20)
    for problem, own in found.items():
        document.draw(
            partial(
                score_charts.draw_regions, results=league.results, problem=problem, regions=own
            ),
            f"features-{problem}",
            f"Mean scores on {problem}, in each range of its instances' features. Within a column,"
            " darker is better, and the best is in bold. This describes, and tests nothing.",
        )


def add_anytime(document: Document, league: League) -> None:
    anytime = Anytime(league.results)
    # Where no run meets even the first target, all lines would be flat.
    if not anytime.algorithms or not len(anytime.ratios()[anytime.algorithms[0]]):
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
    components = ablation_rows(results, "component")
    for title, rows, note, draw in (
        ("Components", components, COMPONENTS_NOTE, score_charts.draw_ablation),
        ("Ablation", results.ablation_rows, ABLATION_NOTE, score_charts.draw_ablation),
        ("Sensitivity", results.sensitivity_rows, SENSITIVITY_NOTE, score_charts.draw_sensitivity),
    ):
        if rows:
            document.heading(title)
            for algorithm in dict.fromkeys(row["algorithm"] for row in rows):
                own = [row for row in rows if row["algorithm"] == algorithm]
                caption = f"{title} of {algorithm}, with confidence intervals over the instances."
                banded = title != "Sensitivity" and any(row.get("across_low") for row in own)
                caption += " The pale bands are those across problems." * banded
                document.draw(partial(draw, rows=own), f"{title}-{algorithm}", caption)
            document.table(rows_table(title, rows, note), title, folded=len(rows) > 40)
