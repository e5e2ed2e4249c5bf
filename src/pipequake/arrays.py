"""Array types, and the arithmetic on arrays that several packages share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# NumPy's stubs lose the element type in most arithmetic, so these two inform the reader only.
Floats = NDArray[Any]
Integers = NDArray[Any]
Mask = NDArray[np.bool_]
Codes = NDArray[np.int8]
"""Members of a class enumeration, with -1 for no value."""


def expand(counts: Integers) -> tuple[Integers, Integers]:
    """For counts [2, 0, 3]: the owners [0, 0, 2, 2, 2] and the ranks [0, 1, 0, 1, 2]."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def weighted_median(values: Array, chances: Floats) -> float:
    """Of ascending values whose chances sum to 1. Half of each chance lies below its value."""
    return float(np.interp(0.5, np.cumsum(chances) - chances / 2, values))


def missing(values: Array) -> Mask:
    """Where numbers or class codes have no value."""
    return np.isnan(values) if values.dtype.kind == "f" else values < 0
