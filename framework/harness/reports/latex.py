"""Tables as LaTeX that fits the text of an A4 article. Users' text stays text.

Widths are counted in digits of `\\footnotesize` Computer Modern, and estimated on the safe side.
"""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from ...interfaces.table import Cell, Marked, Table, format_cell

# The line of a4paper `article` holds 81, 78 and 78 digits at 10, 11 and 12 points.
_LINE = 77.5
_GAP = 1.4
_LINES_ON_A_PAGE = 45
# Ragged lines are filled to about this share.
_FILLED = 0.8
# A column may be narrowed to this; one of sentences or long words, to half as much again.
_NARROW = 14
_SENTENCE = 70
_WIDTHS = {
    character: width
    for characters, width in (
        ("il.,:;'![]|", 0.6),
        (" fj", 0.7),
        ("rst()-", 0.8),
        ("0123456789acegoz/_?$*", 1.0),
        ("bdhknpquvxy", 1.12),
        ("MW", 2.1),
    )
    for character in characters
}
_ESCAPES = {character: f"\\{character}" for character in "&%$#_{}"} | {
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
    return re.sub("-(?=-)", "-{}", "".join(_ESCAPES.get(letter, letter) for letter in text))


def _width(cell: Cell) -> float:
    text = format_cell(cell)
    width = sum(_WIDTHS.get(letter, 1.7) for letter in text) + 0.9 * text.startswith("-")
    if isinstance(cell, Marked):
        return width * (1.16 if cell.bold else 1) + 1.5 * bool(cell.mark)
    return width


def _words(text: str) -> list[str]:
    """The pieces between which a line may break: after a space, or a hyphen within a word."""
    return re.split(r"(?<=\s)|(?<=\w-)(?=\w)", text)


def _breakable(text: str, width: float) -> str:
    """A word that is wider than its line, such as a hash, may break anywhere."""
    return "".join(
        r"\allowbreak{}".join(map(latex_text, word))
        if _width(word.strip()) > width
        else latex_text(word)
        for word in _words(text)
    )


def _latex_cell(cell: Cell) -> str:
    text = latex_text(format_cell(cell))
    text = re.sub("^-", "$-$", text) if isinstance(cell, int | float) else text
    if not isinstance(cell, Marked):
        return text
    mark = cell.mark.replace("≈", r"\approx")
    return (f"\\textbf{{{text}}}" if cell.bold else text) + f"$^{{{mark}}}$" * bool(mark)


class _Column:
    """It wraps its heading, and its cells too if it gets less than its `full` width."""

    def __init__(self, table: Table, number: int) -> None:
        self.heading, self.cells = table.columns[number], [row[number] for row in table.rows]
        self.side = "r" if table.numeric(number) else "l"
        self.widths = list(map(_width, self.cells))
        self.full = max([*(_width(word.strip()) for word in _words(self.heading)), *self.widths])
        texts = {cell for cell in self.cells if isinstance(cell, str)}
        word = max((_width(word) for text in texts for word in _words(text)), default=0)
        least = min(max(self.full if self.full > _SENTENCE else word, _NARROW), 1.5 * _NARROW)
        self.least = self.full if self.full < 1.3 * least else least

    def set(self, width: float) -> tuple[str, list[str]]:
        """Its alignment, and the LaTeX of its heading and its cells."""
        if width < self.full:
            texts = (
                _breakable(format_cell(c), width) if _width(c) > width else _latex_cell(c)
                for c in (self.heading, *self.cells)
            )
            share = math.floor(1000 * width / _LINE) / 1000
            ragged = r"\raggedleft" if self.side == "r" else r"\raggedright"
            return f"p{{{share}\\linewidth}}", [f"{ragged} {text}" for text in texts]
        lines = [""]
        for word in _words(self.heading):
            lines += [""] * (bool(lines[-1]) and _width((lines[-1] + word).strip()) > width)
            lines[-1] += word
        heading = r"\\".join(latex_text(line.strip()) for line in lines)
        if len(lines) > 1:
            heading = f"\\begin{{tabular}}[b]{{@{{}}{self.side}@{{}}}}{heading}\\end{{tabular}}"
        return self.side, [heading, *map(_latex_cell, self.cells)]


def _room(columns: Sequence[_Column]) -> float:
    return _LINE - sum(column.least for column in columns) - _GAP * (len(columns) - 1)


def _parts(columns: list[_Column]) -> list[list[_Column]]:
    """As few parts as fit. Each repeats the first columns, as many as tell the rows apart."""
    keys, rows = 1, list(zip(*(column.cells for column in columns), strict=True))
    while len({row[:keys] for row in rows}) < len(rows) and (rest := columns[keys + 1 :]):
        if any(_room([*columns[: keys + 1], other]) < 0 for other in rest):
            break
        keys += 1
    if keys == 1 and _room(columns) < 0 and columns[0].full < 2 * _NARROW:
        columns[0].least = columns[0].full  # It is split anyway, so labels may stay on one line.
    parts = [columns]
    while any(_room(part) < 0 for part in parts):
        shares = np.array_split(range(keys, len(columns)), len(parts) + 1)
        parts = [columns[:keys] + [columns[number] for number in share] for share in shares]
    return parts


def _fitted(part: Sequence[_Column]) -> dict[_Column, float]:
    """The room that is left goes to the narrowed columns, first to those that need least."""
    widths, room = {column: column.least for column in part}, _room(part)
    narrowed = sorted((c for c in part if c.least < c.full), key=lambda c: c.full - c.least)
    for number, column in enumerate(narrowed):
        widths[column] = min(column.full, column.least + room / (len(narrowed) - number))
        room -= widths[column] - column.least
    unwrapped = {column: max(width, _width(column.heading)) for column, width in widths.items()}
    return unwrapped if sum(unwrapped.values()) - sum(widths.values()) < room else widths


def _tabular(part: Mapping[_Column, float]) -> str:
    sides, cells = zip(*(column.set(width) for column, width in part.items()), strict=True)
    heights = [
        [math.ceil(own / width / _FILLED) if own > width else 1 for own in column.widths]
        for column, width in part.items()
    ]
    long = sum(map(max, zip(*heights, strict=True))) > _LINES_ON_A_PAGE
    kind = "longtable" if long else "tabular"
    # Within the last cell, \raggedright gives \\ another meaning.
    end = r" \tabularnewline" if sides[-1].startswith("p") else r" \\"
    head, *body = (" & ".join(row) + end for row in zip(*cells, strict=True))
    gap = min(2 * _GAP, (_LINE - sum(part.values())) / max(1, len(part) - 1))
    begin = f"\\setlength{{\\tabcolsep}}{{{0.24 * gap:.2f}em}}" + r"\noindent" * (not long)
    begin += f"\\begin{{{kind}}}{{@{{}}{''.join(sides)}@{{}}}}"
    rule = r"\midrule" + r"\endhead" * long
    return "\n".join([begin, r"\toprule", head, rule, *body, r"\bottomrule", f"\\end{{{kind}}}"])


def as_latex(table: Table) -> str:
    """Booktabs without a float, to be put into the author's own. The note is a comment.

    A wide table is split by columns. A long one is a `longtable`, which stands outside any float.
    """
    columns = [_Column(table, number) for number in range(len(table.columns))]
    parts = (_tabular(_fitted(part)) for part in (_parts(columns) if columns else ()))
    lines = [r"{\footnotesize", "\\par\\vspace{1em}\n".join(parts)]
    caption = [f"% For the caption: {' '.join(latex_text(table.note).split())}"] * bool(table.note)
    return "\n".join([*lines, r"\par}", *caption]) + "\n"


def latex_document(tables: dict[str, Table]) -> str:
    """A document that shows the tables, given by their file names."""
    lines = [
        r"\documentclass[a4paper]{article}",
        r"\usepackage{booktabs,longtable,iftex}",
        "% pdfLaTeX stops at letters that it has no font for, such as Chinese: show a mark"
        " instead.",
        r"\ifPDFTeX\makeatletter\def\UTFviii@undefined@err#1{?}\makeatother\fi",
        r"\begin{document}\raggedright",
    ]
    for name, table in tables.items():
        lines += [
            f"\\subsection*{{{_breakable(table.title, _LINE / 2)}}}",
            f"\\input{{{name}}}",
            "",
        ]
        lines += [f"\\medskip {_breakable(table.note, _LINE / 2)}", ""] if table.note else []
    return "\n".join([*lines, r"\end{document}"]) + "\n"
