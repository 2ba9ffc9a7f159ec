"""The whole analysis of one lead."""

from collections.abc import Sequence

import numpy as np

from dsp.arrays import Bools, Floats, true_runs
from dsp.checks import check_choice
from dsp.intervals import clean_intervals, variability
from dsp.spans import Span, spans_of
from ecg.beats import find_beats
from ecg.lead import checked_lead
from ecg.motion import motion_spans, within
from ecg.quality import why_no_beats
from ecg.rate import LONGEST_WAIT_S, WINDOW_S, beat_intervals, near_any, window_rates
from ecg.results import Analysis, Reading, Reason
from ecg.rpeaks import METHODS


def analyze(
    lead: Floats,
    rate_hz: float,
    *,
    method: str = "default",
    acc: Floats | None = None,
    acc_rate_hz: float | None = None,
) -> Analysis:
    """Beats, heart rate, durations and variability of a lead of any unit and polarity.

    `acc` has a column in g for each axis and starts with the lead; its rate is the lead's unless
    `acc_rate_hz` is given. The wavelet method places the points by wavelets too.
    """
    check_choice("method", method, METHODS)
    lead = checked_lead(lead, rate_hz)
    motion = [] if acc is None else motion_spans(acc, acc_rate_hz or rate_hz)
    beats = find_beats(lead, rate_hz, method, motion)
    intervals_s = beat_intervals(beats.r_s, beats.good, lead, rate_hz)
    trend = _trend(lead, rate_hz, beats.r_s, intervals_s, motion)
    rejected = spans_of((row.reason for row in trend), len(lead) / rate_hz)
    rates = [row.heart_rate_bpm for row in trend if row.heart_rate_bpm is not None]
    normal = beats.good & beats.typical
    clean = clean_intervals(intervals_s) & normal[1:] & normal[:-1]
    qt_s = beats.t_end_s - beats.qrs_onset_s
    return Analysis(
        beats=beats,
        trend=trend,
        heart_rate_bpm=float(np.median(rates)) if rates else None,
        reason=None if rates else _main_reason(rejected),
        pr_ms=_median_ms(beats.qrs_onset_s - beats.p_onset_s, normal),
        qrs_ms=_median_ms(beats.qrs_end_s - beats.qrs_onset_s, normal),
        qt_ms=_median_ms(qt_s, normal),
        qtc_ms=_median_ms(qt_s[1:] / np.cbrt(intervals_s), normal[1:]),
        variability=variability(intervals_s, clean, beats.r_s[1:]),
        intervals_s=intervals_s,
        rejected=rejected,
        motion=motion,
        lead=lead,
        rate_hz=rate_hz,
    )


def _main_reason(rejected: Sequence[Span]) -> str:
    longest = max(rejected, key=lambda span: span.end_s - span.start_s, default=None)
    return longest.reason if longest else Reason.NO_SIGNAL


def _median_ms(durations_s: Floats, counted: Bools) -> float | None:
    """None unless half the beats have the duration: a few would be mistakes, as P in AF."""
    known_s = durations_s[counted & np.isfinite(durations_s)]
    enough = len(known_s) >= max(1, counted.sum() / 2)
    return float(1000 * np.median(known_s)) if enough else None


def _trend(
    lead: Floats, rate_hz: float, r_s: Floats, intervals_s: Floats, motion: Sequence[Span]
) -> list[Reading]:
    times_s = np.arange(0.0, len(lead) / rate_hz)
    rates = window_rates(r_s, intervals_s, times_s - WINDOW_S / 2, WINDOW_S)
    near = near_any(r_s, times_s, LONGEST_WAIT_S / 2)
    rates[~near] = np.nan
    reasons = np.full(len(times_s), None, dtype=object)
    reasons[np.isnan(rates)] = Reason.NOISY if len(r_s) > 1 else Reason.FEW_BEATS
    for first, stop in true_runs(~near).tolist():
        stretch = lead[round(first * rate_hz) : round(stop * rate_hz)]
        reasons[first:stop] = why_no_beats(stretch, rate_hz)
    reasons[np.isnan(rates) & within(motion, times_s)] = Reason.MOTION
    return [
        Reading(time_s, None if reason else rate, reason)
        for time_s, rate, reason in zip(times_s.tolist(), rates.tolist(), reasons, strict=True)
    ]
