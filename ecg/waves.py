"""The nine points of P, QRS and T."""

import numpy as np

from dsp.arrays import Floats


def delineate(values: Floats, rate_hz: float, r_s: Floats) -> Floats:
    """A row for each beat with its times in the order of `Beats`; only R is placed so far."""
    return np.column_stack([r_s, np.full((len(r_s), 8), np.nan)])


P_POINTS, QRS_POINTS, T_POINTS = slice(1, 4), slice(4, 6), slice(6, 9)
