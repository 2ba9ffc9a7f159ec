"""The streaming analyser: each whole second, the shared steps run on the newest signal."""

import math
from collections.abc import Sequence

import numpy as np

from dsp.arrays import Floats
from dsp.checks import check_choice
from ppg import breathing, motion, oximetry
from ppg.channels import AXES, LeadChooser, acceleration, pulse_names, tracked_pulses
from ppg.gait import StepWatch
from ppg.periodicity import FRAME_S
from ppg.rate import WINDOW_S, Windows
from ppg.results import TRACES, Points, Reading, Settings, View
from ppg.survey import Survey, Tracked, true_names
from ppg.trend import Trend, TrendTable
from ppg.waves import Waves

KEPT_S = 34.0  # the breathing window, and time for the filters to settle before it
SETTLE_S = 2.0
LEAD_MEMORY = 0.9  # a second; the choice of channel and polarity rests on ten seconds or so


class LiveAnalyzer:
    """Readings from a stream. They depend on the samples alone, not on how they were chunked."""

    def __init__(
        self,
        channel_names: Sequence[str],
        rate_hz: float,
        settings: Settings = Settings(),  # noqa: B008
    ) -> None:
        given = true_names(list(channel_names), settings)
        pulses = pulse_names(given, rate_hz)
        self._names = [*pulses, *(axis for axis in AXES if axis in given)]
        self._columns = [given.index(name) for name in self._names]
        self._width, self._rate_hz, self._settings = len(given), rate_hz, settings
        self._kept = round(KEPT_S * rate_hz)
        self._buffer = np.empty((len(self._names), 2 * self._kept))
        self._filled = self._count = self._second = self._clear_s = 0
        self._chooser = LeadChooser(pulses, rate_hz, LEAD_MEMORY)
        self._motion = motion.MotionTracker(rate_hz)
        self._steps = StepWatch()
        self._breathing: breathing.BreathingTracker | None = None
        self._points = np.empty((4, 0))
        self._wired = False

    def push(self, samples: Floats) -> list[Reading]:
        """Take rows of samples, NaN where missing; gives a reading for each second completed."""
        rows = np.asarray(samples, np.float64)
        if rows.ndim == 1 and self._width == 1:
            rows = rows[:, None]
        if rows.ndim != 2 or rows.shape[1] != self._width:
            raise ValueError(f"samples must have shape (n, {self._width}), not {rows.shape}")
        readings = []
        while len(rows):
            due = math.ceil((self._second + 1) * self._rate_hz - 1e-6) - self._count
            self._append(rows[:due, self._columns].T)
            if len(rows) >= due:
                self._second += 1
                readings.append(self._read())
            rows = rows[due:]
        return readings

    def view(self, seconds: float, trace: str = "filtered") -> View:
        """The newest `seconds` (at most 30) of the upright wave, with its recognised points."""
        check_choice("trace", trace, TRACES)
        lead = self._chooser.lead
        whole = trace == "detrended" and self._settings.method == "classic"
        raw = self._newest(KEPT_S if whole else seconds + SETTLE_S)[lead.name]
        values = lead.sign * raw
        if trace != "raw" and len(raw) > 1:
            waves = Waves(raw, self._rate_hz, lead.sign, self._settings)
            stage = waves.filtered if trace == "filtered" else waves.detrended
            values = waves.on_grid(stage, raw)
        values = values[max(len(values) - round(seconds * self._rate_hz), 0) :]
        start_s = (self._count - len(values)) / self._rate_hz
        points = self._points[:, self._points[1] >= start_s]
        return View(
            start_s, self._rate_hz, values, Points(*np.where(points >= start_s, points, np.nan))
        )

    def _append(self, columns: Floats) -> None:
        count = columns.shape[1]
        if self._filled + count > self._buffer.shape[1]:
            self._buffer[:, : self._kept] = self._buffer[
                :, self._filled - self._kept : self._filled
            ]
            self._filled = self._kept
        self._buffer[:, self._filled : self._filled + count] = columns
        self._filled += count
        self._count += count

    def _newest(self, seconds: float) -> dict[str, Floats]:
        start = max(self._filled - min(round(seconds * self._rate_hz), self._kept), 0)
        return dict(zip(self._names, self._buffer[:, start : self._filled], strict=True))

    def _read(self) -> Reading:
        self._chooser.weigh(self._newest(FRAME_S))
        channels = self._newest(KEPT_S)
        survey = Survey(channels, self._chooser.lead, self._rate_hz, self._settings)
        length = len(channels[self._names[0]])
        table = self._table(survey, length / self._rate_hz)
        beats = survey.beats
        points = np.array([beats.onset_s, beats.systolic_s, beats.notch_s, beats.diastolic_s])
        shown = beats.credible & table.clear[0]
        self._points = points[:, shown] + (self._count - length) / self._rate_hz
        self._wired |= oximetry.is_wired(table.ratio_r)
        table.time_s[0] = self._second
        return Trend(table, self._settings, self._wired)[0]

    def _table(self, survey: Survey, now_s: float) -> TrendTable:
        windows = Windows(*np.array([[now_s], [max(now_s - WINDOW_S, 0)], [now_s]]))
        table = survey.table(windows, self._tracked(survey, windows), self._steps)
        self._clear_s = self._clear_s + 1 if table.clear[0] else 0
        return table

    def _tracked(self, survey: Survey, windows: Windows) -> Tracked:
        heart_bpm, moving = np.full(1, np.nan), np.zeros(1, bool)
        due = np.array([self._clear_s >= breathing.WINDOW_S])
        if survey.waves.classic:
            return Tracked(heart_bpm, moving, survey.classic_breathing(windows), due)
        beats, recent = survey.beats, self._newest(motion.WINDOW_S)
        self._breathing = self._breathing or breathing.BreathingTracker(survey.waves.rate_hz)
        breaths = self._breathing.update(survey.pulse, beats.onset_s, beats.systolic_s, beats.sound)
        if (acc := acceleration(recent)) is not None:
            heart_bpm[0] = self._motion.update(tracked_pulses(recent), acc) or np.nan
            moving[0] = self._motion.moving
        return Tracked(heart_bpm, moving, np.array([breaths or np.nan]), due)
