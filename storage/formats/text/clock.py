"""Finds a table's time column, in whatever form, and turns it into seconds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from storage.formats.model import Floats, FormatError, ReadOptions
from storage.formats.shape import is_counter
from storage.formats.text.columns import Converter
from storage.formats.text.dates import (
    DAY_S,
    Day,
    Stamp,
    order_question,
    parse_stamp,
    settle_order,
    stamp_of_number,
    unix_scale,
)
from storage.formats.text.layout import Table
from storage.formats.text.numbers import decimal_mark, to_number
from storage.formats.timing import typical_step
from storage.formats.titles import Title, shown, unit_of

SECONDS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "min": 60.0}
# Units lie a factor of 1000 apart, so only one of them gives a rate within this range.
_WAVE_RATES_HZ = (8.0, 8000.0)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?")
_SLOT_S = 10 * DAY_S  # room for any clock time, so that a date's number and a time share a float


def stamp_columns(table: Table, titles: Sequence[Title]) -> list[int]:
    """The column of written dates and that of clock times: one, both or none."""
    kinds = {}
    for n in _candidates(titles):
        cells = table.cells(n)[:40]
        stamps = [stamp for cell in cells if (stamp := parse_stamp(cell))]
        is_number = titles[n].role is None and any(to_number(cell) for cell in cells)
        if len(stamps) > len(cells) / 2 and not is_number:
            kinds[n] = (any(s.day for s in stamps), any(s.clock_s is not None for s in stamps))
    dated = next((n for n in kinds if kinds[n][0]), None)
    clocked = next((n for n in kinds if kinds[n] == (False, True)), None)
    if dated is not None and kinds[dated][1] and (clocked is None or titles[clocked].role is None):
        return [dated]
    if dated is not None and any(
        (parse_stamp(c) or Stamp(None, 0)).clock_s for c in table.cells(dated)
    ):
        return [dated]
    clocked = next((n for n in kinds if kinds[n][1] and n != dated), clocked)
    return [n for n in (dated, clocked) if n is not None]


def sample_numbers(table: Table, column: int) -> Floats:
    cells = table.cells(column)
    mark = decimal_mark(cells) or "."
    numbers = np.array([to_number(cell, mark) for cell in cells], float)
    return (
        numbers[np.isfinite(numbers)]
        if np.isfinite(numbers).sum() > len(cells) / 2
        else np.empty(0)
    )


def _candidates(titles: Sequence[Title]) -> list[int]:
    chosen = [n for n, title in enumerate(titles) if title.role == "time" and title.chosen]
    return chosen or [n for role in ("time", None) for n, t in enumerate(titles) if t.role == role]


@dataclass
class Clock:
    """A table's times. `number` is a column that counts time; `written` are columns of stamps."""

    table: Table
    titles: Sequence[Title]
    options: ReadOptions
    number: int | None = None
    written: list[int] = field(default_factory=list)
    start: datetime | None = None
    doubt: str | None = None
    notes: list[str] = field(default_factory=list)
    _days: dict[tuple[Day | None, tzinfo | None], int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.written = stamp_columns(self.table, self.titles)
        counting = [
            n for n in _candidates(self.titles) if n not in self.written and self._counts(n)
        ]
        counting = [n for n in counting if self.titles[n].role or not self.written]
        self.number = min(counting, key=lambda n: self.titles[n].unit not in SECONDS, default=None)

    @property
    def columns(self) -> list[int]:
        """The columns to read in full. A device's own count is steadier than a phone's stamps."""
        return self.written if self.number is None else [self.number]

    @property
    def converters(self) -> dict[int, Converter]:
        return dict.fromkeys(self.written if self.number is None else [], self._convert)

    def first_step_s(self) -> float | None:
        """The time from row to row at the top of the table, if its unit is beyond doubt."""
        if self.number is not None:
            numbers = sample_numbers(self.table, self.number)
            scale = self._stated_scale(numbers)
            return scale and abs(typical_step(numbers)) * scale
        stamps = self._first_stamps()
        clocks_s = np.array([stamp.clock_s for stamp in stamps], float)
        days = [(s.date(True) or s.date(False)) for s in stamps]
        if len(stamps) < 2:
            return None
        if np.isnan(clocks_s).all() or len(set(days)) > 2 + len(stamps) // 60:
            return float(DAY_S)
        return abs(typical_step(_past_midnight(clocks_s)))

    def seconds(self, columns: dict[int, Floats], for_wave: bool) -> Floats:
        """Each row's time, NaN where it has none. Also settles `start`."""
        if self.number is None:
            return self._written_seconds([columns[n] for n in self.written])
        numbers = columns[self.number]
        if not np.isfinite(numbers[0]) and not np.isfinite(numbers).any():
            return numbers
        scale = self._stated_scale(numbers) or self._evident_scale(numbers, for_wave)
        origin = numbers[0] if np.isfinite(numbers[0]) else float(np.nanmin(numbers))
        if self.written:
            self._written_seconds([self._convert(self.table.cells(n)) for n in self.written])
        elif unix_scale(origin) == scale or scale == DAY_S:
            stamp = stamp_of_number(min(origin, np.nan_to_num(numbers[-1], nan=origin)))
            self.start = stamp and stamp.moment(True)
        return numbers if scale == 1 and origin == 0 else (numbers - origin) * scale

    def _counts(self, column: int) -> bool:
        numbers = sample_numbers(self.table, column)
        if len(numbers) < 2:
            return False
        steps = np.diff(numbers)
        if self.titles[column].role == "time":
            is_one_way = min(np.mean(steps < 0), np.mean(steps > 0)) < 0.1 or len(steps) < 10
            return bool(is_one_way and (steps.any() or unix_scale(numbers[0])))
        # A nameless column is time if it climbs steadily, and not by ones as a row number does.
        is_index = is_counter(numbers) and steps.max() == 1 and not unix_scale(numbers[0])
        middle = len(numbers) // 2
        halves = typical_step(numbers[: middle + 1]), typical_step(numbers[middle:])
        is_steady = min(halves) > 0.6 * max(halves) > 0 and np.mean(steps < 0) < 0.01
        return len(self.titles) > 1 and len(numbers) >= 8 and bool(is_steady) and not is_index

    def _stated_scale(self, numbers: Floats) -> float | None:
        """Seconds per unit, by the title, the option or the size of a Unix time."""
        stated = self.titles[self.number or 0].unit
        given = [unit_of(part) for part in (self.options.unit or "").split(",")]
        unit = next((unit for unit in (stated, *given) if unit in SECONDS), None)
        if unit:
            return SECONDS[unit]
        scale = unix_scale(float(np.nanmax(numbers[:100], initial=0)))
        # Microseconds since power-on reach the size of Unix seconds within minutes.
        return (
            scale
            if scale and (scale < 1 or not 100 < typical_step(numbers) or self._is_diary_like())
            else None
        )

    def _is_diary_like(self) -> bool:
        return (
            any(title.role in ("spo2", "heart_rate") for title in self.titles)
            and len(self.titles) > 2
        )

    def _evident_scale(self, numbers: Floats, for_wave: bool) -> float:
        step = abs(typical_step(numbers))
        name = shown(self.titles, self.number or 0)
        if self.options.rate_hz and step:
            return 1 / (self.options.rate_hz * step)
        if step < 1e-3 and not unix_scale(first := np.nanmax(numbers)) and stamp_of_number(first):
            return float(DAY_S)
        low, high = _WAVE_RATES_HZ if for_wave else (0.008, 8.0)
        for unit, scale in list(SECONDS.items())[:-1]:
            is_row_number = for_wave and step == 1 and is_counter(numbers[:1000])
            if low * step * scale <= 1 < high * step * scale and not is_row_number:
                self.notes.append(f"Took {name} to count in {unit}: no other unit fits a sensor.")
                return scale
        raise FormatError(f"{name} has no unit: add --unit ms (or s, us), or --rate HZ", "rate_hz")

    def _first_stamps(self) -> list[Stamp]:
        rows = [row for row in self.table.sample if self.written and len(row) > max(self.written)]
        return [stamp for row in rows if (stamp := joined_stamp([row[n] for n in self.written]))]

    def _convert(self, cells: Sequence[str]) -> Floats:
        """Each stamp as its clock time plus a multiple of `_SLOT_S` that stands for its date."""
        if len(cells) > 1000 and all(map(_ISO.fullmatch, cells)):
            try:
                exact = np.array(cells, "datetime64[us]")
            except ValueError:
                pass
            else:
                dates, which = np.unique(exact.astype("datetime64[D]"), return_inverse=True)
                slots = self._convert([str(date) for date in dates[:1000]])
                if len(dates) <= 1000:
                    return np.asarray(
                        slots[which] + (exact - dates[which]) / np.timedelta64(1, "s")
                    )
        values = np.full(len(cells), np.nan)
        for n, cell in enumerate(cells):
            if (stamp := parse_stamp(cell)) and (stamp.clock_s or 0) < _SLOT_S:
                slot = self._days.setdefault((stamp.day, stamp.zone), len(self._days))
                values[n] = slot * _SLOT_S + (stamp.clock_s or 0)
        return values

    def _written_seconds(self, columns: list[Floats]) -> Floats:
        size = min(map(len, columns))
        slots, clocks_s = np.divmod(columns[0][:size], _SLOT_S)
        if len(columns) > 1:
            clocks_s = columns[1][:size] % _SLOT_S
        known = np.flatnonzero(np.isfinite(slots) & np.isfinite(clocks_s))
        times_s = np.full(size, np.nan)
        if not len(known):
            return times_s
        days, slot_of = list(self._days), slots[known].astype(int)
        # Both ends of each date and enough between to show whether the log is unbroken.
        turns = np.flatnonzero(np.diff(slot_of))
        picks = np.unique(np.r_[0 : len(known) : max(1, len(known) // 500), turns, turns + 1])
        stamps = [
            Stamp(days[slot_of[n]][0], clocks_s[known[n]], days[slot_of[n]][1]) for n in picks
        ]
        order = settle_order(stamps, self.options.day_first, self.table.above)
        if order is None:
            self.doubt = order_question(self.table.cells(self.written[0])[0])
        midnights = [Stamp(day, 0, zone or UTC).moment(order is not False) for day, zone in days]
        offsets_s = np.array(
            [midnight.timestamp() if midnight else np.nan for midnight in midnights]
        )
        if order is None or np.isnan(offsets_s[slot_of]).all():
            times_s[known] = _past_midnight(clocks_s[known])
            return times_s
        times_s[known] = offsets_s[slot_of] - np.nanmin(offsets_s[slot_of]) + clocks_s[known]
        if len(set(slot_of[picks])) == 1:  # a logger may keep the evening's date all night
            times_s[known] = _past_midnight(times_s[known])
        dated = [moment for stamp in stamps if (moment := stamp.moment(order))]
        is_reversed = typical_step(times_s) < 0
        last = Stamp(days[slot_of[-1]][0], clocks_s[known[-1]], days[slot_of[-1]][1])
        self.start = (last.moment(order) if is_reversed else None) or dated[0]
        return _across_summer_time(times_s, self.start) if stamps[0].zone is None else times_s


def joined_stamp(cells: Sequence[str]) -> Stamp | None:
    """The stamp of one cell, or of a date's cell and a clock time's."""
    stamp = parse_stamp(cells[0])
    if stamp and len(cells) > 1 and (clock := parse_stamp(cells[1])):
        return replace(stamp, clock_s=clock.clock_s, zone=clock.zone or stamp.zone)
    return stamp


def _past_midnight(clocks_s: Floats) -> Floats:
    """Clock times with no date, counted on through midnight in either direction."""
    known = np.isfinite(clocks_s)
    times_s = clocks_s.copy()
    times_s[known] = np.unwrap(clocks_s[known], period=DAY_S)
    return times_s


def _across_summer_time(times_s: Floats, start: datetime) -> Floats:
    """Wall-clock times less the hour by which they jump, if the local clock changed meanwhile."""
    span_s = min(float(np.nanmax(times_s) - np.nanmin(times_s)), 100.0 * DAY_S)
    later = (start + timedelta(seconds=span_s + 3600)).astimezone()
    change_s = (
        (later.utcoffset() or timedelta()) - (start.utcoffset() or timedelta())
    ).total_seconds()
    jumps = np.flatnonzero(np.abs(np.diff(times_s) - change_s) < 60) if change_s else []
    if len(jumps) and typical_step(times_s) > 0:
        times_s[jumps[0] + 1 :] -= change_s
    return times_s
