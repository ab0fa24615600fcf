"""A paper's experiments, with published, computed and stand-in figures kept apart."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import PluginError
from ..interfaces.table import Cell, Objective, Table
from ..registry.registry import registry
from .analysis.results import Results
from .claims import Claim, Holds, judge_by_rule, judge_each, judge_lower, tally
from .comparison import conduct, report
from .execution.dispatcher import Dispatcher, open_dispatcher
from .reports.document import Document
from .store.database import locked
from .study.description import Study
from .study.design import Design

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PUBLISHED = "published"
"""The origin of a figure that is printed in the paper."""
COMPUTED = "computed"
"""The origin of a figure from Shuntlab's runs on the paper's own data."""
STAND_IN = "stand-in"
"""The origin of a figure from Shuntlab's runs on an instance that stands in for the paper's."""

_LEGEND = {
    PUBLISHED: "published: printed in the paper.",
    COMPUTED: "computed: by Shuntlab, on the paper's own data.",
    STAND_IN: "stand-in: by Shuntlab, on instances of its own. Such a figure supports a claim or"
    " does not. It never matches or refutes a published one.",
}
_VERDICTS = (
    "A claim holds or does not hold on the paper's own data. On stand-ins it is supported or not,"
    " and never refuted. A tie, or too small a sample, is no evidence either way. A claim that runs"
    " could hardly contradict cannot be tested."
)
_TRIAL_WARNING = "A trial: it shows that the reproductions run, and its verdicts mean nothing."
_GENERIC = ("sa", "tabu", "ga", "ga-deap", "aco", "random")
_TRIAL_EVALUATIONS = 500
# A line for each of some 600 instances would bury the tables.
_SECONDS_BETWEEN_LINES = 5

T = TypeVar("T")


@dataclass(frozen=True)
class Reproduction:
    """A paper for `shuntlab reproduce`, as the hook `shuntlab_reproductions` returns it."""

    name: str
    """What `shuntlab reproduce NAME` calls it; usually its problem's name."""
    citation: str
    """The full reference, which heads its part of the report."""
    experiments: Callable[["Lab"], None]
    """Runs the paper's studies, and gives the `Lab` its tables, claims and errata."""
    paper: str = ""
    """The paper in a few words, such as "Guo and Lei 2014"."""
    reproducible: str = ""
    """What can be reproduced of it, in a short sentence for the report's opening table."""
    order: float = math.inf
    """Its place in the report. The bundled papers have 1 to 6; one without a place comes last."""


