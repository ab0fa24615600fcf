"""A front on the terminal and as a picture."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from .terminal import print_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..run.result import Point

_MOST_SHOWN = 40


def print_front(front: Sequence["Point"]) -> None:
    from ..run.result import front_table

    table, last = front_table(front), len(front) - 1
    shown = sorted({round(last * step / (_MOST_SHOWN - 1)) for step in range(_MOST_SHOWN)})
    note = f"{len(shown)} of {len(front):,} points; --out saves all. " * (len(shown) < len(front))
    note += "`shuntlab pick` takes a point's plan from a saved result."
    print_table(replace(table, rows=[table.rows[row] for row in shown], note=note))


def draw_front(front: Sequence["Point"], figure: "Figure") -> None:
    """One panel for each two objectives. The points of a short front carry their numbers."""
    names = list(front[0].objectives)
    panels = figure.subplots(len(names) - 1, len(names) - 1, squeeze=False)
    for row, column in itertools.product(range(len(names) - 1), repeat=2):
        axes, across, up = panels[row, column], names[column], names[row + 1]
        if column > row:
            axes.set_visible(False)
            continue
        places = [(point.objectives[across], point.objectives[up]) for point in front]
        axes.scatter(*zip(*places, strict=True), s=18 if len(front) <= _MOST_SHOWN else 5)
        for number, place in enumerate(places if len(front) <= _MOST_SHOWN else (), 1):
            axes.annotate(str(number), place, (3, 3), textcoords="offset points", fontsize=7)
        axes.set(xlabel=across, ylabel=up)
