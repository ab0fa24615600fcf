"""The baseline. The paper gives a model and no method, so `paper` is `fifo` by another name."""

from shuntlab.framework import Algorithm, Run

from .problem import WagonFlow
from .search.construction import arrival_order


class Fifo(Algorithm):
    """Hump the trains in order of arrival, and allocate their cars optimally."""

    name = "fifo"
    problem = "wagon-flow"
    counts_evaluations = False

    def search(self, run: Run) -> None:
        problem = WagonFlow.cast(run.problem)
        run.offer(problem.decode(arrival_order(problem.layout)))


class PaperBaseline(Fifo):
    """The same as fifo: the paper has no method of its own."""

    name = "paper"
