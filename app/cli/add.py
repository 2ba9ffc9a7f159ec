"""`dicrote add`: put one reading in the diary."""

import argparse
import re
from contextlib import suppress

from app.cli.common import Refused, open_profile, refusing, say
from storage.quantities import AFTER_MEAL, FASTING, QUANTITIES, quantity

_PRESSURE_WORDS = ("pressure", "bp", "blood_pressure", "blood-pressure", "blood pressure")
_PRESSURE_PARTS = ("systolic", "diastolic", "pulse")
_TAGS = {"fasting": FASTING, "after-meal": AFTER_MEAL}
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,/][^\d]*)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    by_hand = ", ".join(name for name, each in QUANTITIES.items() if each.manual)
    parser.add_argument("quantity", metavar="QUANTITY", help=f"pressure, {by_hand}, spo2 …")
    parser.add_argument(
        "value",
        metavar="VALUE",
        nargs="+",
        help="70.5, 70,5 or 155lb; 120/80, or 120/80/62 with pulse",
    )
    parser.add_argument("--unit", help="such as lb, in, mg/dL or F (default: the profile's)")
    parser.add_argument(
        "--time",
        default="now",
        help="'2025-03-31 08:30', 08:30, 'yesterday 21:00' or ISO 8601 (default: now)",
    )
    parser.add_argument("--note", default="", help="kept with the value")
    parser.add_argument("--tag", choices=_TAGS, help="for glucose")


def run(args: argparse.Namespace) -> int:
    from app.diary import Preferences, parse_time, rate, when_text
    from app.diary.overview import latest_height_cm
    from app.diary.wording import reading_text
    from storage import Entry

    text, unit = " ".join(args.value), args.unit
    if not unit and (match := _WITH_UNIT.fullmatch(text.strip())):
        text, unit = match.groups()
    with refusing():
        typed = _by_quantity(args.quantity, text)
        time = parse_time(args.time)
    if args.tag and "glucose" not in typed:
        args.usage_error("--tag is for glucose")
    with open_profile(args) as (store, profile), refusing():
        preferences = Preferences.load(store, profile.id)
        units = {**preferences.units, **(dict.fromkeys(list(typed)[:2], unit) if unit else {})}
        values = {name: _read(name, typed[name], units.get(name)) for name in typed}
        entry = Entry(time, values, note=args.note, tag=_TAGS.get(args.tag, ""))
        entry = store.diary.add(profile.id, entry)
        rating = rate(entry, profile, latest_height_cm(store, profile))
    reading = reading_text(entry, preferences)
    say(". ".join(map(str, filter(None, [reading, rating, when_text(entry.time)]))) + ".")
    return 0


def _read(name: str, text: str, unit: str | None) -> float:
    """A number that is impossible in this unit may be meant in another."""
    try:
        return QUANTITIES[name].parse(text, unit)
    except ValueError as error:
        for other in QUANTITIES[name].units:
            with suppress(ValueError):
                QUANTITIES[name].parse(text, other.symbol)
                raise Refused(f"{error}; if you mean {other.symbol}, write that after it") from None
        raise


def _by_quantity(word: str, text: str) -> dict[str, str]:
    if word.casefold() not in _PRESSURE_WORDS:
        return {quantity(word).name: text}
    parts = re.split(r"\s*/\s*|\s+", text.strip())
    if len(parts) not in (2, 3):
        raise ValueError(f"Write a pressure as 120/80, or 120/80/62 with the pulse, not {text!r}")
    return dict(zip(_PRESSURE_PARTS, parts, strict=False))
