"""The classic chain's points: threshold searches on the wave less its breathing sine."""

import numpy as np

from dsp.arrays import Floats, Ints
from dsp.rows import running_median
from ppg.landmarks import Landmarks
from ppg.periodicity import frames_of, periodicity
from ppg.rows import highest, refined
from ppg.threshold_search import group_tops

WINDOW_BEATS = 3
JOIN_BEATS = 0.4  # the search's Δ, in heart periods: it joins a diastolic wave to its beat
WITHIN_BEAT_JOIN_S = 0.03  # Δ of the search inside one beat
LATEST_DIASTOLIC = 0.75  # of the way from the peak to the next foot
PERIOD_FRAMES = 3


def heart_period(band: Floats, rate_hz: float) -> Floats:
    """The heart period in samples, at each sample, which sizes the chain's windows."""
    frames = frames_of(np.gradient(band), rate_hz)  # the slope holds less breathing
    period_s, _ = periodicity(frames, rate_hz)
    if len(period_s) > PERIOD_FRAMES:
        period_s = running_median(period_s, PERIOD_FRAMES, hold_ends=True)
    centres = (np.arange(len(frames)) + 0.5) * frames.shape[1]
    return np.interp(np.arange(len(band)), centres, period_s * rate_hz)


def locate(wave: Floats, period: Floats, rate_hz: float) -> Landmarks:
    """The points of every beat in an upright wave."""
    peaks, feet = _tops(wave, period), _tops(-wave, period)
    before = np.append(-1, feet)[np.searchsorted(feet, peaks)]
    footed = before > np.append(-1, peaks[:-1])
    after = np.append(feet, len(wave) - 1)[np.searchsorted(feet, peaks)]
    slope = np.gradient(wave)
    reach = (period[peaks] / 2).astype(np.intp)
    steepest = highest(slope, np.maximum(before, peaks - reach), peaks + 1)
    notch, diastolic = _dicrotic(wave, peaks, np.minimum(after, peaks + 2 * reach), rate_hz)
    onset = np.where(footed, refined(-wave, before), np.nan)
    return Landmarks(onset, refined(slope, steepest), refined(wave, peaks), notch, diastolic)


def _tops(wave: Floats, period: Floats) -> Ints:
    """The tops of the three groups in each window of three periods, moved on a period at a time."""
    beats = np.cumsum(1 / period)
    edges = np.searchsorted(beats, np.arange(max(np.ceil(beats[-1]), WINDOW_BEATS) + 1))
    starts, stops = edges[:-WINDOW_BEATS], edges[WINDOW_BEATS:]
    joins = np.exp2(np.round(2 * np.log2(JOIN_BEATS * period[starts])) / 2)
    found = []
    for join in np.unique(joins):  # windows of like period are searched together
        first, last = starts[joins == join], stops[joins == join]
        window, tops = group_tops(wave, first, last, WINDOW_BEATS, join)
        found.append(tops[(tops > first[window]) & (tops < last[window] - 1)])
    tops = np.unique(np.concatenate(found))
    # A window's edge can cut a beat so that a lesser wave of it comes out on top.
    reach = (period[tops] / 2).astype(np.intp)
    return np.asarray(tops[highest(wave, tops - reach, tops + reach) == tops])


def _dicrotic(wave: Floats, peaks: Ints, ends: Ints, rate_hz: float) -> tuple[Floats, Floats]:
    """The second group's top between each peak and the next foot, and the trough before it."""
    notch, diastolic = np.full((2, len(peaks)), np.nan)
    stops = peaks + 1 + (LATEST_DIASTOLIC * (ends - peaks)).astype(np.intp)
    beat, tops = group_tops(wave, peaks, stops, 2, WITHIN_BEAT_JOIN_S * rate_hz)
    second = (np.diff(beat, prepend=-1) == 0) & (tops < stops[beat] - 1)
    beat, tops = beat[second], tops[second]
    diastolic[beat] = refined(wave, tops)
    notch[beat] = refined(-wave, highest(-wave, peaks[beat], tops))
    return notch, diastolic
