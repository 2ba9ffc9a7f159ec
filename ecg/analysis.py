"""The whole analysis of one lead."""

import numpy as np

from dsp.arrays import Bools, Floats, true_runs
from dsp.intervals import variability
from ecg import waves
from ecg.lead import checked_lead, pieces
from ecg.motion import motion_spans, within
from ecg.quality import why_no_beats
from ecg.rate import LONGEST_WAIT_S, WINDOW_S, beat_intervals, window_rates
from ecg.results import Analysis, Beats, Reading, Reason, Span
from ecg.rpeaks import check_method, r_peaks_in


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
    `acc_rate_hz` is given.
    """
    check_method(method)
    lead = checked_lead(lead, rate_hz)
    motion = [] if acc is None else motion_spans(acc, acc_rate_hz or rate_hz)
    beats = find_beats(lead, rate_hz, method)
    intervals_s = beat_intervals(beats.r_s, beats.good, lead, rate_hz)
    trend, rejected = _trend(lead, rate_hz, beats.r_s, intervals_s, motion)
    rates = [row.heart_rate_bpm for row in trend if row.heart_rate_bpm is not None]
    longest = max(rejected, key=lambda span: span.end_s - span.start_s, default=None)
    qt_s = beats.t_end_s - beats.qrs_onset_s
    return Analysis(
        beats=beats,
        trend=trend,
        heart_rate_bpm=float(np.median(rates)) if rates else None,
        reason=None if rates else longest.reason if longest else Reason.NO_SIGNAL,
        pr_ms=_median_ms(beats.qrs_onset_s - beats.p_onset_s, beats.good),
        qrs_ms=_median_ms(beats.qrs_end_s - beats.qrs_onset_s, beats.good),
        qt_ms=_median_ms(qt_s, beats.good),
        qtc_ms=_median_ms(qt_s[1:] / np.cbrt(intervals_s), beats.good[1:]),
        variability=variability(intervals_s, ends_s=beats.r_s[1:]),
        intervals_s=intervals_s,
        rejected=rejected,
        motion=motion,
        lead=lead,
        rate_hz=rate_hz,
    )


def find_beats(lead: Floats, rate_hz: float, method: str) -> Beats:
    points, good = [np.zeros((0, 9))], [np.zeros(0, bool)]
    for piece in pieces(lead, rate_hz):
        r_s, clear = r_peaks_in(piece, method)
        own = piece.owns(r_s)
        points.append(piece.start_s + waves.delineate(piece.values, rate_hz, r_s)[own])
        good.append(clear[own])
    return Beats(*np.vstack(points).T, good=np.concatenate(good))


def _median_ms(durations_s: Floats, good: Bools) -> float | None:
    """None unless most good beats have the duration: a few would be mistakes, as P in AF."""
    known_s = durations_s[good & np.isfinite(durations_s)]
    return float(1000 * np.median(known_s)) if len(known_s) > good.sum() / 2 else None


def _trend(
    lead: Floats, rate_hz: float, r_s: Floats, intervals_s: Floats, motion: list[Span]
) -> tuple[list[Reading], list[Span]]:
    duration_s = len(lead) / rate_hz
    times_s = np.arange(0.0, duration_s)
    rates = window_rates(r_s, intervals_s, times_s - WINDOW_S / 2)
    reach_s = LONGEST_WAIT_S / 2
    near = np.searchsorted(r_s, times_s + reach_s) > np.searchsorted(r_s, times_s - reach_s)
    rates[~near] = np.nan
    reasons = np.full(len(times_s), None, dtype=object)
    reasons[np.isnan(rates)] = Reason.NOISY
    for first, stop in true_runs(~near).tolist():
        stretch = lead[round(first * rate_hz) : round(stop * rate_hz)]
        reasons[first:stop] = why_no_beats(stretch, rate_hz)
    reasons[np.isnan(rates) & within(motion, times_s)] = Reason.MOTION
    trend = [
        Reading(time_s, None if reason else rate, reason)
        for time_s, rate, reason in zip(times_s.tolist(), rates.tolist(), reasons, strict=True)
    ]
    rejected = [
        Span(float(first), min(float(stop), duration_s), reason)
        for reason in Reason
        for first, stop in true_runs(reasons == reason).tolist()
    ]
    return trend, sorted(rejected, key=lambda span: span.start_s)
