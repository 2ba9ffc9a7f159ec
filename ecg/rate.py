"""From beats to intervals, and from intervals to a heart rate."""

import numpy as np

from dsp.arrays import Bools, Floats, true_runs

WINDOW_S = 8.0  # as on bedside monitors: four beats even at 30 a minute
LONGEST_WAIT_S = 2.5  # with no beat for longer, the last rate no longer describes the heart
_LEAST_COVER = 0.5  # of the time between a window's first and last beat
_FEWEST_INTERVALS = 2


def beat_intervals(r_s: Floats, good: Bools, lead: Floats, rate_hz: float) -> Floats:
    """Seconds between consecutive beats; NaN if either is not good or a gap lies between."""
    gaps_s = true_runs(~np.isfinite(lead))[:, 0] / rate_hz
    unbroken = np.diff(np.searchsorted(gaps_s, r_s)) == 0
    return np.where(unbroken & good[1:] & good[:-1], np.diff(r_s), np.nan)


def window_rates(
    r_s: Floats, intervals_s: Floats, starts_s: Floats, window_s: float = WINDOW_S
) -> Floats:
    """Beats a minute in each window, or NaN where too few of its intervals are known."""
    if not len(intervals_s):
        return np.full(len(starts_s), np.nan)
    first = np.searchsorted(r_s, starts_s).clip(max=len(r_s) - 1)
    last = np.maximum(np.searchsorted(r_s, starts_s + window_s) - 1, first)
    counts = np.r_[0, np.cumsum(np.isfinite(intervals_s))]
    sums_s = np.r_[0, np.nancumsum(intervals_s)]
    count, sum_s = counts[last] - counts[first], sums_s[last] - sums_s[first]
    enough = (count >= min(_FEWEST_INTERVALS, len(intervals_s))) & (
        sum_s >= _LEAST_COVER * (r_s[last] - r_s[first])
    )
    return np.divide(60 * count, sum_s, out=np.full(len(count), np.nan), where=enough)
