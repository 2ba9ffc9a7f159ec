"""Steps on series of beats, and on beats laid out as the rows of a matrix."""

import numpy as np
from scipy import ndimage

from dsp.arrays import Floats


def products(rows: Floats, others: Floats) -> Floats:
    """The inner product of each row with its counterpart."""
    return np.asarray(np.einsum("ij,ij->i", rows, others))


def vertex(triples: Floats) -> Floats:
    """Where the parabola through each row of three turns, in samples from the middle one."""
    left, middle, right = triples.T
    bend = left - 2 * middle + right
    shift = np.divide(left - right, 2 * bend, out=np.zeros(len(bend)), where=bend != 0)
    return np.asarray(np.clip(shift, -0.5, 0.5))


def running_median(values: Floats, count: int, *, hold_ends: bool = False) -> Floats:
    """The median of `count` values around each. Ends are mirrored, or keep the last full median."""
    if len(values) <= count:
        return np.full(len(values), np.median(values) if len(values) else 0.0)
    middle = ndimage.median_filter(values, count, mode="mirror")
    if hold_ends:
        half = count // 2
        middle[:half], middle[-half:] = middle[half], middle[-half - 1]
    return middle
