"""Array types, and runs of true values in a mask."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def true_runs(mask: Bools) -> Ints:
    """Each run of true values as a row of (first index, index after the last)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
