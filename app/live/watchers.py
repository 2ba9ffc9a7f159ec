"""Live analysis of one stream. Each watcher takes its rows, and keeps its newest values."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

import ecg
import ppg
from app.analysis import channels
from app.analysis.reasons import why_absent
from app.analysis.redrawn import measured_points
from app.analysis.trends import FROM_BELT, FROM_ECG, PULSE_QUANTITIES, UNCALIBRATED
from app.live.recent import Recent
from app.live.shown import Shown, Trace, Values, Wave
from dsp.arrays import Floats
from ecg import surgery
from ecg.surgery.cleaner import REASON

VIEW_S = 16.0  # the longest stretch that a screen shows
_BELT_WINDOW_S = 32.0
_HELD_BREATH_S = 15.0  # a breath at the slowest rate, 4 a minute
_REDRAWING_S = 0.7  # the denoiser holds samples back for longer only when it has found noise
_DROWNED_S = 4.0  # noise this recent is why an ECG has no rate


class Watcher(ABC):
    def __init__(self, values: Values | None = None) -> None:
        self.values = values or {}

    @abstractmethod
    def push(self, rows: Floats) -> None: ...

    def traces(self) -> list[Trace]:
        return []


class PulseWatcher(Watcher):
    """`movement(count)` gives that many rows of acceleration, where it comes in another stream."""

    def __init__(
        self,
        names: Sequence[str],
        rate_hz: float,
        settings: ppg.Settings,
        movement: Callable[[int], Floats] | None = None,
    ) -> None:
        inputs = channels.pulse_inputs(names)
        self._columns = [names.index(name) for name in inputs]
        self._movement = movement
        inputs += channels.ACCELERATION if movement else ()
        self._analyzer = ppg.LiveAnalyzer(inputs, rate_hz, settings)
        self.reading = ppg.Reading(reason=ppg.Reason.SEARCHING)
        super().__init__(_pulse_values(self.reading))

    def push(self, rows: Floats) -> None:
        inputs = rows[:, self._columns]
        if self._movement:
            inputs = np.hstack([inputs, self._movement(len(rows))])
        if readings := self._analyzer.push(inputs):
            self.reading = readings[-1]
            self.values = _pulse_values(self.reading)

    def traces(self) -> list[Trace]:
        return [Trace("pulse", "Pulse", self._view)]

    def peaks_s(self) -> Floats:
        return self._analyzer.view(VIEW_S, "raw").points.systolic_s

    def _view(self, seconds: float, stage: str) -> Wave:
        view = self._analyzer.view(seconds, stage)
        return Wave(view.start_s, view.rate_hz, view.values, view.points)


def _pulse_values(reading: ppg.Reading) -> Values:
    values = {}
    for name, field in PULSE_QUANTITIES.items():
        value = getattr(reading, field)
        if value is None:
            values[name] = Shown(None, why_absent(reading, field))
        elif name == "spo2" and not reading.spo2_calibrated:
            values[name] = Shown(value, mark=UNCALIBRATED)
        else:
            values[name] = Shown(value)
    return values


class HeartWatcher(Watcher):
    """The first ECG lead, through the surgery denoiser if `clean` is set."""

    def __init__(self, names: Sequence[str], rate_hz: float, clean: bool) -> None:
        super().__init__({"heart_rate": Shown(None, ecg.Reason.SEARCHING)})
        self._column, self._rate_hz = names.index(channels.LEAD), rate_hz
        self._analyzer = ecg.LiveAnalyzer(rate_hz)
        self._cleaner = surgery.LiveCleaner(rate_hz, prompt=True) if clean else None
        self._raw = Recent(2 * VIEW_S, rate_hz, 1)
        self._replaced = Recent(VIEW_S, rate_hz, 1)

    def push(self, rows: Floats) -> None:
        lead = rows[:, self._column]
        if self._cleaner:
            self._raw.extend(lead[:, None])
            cleaned = self._cleaner.push(lead)
            self._replaced.extend(cleaned.reconstructed[:, None].astype(float))
            lead = cleaned.values
        for reading in self._analyzer.push(lead):
            reason = reading.reason
            if reason and self.reconstructed_within(_DROWNED_S):
                reason = REASON
            self.values = {"heart_rate": Shown(reading.heart_rate_bpm, reason, FROM_ECG)}

    def reconstructed_within(self, seconds: float) -> bool:
        return bool(self._replaced.newest(round(seconds * self._rate_hz)).any())

    @property
    def _held_back(self) -> int:
        return self._raw.count - self._replaced.count

    def traces(self) -> list[Trace]:
        """One trace; or the raw and the cleaned, while anything is being or was lately redrawn."""
        if self._held_back < _REDRAWING_S * self._rate_hz and not self.reconstructed_within(VIEW_S):
            return [Trace("ecg", "ECG", self._view)]
        return [
            Trace("ecg", "ECG, raw", self._raw_view),
            Trace("cleaned ecg", "ECG, cleaned", self._view),
        ]

    def peaks_s(self) -> Floats:
        return self._analyzer.view(VIEW_S).points.r_s

    def _view(self, seconds: float, stage: str) -> Wave:
        view = self._analyzer.view(seconds)
        if not self._cleaner:
            return Wave(view.start_s, view.rate_hz, view.values, view.points)
        replaced = self._replaced.newest(len(view.values))[:, 0] > 0
        points = measured_points(view.points, replaced, view.rate_hz, view.start_s)
        return Wave(view.start_s, view.rate_hz, view.values, points, replaced)

    def _raw_view(self, seconds: float, stage: str) -> Wave:
        ahead = self._held_back
        values = self._raw.newest(round(seconds * self._rate_hz) + ahead)[:, 0]
        start_s = (self._raw.count - len(values)) / self._rate_hz
        return Wave(start_s, self._rate_hz, values[: len(values) - ahead])


class PlainWatcher(Watcher):
    """A channel that is drawn as it comes."""

    def __init__(self, column: int, rate_hz: float, kind: str, label: str) -> None:
        super().__init__()
        self._column, self._rate_hz = column, rate_hz
        self._recent = Recent(_BELT_WINDOW_S, rate_hz, 1)
        self._trace = Trace(kind, label, self._view)

    def push(self, rows: Floats) -> None:
        self._recent.extend(rows[:, [self._column]])

    def traces(self) -> list[Trace]:
        return [self._trace]

    def _view(self, seconds: float, stage: str = "raw") -> Wave:
        values = self._recent.newest(round(seconds * self._rate_hz))[:, 0]
        return Wave((self._recent.count - len(values)) / self._rate_hz, self._rate_hz, values)


class BeltWatcher(PlainWatcher):
    def __init__(self, names: Sequence[str], rate_hz: float) -> None:
        super().__init__(names.index(channels.BELT), rate_hz, "belt", "Breathing belt")
        self._due_s = _BELT_WINDOW_S / 2

    def push(self, rows: Floats) -> None:
        super().push(rows)
        now_s = self._recent.count / self._rate_hz
        if now_s >= self._due_s:
            self._due_s = int(now_s) + 1
            values = self._view(_BELT_WINDOW_S).values
            belt = ecg.belt_rate(values, self._rate_hz)
            shown = Shown(belt.rate_per_min, belt.reason, FROM_BELT)
            if shown.value and len(values) / self._rate_hz - belt.breaths_s[-1] > _HELD_BREATH_S:
                shown = Shown(None, "No breath lately", FROM_BELT)
            self.values = {"breathing_rate": shown}


class TransitWatcher(Watcher):
    """From R peak to pulse peak. Both are in one stream, so they share a clock."""

    _EVERY_S = 4.0  # it is a median over many beats, and changes slowly

    def __init__(self, heart: HeartWatcher, pulse: PulseWatcher) -> None:
        super().__init__()
        self._heart, self._pulse = heart, pulse
        self._due_s = 0.0

    def push(self, rows: Floats) -> None:
        reading = self._pulse.reading
        if reason := reading.reason or self._heart.values["heart_rate"].reason:
            self.values, self._due_s = {"transit_time": Shown(None, reason)}, 0.0
        elif reading.time_s >= self._due_s:
            self._due_s = reading.time_s + self._EVERY_S
            transit = ecg.transit_time(self._heart.peaks_s(), self._pulse.peaks_s())
            self.values = {"transit_time": Shown(transit.transit_ms, transit.reason, FROM_ECG)}
