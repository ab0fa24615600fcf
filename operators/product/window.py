"""A part's genes within the whole genome. They are copied, since their type may differ."""

from typing import Any

import numpy as np

from shuntlab.framework import Bound, Encoding, Genome, Operator, Probe, Struct, copy_genome, kernel


class Window(Struct, methods=True):
    start: int
    stop: int
    genes: Genome

    @kernel
    def read(self, whole: Genome) -> Genome:
        copy_genome(whole[self.start : self.stop], self.genes)
        return self.genes

    @kernel
    def write(self, whole: Genome) -> None:
        copy_genome(self.genes, whole[self.start : self.stop])


class Context(Struct):
    """The rest of the solution, which a part's operator needs to score its candidates."""

    start: int
    whole: Genome
    cost: Bound


@kernel
def cost_in_context(context: Context, genes: Genome) -> float:
    copy_genome(genes, context.whole[context.start :])
    return float(context.cost(context.whole))


class Part:
    def __init__(self, whole: Encoding, name: str, encoding: Encoding, start: int) -> None:
        self.whole = whole
        self.name = name
        self.encoding = encoding
        self.start = start
        self.stop = start + encoding.size

    def window(self) -> Any:
        genes = np.zeros(self.encoding.size, self.encoding.dtype)
        return Window(start=self.start, stop=self.stop, genes=genes)

    def context(self, probe: Probe) -> dict[str, Any]:
        """A `probe` for the part's genes, and the `whole` genome in which it scores them."""
        whole = np.zeros(self.whole.size, self.whole.dtype)
        context = Context(start=self.start, whole=whole, cost=probe.cost)
        cost = self.encoding.bind("cost", cost_in_context, context)
        return {"probe": Probe(rng=probe.rng, cost=cost, charge=probe.charge), "whole": whole}

    def functions(self, operator: Operator, probe: Probe, *roles: str) -> dict[str, Any]:
        """An operator's functions on the part's own genes."""
        data = operator.data(probe) if operator.data else self.encoding.data()
        return {
            role: self.encoding.bind(role, getattr(operator, role) or _absent, data)
            for role in roles
        }

    def usual(self, role: str, operators: list[Any]) -> Any:
        """The first of the part's defaults in a role."""
        name = self.encoding.default_operators.get(role, "").split(",")[0].partition(":")[0]
        return next((operator for operator in operators if operator.name == name), operators[0])


@kernel
def _absent(*_: Any) -> None:
    """Stands for an optional function. Nothing is compiled before it is called, and it never is."""
