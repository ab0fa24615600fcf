"""The check that stands between a genome from outside and kernels, which check no index."""

from typing import Any

import numpy as np

from ..compiled.arrays import Genome, copy_genome, same_genes
from ..compiled.bound import Bound, Callback
from ..compiled.kernel import kernel
from ..compiled.struct import Struct
from ..errors import PluginError
from ..interfaces.encoding import Encoding


class Gate(Struct, methods=True):
    accepts: Bound
    refused: Genome
    refuse: Callback

    @kernel
    def check(self, genome: Genome) -> None:
        """Raise unless an array of the right size and type is a genome."""
        if not self.accepts(genome):
            copy_genome(genome, self.refused)
            self.refuse()

    @kernel
    def admit(self, genome: Any, copy: Genome) -> None:
        """Copy any flat array, and raise unless it is a genome."""
        if len(genome) != len(copy):
            raise ValueError("the genome has the wrong number of genes")
        copy_genome(genome, copy)
        if not same_genes(genome, copy):
            raise ValueError("the genes must be of the encoding's type, and none may be NaN")
        self.check(copy)


@kernel
def accept_any(data: Any, genome: Genome) -> bool:
    return True


def gate_for(encoding: Encoding, accepts: Bound, maker: Any = None) -> Gate:
    """`maker` names what made the genomes, or is a function that does; `None` is the caller."""
    refused = np.zeros(encoding.size, encoding.dtype)

    def refuse() -> None:
        name, fault = type(encoding).__name__, encoding.fault(refused)
        if not fault:
            raise PluginError(f"{name}.accepts refuses {refused}, in which fault finds nothing")
        if maker is None:
            raise ValueError(f"not a valid {name} genome: {fault}")
        raise PluginError(
            f"{maker() if callable(maker) else maker} gives an invalid genome: {fault}"
        )

    return Gate(accepts=accepts, refused=refused, refuse=Callback(refuse))
