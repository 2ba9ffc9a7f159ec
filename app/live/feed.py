"""One stream of a device: its time line, and the watchers that analyse it."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

import ppg
from app.analysis import channels
from app.live.recent import Recent
from app.live.shown import Shown, Trace, Values
from app.live.watchers import (
    BeltWatcher,
    HeartWatcher,
    PlainWatcher,
    PulseWatcher,
    TransitWatcher,
    Watcher,
)
from ble import StreamInfo
from dsp.arrays import Floats

KEPT_S = 70.0  # a spot check's minute; no analyser remembers as much
_ROUNDING = 1e-9
_MOVEMENT_LAG_S = 1.0  # about what one packet of acceleration holds


@dataclass(frozen=True)
class Setup:
    """The user's choices for live analysis."""

    pulse: ppg.Settings = field(default_factory=ppg.Settings)
    clean_ecg: bool = True


class Feed:
    """`recent` keeps the newest rows as they came."""

    def __init__(self, info: StreamInfo, setup: Setup, movement: "Feed | None" = None) -> None:
        self.info = info
        self.recent = Recent(KEPT_S, info.rate_hz, len(info.channels))
        self._setup, self._movement = setup, movement
        self._begin()

    @property
    def count(self) -> int:
        return self.recent.count

    def push(self, rows: Floats) -> Iterator[int]:
        """Take rows, stopping at each whole second so that its values can be read."""
        while len(rows):
            second = math.floor(self.count / self.info.rate_hz + _ROUNDING) + 1
            due = max(math.ceil(second * self.info.rate_hz - _ROUNDING) - self.count, 1)
            self.recent.extend(rows[:due])
            self._watch(rows[:due])
            if len(rows) >= due:
                yield second
            rows = rows[due:]

    def skip(self, missing: int) -> None:
        """Pass over a gap, in which nothing is shown and so nothing is stored."""
        self.recent.skip(missing)
        if missing > KEPT_S * self.info.rate_hz:
            self._begin()
        else:
            self._watch(self.recent.newest(missing))

    def change(self, setup: Setup, movement: "Feed | None") -> None:
        """Analyse in another way from now on, catching up on the rows that are still kept."""
        if (setup, movement) != (self._setup, self._movement):
            self._setup, self._movement = setup, movement
            first_s = max(math.ceil(self.count / self.info.rate_hz - KEPT_S / 2), 0)
            self._begin()
            self._watch(self.recent.newest(self.count - math.ceil(first_s * self.info.rate_hz)))

    def values(self) -> list[Values]:
        """Each watcher's newest values, the most trusted first."""
        return [*(watcher.values for watcher in self._watchers), self._refusals]

    def traces(self) -> list[Trace]:
        drawn: list[Watcher] = sorted(self._watchers, key=lambda watcher: watcher is not self.pulse)
        return [trace for watcher in drawn for trace in watcher.traces()]

    def _begin(self) -> None:
        names, rate_hz = self.info.names, self.info.rate_hz
        self._refusals: dict[str, Shown] = {}
        self._watchers: list[Watcher] = []
        self.pulse: PulseWatcher | None = None
        heart = None
        if channels.LEAD in names:
            with self._attempt("heart_rate"):
                heart = HeartWatcher(names, rate_hz, self._setup.clean_ecg)
                self._watchers.append(heart)
        if channels.BELT in names:
            self._watchers.append(BeltWatcher(names, rate_hz))
        if channels.has_pulse(names):
            with self._attempt("heart_rate"):
                self.pulse = PulseWatcher(names, rate_hz, self._setup.pulse, self._follower())
                self._watchers.append(self.pulse)
        if heart and self.pulse:
            self._watchers.append(TransitWatcher(heart, self.pulse))
        unanalysed = not self._watchers
        for column, name in enumerate(names):
            if name in channels.ACCELERATION:
                label = f"Acceleration {name[-1]}"
                self._watchers.append(PlainWatcher(column, rate_hz, "acceleration", label))
            elif unanalysed:
                self._watchers.append(PlainWatcher(column, rate_hz, "other", name))

    @contextmanager
    def _attempt(self, quantity: str) -> Iterator[None]:
        """A stream that analysis refuses, as at too low a rate, is still drawn and stored."""
        try:
            yield
        except ValueError as error:
            self._refusals[quantity] = Shown(None, str(error))

    def _watch(self, rows: Floats) -> None:
        for watcher in self._watchers:
            watcher.push(rows)

    def _follower(self) -> Callable[[int], Floats] | None:
        if self._movement is None or channels.has_acceleration(self.info.names):
            return None
        return _Follower(self._movement, self.info.rate_hz).take


class _Follower:
    """Reads a stream of acceleration at another stream's pace, a little behind its newest row.

    The two clocks drift and their packets come at different times. Motion is told from the pulse
    by its spectrum, for which an unbroken signal matters and a second's lag does not.
    """

    def __init__(self, feed: Feed, rate_hz: float) -> None:
        self._feed, self._step = feed, feed.info.rate_hz / rate_hz
        self._columns = [feed.info.names.index(name) for name in channels.ACCELERATION]
        self._position = -math.inf

    def take(self, count: int) -> Floats:
        lag, needed = _MOVEMENT_LAG_S * self._feed.info.rate_hz, count * self._step
        if not 0 <= self._feed.count - self._position - needed <= 3 * lag:
            self._position = self._feed.count - needed - lag
        positions = self._position + self._step * np.arange(count)
        rows = self._feed.recent.newest(math.ceil(self._feed.count - self._position) + 1)
        self._position += needed
        if not len(rows):
            return np.full((count, len(self._columns)), np.nan)
        known = np.arange(self._feed.count - len(rows), self._feed.count)
        return np.column_stack([np.interp(positions, known, rows[:, c]) for c in self._columns])
