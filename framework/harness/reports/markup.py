"""Tables as CSV and Markdown. Users' text stays text in both."""

import re

from ...files.spreadsheets import format_csv
from ...interfaces.table import Cell, Marked, Table, format_cell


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
