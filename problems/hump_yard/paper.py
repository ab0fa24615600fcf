"""The baseline. The paper gives a model and no method, so `paper` is `fifo` by another name."""

from shuntlab.framework import Algorithm, Run

from .problem import HumpYard
from .search.translation import dispatchers_genome


class Fifo(Algorithm):
    """Hump in order of arrival and form in order of departure, within all limits."""

    name = "fifo"
    problem = "hump-yard"
    counts_evaluations = False

    def search(self, run: Run) -> None:
        problem = HumpYard.cast(run.problem)
        run.offer(problem.decode(dispatchers_genome(problem.layout)))


class PaperBaseline(Fifo):
    """The same as fifo: the paper has no method of its own."""

    name = "paper"
