"""Diaries: a column for each quantity as apps write them, or a row for each value as we do."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, takewhile

from storage.formats.model import DiaryRows, FormatError, ReadOptions
from storage.formats.text.cells import SPACES, is_header, split
from storage.formats.text.columns import CUT_SHORT
from storage.formats.text.dates import order_question, parse_stamp, settle_order
from storage.formats.text.layout import Table
from storage.formats.text.readings import Draft, to_entries
from storage.formats.text.section import Section
from storage.formats.titles import parse_title

_ROWS_AHEAD = 20  # that show what the columns of a further section hold


def read_diary(
    table: Table, options: ReadOptions, rows: Iterable[list[str]] | None = None
) -> DiaryRows:
    """`rows` stand in for the table's text where they come from JSON."""
    skipped: Counter[str] = Counter()
    first = Section(table, options, is_text=rows is None)
    if not first.when:
        raise FormatError("no column holds dates: name it with --channel time=COLUMN", "channel")
    drafts = list(_drafts(table, options, first, rows or _rows(table, skipped), skipped))
    day_first = settle_order([draft.stamp for draft in drafts], options.day_first, table.above)
    if day_first is None:
        example = next(iter(table.cells(first.when[0])), "a date")
        raise FormatError(order_question(example), "day_first")
    notes: list[str] = []
    entries = to_entries(drafts, day_first, options.unit, skipped, notes)
    if not entries:
        reasons = "; ".join(f"{count} with {reason}" for reason, count in skipped.items())
        raise FormatError(f"no row holds a reading{f' ({reasons})' if reasons else ''}")
    return DiaryRows(
        entries, assumptions=tuple(notes), columns=first.columns(), skipped=dict(skipped)
    )


def _drafts(
    table: Table,
    options: ReadOptions,
    first: Section,
    rows: Iterable[list[str]],
    skipped: Counter[str],
) -> Iterator[Draft]:
    section, remaining = first, iter(rows)
    ahead = deque(islice(remaining, _ROWS_AHEAD))
    while ahead:
        row = ahead.popleft()
        ahead.extend(islice(remaining, 1))
        if (stamp := section.stamp(row)) is not None:
            if section.has_split_number(row):
                skipped["a decimal comma among commas (save the file with semicolons)"] += 1
            elif draft := section.draft(row, stamp):
                yield draft
            else:
                skipped["nothing that the diary keeps"] += 1
        elif row == table.titles:
            section = first
        elif _opens_section(row):
            sample = list(takewhile(lambda cells: not _opens_section(cells), ahead))
            further = replace(table, titles=row, sample=sample, header_width=len(row))
            section = Section(further, replace(options, channel=None, roles={}), is_text=True)
        elif sum(bool(cell.strip()) for cell in row) > 1:
            skipped["no date that can be read"] += 1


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
        len(cells) >= len(table.titles) - 1 and any(map(parse_stamp, cells)) for cells in inner
    )
