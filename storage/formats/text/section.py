"""One header of a diary, and how to read the rows under it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC

from storage.formats import vocabulary
from storage.formats.model import Column, ReadOptions
from storage.formats.out.diary import unguard
from storage.formats.text.dates import Day, Stamp, parse_stamp, parse_zone, stamp_of_number
from storage.formats.text.layout import Table
from storage.formats.text.numbers import is_absent, to_number
from storage.formats.text.readings import PRESSURE, Draft, Written
from storage.formats.text.written import joined_stamp, stamp_columns
from storage.formats.titles import (
    ROLE_OF_UNIT,
    Title,
    describe,
    fold,
    parse_title,
    parse_titles,
    shown,
    unit_of,
    words,
)
from storage.quantities import AFTER_MEAL, FASTING, QUANTITIES

IMPORTED = "import"
_DETAILS = ("zone", "note", "tag", "source", "unit")
_DOTTED_CLOCK = re.compile(r" *([01]?\d|2[0-3])(\.[0-5]\d){1,2} *")  # 08.15, as in Finland
_WITH_DECIMALS = ("weight", "glucose", "temperature")
# Apps that write kilograms whatever they show, each known by titles that only it has:
# openScale before and since version 3, Blood Pressure Monitor, and Zepp.
_KILOGRAM_APPS = (
    {"visceralfat", "lbm"},
    {"visceral fat", "lbm"},
    {"timestampunix"},
    {"bodywaterrate"},
)


def is_listing(table: Table, titles: Sequence[Title]) -> bool:
    """Whether each row names its own quantity, outright or by its unit."""
    roles = [title.role for title in titles]
    units = table.cells(roles.index("unit")) if "unit" in roles else []
    return "value" in roles and (
        "quantity" in roles or any(unit_of(u) in ROLE_OF_UNIT for u in units)
    )


class Section:
    """`when` holds the columns of the date and the time. `is_text` is false for JSON."""

    def __init__(self, table: Table, options: ReadOptions, is_text: bool) -> None:
        self._table, self._is_text = table, is_text
        self._titles = titles = parse_titles(table.titles, options)
        self._is_listing = is_listing(table, titles)
        self.when, self._is_counted = _time_columns(table, titles)
        in_utc = any(re.search(r"\b(utc|gmt)\b", fold(titles[n].text)) for n in self.when)
        self._heading: Day | None = None  # Garmin writes a day once, above its times
        self._zone = UTC if in_utc else None
        self._in_kilograms = any(app <= {title.name for title in titles} for app in _KILOGRAM_APPS)
        order = sorted(range(len(titles)), key=lambda n: (not titles[n].chosen, titles[n].derived))
        roles = {n: role for n in order if n not in self.when and (role := self._role(n))}
        if {"systolic", "pressure"} & set(roles.values()):
            roles |= {n: "pulse" for n, role in roles.items() if role == "heart_rate"}
        self._measures = {n: r for n, r in roles.items() if r in QUANTITIES or r == "pressure"}
        self._details = {role: n for n, role in reversed(roles.items())}

    def columns(self) -> tuple[Column, ...]:
        details = (*_DETAILS, "quantity", "value") if self._is_listing else _DETAILS
        used = {n: role for role, n in self._details.items() if role in details}
        used |= self._measures | dict.fromkeys(self.when, "time")
        examples = [next(iter(self._table.cells(n)), "") for n in range(len(self._titles))]
        return describe(self._titles, used, examples)

    def stamp(self, row: list[str]) -> Stamp | None:
        if not self.when or len(row) <= self.when[0]:
            return None
        cells = [
            row[n] for n in self.when if n < len(row) and (n == self.when[0] or row[n].strip())
        ]
        if len(cells) > 1 and _DOTTED_CLOCK.fullmatch(cells[1]):
            cells[1] = cells[1].replace(".", ":")
        clock = parse_stamp(cells[1]) if len(cells) > 1 else None
        if len(cells) > 1 and clock is None:
            return None
        stamp = (
            stamp_of_number(to_number(cells[0]) or 0) if self._is_counted else joined_stamp(cells)
        )
        if stamp and stamp.clock_s is None and clock:
            stamp = replace(stamp, clock_s=clock.clock_s)
        if stamp and stamp.day:
            self._heading = stamp.day if stamp.clock_s is None else None
        elif stamp and self._heading:
            stamp = replace(stamp, day=self._heading)
        return stamp if stamp and stamp.day else None

    def has_split_number(self, row: list[str]) -> bool:
        """Whether a row is too wide because `70,5` stands unquoted between commas."""
        if self._table.delimiter != "," or len(row) <= self._table.header_width:
            return False
        decimal = [n for n, role in self._measures.items() if role in _WITH_DECIMALS]
        return any(re.fullmatch(r"\d+,\d\d?", ",".join(row[n : n + 2])) for n in decimal)

    def draft(self, row: list[str], stamp: Stamp) -> Draft | None:
        if not (values := self._listed(row) if self._is_listing else self._spread(row)):
            return None
        source, note, tag = (self._cell(row, role) for role in ("source", "note", "tag"))
        zone = parse_zone(self._cell(row, "zone")) or self._zone
        if self._is_listing and "source" in self._details:  # our own export: text stays as it is
            if self._is_text:
                source, note, tag = unguard(source), unguard(note), unguard(tag)
            return Draft(stamp, zone, values, source, note, tag, is_listed=True)
        source = f"{IMPORTED}: {source.strip()}" if source.strip() else IMPORTED
        note = "" if note.strip() == "null" else note.strip()
        return Draft(stamp, zone, values, source, note, _meal(tag), self._is_listing)

    def _role(self, column: int) -> str | None:
        """`120/80` is a pressure under any title that says nothing else, the German `RR` too."""
        role, cells = self._titles[column].role, self._table.cells(column)[:5]
        is_pair = cells and all(re.fullmatch(r" *\d{2,3} ?/ ?\d{2,3} *", cell) for cell in cells)
        return "pressure" if is_pair and role in (None, "interval") else role

    def _cell(self, row: list[str], role: str) -> str:
        column = self._details.get(role, len(row))
        return row[column] if column < len(row) else ""

    def _listed(self, row: list[str]) -> list[Written]:
        name, value, unit = (
            self._cell(row, role).strip() for role in ("quantity", "value", "unit")
        )
        if name not in QUANTITIES:
            by_unit = ROLE_OF_UNIT.get(unit_of(unit) or "")
            name = (parse_title(name).role if name else by_unit) or ""
        if name not in QUANTITIES or is_absent(value):
            return []
        return [Written(name, value, unit or None, name)]

    def _spread(self, row: list[str]) -> list[Written]:
        """Of several columns for one quantity, as a sensor's and a strip's, the first filled."""
        values: dict[str, Written] = {}
        for n, role in self._measures.items():
            if n >= len(row) or is_absent(row[n]):
                continue
            unit = self._titles[n].unit or (
                "kg" if role == "weight" and self._in_kilograms else None
            )
            unit = unit or self._cell(row, "unit").strip() or None
            parts: Iterable[tuple[str, str]] = [(role, row[n])]
            if role == "pressure":
                parts = zip(PRESSURE, row[n].split("/"), strict=False)
            for name, text in parts:
                if QUANTITIES[name].low <= 0 or to_number(text) != 0:  # apps write 0 for "none"
                    values.setdefault(name, Written(name, text, unit, shown(self._titles, n)))
        return list(values.values())


def _time_columns(table: Table, titles: Sequence[Title]) -> tuple[list[int], bool]:
    """The date's column and the clock's, and whether the date is a number."""
    written = stamp_columns(table, titles)
    named = [n for n, title in enumerate(titles) if title.role == "time"]
    stamps = [stamp for n in written for cell in table.cells(n) if (stamp := parse_stamp(cell))]
    if any(stamp.day for stamp in stamps):
        if all(stamp.clock_s is None for stamp in stamps):
            others = {n: cells for n in named if n not in written and (cells := table.cells(n))}
            written += [n for n in others if all(map(_DOTTED_CLOCK.fullmatch, others[n]))][:1]
        return written, False
    counted = [n for n in named if any(map(stamp_of_number, table.numbers(n)))]
    return (counted[:1] + written[:1] if counted else []), True


def _meal(tag: str) -> str:
    if words(vocabulary.FASTING).search(fold(tag)):
        return FASTING
    return AFTER_MEAL if words(vocabulary.AFTER_MEAL).search(fold(tag)) else ""
