"""Live analysis of one stream. Each watcher takes its rows and gives values once a second."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import numpy as np

import ecg
import ppg
from app.analysis import channels
from app.analysis.trends import FROM_BELT, FROM_ECG, PULSE_QUANTITIES, UNCALIBRATED
from app.live.recent import Recent
from app.live.shown import Shown, Trace, Values, Wave
from dsp.arrays import Floats
from ecg import surgery

Update = tuple[float, Values]  # seconds since the watcher's first row, and the values then

VIEW_S = 16.0  # the longest stretch that a screen shows
_BELT_WINDOW_S = 32.0


class Watcher(Protocol):
    def push(self, rows: Floats) -> Iterator[Update]: ...

    def traces(self) -> list[Trace]: ...


class PulseWatcher:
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

    def push(self, rows: Floats) -> Iterator[Update]:
        inputs = rows[:, self._columns]
        if self._movement:
            inputs = np.hstack([inputs, self._movement(len(rows))])
        for self.reading in self._analyzer.push(inputs):
            yield self.reading.time_s, pulse_values(self.reading)

    def traces(self) -> list[Trace]:
        return [Trace("pulse", "Pulse", self._view)]

    def peaks_s(self) -> Floats:
        return self._analyzer.view(VIEW_S, "raw").points.systolic_s

    def _view(self, seconds: float, stage: str) -> Wave:
        view = self._analyzer.view(seconds, stage)
        return Wave(view.start_s, view.rate_hz, view.values, view.points)


def pulse_values(reading: ppg.Reading) -> Values:
    own_reasons = {
        "heart_rate": reading.reason,
        "spo2": reading.spo2_reason,
        "breathing_rate": reading.breathing_reason,
        "hildebrandt_index": reading.breathing_reason,
        "perfusion": reading.reason or reading.spo2_reason,
    }
    no_index = reading.indices_reason or reading.reason or "No diastolic wave"
    values = {}
    for name, field in PULSE_QUANTITIES.items():
        value = getattr(reading, field)
        reason = own_reasons.get(name, no_index) or reading.reason or ppg.Reason.MEASURING
        if name == "stiffness_index" and reading.reflection_time_ms is not None:
            reason = "Needs your height"
        mark = UNCALIBRATED if name == "spo2" and not reading.spo2_calibrated else None
        values[name] = Shown(value, reason if value is None else None, mark)
    return values


class HeartWatcher:
    """The first ECG lead, through the surgery denoiser if `clean` is set."""

    def __init__(self, names: Sequence[str], rate_hz: float, clean: bool) -> None:
        self._column, self._rate_hz = names.index(channels.LEAD), rate_hz
        self._analyzer = ecg.LiveAnalyzer(rate_hz)
        self._cleaner = surgery.LiveCleaner(rate_hz) if clean else None
        self._raw = Recent(2 * VIEW_S, rate_hz, 1)
        self._replaced = Recent(VIEW_S, rate_hz, 1)

    def push(self, rows: Floats) -> Iterator[Update]:
        lead = rows[:, self._column]
        if self._cleaner:
            self._raw.extend(lead[:, None])
            cleaned = self._cleaner.push(lead)
            self._replaced.extend(cleaned.reconstructed[:, None].astype(float))
            lead = cleaned.values
        for reading in self._analyzer.push(lead):
            shown = Shown(reading.heart_rate_bpm, reading.reason, FROM_ECG)
            yield reading.time_s, {"heart_rate": shown}

    def traces(self) -> list[Trace]:
        """One trace; or the raw and the cleaned, while anything in view is reconstructed."""
        if not self._replaced.newest(self._replaced.count).any():
            return [Trace("ecg", "ECG", self._view)]
        return [
            Trace("ecg", "ECG, raw", self._raw_view),
            Trace("cleaned ecg", "ECG, cleaned", self._view),
        ]

    def peaks_s(self) -> Floats:
        return self._analyzer.view(VIEW_S).points.r_s

    def _view(self, seconds: float, stage: str) -> Wave:
        view = self._analyzer.view(seconds)
        replaced = self._replaced.newest(len(view.values))[:, 0] > 0 if self._cleaner else None
        return Wave(view.start_s, view.rate_hz, view.values, view.points, replaced)

    def _raw_view(self, seconds: float, stage: str) -> Wave:
        ahead = self._raw.count - self._replaced.count  # rows that the denoiser still holds
        values = self._raw.newest(round(seconds * self._rate_hz) + ahead)[:, 0]
        start_s = (self._raw.count - len(values)) / self._rate_hz
        return Wave(start_s, self._rate_hz, values[: len(values) - ahead])


class PlainWatcher:
    """A channel that is drawn as it comes."""

    def __init__(self, column: int, rate_hz: float, kind: str, label: str) -> None:
        self._column, self._rate_hz = column, rate_hz
        self._recent = Recent(_BELT_WINDOW_S, rate_hz, 1)
        self._trace = Trace(kind, label, self._view)

    def push(self, rows: Floats) -> Iterator[Update]:
        self._recent.extend(rows[:, [self._column]])
        return iter(())

    def traces(self) -> list[Trace]:
        return [self._trace]

    def _view(self, seconds: float, stage: str = "raw") -> Wave:
        values = self._recent.newest(round(seconds * self._rate_hz))[:, 0]
        return Wave((self._recent.count - len(values)) / self._rate_hz, self._rate_hz, values)


class BeltWatcher(PlainWatcher):
    def __init__(self, names: Sequence[str], rate_hz: float) -> None:
        super().__init__(names.index(channels.BELT), rate_hz, "belt", "Breathing belt")
        self._second = 0

    def push(self, rows: Floats) -> Iterator[Update]:
        super().push(rows)
        second = int(self._recent.count / self._rate_hz)
        if second > self._second:
            self._second = second
            shown = Shown(None, ppg.Reason.MEASURING, FROM_BELT)
            if second >= _BELT_WINDOW_S / 2:
                belt = ecg.belt_rate(self._view(_BELT_WINDOW_S).values, self._rate_hz)
                shown = Shown(belt.rate_per_min, belt.reason, FROM_BELT)
            yield second, {"breathing_rate": shown}


class TransitWatcher:
    """From R peak to pulse peak. Both are in one stream, so they share a clock."""

    _EVERY_S = 4  # it is a median over many beats, and changes slowly

    def __init__(self, heart: HeartWatcher, pulse: PulseWatcher) -> None:
        self._heart, self._pulse = heart, pulse
        self._due_s = float(self._EVERY_S)

    def push(self, rows: Floats) -> Iterator[Update]:
        reading = self._pulse.reading
        if reading.time_s >= self._due_s:
            self._due_s = reading.time_s + self._EVERY_S
            shown = Shown(None, reading.reason)
            if reading.heart_rate_bpm is not None:
                transit = ecg.transit_time(self._heart.peaks_s(), self._pulse.peaks_s())
                shown = Shown(transit.transit_ms, transit.reason)
            yield reading.time_s, {"transit_time": shown}

    def traces(self) -> list[Trace]:
        return []
