"""ECG analysis of a stream, by the same steps as a file."""

import math
from dataclasses import fields

import numpy as np

from dsp.arrays import Floats
from ecg.analysis import find_beats
from ecg.lead import check_rate, monitor_trace, one_channel
from ecg.quality import why_no_beats
from ecg.rate import LONGEST_WAIT_S, WINDOW_S, beat_intervals, window_rates
from ecg.results import Beats, Reading, Reason, View
from ecg.rpeaks import check_method

_MEMORY_S = 16.0  # the rate's window, and as much again to learn the beats' size and shape


class LiveAnalyzer:
    """Gives a reading for each whole second pushed, however the samples are chunked."""

    def __init__(self, rate_hz: float, method: str = "default") -> None:
        check_rate(rate_hz)
        check_method(method)
        self._rate_hz, self._method = rate_hz, method
        self._recent = np.zeros(0)
        self._count = 0
        self._seconds = 0
        self._beats = find_beats(self._recent, rate_hz, method)

    def push(self, samples: Floats) -> list[Reading]:
        """Take the next samples, NaN for each one lost."""
        samples = one_channel(samples, "an ECG lead")
        readings = []
        while len(samples):
            due = math.ceil((self._seconds + 1) * self._rate_hz)
            taken, samples = samples[: due - self._count], samples[due - self._count :]
            self._recent = np.r_[self._recent, taken][-round(_MEMORY_S * self._rate_hz) :]
            self._count += len(taken)
            if self._count == due:
                self._seconds += 1
                readings.append(self._read())
        return readings

    def view(self, seconds: float) -> View:
        """The newest `seconds` (16 at most) as a monitor shows them, with the beats found."""
        values = monitor_trace(self._recent, self._rate_hz)
        values = values[max(0, len(values) - round(seconds * self._rate_hz)) :]
        start_s = (self._count - len(values)) / self._rate_hz
        shown = self._beats.r_s >= start_s
        points = Beats(*(getattr(self._beats, f.name)[shown] for f in fields(Beats)))
        return View(start_s, self._rate_hz, values, points)

    def _read(self) -> Reading:
        now_s = float(self._seconds)
        start_s = (self._count - len(self._recent)) / self._rate_hz
        beats = find_beats(self._recent, self._rate_hz, self._method)
        intervals_s = beat_intervals(beats.r_s, beats.good, self._recent, self._rate_hz)
        self._beats = Beats(
            *(getattr(beats, f.name) + start_s for f in fields(Beats)[:9]), beats.good
        )
        r_s = self._beats.r_s
        if not len(r_s) or now_s - r_s[-1] > LONGEST_WAIT_S:
            newest = self._recent[-round(2 * self._rate_hz) :]
            return Reading(now_s, None, why_no_beats(newest, self._rate_hz))
        rate = float(window_rates(r_s, intervals_s, np.array([now_s - WINDOW_S]))[0])
        if math.isnan(rate):
            return Reading(now_s, None, Reason.SEARCHING)
        return Reading(now_s, rate, None)
