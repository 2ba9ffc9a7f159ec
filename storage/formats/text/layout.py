"""Finds the table in a text file: its separator, its header and where its rows begin."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from storage.formats import limits
from storage.formats.model import FormatError
from storage.formats.text.dates import parse_stamp
from storage.formats.text.numbers import is_absent, to_number
from storage.formats.text.source import Text
from storage.formats.titles import IGNORE, parse_title, unit_of

SPACES = " "
SAMPLE_ROWS = 400
_HEAD_LINES = 1200  # more than any banner or register dump above a table
_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_NO_DELIMITER = "\x1f"
_HEADER_ROWS = 4  # Shimmer writes device, signal, calibration and unit


@dataclass(frozen=True)
class Table:
    """`blocks` gives the text of the rows, of which `sample` holds the first, split into cells.

    `above` holds the lines before the rows, the header among them. A title is "" where none is.
    """

    titles: list[str]
    sample: list[list[str]]
    delimiter: str
    above: list[str]
    blocks: Callable[[], Iterator[str]]
    is_large: bool = False

    def cells(self, column: int) -> list[str]:
        """A column's cells in the sample, less those with no value."""
        cells = (row[column] for row in self.sample if column < len(row))
        return [cell for cell in cells if not is_absent(cell)]


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return line.replace('"', "").split()
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


@lru_cache(maxsize=8192)
def is_value(cell: str) -> bool:
    return to_number(cell) is not None or parse_stamp(cell) is not None


def is_header(row: Sequence[str]) -> bool:
    """Whether a row names a time column and something measured."""
    if len(row) > limits.MAX_COLUMNS or any(map(is_value, row)):
        return False
    roles = {parse_title(cell).role for cell in row}
    return "time" in roles and len(roles - {None, IGNORE, "note", "source", "zone"}) > 1


