"""Decides what a text file holds, and reads it as that."""

import json
import re
from dataclasses import replace
from pathlib import Path

from storage.formats import limits
from storage.formats.model import Content, DiaryRows, FormatError, Progress, ReadOptions
from storage.formats.text.cells import header_delimiter
from storage.formats.text.clock import Clock
from storage.formats.text.diary import read_diary
from storage.formats.text.layout import SAMPLE_ROWS, Table, find_table, head_lines
from storage.formats.text.logs import find_log
from storage.formats.text.preamble import read_preamble
from storage.formats.text.recordings import read_recording
from storage.formats.text.section import is_listing
from storage.formats.text.source import Text
from storage.formats.titles import CARDIAC, PICKED, describe, parse_titles
from storage.quantities import QUANTITIES

_ONLY_IN_DIARIES = {"systolic", "diastolic", "pressure", "weight", "height", "glucose"}
_SLOWEST_LOG_S = 90  # readings further apart are spot checks, and belong in the diary
_FENCE = r"\s*(?:(?:```|//).*\n\s*)?"  # as text comes when it is copied from a page
_JSON_LIST = re.compile(_FENCE + r"\[\s*[{\]]")
_JSON_OBJECT = re.compile(_FENCE + r'{\s*(\n|"resourceType")')


def read_text(path: Path, options: ReadOptions, progress: Progress) -> Content:
    text = Text(path, options.encoding, progress)
    content = _read(text, options)
    entries = content.entries if text.guessed and isinstance(content, DiaryRows) else ()
    if all(entry.note.isascii() and entry.source.isascii() for entry in entries):
        return content
    note = f"Took the text to be in {text.encoding}; if notes look wrong, give --encoding."
    return replace(content, assumptions=(*content.assumptions, note))


def _read(text: Text, options: ReadOptions) -> Content:
    if _JSON_LIST.match(text.head):
        return _read_json(text, options)
    if _JSON_OBJECT.match(text.head):
        raise FormatError("the JSON is not a list of readings, as `export --format json` writes")
    if text.head.lstrip().startswith("<"):
        raise FormatError("this is XML or a web page, not a table: export the data as CSV")
    top = head_lines(text)
    is_table = header_delimiter(top) and not any("->" in line for line in top[:30])
    table = (None if is_table else find_log(text)) or find_table(text)
    table, preamble = read_preamble(table, text)
    titles = parse_titles(table.titles, ReadOptions())
    try:
        titles = parse_titles(table.titles, options)
        clock = Clock(table, titles, options)
        return read_diary(table, options) if _is_diary(clock) else read_recording(clock, preamble)
    except FormatError as error:
        roles = {n: title.role for n, title in enumerate(titles) if title.role}
        error.columns = describe(titles, roles, table.sample[0] if table.sample else ())
        raise


def _is_diary(clock: Clock) -> bool:
    roles = {title.role for title in clock.titles}
    if is_listing(clock.table, clock.titles):
        return True
    if roles & {*CARDIAC, PICKED} or not roles & {*QUANTITIES, "pressure"}:
        return False
    if roles & _ONLY_IN_DIARIES:
        return True
    step_s = clock.first_step_s()
    if step_s is None:
        return bool(clock.written) and clock.number is None
    is_log = bool(roles & {"spo2", "heart_rate", "interval"})
    return step_s > (_SLOWEST_LOG_S if is_log else 1 / limits.SLOWEST_WAVE_HZ)


def _read_json(text: Text, options: ReadOptions) -> DiaryRows:
    """A list of objects is a table with their keys for titles."""
    limits.check_size(text.path.stat().st_size, limits.MAX_JSON_BYTES)
    try:
        items = json.loads(re.sub(f"^{_FENCE}", "", "".join(text.blocks()), count=1).rstrip("`\n"))
    except json.JSONDecodeError as error:
        raise FormatError(f"the JSON is cut short or damaged at line {error.lineno}") from error
    except FormatError:
        raise
    except (RecursionError, ValueError) as error:
        raise FormatError("the JSON is not a list of readings") from error
    if not items:
        return DiaryRows(())
    if not all(isinstance(item, dict) for item in items):
        raise FormatError("the JSON is not a list of readings")
    keys = list(dict.fromkeys(key for item in items for key in item))
    limits.check_columns(len(keys))

    def row(item: dict[str, object]) -> list[str]:
        cells = ("" if (value := item.get(key)) is None else str(value) for key in keys)
        return [
            cell if cell.isascii() else cell.encode(errors="replace").decode() for cell in cells
        ]

    table = Table(keys, [row(item) for item in items[:SAMPLE_ROWS]], ",", [], lambda: iter(()))
    return read_diary(table, options, map(row, items))
