"""Splits lines into cells, and finds the separator that does it."""

import csv
import re
from collections.abc import Sequence
from functools import lru_cache

from storage.formats import limits
from storage.formats.text.dates import parse_stamp
from storage.formats.text.numbers import to_number
from storage.formats.titles import IGNORE, parse_title

SPACES = " "
NO_DELIMITER = "\x1f"  # for a table of one column: a character that text does not hold
_MARKS = ("\t", ";", "|", ",")  # the rarer in ordinary text, the earlier
_PROBE_LINES = 60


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


def header_delimiter(lines: Sequence[str]) -> str | None:
    """The separator of a header near the top, if there is one whose titles are known."""
    for mark in _MARKS:
        if any(is_header(split(line, mark)) for line in lines[:_PROBE_LINES] if mark in line):
            return mark
    return None


def find_delimiter(lines: list[str]) -> str:
    """The header's separator, or that which leaves the most text in numbers and times."""
    if mark := header_delimiter(lines):
        return mark
    numbered = [line.strip(" ") for line in lines if re.search(r"\d", line)]
    probe = [line[:4000] for line in numbered[:: max(1, len(numbered) // _PROBE_LINES)]]

    def covered(delimiter: str) -> float:
        rows = [split(line, delimiter) for line in probe]
        if delimiter != NO_DELIMITER and sum(len(row) > 1 for row in rows) < len(rows) / 2:
            return -1
        size = sum(len(cell.strip()) + 1 for row in rows for cell in row if is_value(cell))
        return 0.9 * size if delimiter == NO_DELIMITER else size  # `12 345` is two numbers

    best = max((*_MARKS, NO_DELIMITER, SPACES), key=covered)
    return NO_DELIMITER if best == "," and _is_decimal_comma(lines) else best


def _is_decimal_comma(lines: list[str]) -> bool:
    """Whether lines such as `0,812` are one number each, not two."""
    filled = [line.strip() for line in lines if line.strip()]
    numbered = [line for line in filled if re.match(r"-?\d", line)]
    pairs = [pair for line in numbered if (pair := re.fullmatch(r"-?(\d+)(?:,(\d+))?", line))]
    if not pairs or len(pairs) < 0.95 * len(numbered):
        return False
    header = "".join(filled[: filled.index(pairs[0][0])][-1:])
    titles = re.fullmatch(r"([^,=]*),[^,]+", header)
    if titles and parse_title(titles[1]).role != "unit":  # `Unit,µV` is no pair of titles
        return False
    is_padded = any(re.match(r"0\d", pair[2] or "") for pair in pairs)
    is_titled = bool(titles) or parse_title(header).role is not None
    return is_padded or is_titled or all(int(pair[1][:9]) <= 2 for pair in pairs)
