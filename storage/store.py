"""The store: one SQLite file in the data folder, shared safely by threads and processes."""

import heapq
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from operator import attrgetter
from pathlib import Path
from typing import Self

from filelock import BaseFileLock

from storage import backup, trends
from storage.alarms import Alarms
from storage.database import BUSY_TIMEOUT_S, Database, connect
from storage.devices import Devices
from storage.diary import Diary
from storage.errors import StoreBusy, StoreError, StoreUnwritable, explained
from storage.folder import STORE_NAME, claim, data_folder, prepare
from storage.groups import Groups
from storage.migrate import format_of, known_formats, upgrade
from storage.periods import Period
from storage.profiles import Profiles
from storage.recordings import Recordings
from storage.records import Value
from storage.settings import Settings
from storage.statistics import Statistics

# A store up to this size is checked whole as it opens, in a few hundredths of a second. In a
# larger one, damage is reported when it is met, and by a backup.
CHECKED_ON_OPEN_BYTES = 8_000_000
_WINDOW = "window"


class Store:
    """Impossible values raise ValueError and failures StoreError, both worded for the user."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._window: BaseFileLock | None = None
        self.folder = database.path.parent
        self.settings = Settings(database)
        self.profiles = Profiles(database)
        self.devices = Devices(database)
        self.diary = Diary(database)
        self.recordings = Recordings(database)
        self.statistics = Statistics(database)
        self.alarms = Alarms(database)
        self.groups = Groups(database)

    @classmethod
    def open(cls, folder: Path | str | None = None) -> Self:
        """Open the store in `folder`, DICROTE_HOME or the user's data folder.

        It is created if need be; one of an older format is backed up, then migrated.
        """
        path = prepare(data_folder(folder))
        with explained(path):
            if not _is_ready(path):
                with _maintenance(path.parent):
                    upgrade(path, lambda: backup.keep_copy(path, "before-upgrade"))
                    with closing(connect(path)) as connection:
                        connection.execute("PRAGMA journal_mode = WAL")
        return cls(Database(path))

    @classmethod
    def open_to_read(cls, folder: Path | str | None = None) -> Self:
        """Like `open`, but the data can be got out of a full or read-only disk too."""
        try:
            return cls.open(folder)
        except StoreUnwritable:
            path = data_folder(folder) / STORE_NAME
            with suppress(OSError, sqlite3.Error), closing(connect(path, frozen=True)) as frozen:
                log = path.with_name(f"{path.name}-wal")  # what is in there would be left out
                is_whole = not (log.exists() and log.stat().st_size)
                if is_whole and format_of(frozen, path) == known_formats()[-1]:
                    return cls(Database(path, frozen=True))
            raise

    @staticmethod
    def restore_into(file: Path | str, folder: Path | str | None = None) -> Path | None:
        """Restore without opening the store, which may be damaged. No window may be open on it.

        Returns where the old data was put, if there was any.
        """
        path = prepare(data_folder(folder))
        window = claim(path.parent, _WINDOW)
        if window is None:
            raise StoreError("Dicrote's window is open. Restore from there, or close it first.")
        try:
            with _maintenance(path.parent):
                return backup.restore(path, Path(file))
        finally:
            window.release()

    def claim_window(self) -> None:
        """Become the one window on this folder, until `close`. Commands still work beside it."""
        self._window = self._window or claim(self.folder, _WINDOW)
        if self._window is None:
            raise StoreError("Dicrote is already open in another window.")

    def values(
        self,
        profile_id: int,
        period: Period | None = None,
        quantities: Collection[str] | None = None,
    ) -> Iterator[Value]:
        """Every value of the diary and the trends, the oldest first, as a stream."""
        return heapq.merge(
            self.diary.values(profile_id, period, quantities),
            trends.values(self._database, profile_id, period, quantities),
            key=attrgetter("time"),
        )

    def backup(self, file: Path | str) -> None:
        """Save every profile to one file. Recording may go on meanwhile."""
        backup.write_backup(self._database.path, Path(file), self._database.frozen)

    def restore(self, file: Path | str) -> Path | None:
        """Replace everything with a backup, and return where the old data was put.

        Profiles and ids from before must be looked up again.
        """
        with _maintenance(self.folder):
            self._database.close()
            kept = backup.restore(self._database.path, Path(file))
        Store.open(self.folder).close()
        return kept

    def close(self) -> None:
        """Finish any recording that is still being written, and let go of the file."""
        self.recordings.close_writers()
        self._database.close()
        if self._window:
            self._window.release()
            self._window = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _is_ready(path: Path) -> bool:
    """Whether the store can be used as it is. Refuses one that is damaged, foreign or newer."""
    with closing(connect(path)) as connection:
        found = format_of(connection, path)
        if path.stat().st_size <= CHECKED_ON_OPEN_BYTES:
            backup.check_integrity(connection, path)
        logged = connection.execute("PRAGMA journal_mode").fetchone() == ("wal",)
    return bool(logged) and found == known_formats()[-1]


@contextmanager
def _maintenance(folder: Path) -> Iterator[None]:
    """Be the only process that creates, migrates or restores this store."""
    lock = claim(folder, "maintenance", BUSY_TIMEOUT_S)
    if lock is None:
        raise StoreBusy("Another copy of Dicrote is upgrading or restoring the data. Try later.")
    try:
        yield
    finally:
        lock.release()
