"""The diary and trends as CSV and JSON, a value a row, which import again unchanged."""

import csv
import json
import re
from collections.abc import Iterable
from typing import TextIO

from storage.quantities import QUANTITIES
from storage.records import Value

FIELDS = ("time", "quantity", "value", "unit", "source", "note", "tag")
# A spreadsheet would run such a cell as a formula. Apostrophes count too, so that text which
# starts with one is not mistaken for guarded text on the way back.
_FORMULA = re.compile(r"'*(\s*[=+\-@＝＋－＠]|[\t\r])")


def guard(text: str) -> str:
    """Text that stays text in a spreadsheet."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_values_csv(file: TextIO, values: Iterable[Value]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(FIELDS)
    for value in values:
        writer.writerow((*_measured(value), *map(guard, (value.source, value.note, value.tag))))


def write_values_json(file: TextIO, values: Iterable[Value]) -> None:
    """A list of `{time, quantity, value, unit, source}`, with any `note` and `tag`."""
    opening = "[\n"
    for value in values:
        item = dict(zip(FIELDS, (*_measured(value), value.source), strict=False))
        item |= {key: text for key, text in (("note", value.note), ("tag", value.tag)) if text}
        file.write(opening + json.dumps(item, ensure_ascii=False))
        opening = ",\n"
    file.write("[]\n" if opening == "[\n" else "\n]\n")


def _measured(value: Value) -> tuple[str, str, float, str]:
    number = float(value.value)
    plain = int(number) if number.is_integer() else number
    return value.time.isoformat(), value.quantity, plain, QUANTITIES[value.quantity].unit
