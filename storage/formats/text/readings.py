"""From a diary's cells to entries: units, checks, and which values make one reading."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import lru_cache

from storage.formats import vocabulary
from storage.formats.model import FormatError
from storage.formats.text.dates import Stamp
from storage.formats.text.numbers import to_number
from storage.formats.titles import fold, unit_of, words
from storage.quantities import QUANTITIES, Quantity, Unit
from storage.records import Entry

PRESSURE = ("systolic", "diastolic", "pulse")
_WITH_UNIT = re.compile(r"([-+]?[\d.,]+)([^\d.,]\D{0,20})")


@dataclass(frozen=True, slots=True)
class Written:
    """A value as its file has it. `column` names the place for messages."""

    quantity: str
    text: str
    unit: str | None
    column: str


@dataclass(frozen=True, slots=True)
class Draft:
    """A row, before the whole file has shown the order of its dates and the size of its values."""

    stamp: Stamp
    zone: tzinfo | None
    values: list[Written]
    source: str
    note: str
    tag: str
    is_listed: bool = False  # one value a row: the rows of one reading follow each other


def to_entries(
    drafts: Sequence[Draft],
    day_first: bool,
    unit: str | None,
    skipped: Counter[str],
    notes: list[str],
) -> tuple[Entry, ...]:
    units = _missing_units(drafts, unit, notes)
    if any(draft.stamp.clock_s is None for draft in drafts):
        notes.append("Rows with a date but no time are put at noon.")
    if any(draft.stamp.zone is None and draft.zone is None for draft in drafts):
        notes.append("Times with no zone are taken as this computer's local time.")
    entries: list[Entry] = []
    for draft in drafts:
        if (time := draft.stamp.moment(day_first, draft.zone)) is None:
            skipped["a date that does not exist"] += 1
            continue
        readings: dict[str, dict[str, float]] = {}
        faults = {}
        for written in draft.values:
            value = _stored(written, units)
            if isinstance(value, str):
                faults[written.quantity] = value
            else:
                readings.setdefault(_family(written.quantity), {})[written.quantity] = value
        if faults.keys() & PRESSURE[:2]:  # half a pressure is none
            readings.pop(PRESSURE[0], None)
        skipped.update(list(faults.values())[:1])
        for family, values in readings.items():
            tag = draft.tag if draft.is_listed or family == "glucose" else ""
            entry = Entry(time, values, draft.source, draft.note, tag)
            if draft.is_listed and entries and _continues(entries[-1], entry):
                entries[-1] = replace(entry, values={**entries[-1].values, **values})
            else:
                entries.append(entry)
    kept = tuple(e for e in entries if e.values.get("systolic", 999) > e.values.get("diastolic", 0))
    if len(kept) < len(entries):
        skipped["systolic not above diastolic"] += len(entries) - len(kept)
    return kept


def _family(name: str) -> str:
    """Values of one family at one time are one reading."""
    return PRESSURE[0] if name in PRESSURE else name if QUANTITIES[name].manual else "trend"


def _continues(last: Entry, entry: Entry) -> bool:
    name = next(iter(entry.values))
    return (
        (last.time, last.source, last.note, last.tag)
        == (entry.time, entry.source, entry.note, entry.tag)
        and name not in last.values
        and _family(name) == _family(next(iter(last.values)))
    )


def _number_and_unit(written: Written) -> tuple[float | None, str | None]:
    text, unit = written.text, written.unit
    if (parts := _WITH_UNIT.fullmatch(text.strip())) and (own := unit_of(parts[2])):
        text, unit = parts[1], own
    if QUANTITIES[written.quantity].counted and re.fullmatch(r"\s*\d{1,3}([.,]\d{3})+\s*", text):
        text = re.sub(r"\D", "", text)
    return to_number(text, "." if "." in text else ","), unit  # no reading runs into thousands


@lru_cache(maxsize=256)
def _find_unit(name: str, symbol: str) -> Unit | None:
    try:
        return QUANTITIES[name].find_unit(unit_of(symbol) or symbol)
    except ValueError:
        return None


def _stored(written: Written, units: dict[str, Unit]) -> float | str:
    """The value in its fixed unit, or why there is none."""
    kind = QUANTITIES[written.quantity]
    number, symbol = _number_and_unit(written)
    if number is None:
        if words(vocabulary.OUT_OF_RANGE).search(fold(written.text).strip()):
            return f"{kind.name} beyond the device's range (Low or High)"
        return f"{kind.name} not a number"
    unit = _find_unit(kind.name, symbol) if symbol else units.get(kind.name)
    if unit is None and len(kind.units) > 1:
        known = " or ".join(unit.symbol for unit in kind.units)
        raise FormatError(f"{written.column} is in {symbol}, and can be read only in {known}")
    value = (unit or kind.units[0]).to_stored(number)
    if not _is_possible(kind, value):
        return f"{kind.name} outside {kind.low:g} to {kind.high:g} {kind.unit}".rstrip()
    return value


def _is_possible(kind: Quantity, value: float) -> bool:
    return kind.low <= round(value, 6) <= kind.high


def _missing_units(
    drafts: Sequence[Draft], option: str | None, notes: list[str]
) -> dict[str, Unit]:
    """A unit for each quantity whose values have none: the option's, or the only possible one."""
    bare: dict[str, list[float]] = {}
    columns = {}
    for written in (written for draft in drafts for written in draft.values if not written.unit):
        number, symbol = _number_and_unit(written)
        if number is not None and symbol is None:
            bare.setdefault(written.quantity, []).append(number)
            columns[written.quantity] = written.column
    units = {}
    for name, numbers in bare.items():
        kind = QUANTITIES[name]
        given = [
            unit for part in (option or "").split(",") if part and (unit := _find_unit(name, part))
        ]
        if given or len(kind.units) == 1 or name in PRESSURE:  # a cuff that uses kPa says so
            units[name] = given[0] if given else kind.units[0]
            continue
        shares = {
            unit: sum(_is_possible(kind, unit.to_stored(number)) for number in numbers)
            / len(numbers)
            for unit in kind.units
        }
        best, second = sorted(shares, key=lambda unit: -shares[unit])[:2]
        if shares[second] > 0.5 or shares[best] <= 0.5:
            choices = " or ".join(f"--unit {unit.symbol}" for unit in kind.units)
            raise FormatError(f"{columns[name]} has no unit: add {choices}", "unit")
        units[name] = best
        notes.append(
            f"{columns[name]} has no unit: took {best.symbol}, the only one that its values fit."
        )
    return units