def find_table(text: Text) -> Table:
    lines = text.head.split("\n", _HEAD_LINES)[:_HEAD_LINES]
    delimiter = _delimiter(lines)
    rows = [split(line, delimiter) for line in lines]
    filled = [n for n, row in enumerate(rows) if any(map(str.strip, row))]
    if len(filled) == 1 and len(rows[filled[0]]) > 16 and all(map(is_value, rows[filled[0]][:16])):
        return _stood_upright(text, rows[filled[0]][:SAMPLE_ROWS], delimiter)
    limits.check_columns(max(map(len, rows)) if delimiter != SPACES else len(rows[len(rows) // 2]))
    header, first = _named_header(rows, filled) or _header_by_shape(rows, filled)
    sample = [rows[n] for n in filled if n >= first and any(map(is_value, rows[n]))][:SAMPLE_ROWS]
    width = Counter(map(len, sample)).most_common(1)[0][0] if sample else 0
    titles = [] if header is None else _with_units(rows[header], rows[header + 1 : first])
    if delimiter == SPACES and header is not None:
        titles = _spaced_titles(lines[header], titles, width)
    titles += [""] * (width - len(titles))
    limits.check_columns(len(titles))
    return Table(
        titles, sample, delimiter, lines[:first], lambda: text.blocks(first), text.is_large
    )


def _stood_upright(text: Text, cells: list[str], delimiter: str) -> Table:
    """One long line of values, as a column."""

    def blocks() -> Iterator[str]:
        return (block.replace(delimiter, "\n") for block in text.blocks())

    return Table([""], [[cell] for cell in cells], _NO_DELIMITER, [], blocks)


def _delimiter(lines: list[str]) -> str:
    """The separator that leaves the most text in cells that are numbers or times."""
    numbered = [line.strip(" ") for line in lines if re.search(r"\d", line)]
    probe = [line[:4000] for line in numbered[:: max(1, len(numbered) // 60)]]

    def covered(delimiter: str) -> int:
        rows = [split(line, delimiter) for line in probe]
        if delimiter != _NO_DELIMITER and sum(len(row) > 1 for row in rows) < len(rows) / 2:
            return -1
        return sum(len(cell.strip()) + 1 for row in rows for cell in row if is_value(cell))

    for delimiter in _DELIMITERS[:-1]:
        if any(is_header(split(line, delimiter)) for line in lines[:60] if delimiter in line):
            return delimiter
    best = max((*_DELIMITERS[:-1], _NO_DELIMITER, SPACES), key=covered)
    if best == _NO_DELIMITER and sum(
        bool(re.fullmatch(r"[\d ]+ \d{3}", x)) for x in probe
    ) > 0.9 * len(probe):
        return SPACES  # "12 345" is a counter and a sample far more often than a grouped number
    return _NO_DELIMITER if best == "," and _is_decimal_comma(lines) else best


def _is_decimal_comma(lines: list[str]) -> bool:
    """Whether lines such as `0,812` are one number each, not two."""
    numbered = [line.strip() for line in lines if re.match(r"\s*-?\d", line)]
    pairs = [pair for line in numbered if (pair := re.fullmatch(r"-?(\d+)(?:,(\d+))?", line))]
    if not pairs or len(pairs) < 0.95 * len(numbered):
        return False
    above = [
        line
        for line in lines[: lines.index(next(x for x in lines if x.strip() == pairs[0][0]))]
        if line.strip()
    ]
    if above and re.fullmatch(r"[^,\d][^,]*,[^,]+", above[-1]) and "=" not in above[-1]:
        return False
    is_padded = any(re.match(r"0\d", pair[2] or "") for pair in pairs)
    is_titled = bool(above) and parse_title(above[-1]).role is not None
    return is_padded or is_titled or all(int(pair[1][:9]) <= 2 for pair in pairs)


def _named_header(rows: list[list[str]], filled: list[int]) -> tuple[int, int] | None:
    """The first row with known titles that has values beneath it, and the row where they begin."""
    for at, header in enumerate(filled[:200]):
        if is_header(rows[header]):
            times = [n for n, cell in enumerate(rows[header]) if parse_title(cell).role == "time"]
            below = filled[at + 1 : at + 60]
            if not below:
                raise FormatError("the file has a header but no rows")
            if any(is_value(rows[n][t]) for n in below for t in times if t < len(rows[n])):
                first = next(n for n in below if any(map(is_value, rows[n])))
                if not any(is_header(rows[n]) for n in below if n < first):
                    return header, first
    return None


def _header_by_shape(rows: list[list[str]], filled: list[int]) -> tuple[int | None, int]:
    """Rows begin where values stand in their usual columns; the header is the best row above."""
    shapes = {n: frozenset(c for c, cell in enumerate(rows[n]) if is_value(cell)) for n in filled}
    counts = Counter(shape for shape in shapes.values() if shape)
    if not counts:
        has_titles = any(parse_title(cell).role for n in filled[:3] for cell in rows[n])
        is_bare = has_titles and len(filled) <= 2
        raise FormatError(
            "the file has a header but no rows" if is_bare else "the file holds no table of numbers"
        )
    usual = max(counts, key=lambda shape: (counts[shape], len(shape)))

    def is_row(n: int) -> bool:
        cells = rows[n]
        return len(cells) > max(usual) and all(c in shapes[n] or is_absent(cells[c]) for c in usual)

    first = next(
        n for n in filled if is_row(n) and (shapes[n] or "nan" in "".join(rows[n]).lower())
    )
    above = [n for n in filled if n < first][-_HEADER_ROWS:]
    wide = [n for n in above if len(rows[n]) > max(usual) and not shapes[n] & usual]
    if len(usual) == 1 and len(rows[first]) == 1:  # any line of prose is as wide as this table
        wide = [
            n for n in wide if len(rows[n][0].split()) <= 3 and not re.search("[,:=]", rows[n][0])
        ]

    def merit(n: int) -> tuple[int, int, int]:
        names = [cell for cell in rows[n] if cell.strip() and not unit_of(cell)]
        is_prose = len(usual) == 1 and n != wide[-1] and not unit_of(rows[wide[-1]][0])
        known = sum(parse_title(cell).role is not None for cell in names)
        return (-1 if is_prose else known), len(set(names)), n

    header = max(wide, key=merit, default=None)
    if header is not None:  # a damaged first row is still a row
        first = next(n for n in filled if n > header and (shapes[n] or n == first))
    return header, first


def _with_units(titles: list[str], below: list[list[str]]) -> list[str]:
    """Titles with the units that a row beneath them gives."""
    titles = [title.strip().strip("'") for title in titles]
    for row in below:
        for n, cell in enumerate(row[: len(titles)]):
            if (unit := unit_of(cell)) and parse_title(titles[n]).unit is None:
                titles[n] += f" [{unit}]"
    return titles


def _spaced_titles(line: str, titles: list[str], width: int) -> list[str]:
    """Titles over columns of spaces, where a title may hold a space itself."""
    bare = line.lstrip("#% ").strip()
    for parts in (titles, re.split(r"\s+(?![(\[])", bare), re.split(r"\s{2,}|\s*[,;\t]\s*", bare)):
        if len(parts) == width:
            return parts
    return []
