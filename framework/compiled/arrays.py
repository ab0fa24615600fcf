"""The array types that kernels use, and two loops over them."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .kernel import kernel

Ints: TypeAlias = NDArray[np.int64]
"""A NumPy array of 64-bit integers."""
Floats: TypeAlias = NDArray[np.float64]
"""A NumPy array of 64-bit floats."""
Flags: TypeAlias = NDArray[np.bool_]
"""A NumPy array of booleans."""
Genome: TypeAlias = NDArray[Any]
"""One solution as the search sees it: a flat array of its encoding's `dtype`."""


@kernel
def copy_genome(source: Genome, target: Genome) -> None:
    """`target[: len(source)] = source`, as a loop, which compiles sooner and runs faster."""
    if len(source) > len(target):
        raise ValueError("copy_genome needs a target that is as long as the source")
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def same_genes(one: Genome, other: Genome) -> bool:
    differences = 0
    for index in range(len(one)):
        differences += one[index] != other[index]
    return differences == 0
