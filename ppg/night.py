"""Overnight oximetry: levels, time under 90 % and desaturations per hour.

Baseline rule: the baseline is the highest SpO2 of the two minutes before, never reaching back past
a gap or the end of the last fall. A fall counts when SpO2 stays 3 (or 4) points or more under it
for at least 10 s, and ends when SpO2 is back up by 2 points from its lowest.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from dsp.arrays import Floats, true_runs

SPO2_RANGE_PCT = (30.0, 100.0)  # oximeters write 0, 127 or 255 for "no reading"
HEART_RATE_RANGE_BPM = (20.0, 250.0)
LOW_SPO2_PCT = 90.0
GAP_ROWS = 2.5  # a row further than this many usual steps from the next is followed by a gap
BRIDGED_S = 10.0  # a dropout shorter than the shortest fall does not split one
STEADY_S = 5.0  # a median this long removes one-off readings; oximeters average longer anyway
BASELINE_S = 120.0
SHORTEST_FALL_S = 10.0  # as for an apnoea
RECOVERY_PCT = 2.0  # more than the flicker of a whole-number display
COARSEST_STEP_S = 12.0  # rows further apart step over falls, so no index is given
SHORTEST_INDEX_S = 600.0  # under this, one fall would already read as an abnormal 6 an hour
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Desaturation:
    """One fall of SpO2, from first passing the threshold to the start of its recovery."""

    start_s: float
    end_s: float
    baseline_pct: float
    lowest_pct: float


@dataclass(frozen=True)
class NightSummary:
    """Figures over the time with a reading (`valid_s`); None where there is too little."""

    duration_s: float = 0.0
    valid_s: float = 0.0
    mean_spo2_pct: float | None = None
    lowest_spo2_pct: float | None = None
    below_90_s: float | None = None
    below_90_pct: float | None = None
    odi3_per_h: float | None = None
    odi4_per_h: float | None = None
    mean_heart_rate_bpm: float | None = None
    lowest_heart_rate_bpm: float | None = None
    highest_heart_rate_bpm: float | None = None
    desaturations: tuple[Desaturation, ...] = ()  # the falls of 3 points or more


def summarize_night(
    times_s: Floats, spo2_pct: Floats, heart_rate_bpm: Floats | None = None
) -> NightSummary:
    """Summarise rows at any spacing and in any order; NaN or an impossible value is no reading."""
    if heart_rate_bpm is None:
        heart_rate_bpm = np.full(len(times_s), np.nan)
    if not len(times_s) == len(spo2_pct) == len(heart_rate_bpm):
        raise ValueError("Times, SpO2 and heart rate must have one value for each row.")
    rows = np.flatnonzero(np.isfinite(times_s))
    rows = rows[np.unique(times_s[rows], return_index=True)[1]]
    if len(rows) < 2:
        return NightSummary()
    times_s = times_s[rows]
    spo2 = _within(spo2_pct[rows], SPO2_RANGE_PCT)
    heart = _within(heart_rate_bpm[rows], HEART_RATE_RANGE_BPM)
    held_s = _held_s(times_s)
    valid = np.isfinite(spo2)
    valid_s = float(held_s[valid].sum())
    below_s = float(held_s[spo2 < LOW_SPO2_PCT].sum())
    fine = valid & (held_s <= COARSEST_STEP_S)
    hours = float(held_s[fine].sum()) / 3600
    falls3, falls4 = (_falls(times_s[fine], held_s[fine], spo2[fine], depth) for depth in (3, 4))
    indexed = 3600 * hours >= max(SHORTEST_INDEX_S, valid_s / 2)
    mean_spo2, lowest_spo2, _ = _levels(spo2, held_s)
    mean_heart, lowest_heart, highest_heart = _levels(heart, held_s)
    return NightSummary(
        duration_s=float(times_s[-1] + held_s[-1] - times_s[0]),
        valid_s=valid_s,
        mean_spo2_pct=mean_spo2,
        lowest_spo2_pct=lowest_spo2,
        below_90_s=below_s if valid_s else None,
        below_90_pct=100 * below_s / valid_s if valid_s else None,
        odi3_per_h=len(falls3) / hours if indexed else None,
        odi4_per_h=len(falls4) / hours if indexed else None,
        mean_heart_rate_bpm=mean_heart,
        lowest_heart_rate_bpm=lowest_heart,
        highest_heart_rate_bpm=highest_heart,
        desaturations=tuple(falls3),
    )


def _within(values: Floats, limits: tuple[float, float]) -> Floats:
    return np.where((values >= limits[0]) & (values <= limits[1]), values, np.nan)


def _held_s(times_s: Floats) -> Floats:
    """How long each row stands for: until the next, or one usual step where a gap follows."""
    steps_s = np.diff(times_s)
    usual_s = ndimage.median_filter(steps_s, min(len(steps_s), 31), mode="mirror")
    if len(steps_s) < 31:
        usual_s[:] = np.quantile(steps_s, 0.5, method="lower")
    return np.append(np.where(steps_s > GAP_ROWS * usual_s, usual_s, steps_s), usual_s[-1])


def _steady(values: Floats, held_s: Floats) -> Floats:
    """The values less one-off readings, where rows are close enough to tell."""
    half = int(STEADY_S / 2 / max(np.median(held_s), _ROUNDING))
    return ndimage.median_filter(values, 2 * min(half, len(values) // 2) + 1, mode="mirror")


def _levels(values: Floats, held_s: Floats) -> tuple[float | None, float | None, float | None]:
    """Mean over time, lowest and highest."""
    valid = np.isfinite(values)
    if not valid.any():
        return None, None, None
    steady = _steady(values[valid], held_s[valid])
    mean = np.average(values[valid], weights=held_s[valid])
    return float(mean), float(steady.min()), float(steady.max())


def _falls(times_s: Floats, held_s: Floats, spo2: Floats, depth_pct: float) -> list[Desaturation]:
    if not len(spo2):
        return []
    spo2, ends_s = _steady(spo2, held_s), times_s + held_s
    falls = []
    for first, last in true_runs(times_s[1:] - ends_s[:-1] < BRIDGED_S):
        rows = slice(first, last + 1)
        falls += _unbroken_falls(times_s[rows], ends_s[rows], spo2[rows], depth_pct)
    return falls


def _unbroken_falls(
    times_s: Floats, ends_s: Floats, spo2: Floats, depth_pct: float
) -> list[Desaturation]:
    falls = []
    earliest = np.searchsorted(times_s, times_s - BASELINE_S)
    recovered = 0
    for start in (np.flatnonzero(np.diff(spo2) < 0) + 1).tolist():
        if start <= recovered:
            continue
        baseline = spo2[max(earliest[start], recovered) : start].max()
        threshold = baseline - depth_pct + _ROUNDING
        if spo2[start] > threshold:
            continue
        # A level that stays down for two minutes is the new baseline.
        after = spo2[start : np.searchsorted(times_s, times_s[start] + BASELINE_S)]
        risen = after >= np.minimum.accumulate(after) + RECOVERY_PCT - _ROUNDING
        length = int(risen.argmax()) if risen.any() else len(after)
        back = after > threshold
        under = int(back.argmax()) if back.any() else len(after)
        if ends_s[start + under - 1] - times_s[start] >= SHORTEST_FALL_S - _ROUNDING:
            start_s, end_s = float(times_s[start]), float(ends_s[start + length - 1])
            falls.append(Desaturation(start_s, end_s, float(baseline), float(after[:length].min())))
            recovered = start + length - 1
    return falls
