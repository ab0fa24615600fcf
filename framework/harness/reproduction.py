"""A paper's experiments, with published, computed and stand-in figures kept apart."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import PluginError
from ..interfaces.table import Table
from ..registry.registry import registry
from .analysis.results import Results
from .comparison import conduct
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
    STAND_IN: "stand-in: by Shuntlab, on an instance of its own, as the paper's data is not"
    " available. Such a figure can never match or refute a published one.",
}
FULL_SEEDS, QUICK_SEEDS = 30, 6
_GENERIC = ("sa", "tabu", "ga", "ga-deap", "aco", "random")


@dataclass(frozen=True)
class Reproduction:
    """`experiments(lab)` runs a paper's studies and writes its tables, claims and errata."""

    name: str
    citation: str
    experiments: Callable[["Lab"], None]


class Lab:
    """What a reproduction works with. `seeds` is the number of runs, 30 when `full`."""

    def __init__(
        self, name: str, folder: Path, dispatcher: Dispatcher, document: Document, full: bool
    ) -> None:
        self.full = full
        self.seeds = FULL_SEEDS if full else QUICK_SEEDS
        self._name = name
        self._folder = folder
        self._dispatcher = dispatcher
        self._document = document
        self._claims: list[tuple[str, str, str]] = []
        self._errata: list[tuple[str]] = []
        self._tables: list[Table] = []

    def compare(self, name: str, **study: Any) -> Results:
        """Run a study, given by the fields of `Study`, in a folder of that name."""
        return self._conduct(name, study, report=False)

    def compare_generic(
        self, instances: Sequence[Any], evaluations: int, origin: str, **study: Any
    ) -> Results:
        """Compare six generic algorithms at one budget, and show the table and a figure."""
        from .reports.charts import draw_instance
        from .reports.comparison import CONVERGENCE_CAPTION

        study |= {"instances": instances, "algorithms": _GENERIC, "evaluations": evaluations}
        results = self._conduct("generic", study, report=True)
        title = f"Generic algorithms, {self.seeds} runs of {evaluations:,} evaluations"
        self.table(results.brief_table(title), origin)
        last = results.instances[-1]
        draw = partial(draw_instance, results=results, instance=last)
        self.figure(draw, f"Convergence on {last}", origin, CONVERGENCE_CAPTION)
        self._document.link(
            "Tests and figures of this comparison", f"{self._name}/generic/report.html"
        )
        return results

    def _conduct(self, name: str, fields: dict[str, Any], report: bool) -> Results:
        study = Study.load({"name": f"{self._name}, {name}", "seeds": self.seeds} | fields)
        results = conduct(Design(study), self._folder / name, self._dispatcher, report=report)
        if failed := [row for row in results.run_rows if row["status"] == "failed"]:
            sentence = f"{len(failed)} runs of {name} failed; the first: {failed[0]['reason']}"
            self._document.text(sentence, "warning")
        return results

    def table(self, table: Table, origins: str | Sequence[str | None]) -> None:
        """Show a table with one origin, or with one for each column (`None` for labels)."""
        if isinstance(origins, str):
            marked = replace(table, title=f"{table.title} [{origins}]")
            styles = [origins] * len(table.columns)
        else:
            pairs = zip(table.columns, origins, strict=True)
            marked = replace(table, columns=[f"{c} [{o}]".strip() if o else c for c, o in pairs])
            styles = [origin or "" for origin in origins]
        self._document.table(marked, f"{self._name} {table.title}", styles=styles)
        self._tables.append(marked)

    def figure(
        self, draw: Callable[["Figure"], None], title: str, origin: str, note: str = ""
    ) -> None:
        """Show what `draw` puts on an empty matplotlib figure, marked with its origin."""
        caption = f"{title} [{origin}]. {note}".strip()
        self._document.draw(draw, f"{self._name} {title}", caption, origin)

    def text(self, text: str) -> None:
        """Add a paragraph to the report."""
        self._document.text(text)

    def claim(self, claim: str, holds: bool | None, evidence: str, origin: str = COMPUTED) -> None:
        """Judge a published claim. `holds=None` means untestable, and `evidence` says why."""
        verdict = "cannot be tested" if holds is None else "holds" if holds else "does not hold"
        where = " on the stand-in" if origin == STAND_IN and holds is not None else ""
        self._claims.append((claim, verdict + where, evidence))

    def erratum(self, text: str) -> None:
        """Note an error in the paper, for the report's list of them."""
        self._errata.append((text,))

    def _finish(self) -> list[Table]:
        claims = Table("The paper's claims", ("claim", "verdict", "evidence"), self._claims)
        errata = Table("Errata", ("what is wrong in the paper",), self._errata)
        for table in (claims, errata):
            if table.rows:
                self._document.table(table, f"{self._name} {table.title}")
                self._tables.append(table)
        return self._tables


def reproduce(
    problem: str | None, out: Path, *, full: bool, jobs: int, scheduler: str | None
) -> dict[str, list[Table]]:
    """Run one problem's reproduction or all, write the report, and return each one's tables."""
    entries = (
        [registry().find("reproduction", problem)]
        if problem
        else registry().entries("reproduction")
    )
    document = Document("The papers, reproduced")
    for origin, meaning in _LEGEND.items():
        document.text(meaning, origin)
    tables = {}
    with (
        locked(out),
        open_dispatcher(jobs, scheduler, progress=True) as dispatcher,
        dispatcher.display.counting("reproducing", len(entries), "papers") as advance,
    ):
        for entry in entries:
            reproduction: Reproduction = entry.load()
            document.heading(entry.name)
            document.text(reproduction.citation, "note")
            lab = Lab(entry.name, out / entry.name, dispatcher, document, full)
            try:
                reproduction.experiments(lab)
            except (ArithmeticError, LookupError, TypeError, AttributeError) as error:
                raise PluginError(f"the reproduction of {entry.name} failed: {error!r}") from error
            tables[entry.name] = lab._finish()
            advance(len(tables), entry.name)
        document.write(out)
    return tables
