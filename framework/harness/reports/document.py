"""A report as a list of blocks, and its files: one HTML page, tables and figures."""

import base64
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, FileSystemLoader

from ...files.output import make_folder, safe_name, write_file
from ...interfaces.table import Table, format_cell
from .latex import as_latex, latex_document
from .markup import as_csv, as_markdown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_FORMATS = ("png", "pdf")
_INDEX = ".report-files"


@dataclass
class Document:
    """A report. Add its blocks in their order, then `write` it. All text stays plain text.

    >>> document = Document("Trial")
    >>> document.table(Table("Delays", ("train", "minutes"), [("A", 3)]), "delays")
    >>> list(document.tables)
    ['delays']
    """

    title: str
    blocks: list[dict[str, Any]] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)
    figures: dict[str, Mapping[str, bytes]] = field(default_factory=dict)

    def heading(self, text: str, level: int = 2) -> None:
        """Begin a section; level 3 is a subsection."""
        self.blocks.append({"kind": "heading", "text": text, "level": level})

    def text(self, text: str, style: str = "") -> None:
        """Add a paragraph. Its style may be "finding", "note" or "warning"."""
        self.blocks.append({"kind": "text", "text": text, "style": style})

    def link(self, text: str, address: str) -> None:
        """Add a link, to an address that is relative to the page."""
        self.blocks.append({"kind": "link", "text": text, "address": address})

    def listing(self, title: str, text: str) -> None:
        """Add text in a fixed-width font, folded under its title."""
        self.blocks.append({"kind": "listing", "title": title, "text": text})

    def table(
        self, table: Table, name: str | None, *, styles: Sequence[str] = (), folded: bool = False
    ) -> None:
        """Show a table. With a `name`, write its files too.

        `styles` has a CSS class for each column. A `folded` table shows its title until opened.
        """
        if name:
            self.export(table, name)
        numeric = (table.numeric(column) for column in range(len(table.columns)))
        classes = [
            f"{'number' * number} {styles[column] if styles else ''}".strip()
            for column, number in enumerate(numeric)
        ]
        self.blocks.append({"kind": "table", "table": table, "classes": classes, "folded": folded})

    def export(self, table: Table, name: str) -> None:
        """Write a table's CSV, Markdown and LaTeX files, without showing it."""
        self.tables[safe_name(name, self.tables)] = table

    def figure(self, files: Mapping[str, bytes], name: str, caption: str, style: str = "") -> None:
        """Show a picture, and write it as `name`. `files` has its "png" and perhaps "pdf" bytes."""
        self.figures[safe_name(name, self.figures)] = files
        image = base64.b64encode(files["png"]).decode()
        self.blocks.append({"kind": "figure", "image": image, "caption": caption, "style": style})

    def draw(
        self, draw: Callable[["Figure"], None], name: str, caption: str, style: str = ""
    ) -> None:
        """Show what `draw` puts on an empty matplotlib figure."""
        from ...files.figures import render

        self.figure(render(draw, FIGURE_FORMATS), name, caption, style)

    def write(self, folder: Path) -> Path:
        """Write all files, remove those of an earlier report, and return the page's path."""
        files: dict[str, str | bytes] = {"tables/all.tex": latex_document(self.tables)}
        for name, table in self.tables.items():
            for ending, convert in (("csv", as_csv), ("md", as_markdown), ("tex", as_latex)):
                files[f"tables/{name}.{ending}"] = convert(table)
        for name, formats in self.figures.items():
            files |= {
                f"figures/{name}.{end}": formats[end] for end in FIGURE_FORMATS if end in formats
            }
        for part in ("tables", "figures"):
            make_folder(folder / part)
        for name, content in files.items():
            write_file(folder / name, content)
        index = folder / _INDEX
        for name in index.read_text(encoding="utf-8").split() if index.exists() else ():
            if name not in files and re.fullmatch(r"(tables|figures)/[\w-]+\.\w+", name):
                (folder / name).unlink(missing_ok=True)
        write_file(index, "\n".join(files))
        pages = Environment(
            loader=FileSystemLoader(Path(__file__).parent / "templates"),
            autoescape=True,
            trim_blocks=True,
        )
        page = pages.get_template("report.html").render(document=self, cell=format_cell)
        write_file(folder / "report.html", page)
        return folder / "report.html"
