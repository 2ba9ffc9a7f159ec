"""Everything that live sessions write to the store, done in order and off the event loop."""

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import ble
import storage
from app.analysis.options import SETTINGS_KEY, settings_to_json
from app.live import clock
from app.live.alarms import Changes
from app.live.readings import file_reading
from app.live.recorder import Recorder
from app.live.session import Session
from storage import Store, StoreError

BUILT_IN = "built-in emulator"  # stored in place of the family
_MOST_NOTICES = 50  # a meter may send hundreds of stored readings at once


class StoreKeeper:
    """`failure` is the last write that went wrong; `filed` counts the readings of devices."""

    def __init__(self, store: Store, profile_id: int) -> None:
        self.failure: str | None = None
        self.filed = 0
        self._store, self._profile_id = store, profile_id
        self._thread = ThreadPoolExecutor(1, "keeper")
        self._notices: deque[str] = deque(maxlen=_MOST_NOTICES)
        self._unfiled: deque[Callable[[], str | None]] = deque()
        self._alarm_ids: dict[str, int | None] = {}

    def tell(self, notice: str) -> None:
        self._notices.append(notice)

    def take_notices(self) -> list[str]:
        """What the user has not been told yet: saved and failed readings, and failed writes."""
        return [self._notices.popleft() for _ in range(len(self._notices))]

    def begin_recording(self, session: Session, lead_s: float) -> Recorder:
        return Recorder(self._store, self._profile_id, session.source, lead_s)

    def end_recording(self, recorder: Recorder) -> None:
        self._do(recorder.writer.close)

    def keep_settings(self, session: Session) -> None:
        """Store how the pulse is analysed with the recording, so that it opens as it was seen."""
        recorder, kept = session.recorder, settings_to_json(session.setup.pulse)

        def write() -> None:
            if recorder and (recording_id := recorder.writer.recording_id) is not None:
                self._store.recordings.details(recording_id).set(SETTINGS_KEY, kept)

        self._do(write)

    def file(self, session: Session, reading: ble.Measurement) -> None:
        self.filed += 1
        file = partial(file_reading, self._store, self._profile_id, session.address, session.source)
        self._unfiled.append(partial(file, reading, clock.local_now()))
        self.file_waiting()

    def file_waiting(self) -> None:
        """A reading that could not be saved waits its turn: a cuff may never send it again."""

        def write() -> None:
            while self._unfiled:
                if notice := self._unfiled[0]():
                    self.tell(notice)
                self._unfiled.popleft()

        if self._unfiled:
            self._do(write)

    def remember(self, session: Session) -> None:
        """The built-in emulator never becomes the device that is reconnected at the next start."""
        family = (session.link.advert and session.link.advert.family) or ""
        user_id: int | None = self._profile_id
        if session.emulator_family:
            family, user_id = BUILT_IN, None
        address, name = session.address, session.name
        self._do(lambda: self._store.devices.remember(address, name, family, user_id))

    def log_alarms(self, changes: Changes) -> None:
        now = clock.local_now()

        def write() -> None:
            for alarm in changes.cleared:
                if (alarm_id := self._alarm_ids.pop(alarm.kind, None)) is not None:
                    self._store.alarms.end(alarm_id, now)
            for alarm in changes.raised:
                entry = storage.Alarm(now, alarm.kind, alarm.text, alarm.source, alarm.value)
                self._alarm_ids[alarm.kind] = self._store.alarms.add(self._profile_id, entry).id

        if changes.raised or changes.cleared:
            self._do(write)

    async def settle(self) -> None:
        """Wait until all that was asked for is written."""
        await asyncio.wrap_future(self._thread.submit(lambda: None))

    async def close(self) -> None:
        """The thread stays for what a screen had already begun, and ends with the keeper."""
        self.file_waiting()
        await self.settle()

    def _do(self, write: Callable[[], object]) -> None:
        def attempt() -> None:
            try:
                write()
            except Exception as error:  # nobody reads the future, so it would vanish there
                worded = isinstance(error, StoreError | ValueError)
                failure = str(error) if worded else f"Saving failed: {error!r}"
                if failure != self.failure:  # a full disk fails every attempt alike
                    self.tell(failure)
                self.failure = failure

        self._thread.submit(attempt)
