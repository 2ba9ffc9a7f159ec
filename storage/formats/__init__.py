"""Readers and writers for the files that people have: signals, interval lists, nights, diaries."""

from storage.formats.model import (
    Cancelled,
    Column,
    Content,
    DiaryRows,
    FormatError,
    IntervalList,
    OximetryTrend,
    Progress,
    ReadOptions,
    Stream,
    Waveform,
)
from storage.formats.reader import read

__all__ = [
    "Cancelled",
    "Column",
    "Content",
    "DiaryRows",
    "FormatError",
    "IntervalList",
    "OximetryTrend",
    "Progress",
    "ReadOptions",
    "Stream",
    "Waveform",
    "read",
]
