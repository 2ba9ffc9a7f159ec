"""The classic threshold extrema search."""

import numpy as np
from scipy import ndimage

from dsp.arrays import Floats, Ints, true_runs
from dsp.filters import odd_length
from ppg.rows import divide, gather, highest

LEVELS = 200  # steps from a window's maximum down to its minimum
FEWEST_SAMPLES = 3  # in a group


def group_tops(
    values: Floats, starts: Ints, stops: Ints, groups: int, join_samples: float
) -> tuple[Ints, Ints]:
    """Lower a level in each window until that many groups of samples stand above it.

    Samples above the level within `join_samples` of each other are one group. A window that
    never shows enough groups gives the most that it shows. Returns the window and the top of
    each group, in order.
    """
    stops = stops.clip(max=len(values))
    rows = np.pad(gather(values, starts, stops), ((0, 0), (1, 1)), constant_values=np.nan)
    low, high = np.fmin.reduce(rows, axis=1)[:, None], np.fmax.reduce(rows, axis=1)[:, None]
    steps = np.nan_to_num(LEVELS * divide(rows - low, high - low)).astype(np.int16)
    # Joining near samples and dropping small groups, at every level at once.
    steps = ndimage.grey_closing(steps, (1, odd_length(join_samples)), mode="constant")
    steps = ndimage.grey_opening(steps, (1, FEWEST_SAMPLES), mode="constant")
    steps[:, [0, -1]] = 0
    counts = np.minimum(_group_counts(steps), groups)
    level = LEVELS - counts[:, ::-1].argmax(axis=1)
    first, last = true_runs((steps > level[:, None]).ravel()).T
    window = first // steps.shape[1]
    offset = starts[window] - window * steps.shape[1] - 1
    return window, highest(values, first + offset, last + offset)


def _group_counts(steps: np.ndarray[tuple[int, ...], np.dtype[np.int16]]) -> Ints:
    """For each row and level, how often the row climbs above that level."""
    row, column = np.nonzero(steps[:, 1:] > steps[:, :-1])
    begun, ended = (
        np.bincount(row * (LEVELS + 1) + steps[row, at], minlength=len(steps) * (LEVELS + 1))
        for at in (column, column + 1)
    )
    return np.cumsum((begun - ended).reshape(-1, LEVELS + 1), axis=1)
