"""Guided local search (Voudouris and Tsang, 1999), with a descent by random moves."""

from shuntlab.framework import Algorithm, Features, Real, Run, Walk, kernel
from shuntlab.framework.algorithms.steps import descend


@kernel
def utility(features: Features, index: int, step: float) -> float:
    return features.costs[index] / (1 + features.penalty(features.listed[index]) / step)


@kernel
def guide(walk: Walk, features: Features, share: float, patience: int) -> None:
    step = 0.0
    while walk.running():
        descend(walk, patience)
        count = features.list()
        if step == 0:  # The paper's lambda: a share of a feature's cost at the first local optimum.
            step = share * (abs(walk.objective) or 1.0) / count
        most = 0.0
        for index in range(count):
            most = max(most, utility(features, index, step))
        for index in range(count):
            if utility(features, index, step) >= most:
                features.penalise(features.listed[index], step)
        walk.count_iteration()


class GuidedLocalSearch(Algorithm):
    """At each local optimum, penalises the features that cost most for their past penalties."""

    name = "gls"
    share = Real(0.3, minimum=1e-6, tune=(0.01, 1.0), log=True, help="a penalty over a mean cost")
    patience = Real(2.0, minimum=0.01, tune=(0.2, 20.0), log=True, help="failures for each gene")

    def search(self, run: Run) -> None:
        walk = run.walk()
        guide(walk, run.features(walk), self.share, 1 + int(self.patience * run.encoding.size))