class Lab:
    """What a reproduction's `experiments` get: it runs their studies and writes their report.

    `full` and `trial` say which of those flags was given. `seeds` is the number of runs that a
    study makes by default: 6, or 30 when `full`, or 2 in a `trial`. An `origin` is `PUBLISHED`,
    `COMPUTED` or `STAND_IN`, and a `section` is the paper's own, such as "4.2".
    """

    def __init__(
        self,
        name: str,
        folder: Path,
        dispatcher: Dispatcher,
        document: Document,
        full: bool,
        trial: bool = False,
    ) -> None:
        self.full = full
        self.trial = trial
        self.seeds = self.choose(trial=2, quick=6, full=30)
        self._name = name
        self._folder = folder
        self._dispatcher = dispatcher
        self._document = document
        self._claims: list[Claim] = []
        self._errata: list[tuple[str, str]] = []
        self._main: list[Table] = []

    def choose(self, *, trial: T, quick: T, full: T) -> T:
        """The value for this size of reproduction: a budget, say, or a family's instances."""
        return trial if self.trial else full if self.full else quick

    def compare(self, name: str, **study: Any) -> Results:
        """Run a study, given by the fields of `Study`, in the folder `name`. It resumes there.

        For example, `lab.compare("methods", instances=["a.json"], algorithms=["sa"], seconds=5)`.
        """
        loaded = Study.load({"name": f"{self._name}, {name}", "seeds": self.seeds} | study)
        results = conduct(Design(loaded), self._folder / name, self._dispatcher, report=False)
        if failed := [row for row in results.run_rows if row["status"] == "failed"]:
            sentence = f"{len(failed)} runs of {name} failed; the first: {failed[0]['reason']}"
            self._document.text(sentence, "warning")
        return results

    def compare_generic(
        self,
        instances: Sequence[Any],
        evaluations: int,
        origin: str,
        *,
        folder: str = "generic",
        main: bool = True,
        **study: Any,
    ) -> Results:
        """Compare six generic algorithms on `instances`, with so many `evaluations` a run.

        It shows a table with a row for each algorithm, for which `main` is as in `table`, and with
        several seeds a figure. A full reproduction also writes the study's own report. A trial
        cuts the budget, and draws nothing. A second comparison for one paper needs a `folder` of
        its own. `study` takes further fields of `Study`, such as `seeds` and `best_known`.
        """
        from .reports.charts import draw_instance
        from .reports.comparison import CONVERGENCE_CAPTION

        evaluations = min(evaluations, _TRIAL_EVALUATIONS) if self.trial else evaluations
        study |= {"instances": instances, "algorithms": _GENERIC, "evaluations": evaluations}
        results = self.compare(folder, **study)
        seeds = study.get("seeds", self.seeds)
        self.table(_generic_table(results, seeds), origin, main=main)
        if seeds > 1 and not self.trial:
            last = results.instances[-1]
            draw = partial(draw_instance, results=results, instance=last)
            self.figure(draw, f"Convergence on {last}", origin, CONVERGENCE_CAPTION)
        if self.full:
            report(results.folder, figures=len(results.instances))
            address = f"{self._name}/{folder}/report.html"
            self._document.link("This comparison on each instance, with its tests", address)
        return results

    def table(
        self, table: Table, origins: str | Sequence[str | None], *, main: bool = False
    ) -> None:
        """Show a table with one origin, or with one for each column (`None` for labels).

        A `main` comparison is also printed on the terminal, in 100 columns.
        """
        if isinstance(origins, str):
            marked = replace(table, title=f"{table.title} [{origins}]")
            styles = [origins] * len(table.columns)
        else:
            pairs = zip(table.columns, origins, strict=True)
            marked = replace(table, columns=[f"{c} [{o}]".strip() if o else c for c, o in pairs])
            styles = [origin or "" for origin in origins]
        self._document.table(marked, f"{self._name} {table.title}", styles=styles)
        if main:
            self._main.append(marked)

    def figure(
        self, draw: Callable[["Figure"], None], title: str, origin: str, note: str = ""
    ) -> None:
        """Show what `draw` puts on an empty matplotlib figure. The rest make its caption."""
        caption = f"{title} [{origin}]. {note}".strip()
        self._document.draw(draw, f"{self._name} {title}", caption, origin)

    def text(self, text: str) -> None:
        """Add a paragraph to the report."""
        self._document.text(text)

    def claim(
        self, claim: str, holds: Holds, evidence: str, origin: str = COMPUTED, *, section: str = ""
    ) -> None:
        """Judge the sentence `claim`. Where the paper says two things at once, judge each alone.

        `holds` is true or false; `NO_EVIDENCE` after a tie or too small a sample; or `None` if
        the claim cannot be tested, or runs could hardly contradict it. `evidence` says what was
        found. With the origin `STAND_IN`, true and false read "supported" and "not supported",
        since a stand-in refutes nothing.
        """
        self._claims.append(Claim(section, claim, holds, evidence, origin == STAND_IN))

    def claim_lower(
        self,
        claim: str,
        values: Mapping[str, Sequence[float]],
        measure: str,
        origin: str = STAND_IN,
        *,
        section: str,
    ) -> None:
        """Judge across a family that the first entry of `values` is lower than each of the others.

        Each name has one value for each instance, such as the mean of its runs, and infinity for
        no plan. `measure` says what they are: "Mean minutes". The tests are Wilcoxon's, on relative
        differences, at 5% with Holm's correction. The claim fails if a rival is significantly
        lower, and short of a significant win over every rival there is no evidence either way.
        """
        holds, evidence = judge_lower(values)
        self.claim(claim, holds, f"{measure}: {evidence}", origin, section=section)

    def claim_lower_by_rule(
        self,
        claim: str,
        values: Mapping[str, Mapping[str, Sequence[float]]],
        measure: str,
        *,
        section: str,
    ) -> None:
        """Judge as `claim_lower` does, on each of several families of stand-ins.

        `values` has an entry for each rule that draws a family, such as "short trains". The
        evidence gives each verdict. If they differ, the claim "depends on the stand-ins' rule".
        """
        holds, evidence = judge_by_rule({rule: judge_lower(own) for rule, own in values.items()})
        self.claim(claim, holds, f"{measure}. {evidence}", STAND_IN, section=section)

    def claim_on_each(
        self,
        claim: str,
        outcomes: Sequence[bool | None],
        statement: str,
        origin: str = STAND_IN,
        *,
        section: str,
        most: bool = False,
    ) -> None:
        """Judge a claim by whether `statement`, such as "No plan waits", is true of each instance.

        `outcomes` has an entry for each instance, and `None` leaves it undecided. One false outcome
        fails the claim, and fewer than six true ones are no evidence either way. For a claim about
        what usually happens, `most` asks for a majority by the sign test, at 5%.
        """
        holds, evidence = judge_each(outcomes, most)
        self.claim(claim, holds, f"{statement} {evidence}", origin, section=section)

    def erratum(self, text: str, *, section: str = "") -> None:
        """Note an error in that section of the paper, for the report's list of them."""
        self._errata.append((section, text))

    def _finish(self) -> None:
        rows = [(c.section, c.text, c.verdict, c.evidence) for c in self._claims]
        claims = Table("The paper's claims", ("section", "claim", "verdict", "evidence"), rows)
        errata = Table("Errata", ("section", "what is wrong in the paper"), self._errata)
        for table in (claims, errata):
            if table.rows:
                self._document.table(table, f"{self._name} {table.title}")


