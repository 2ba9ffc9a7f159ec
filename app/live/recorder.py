"""Puts a device's samples, gaps, intervals and values on one time line and into the store."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from app.analysis.trends import marked
from app.live import clock
from app.live.shown import Values
from ble import StreamInfo
from dsp.arrays import Floats
from storage import Channel, Store

_LOST_BEATS_S = 3.0  # intervals that fall this far behind the clock have lost some of their kind


@dataclass(frozen=True)
class Row:
    """One second's values from one source, as stored."""

    time: datetime
    time_s: float
    source: str
    values: dict[str, float | None]


@dataclass
class _Track:
    number: int
    rate_hz: float
    start_s: float
    first_index: int  # the stream may be older than the recording
    end_s: float


class Recorder:
    """One recording. Its time is counted in samples, so that setting the clock cannot move it.

    `lead_s` is how much signal the first data hold: they began that long ago.
    """

    def __init__(self, store: Store, profile_id: int, source: str, lead_s: float = 0.0) -> None:
        self.start = clock.local_now() - timedelta(seconds=lead_s)
        self.writer = store.recordings.start(profile_id, self.start, source)
        self.signal_s = 0.0  # the end of the newest data
        self._source = source
        self._arrived_s = clock.steady_s() - lead_s
        self._tracks: dict[str, _Track] = {}
        self._ends_s: dict[str, float] = {}
        self._beat_s = -math.inf

    def now_s(self) -> float:
        return self.signal_s + clock.steady_s() - self._arrived_s

    def add_samples(self, info: StreamInfo, index: int, rows: Floats) -> None:
        track = self._tracks.get(info.stream) or self._open(info, index, len(rows))
        index -= track.first_index
        self.writer.append(track.number, index, rows)
        track.end_s = track.start_s + (index + len(rows)) / track.rate_hz
        self.reach(track.end_s)

    def add_gap(self, stream: str, index: int, missing: int, reason: str) -> None:
        if track := self._tracks.get(stream):
            self.writer.mark_gap(track.number, index - track.first_index, missing, reason)

    def end_stream(self, stream: str) -> None:
        """What comes next under this name has another rate or other channels."""
        if track := self._tracks.pop(stream, None):
            self._ends_s[stream] = track.end_s

    def time_s(self, stream: str, stream_s: float) -> float:
        """A time counted from a stream's first row, as a time in the recording."""
        track = self._tracks[stream]
        return track.start_s + stream_s - track.first_index / track.rate_hz

    def end_s(self, stream: str, count: int) -> float:
        """The time that a stream has reached with `count` rows."""
        track = self._tracks.get(stream)
        return self.time_s(stream, count / track.rate_hz) if track else self.signal_s

    def add_values(self, time_s: float, values: Values) -> list[Row]:
        by_source: dict[str, dict[str, float | None]] = defaultdict(dict)
        for name, shown in values.items():
            by_source[marked(self._source, shown.mark)][name] = shown.value
        time = self.start + timedelta(seconds=time_s)
        for source, numbers in by_source.items():
            self.writer.add_trend(time_s, numbers, source)
        return [Row(time, time_s, source, numbers) for source, numbers in by_source.items()]

    def add_intervals(self, intervals_s: Sequence[float]) -> None:
        """Intervals carry no times: they are laid end to end, with a break where some were lost."""
        lengths_s = np.array(intervals_s, float)
        begin_s = max(self.now_s() - float(np.nansum(lengths_s)), 0.0)
        if begin_s - self._beat_s > _LOST_BEATS_S:
            if self._beat_s >= 0:
                self.writer.add_intervals(np.array([begin_s]), np.array([np.nan]))
            self._beat_s = begin_s
        ends_s = self._beat_s + np.nancumsum(lengths_s)
        self.writer.add_intervals(ends_s, lengths_s)
        self._beat_s = float(ends_s[-1])
        if not self._tracks:
            self.reach(self._beat_s)

    def reach(self, time_s: float) -> None:
        """Data up to this time have just come."""
        if time_s > self.signal_s:
            self.signal_s, self._arrived_s = time_s, clock.steady_s()

    def _open(self, info: StreamInfo, index: int, count: int) -> _Track:
        start_s = max(self.now_s() - count / info.rate_hz, self._ends_s.get(info.stream, 0.0))
        if not self.signal_s:
            start_s = 0.0
        channels = [Channel(channel.name, channel.unit) for channel in info.channels]
        number = self.writer.add_stream(info.stream, channels, info.rate_hz, start_s)
        self._tracks[info.stream] = _Track(number, info.rate_hz, start_s, index, start_s)
        return self._tracks[info.stream]
