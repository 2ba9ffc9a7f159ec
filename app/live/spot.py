"""A spot check: one unbroken minute of a sensor's pulse."""

from datetime import timedelta

from app.live import clock
from app.live.feed import Feed
from app.live.session import Session
from storage import Channel, NewRecording, NewStream

SPOT_KIND = "spot"
LENGTH_S = 60.0
_LOST_S = 4.0  # the minute starts again when the pulse is gone this long


class SpotCheck:
    """Call `poll` a few times a second, until it gives the recording."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.done_s = 0.0
        self._feed: Feed | None = None
        self._first = self._last_clear = 0

    @property
    def trouble(self) -> str | None:
        """Why there is no pulse now, if there is none."""
        if reading := self.session.reading:
            return reading.reason if reading.heart_rate_bpm is None else None
        shown = self.session.values().get("heart_rate")
        return (shown and shown.reason) or "No signal"

    def poll(self) -> NewRecording | None:
        feed = self.session.pulse_feed
        if feed is None or feed is not self._feed or not self.session.is_fresh(feed):
            self._feed, self.done_s = feed, 0.0
            self._first = self._last_clear = feed.count if feed else 0
            return None
        rate_hz = feed.info.rate_hz
        if self.trouble is None:
            self._last_clear = feed.count
        elif not self.done_s or feed.count - self._last_clear > _LOST_S * rate_hz:
            self._first = feed.count
        self.done_s = min((feed.count - self._first) / rate_hz, LENGTH_S)
        if self.done_s < LENGTH_S:
            return None
        channels = [Channel(channel.name, channel.unit) for channel in feed.info.channels]
        rows = feed.recent.newest(round(LENGTH_S * rate_hz))
        return NewRecording(
            clock.local_now() - timedelta(seconds=LENGTH_S),
            self.session.source,
            kind=SPOT_KIND,
            streams=[NewStream(channels, rate_hz, rows, feed.info.stream)],
        )
