"""A long series of intervals as runs of 33 clean ones, grouped by heart rate.

Deceleration and acceleration capacity follow Bauer et al. (Lancet 367:1674, 2006): phase-rectified
averaging around anchors that change by at most 5 %, read with Haar weights.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dsp.arrays import Bools, Floats, Ints, true_runs
from dsp.intervals import Variability, clean_intervals, variability

RUN = 33
BIN_TOPS_MS = (572, 648, 724, 800, 872, 948, 1024)  # the last bin is open above
BIN_NAMES = (
    f"≤{BIN_TOPS_MS[0]}",
    *(f"{below + 1}-{top}" for below, top in pairwise(BIN_TOPS_MS)),
    f">{BIN_TOPS_MS[-1]}",
)
MOST_REJECTED_PCT = 10.0
_LARGEST_ANCHOR_CHANGE = 0.05


@dataclass(frozen=True)
class Runs:
    """The means over some runs; None where there is no run, or no anchor in any."""

    count: int
    share_pct: float | None  # of all accepted runs
    mean_rr_ms: float | None
    variation_ms: float | None  # the sum of a run's 32 absolute changes
    deceleration_ms: float | None
    acceleration_ms: float | None  # negative


@dataclass(frozen=True)
class DayReport:
    """The rhythm of a long record. An unfit one is not to be compared with others."""

    variability: Variability  # over every clean interval, within a run or not
    runs: Runs
    bins: tuple[Runs, ...]  # in the order of BIN_NAMES
    rejected_pct: float | None  # of the runs that a record with no flaw would give
    unfit: str | None  # the reason; None for a fit record


def day_report(
    intervals_s: Floats, clean: Bools | None = None, ends_s: Floats | None = None
) -> DayReport:
    """Whole-record variability and the runs by bin. The arguments are those of `variability`."""
    clean = clean_intervals(intervals_s) if clean is None else clean & np.isfinite(intervals_s)
    # Rounding to a microsecond keeps equal intervals equal, so that neither becomes an anchor.
    runs_ms = np.round(1000 * intervals_s[_run_starts(clean)[:, None] + np.arange(RUN)], 3)
    means_ms = runs_ms.mean(axis=1)
    variations_ms = abs(np.diff(runs_ms)).sum(axis=1)
    table = np.array([means_ms, variations_ms, _capacity(runs_ms, 1), _capacity(runs_ms, -1)])
    bins = np.searchsorted(BIN_TOPS_MS, np.round(means_ms))
    possible = len(intervals_s) // RUN
    rejected_pct = 100 * (possible - len(runs_ms)) / possible if possible else None
    return DayReport(
        variability=variability(intervals_s, clean, ends_s),
        runs=_summary(table, len(runs_ms)),
        bins=tuple(_summary(table[:, bins == k], len(runs_ms)) for k in range(len(BIN_NAMES))),
        rejected_pct=rejected_pct,
        unfit=_why_unfit(rejected_pct),
    )


def _run_starts(clean: Bools) -> Ints:
    """Runs lie end to end from the start of each clean stretch."""
    starts = [
        start for first, stop in true_runs(clean) for start in range(first, stop - RUN + 1, RUN)
    ]
    return np.array(starts, dtype=np.intp)


def _capacity(runs_ms: Floats, direction: int) -> Floats:
    """Each run's mean Haar coefficient at the intervals that lengthen (1) or shorten (-1)."""
    earlier, before, anchor, after = (runs_ms[:, k : RUN - 3 + k] for k in range(4))
    change = direction * (anchor - before)
    anchors = (change > 0) & (change <= _LARGEST_ANCHOR_CHANGE * before)
    sums = ((anchor + after - before - earlier) / 4).sum(axis=1, where=anchors)
    counts = anchors.sum(axis=1)
    return np.asarray(sums / np.where(counts, counts, np.nan))


def _summary(table: Floats, total: int) -> Runs:
    count = table.shape[1]
    means = (float(np.nanmean(row)) if np.isfinite(row).any() else None for row in table)
    return Runs(count, 100 * count / total if total else None, *means)


def _why_unfit(rejected_pct: float | None) -> str | None:
    if rejected_pct is None:
        return f"it has fewer than {RUN} intervals"
    if rejected_pct > MOST_REJECTED_PCT:
        return (
            f"ectopic beats, noise or gaps spoil {rejected_pct:.1f} % of its runs, "
            f"and the limit is {MOST_REJECTED_PCT:g} %"
        )
    return None
