"""Diaries: a column for each quantity as apps write them, or a row for each value as we do."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC
from itertools import chain, islice

from storage.formats import vocabulary
from storage.formats.model import Column, DiaryRows, FormatError, ReadOptions
from storage.formats.out.diary import unguard
from storage.formats.text.cells import SPACES, is_header, split
from storage.formats.text.columns import CUT_SHORT
from storage.formats.text.dates import (
    Stamp,
    order_question,
    parse_zone,
    settle_order,
    stamp_of_number,
)
from storage.formats.text.layout import SAMPLE_ROWS, Table
from storage.formats.text.numbers import is_absent, to_number
from storage.formats.text.readings import PRESSURE, Draft, Written, to_entries
from storage.formats.text.written import joined_stamp, stamp_columns
from storage.formats.titles import Title, describe, fold, parse_title, parse_titles, shown, words
from storage.quantities import AFTER_MEAL, FASTING, QUANTITIES

IMPORTED = "import"
NO_DATE = "no date that can be read"
NO_VALUE = "nothing that the diary keeps"
MANUAL_ROLES = {"pressure", *(name for name, kind in QUANTITIES.items() if kind.manual)}
# Apps that write kilograms whatever they show, each known by titles that only it has:
# openScale, Blood Pressure Monitor and Zepp.
_KILOGRAM_APPS = (
    {"visceralfat", "lbm"},
    {"visceral fat", "lbm"},
    {"timestampunix"},
    {"bodywaterrate"},
)


def is_listing(titles: Sequence[Title]) -> bool:
    """Whether each row names its own quantity."""
    return {"quantity", "value"} <= {title.role for title in titles}


def read_diary(
    table: Table, options: ReadOptions, rows: Iterable[list[str]] | None = None
) -> DiaryRows:
    """`rows` stand in for the table's text where they come from JSON."""
    skipped: Counter[str] = Counter()
    section = first = _Section(table, options, is_text=rows is None)
    if not section.when:
        raise FormatError("no column holds dates: name it with --channel time=COLUMN", "channel")
    drafts: list[Draft] = []
    remaining = iter(_rows(table, skipped) if rows is None else rows)
    while (row := next(remaining, None)) is not None:
        if (stamp := section.stamp(row)) is not None:
            if draft := section.draft(row, stamp):
                drafts.append(draft)
            else:
                skipped[NO_VALUE] += 1
        elif section.is_text and _opens_section(row):
            sample = list(islice(remaining, SAMPLE_ROWS // 20))
            remaining = chain(sample, remaining)
            if row != table.titles:
                own = sample[: next((n for n, r in enumerate(sample) if _opens_section(r)), None)]
                plain = replace(options, channel=None, roles={})
                section = _Section(replace(table, titles=row, sample=own), plain, is_text=True)
            else:
                section = first
        elif sum(bool(cell.strip()) for cell in row) > 1:
            skipped[NO_DATE] += 1
    day_first = settle_order([draft.stamp for draft in drafts], options.day_first, table.above)
    if day_first is None:
        raise FormatError(order_question(table.cells(first.when[0])[0]), "day_first")
    notes: list[str] = []
    entries = to_entries(drafts, day_first, options.unit, skipped, notes)
    if not entries:
        reasons = "; ".join(f"{count} with {reason}" for reason, count in skipped.items())
        raise FormatError(f"no row holds a reading{f' ({reasons})' if reasons else ''}")
    return DiaryRows(
        entries, assumptions=tuple(notes), columns=first.columns(), skipped=dict(skipped)
    )


def _opens_section(row: list[str]) -> bool:
    """Beurer's export has a table for each device, and not every one is of use here."""
    is_titles = len(row) > 1 and not any(re.match(r"\s*\d", cell) for cell in row)
    return is_titles and (is_header(row) or parse_title(row[0]).role == "time")


def _rows(table: Table, skipped: Counter[str]) -> Iterator[list[str]]:
    last = ""

    def lines() -> Iterator[str]:
        nonlocal last
        for block in table.blocks():
            for line in re.finditer(r"[^\n]*\n|[^\n]+", block):
                yield (last := line[0])

    if table.delimiter == SPACES:
        yield from (split(line, SPACES) for line in lines())
        return
    is_padded = any(f"{table.delimiter} " in line for line in table.above[-2:])
    reader = csv.reader(lines(), delimiter=table.delimiter, skipinitialspace=is_padded)
    done = 0
    try:
        for row in reader:
            if reader.line_num > done + 1 and _swallowed_rows(row, table):
                raise csv.Error
            done = reader.line_num
            is_short = len(row) < min(map(len, table.sample[:1]), default=0)
            if not last.endswith("\n") and (
                is_short or (last.count('"') % 2 and "\n" not in "".join(row))
            ):
                skipped[CUT_SHORT] += 1
            else:
                yield row
    except csv.Error as error:
        line = len(table.above) + done + 1
        raise FormatError(f"a quotation mark in line {line} is never closed") from error


def _swallowed_rows(row: list[str], table: Table) -> bool:
    """Whether a cell of several lines holds rows of the table, for want of a closing quote."""
    inner = [split(line, table.delimiter) for cell in row for line in cell.split("\n")[1:]]
    return any(
        len(cells) >= len(table.titles) - 1 and any(joined_stamp([cell]) for cell in cells)
        for cells in inner
    )


class _Section:
    """One header and how to read the rows under it."""

    def __init__(self, table: Table, options: ReadOptions, is_text: bool) -> None:
        self.table, self.is_text = table, is_text
        self.titles = titles = parse_titles(table.titles, options)
        self.is_listing = is_listing(titles)
        self.when = stamp_columns(table, titles)
        self.is_counted = (
            not self.when
            or not (s := joined_stamp(table.cells(self.when[0])[:1] or [""]))
            or not s.day
        )
        if self.is_counted:
            counted = [n for n, title in enumerate(titles) if title.role == "time"]
            counted = [n for n in counted if any(map(stamp_of_number, table.numbers(n)[:9]))]
            self.is_counted = bool(counted)
            self.when = [*counted[:1], *self.when[:1]] if counted else self.when
        self.zone = (
            UTC if any(re.search(r"(?i)\b(utc|gmt)\b", titles[n].text) for n in self.when) else None
        )
        order = sorted(range(len(titles)), key=lambda n: (not titles[n].chosen, titles[n].derived))
        self.roles = {n: role for n in order if (role := titles[n].role) and n not in self.when}
        if {"systolic", "pressure"} & set(self.roles.values()):
            self.roles |= {n: "pulse" for n, role in self.roles.items() if role == "heart_rate"}
        self.measures = {n: r for n, r in self.roles.items() if r in QUANTITIES or r == "pressure"}
        self.single = {
            role: n for n, role in reversed(self.roles.items()) if n not in self.measures
        }
        names = {title.name for title in titles}
        self.in_kilograms = any(app <= names for app in _KILOGRAM_APPS)

    def columns(self) -> tuple[Column, ...]:
        details = ("zone", "note", "tag", "source", "unit")
        details += ("quantity", "value") if self.is_listing else ()
        used = {n: role for role, n in self.single.items() if role in details}
        used |= self.measures | dict.fromkeys(self.when, "time")
        examples = [next(iter(self.table.cells(n)), "") for n in range(len(self.titles))]
        return describe(self.titles, used, examples)

    def stamp(self, row: list[str]) -> Stamp | None:
        if not self.when or len(row) <= self.when[0]:
            return None
        cells = [row[n] for n in self.when if n < len(row)]
        if self.is_counted:
            stamp = stamp_of_number(to_number(cells[0]) or 0)
            if stamp and stamp.clock_s is None and (clock := joined_stamp(cells[-1:])):
                stamp = replace(stamp, clock_s=clock.clock_s)
        else:
            stamp = joined_stamp(cells)
            if len(cells) > 1 and cells[1].strip() and not joined_stamp(cells[1:]):
                return None
        return stamp if stamp and stamp.day else None

    def draft(self, row: list[str], stamp: Stamp) -> Draft | None:
        if not (values := self._listed(row) if self.is_listing else self._spread(row)):
            return None
        source, note, tag = (self._cell(row, role) for role in ("source", "note", "tag"))
        zone = (
            parse_zone(self._cell(row, "zone")) or self.zone if "zone" in self.single else self.zone
        )
        if self.is_listing:
            if self.is_text:
                source, note, tag = unguard(source), unguard(note), unguard(tag)
            source = source if "source" in self.single else IMPORTED
            return Draft(stamp, zone, values, source, note, tag, is_listed=True)
        source = f"{IMPORTED}: {source.strip()}" if source.strip() else IMPORTED
        note = "" if note.strip() == "null" else note.strip()
        return Draft(stamp, zone, values, source, note, _meal(tag))

    def _cell(self, row: list[str], role: str) -> str:
        column = self.single.get(role, len(row))
        return row[column] if column < len(row) else ""

    def _listed(self, row: list[str]) -> list[Written]:
        name = self._cell(row, "quantity").strip().lower()
        name = name if name in QUANTITIES else parse_title(name).role or ""
        value, unit = self._cell(row, "value"), self._cell(row, "unit").strip()
        if name not in QUANTITIES or is_absent(value):
            return []
        return [Written(name, value, unit or None, name)]

    def _spread(self, row: list[str]) -> list[Written]:
        values: dict[str, Written] = {}
        for n, role in self.measures.items():
            if n >= len(row) or is_absent(row[n]):
                continue
            unit = self.titles[n].unit or ("kg" if role == "weight" and self.in_kilograms else None)
            unit = unit or self._cell(row, "unit").strip() or None
            parts = (
                zip(PRESSURE, row[n].split("/", 1), strict=False)
                if role == "pressure"
                else [(role, row[n])]
            )
            for name, text in parts:
                if QUANTITIES[name].low <= 0 or to_number(text) != 0:  # apps write 0 for "none"
                    values.setdefault(name, Written(name, text, unit, shown(self.titles, n)))
        return list(values.values())


def _meal(tag: str) -> str:
    if words(vocabulary.FASTING).search(fold(tag)):
        return FASTING
    return AFTER_MEAL if words(vocabulary.AFTER_MEAL).search(fold(tag)) else ""
