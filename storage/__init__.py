"""Everything that is kept: profiles, devices, the diary and recordings, in one SQLite file.

`Store` and `RecordingWriter` load on first use, because SQLModel takes over half a second to
import and the plain records and the quantities are needed long before the first query.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from storage.errors import StoreError
from storage.periods import Period, Span
from storage.records import (
    Alarm,
    Bucket,
    Channel,
    Device,
    Entry,
    Gap,
    Group,
    Intervals,
    Member,
    NewRecording,
    NewStream,
    Profile,
    Recording,
    Series,
    Stream,
    Trend,
    Value,
)

if TYPE_CHECKING:
    from storage.store import Store
    from storage.writer import RecordingWriter

__all__ = [
    "Alarm",
    "Bucket",
    "Channel",
    "Device",
    "Entry",
    "Gap",
    "Group",
    "Intervals",
    "Member",
    "NewRecording",
    "NewStream",
    "Period",
    "Profile",
    "Recording",
    "RecordingWriter",
    "Series",
    "Span",
    "Store",
    "StoreError",
    "Stream",
    "Trend",
    "Value",
]

_LATE = {"Store": "storage.store", "RecordingWriter": "storage.writer"}


def __getattr__(name: str) -> object:
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LATE[name]), name)
