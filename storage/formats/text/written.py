"""Columns of written dates and clock times, as seconds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from storage.formats.model import Floats
from storage.formats.text.dates import DAY_S, Day, Stamp, parse_stamp, settle_order
from storage.formats.text.layout import Table
from storage.formats.text.numbers import to_number
from storage.formats.timing import typical_step
from storage.formats.titles import Title

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?")
_SLOT_S = 10 * DAY_S  # room for any clock time, so that a date's number and a time share a float
_MANY = 500


@dataclass(frozen=True)
class Times:
    """Each row's time, NaN where it has none; and the moment of the earliest, if that is known."""

    times_s: Floats
    start: datetime | None = None
    is_order_unknown: bool = False


def time_candidates(titles: Sequence[Title]) -> list[int]:
    """The columns that may hold times, the likeliest first."""
    chosen = [n for n, title in enumerate(titles) if title.role == "time" and title.chosen]
    return chosen or [n for role in ("time", None) for n, t in enumerate(titles) if t.role == role]


def stamp_columns(table: Table, titles: Sequence[Title]) -> list[int]:
    """The column of written dates and that of clock times: one for both, two, one or none."""
    found: dict[int, list[Stamp]] = {}
    for n in time_candidates(titles):
        cells = table.cells(n)[:40]
        stamps = [stamp for cell in cells if (stamp := parse_stamp(cell))]
        is_number = titles[n].role is None and any(to_number(cell) for cell in cells)
        if stamps and len(stamps) >= len(cells) / 2 and not is_number:
            found[n] = stamps
    dated = [n for n, stamps in found.items() if any(stamp.day for stamp in stamps)][:1]
    if dated and any(stamp.clock_s for stamp in found[dated[0]]):
        return dated
    clocked = [n for n, stamps in found.items() if any(s.clock_s is not None for s in stamps)]
    return dated + [n for n in clocked if n not in dated][:1]


def joined_stamp(cells: Sequence[str]) -> Stamp | None:
    """The stamp of one cell, or of a date's cell and a clock time's."""
    stamp = parse_stamp(cells[0])
    if stamp and len(cells) > 1 and (clock := parse_stamp(cells[1])):
        return replace(stamp, clock_s=clock.clock_s, zone=clock.zone or stamp.zone)
    return stamp


def written_step_s(table: Table, columns: Sequence[int]) -> float | None:
    """The time from row to row at the top of the table, by the closer reading of its dates."""
    rows = [row for row in table.sample if columns and len(row) > max(columns)]
    stamps = [stamp for row in rows if (stamp := joined_stamp([row[n] for n in columns]))]
    if len(stamps) < 2:
        return None
    clocks_s = np.array([stamp.clock_s or 0 for stamp in stamps], float)
    steps_s = []
    for day_first in (True, False):
        days = np.array([day.toordinal() if (day := s.date(day_first)) else np.nan for s in stamps])
        if np.isfinite(days).mean() > 0.9 and np.nanmax(days) > np.nanmin(days):
            steps_s.append(abs(typical_step(DAY_S * days + clocks_s)))
    return min(steps_s, default=abs(typical_step(_past_midnight(clocks_s))))


class StampReader:
    """Keeps stamps as numbers until the whole file has shown whether days or months come first."""

    def __init__(self) -> None:
        self._slots: dict[tuple[Day | None, tzinfo | None], int] = {}

    def encode(self, cells: Sequence[str]) -> Floats:
        """Each stamp as its clock time plus a multiple of `_SLOT_S` that stands for its date."""
        if len(cells) > _MANY and all(map(_ISO.fullmatch, cells)):
            try:
                exact = np.array(cells, "datetime64[us]")
            except ValueError:
                pass
            else:
                dates, which = np.unique(exact.astype("datetime64[D]"), return_inverse=True)
                clocks_s = (exact - dates[which]) / np.timedelta64(1, "s")
                return np.asarray(self.encode([str(date) for date in dates])[which] + clocks_s)
        values = np.full(len(cells), np.nan)
        for n, cell in enumerate(cells):
            if (stamp := parse_stamp(cell)) and (stamp.clock_s or 0) < _SLOT_S:
                slot = self._slots.setdefault((stamp.day, stamp.zone), len(self._slots))
                values[n] = slot * _SLOT_S + (stamp.clock_s or 0)
        return values

    def decode(self, columns: list[Floats], day_first: bool | None, hints: list[str]) -> Times:
        """The times of encoded columns: one, or the dates and the clock times."""
        size = min(map(len, columns))
        times_s = np.full(size, np.nan)
        known = np.flatnonzero(np.isfinite(columns[0][:size]) & np.isfinite(columns[-1][:size]))
        if not len(known):
            return Times(times_s)
        slots, clocks_s = (columns[0][known] // _SLOT_S).astype(int), columns[-1][known] % _SLOT_S
        days = list(self._slots)
        # Both ends of each date, and enough between to show whether the log is unbroken.
        turns = np.flatnonzero(np.diff(slots))
        picks = np.unique(
            np.r_[0 : len(known) : len(known) // _MANY + 1, turns, turns + 1, len(known) - 1]
        )
        stamps = [Stamp(days[slots[n]][0], float(clocks_s[n]), days[slots[n]][1]) for n in picks]
        order = settle_order(stamps, day_first, hints)
        moments = [] if order is None else [m for stamp in stamps if (m := stamp.moment(order))]
        if order is None or not moments:
            times_s[known] = _past_midnight(clocks_s)
            return Times(times_s, is_order_unknown=order is None)
        midnights = [Stamp(day, 0, zone or UTC).moment(order) for day, zone in days]
        midnights_s = np.array([each.timestamp() if each else np.nan for each in midnights])[slots]
        # A logger may keep the evening's date all night.
        times_s[known] = (
            midnights_s
            - np.nanmin(midnights_s)
            + (clocks_s if len(turns) else _past_midnight(clocks_s))
        )
        if typical_step(times_s) < 0:
            return Times(times_s, moments[-1])
        if stamps[0].zone is None:
            _undo_clock_change(times_s, moments[0])
        return Times(times_s, moments[0])


def _past_midnight(clocks_s: Floats) -> Floats:
    """Clock times with no date, counted on through midnight in either direction."""
    return np.unwrap(clocks_s, period=DAY_S)


def _undo_clock_change(times_s: Floats, start: datetime) -> None:
    """Take out the hour by which local times jump when summer time begins or ends."""
    span_s = min(float(np.nanmax(times_s) - np.nanmin(times_s)), 100.0 * DAY_S)
    later = (start + timedelta(seconds=span_s + 3600)).astimezone()
    if change_s := (later.replace(tzinfo=start.tzinfo) - later).total_seconds():
        for jump in np.flatnonzero(np.abs(np.diff(times_s) - change_s) < 600)[:1]:
            times_s[jump + 1 :] -= change_s