def _generic_table(results: Results, seeds: int) -> Table:
    def row(algorithm: str, rank: float) -> list[Cell]:
        cells = [cell for cell in results.summary_rows if cell["algorithm"] == algorithm]
        mean, *shares = (
            None if None in (values := [cell[key] for cell in cells]) else fmean(values)
            for key in ("mean", "gap_percent", "success_percent", "feasible_percent")
        )
        return [algorithm, None if mean is None else Objective(mean), *shares, rank]

    names = results.instances
    where = names[0] if len(names) == 1 else f"each of {len(names)} instances"
    return Table(
        f"Generic algorithms, {seeds} run{'s' * (seeds > 1)} of {results.budget} on {where}",
        ("algorithm", "mean", "gap %", "success %", "feasible %", "mean rank"),
        [row(ranked["algorithm"], ranked["mean_rank"]) for ranked in results.rank_rows],
        "Mean and gap are over the feasible runs. Gap and success refer to the best known value.",
    )


def reproduce(
    problem: str | None,
    out: Path,
    *,
    full: bool,
    jobs: int,
    scheduler: str | None,
    trial: bool,
    show: Callable[[str, list[Table]], None],
) -> Table:
    """Run one reproduction or all, write the report, and return its opening table.

    As soon as a paper is done, `show` gets its name and its main tables.
    """
    entries = (
        [registry().find("reproduction", problem)]
        if problem
        else registry().entries("reproduction")
    )
    papers: dict[str, Reproduction] = {entry.name: entry.load() for entry in entries}
    sections = Document("The papers, reproduced")
    rows = []
    with (
        locked(out),
        open_dispatcher(jobs, scheduler, progress=True) as dispatcher,
        dispatcher.display.counting("reproducing", len(entries), "papers") as advance,
    ):
        dispatcher.pause = _SECONDS_BETWEEN_LINES
        for name, paper in sorted(papers.items(), key=lambda item: item[1].order):
            sections.heading(name)
            sections.text(paper.citation, "note")
            lab = Lab(name, out / name, dispatcher, sections, full, trial)
            try:
                paper.experiments(lab)
            except (ArithmeticError, LookupError, TypeError, AttributeError) as error:
                raise PluginError(f"the reproduction of {name} failed: {error!r}") from error
            lab._finish()
            rows.append((name, paper.paper, paper.reproducible, tally(lab._claims)))
            advance(len(rows), name)
            dispatcher.display.bars.stop()  # Or they would be drawn over the tables.
            show(name, lab._main)
            dispatcher.display.bars.start()
        columns = ("problem", "paper", "what can be reproduced", "its claims")
        overview = Table("The papers", columns, rows, _TRIAL_WARNING if trial else _VERDICTS)
        _with_opening(sections, overview).write(out)
    return overview


def _with_opening(sections: Document, overview: Table) -> Document:
    opening = Document(sections.title, tables=sections.tables, figures=sections.figures)
    opening.table(overview, "overview")
    for origin, meaning in _LEGEND.items():
        opening.text(meaning, origin)
    opening.blocks += sections.blocks
    return opening
