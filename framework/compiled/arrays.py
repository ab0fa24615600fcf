"""Names for the array types that kernels use."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Genome: TypeAlias = NDArray[Any]
"""One solution as the search sees it: a flat array of its encoding's `dtype`."""
