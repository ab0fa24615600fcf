"""Tables as CSV, Markdown and LaTeX. Users' text stays text in each."""

import re

from ...files.spreadsheets import format_csv
from ...interfaces.table import Cell, Marked, Table, format_cell

# A `tabular` cannot break across pages.
_MOST_ROWS_ON_A_PAGE = 45

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a line break these two would be read as its options.
    "[": "{[}",
    "*": "{*}",
    "]": "{]}",
    "`": r"\textasciigrave{}",
    "\n": " ",
    "≈": r"$\approx$",
}


def latex_text(text: str) -> str:
    return re.sub("-(?=-)", "-{}", "".join(_LATEX.get(character, character) for character in text))


def _latex_cell(cell: Cell) -> str:
    text = latex_text(format_cell(cell))
    if not isinstance(cell, Marked):
        return text
    mark = cell.mark.replace("≈", r"\approx")
    return (f"\\textbf{{{text}}}" if cell.bold else text) + f"$^{{{mark}}}$" * bool(mark)


def as_csv(table: Table) -> str:
    return format_csv(table.columns, table.rows)


def _markdown_text(cell: Cell) -> str:
    text = format_cell(cell).replace("\n", " ")
    if isinstance(cell, Marked):
        return f"{f'**{text}**' if cell.bold else text} {cell.mark}".strip()
    return re.sub(r"([\\`*_\[\]<>|&~$#!])", r"\\\1", text) if isinstance(cell, str) else text


def as_markdown(table: Table) -> str:
    rule = ["---:" if table.numeric(column) else "---" for column in range(len(table.columns))]
    rows = [[_markdown_text(cell) for cell in row] for row in (table.columns, *table.rows)]
    lines = [f"| {' | '.join(row)} |" for row in (rows[0], rule, *rows[1:])]
    return "\n".join(lines + (["", _markdown_text(table.note)] if table.note else [])) + "\n"


def as_latex(table: Table) -> str:
    """A booktabs table without a float, to be put into the author's own. Its note is a comment."""

    def alignment(column: int) -> str:
        longest = max((len(format_cell(row[column])) for row in table.rows), default=0)
        return "r" if table.numeric(column) else "p{7cm}" if longest > 50 else "l"

    long = len(table.rows) > _MOST_ROWS_ON_A_PAGE
    kind = "longtable" if long else "tabular"
    head, *body = (
        " & ".join(map(_latex_cell, row)) + r" \\" for row in (table.columns, *table.rows)
    )
    lines = [
        f"\\begin{{{kind}}}{{{''.join(map(alignment, range(len(table.columns))))}}}",
        r"\toprule",
        head,
        r"\midrule" + r"\endhead" * long,
        *body,
        r"\bottomrule",
        f"\\end{{{kind}}}",
        *[f"% For the caption: {' '.join(latex_text(table.note).split())}"] * bool(table.note),
    ]
    return "\n".join(lines) + "\n"


def latex_document(tables: dict[str, Table]) -> str:
    """A document that shows the tables, given by their file names."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage[a3paper,landscape,margin=2cm]{geometry}",
        r"\usepackage{booktabs,longtable,iftex}",
        "% pdfLaTeX stops at letters that it has no font for, such as Chinese: show a mark"
        " instead.",
        r"\ifPDFTeX\makeatletter\def\UTFviii@undefined@err#1{?}\makeatother\fi",
        r"\begin{document}",
    ]
    for name, table in tables.items():
        lines += [f"\\section*{{{latex_text(table.title)}}}", f"\\input{{{name}}}", ""]
        lines += [f"\\medskip\\noindent {latex_text(table.note)}", ""] if table.note else []
    return "\n".join([*lines, r"\end{document}"]) + "\n"
