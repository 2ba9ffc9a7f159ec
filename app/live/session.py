"""One connected device: takes its events, keeps its newest values and records them."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import ble
import ppg
from app.analysis import channels
from app.analysis.trends import DEVICES_OWN
from app.live import clock
from app.live.feed import Feed, Setup
from app.live.recorder import Recorder, Row
from app.live.shown import Shown, Trace, Values, best_of
from app.live.terminal import TerminalLog
from dsp.arrays import Floats

STALE_S = 3.0  # with no samples for this long, their values leave the screen
OWN_STALE_S = 6.0  # some straps send their own numbers only every 5 s
NEW_RECORDING_S = 1800.0  # data after a longer pause belong to another occasion
RETRY_S = 5.0  # between attempts to save, while the disk is full
_MOST_STREAMS = 8  # more than any device has; bounds what a faulty one can cost


class Keeper(Protocol):
    """Who stores what a session gives."""

    def begin_recording(self, session: "Session", lead_s: float) -> Recorder: ...

    def end_recording(self, recorder: Recorder) -> None: ...

    def keep_settings(self, session: "Session") -> None: ...

    def file(self, session: "Session", reading: ble.Measurement) -> None: ...


class Session:
    """`limit_s` ends the recording after that much signal; `on_row` gets each second's values."""

    def __init__(
        self,
        link: ble.Link,
        address: str,
        name: str,
        keeper: Keeper,
        emulated: bool = False,
        emulator_family: str | None = None,
    ) -> None:
        self.link, self.emulated = link, emulated
        self.emulator_family = emulator_family  # set for the built-in emulator only
        self.status = ble.LinkStatus(ble.LinkState.CONNECTING)
        self.info: dict[str, str] = {}
        self.battery: ble.Battery | None = None
        self.log = TerminalLog()
        self.feeds: dict[str, Feed] = {}
        self.recorder: Recorder | None = None
        self.limit_s = math.inf
        self.on_row: Callable[[Row], None] | None = None
        self.ended = False  # a replay is over
        self._address, self._name, self._keeper, self._setup = address, name, keeper, Setup()
        self._arrived_s: dict[str, float] = {}
        self._gaps: dict[str, ble.Gap] = {}
        self._own: Values = {}
        self._own_s = self._heard_s = -math.inf
        self._earlier_s = 0.0  # in recordings that have ended
        self._failure: str | None = None  # of the recording before this one
        self._begun_s = -math.inf

    @property
    def name(self) -> str:
        return (self.link.advert and self.link.advert.name) or self._name

    @property
    def address(self) -> str:
        return self.link.advert.address if self.link.advert else self._address

    @property
    def source(self) -> str:
        """The name that this device's values are stored under."""
        if not self.emulated:
            return self.name
        return "emulator" if self.name == "Emulator" else f"{self.name} (emulator)"

    @property
    def signal_s(self) -> float:
        """How much has been recorded since connecting."""
        return self._earlier_s + (self.recorder.signal_s if self.recorder else 0.0)

    @property
    def unsaved(self) -> str | None:
        """Why data are being lost, from a failed write until a new recording has saved some."""
        if self.recorder is None:
            return None
        writer = self.recorder.writer
        return str(writer.error) if writer.error else None if writer.has_saved else self._failure

    @property
    def setup(self) -> Setup:
        return self._setup

    @setup.setter
    def setup(self, setup: Setup) -> None:
        self._setup = setup
        moving = (f for f in self.feeds.values() if channels.has_acceleration(f.info.names))
        movement = next(moving, None)
        for feed in self.feeds.values():
            feed.change(setup, None if feed is movement else movement)

    @property
    def pulse_feed(self) -> Feed | None:
        return next((feed for feed in self.feeds.values() if feed.pulse), None)

    @property
    def reading(self) -> ppg.Reading | None:
        """The newest pulse reading, with its quality and warning; None while no pulse streams."""
        feed = self.pulse_feed
        return feed.pulse.reading if feed and feed.pulse and self.is_fresh(feed) else None

    def is_fresh(self, feed: Feed) -> bool:
        return self._is_recent(self._arrived_s.get(feed.info.stream, -math.inf), STALE_S)

    def values(self) -> dict[str, Shown]:
        """What to show now. Our own analysis comes before the device's numbers."""
        candidates = [
            values if self.is_fresh(feed) else self._blank(values)
            for feed in self.feeds.values()
            for values in feed.values()
        ]
        own = self._own if self._is_recent(self._own_s, OWN_STALE_S) else self._blank(self._own)
        best = best_of([*candidates, own])
        for name in ("spo2", "perfusion"):  # an oximeter's one wave cannot give these, nor say why
            if name in own and best[name].value is None:
                best[name] = own[name]
        return {name: replace(shown, device=self.source) for name, shown in best.items()}

    def traces(self) -> list[Trace]:
        return [t for feed in self.feeds.values() if self.is_fresh(feed) for t in feed.traces()]

    def take(self, event: ble.Event) -> None:
        self.log.add(event)
        match event:
            case ble.Samples() if event.stream in self.feeds and len(event.values):
                self._take_samples(self.feeds[event.stream], event.values)
            case ble.StreamInfo():
                self._open(event)
            case ble.Gap() if event.stream in self.feeds:
                self._note_gap(event)
            case ble.StreamEnd():
                self.ended = True
            case ble.Vitals():
                self._take_vitals(event)
            case ble.Intervals() if event.intervals_s:
                lead_s = sum(s for s in event.intervals_s if math.isfinite(s))
                self._recording(lead_s).add_intervals(event.intervals_s, self._end_s)
            case ble.Measurement():
                self._keeper.file(self, event)
            case ble.Battery():
                self.battery = event
            case ble.DeviceInfo():
                self.info |= event.fields
            case ble.LinkStatus():
                self.status = event

    def end_recording(self) -> None:
        """Close the recording; further data start a new one."""
        if self.recorder:
            self._failure = self.unsaved
            self._keeper.end_recording(self.recorder)
            self._earlier_s += self.recorder.signal_s
            self.recorder = None

    @property
    def _end_s(self) -> float:
        """Where the limit falls in the present recording."""
        return self.limit_s - self._earlier_s

    def _is_recent(self, arrived_s: float, limit_s: float) -> bool:
        connected = self.status.state is ble.LinkState.CONNECTED
        return connected and clock.steady_s() - arrived_s < limit_s

    def _blank(self, values: Values) -> Values:
        reason = "Replay over" if self.ended else str(ppg.Reason.NO_SIGNAL)
        if self.status.state is not ble.LinkState.CONNECTED:
            reason = "Disconnected" if self.status.state is ble.LinkState.FAILED else "Reconnecting"
        return {name: Shown(None, reason, shown.mark) for name, shown in values.items()}

    def _recording(self, lead_s: float = 0.0) -> Recorder:
        """The recording for data that have just come."""
        now_s = clock.steady_s()
        failed = self.recorder and self.recorder.writer.error
        if now_s - self._heard_s > NEW_RECORDING_S or (failed and now_s - self._begun_s > RETRY_S):
            self.end_recording()
        self._heard_s = now_s
        if self.recorder is None:
            self._begun_s = now_s
            self.recorder = self._keeper.begin_recording(self, lead_s)
            self._keeper.keep_settings(self)
        return self.recorder

    def _open(self, info: ble.StreamInfo) -> None:
        if info.stream in self.feeds:  # within a recording, a stream keeps its rate and channels
            self.end_recording()
        elif len(self.feeds) >= _MOST_STREAMS:
            return
        self.feeds[info.stream] = Feed(info, self._setup)
        self._gaps.pop(info.stream, None)
        self.setup = self._setup

    def _note_gap(self, gap: ble.Gap) -> None:
        """A gap is settled when the rows after it come."""
        if earlier := self._gaps.get(gap.stream):
            missing = earlier.missing and gap.missing and earlier.missing + gap.missing
            gap = replace(earlier, missing=missing)
        if gap.missing != 0:
            self._gaps[gap.stream] = gap

    def _take_samples(self, feed: Feed, rows: Floats) -> None:
        stream, rate_hz = feed.info.stream, feed.info.rate_hz
        gap = self._gaps.pop(stream, None)
        if gap and feed.count:
            self._pass_gap(feed, gap, len(rows))
        self._arrived_s[stream], self.ended = clock.steady_s(), False
        recorder = self._recording(len(rows) / rate_hz)
        room_s = self._end_s - recorder.end_s(stream, feed.count)
        if room_s * rate_hz < len(rows):
            rows = rows[: max(math.ceil(room_s * rate_hz - 1e-6), 0)]
            if not len(rows):
                recorder.reach(self._end_s)
                return
        recorder.add_samples(feed.info, feed.count, rows)
        for second in feed.push(rows):
            self._store_second(recorder, recorder.time_s(stream, second))

    def _pass_gap(self, feed: Feed, gap: ble.Gap, arriving: int) -> None:
        missing = gap.missing
        if missing is None:
            silent_s = clock.steady_s() - self._arrived_s[gap.stream]
            missing = max(round(silent_s * feed.info.rate_hz) - arriving, 1)
        if missing > NEW_RECORDING_S * feed.info.rate_hz:
            self.end_recording()
        elif self.recorder:
            self.recorder.add_gap(gap.stream, feed.count, missing, gap.reason)
        feed.skip(missing)

    def _take_vitals(self, vitals: ble.Vitals) -> None:
        numbers = {
            "heart_rate": vitals.heart_rate_bpm,
            "spo2": vitals.spo2_pct,
            "perfusion": vitals.perfusion_pct,
        }
        reason = vitals.reason or ppg.Reason.MEASURING
        self._own = {
            name: Shown(value, reason if value is None else None, DEVICES_OWN)
            for name, value in numbers.items()
            if value is not None or name in self._own or name == "heart_rate"
        }
        self._own_s = clock.steady_s()
        recorder = self._recording()
        if not any(map(self.is_fresh, self.feeds.values())):
            recorder.reach(min(recorder.now_s(), self._end_s))
            self._store_second(recorder, float(round(recorder.signal_s)))

    def _store_second(self, recorder: Recorder, time_s: float) -> None:
        """Store what the screen shows, once for each second however many streams reach it."""
        if recorder.is_due(time_s) and time_s <= self._end_s and (values := self.values()):
            reading = self.reading
            row = recorder.add_values(time_s, values, reading.quality if reading else None)
            if self.on_row:
                self.on_row(row)
