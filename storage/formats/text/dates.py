"""Dates and clock times in any usual spelling. Day or month first is never guessed."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from storage.formats import vocabulary
from storage.formats.model import FormatError
from storage.formats.titles import fold, words

DAY_S = 86400
YEARS = range(1971, 2200)  # 1970 is an unset clock, and Windows knows no local time before it
_LONGEST_STAMP = 64
_UNIX_S = (3e8, 7e9)  # 1979 to 2191
_SPREADSHEET_DAYS = (29000, 80000)  # 1979 to 2119
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_LONGEST_PAUSE_S = 6 * 3600  # in a log that runs day and night

_AFTERNOON = fold(r"p\.? ?m\b\.?|午後|下午|오후")
_HALF_DAY = re.compile(rf"(?<![a-z])(?:({_AFTERNOON})|{fold('午前|上午|오전')}|a\.? ?m\b\.?)")
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,3})[:h](\d{1,2})(?::(\d{1,2})(?:[.,:](\d{1,9}))?|[.,](\d{1,9})(?![\d.]))?"
)
_COMPACT_CLOCK = re.compile(r"(?<=\d{8})[t _]?(\d\d)(\d\d)(\d\d)?(?:\.(\d+))?()(?!\d)")
_DOTTED_CLOCK = re.compile(r"(?<=\d[ _t])(\d\d?)[.-](\d\d)(?:[.-](\d\d))?()()$")
_OFFSET = re.compile(r"\s*(?:(?:utc|gmt)? ?([+-])(\d\d?):?(\d\d)?(?![\d./-])|(z|utc|gmt)\b)")
_ZONE_NAME = re.compile(r"\b(ces?t|ees?t|mes?z|[emp][sd]t|cdt|jst|msk)\b")
_ZONE_HOURS = {"cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "msk": 3, "jst": 9}
_ZONE_HOURS |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}


@dataclass(frozen=True, slots=True)
class Day:
    """A written date, read day first and month first. They are equal where it leaves no doubt."""

    day_first: date | None
    month_first: date | None
    dotted: bool = False


@dataclass(frozen=True, slots=True)
class Stamp:
    """What a cell says of a moment: a date, seconds since midnight, a zone, or some of them."""

    day: Day | None
    clock_s: float | None
    zone: tzinfo | None = None

    def date(self, day_first: bool) -> date | None:
        if self.day is None:
            return None
        return self.day.day_first if day_first else self.day.month_first

    def moment(self, day_first: bool, zone: tzinfo | None = None) -> datetime | None:
        """In its own zone, else in `zone`, else in this computer's. A bare date means noon."""
        if (day := self.date(day_first)) is None:
            return None
        clock = timedelta(seconds=DAY_S / 2 if self.clock_s is None else self.clock_s)
        return fixed(datetime(day.year, day.month, day.day, tzinfo=self.zone or zone) + clock)


def fixed(moment: datetime) -> datetime:
    """The moment with a plain UTC offset: this computer's, if it has no zone."""
    offset = moment.utcoffset()
    return moment.astimezone() if offset is None else moment.replace(tzinfo=timezone(offset))


@lru_cache(maxsize=64)  # the values of one reading share a stamp
def parse_stamp(cell: str) -> Stamp | None:
    text = fold(cell).strip(" '\"[]\t")
    if not 3 <= len(text) <= _LONGEST_STAMP:
        return None
    clock = _CLOCK.search(text) or _COMPACT_CLOCK.search(text) or _DOTTED_CLOCK.search(text)
    if clock is None:
        day = _parse_day(text)
        return Stamp(day, None) if day else None
    hours, minutes, seconds = int(clock[1]), int(clock[2]), int(clock[3] or 0)
    if clock[5]:  # minutes and seconds, as 12:34.567
        hours, minutes, seconds = 0, hours, minutes
    elif minutes > 59:
        return None
    parts = _around_clock(text[: clock.start()], text[clock.end() :])
    if parts is None or seconds > 60:
        return None
    day, afternoon, zone = parts
    if afternoon is not None and hours <= 12:
        hours = hours % 12 + 12 * afternoon
    if day and hours > 24:
        return None
    fraction = float(f"0.{clock[4] or clock[5] or 0}")
    return Stamp(day, 3600 * hours + 60 * minutes + seconds + fraction, zone)


def unix_scale(number: float) -> float | None:
    """Seconds per unit, if the number is a Unix time in s, ms, µs or ns."""
    return next((s for s in (1, 1e-3, 1e-6, 1e-9) if _UNIX_S[0] < number * s < _UNIX_S[1]), None)


def stamp_of_number(number: float) -> Stamp | None:
    """A Unix time, or a spreadsheet's count of days."""
    if scale := unix_scale(number):
        moment = datetime.fromtimestamp(round(number * scale, 6), UTC).astimezone()
        midnight = moment.replace(hour=0, minute=0, second=0, microsecond=0)
        day = Day(moment.date(), moment.date())
        return Stamp(day, (moment - midnight).total_seconds(), moment.tzinfo)
    if _SPREADSHEET_DAYS[0] < number < _SPREADSHEET_DAYS[1]:
        written = _SPREADSHEET_EPOCH + timedelta(int(number))
        return Stamp(Day(written, written), round(number % 1 * DAY_S) if number % 1 else None)
    return None


@lru_cache(maxsize=64)
def parse_zone(cell: str) -> tzinfo | None:
    """`Asia/Bangkok`, `+07:00` or `CET`."""
    if re.fullmatch(r"[A-Za-z]{1,20}(/[\w+-]{1,30}){1,2}", name := cell.strip()):
        try:
            return ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            return None
    return _take_zone(fold(cell))[0]


def settle_order(stamps: Sequence[Stamp], option: bool | None, hints: Iterable[str]) -> bool | None:
    """Whether days come first; None if nothing tells. `hints` are the titles and lines above."""
    days = {stamp.day for stamp in stamps if stamp.day}
    days = {day for day in days if day.day_first != day.month_first}
    if not days:
        return True
    day_first, month_first = _votes(days)
    if day_first and month_first and option is None:
        raise FormatError(
            "some dates have the day first and some the month: add --day-first or --month-first",
            "day_first",
        )
    if bool(day_first) != bool(month_first):
        return bool(day_first)
    if option is not None:
        return option
    if all(day.dotted for day in days):  # no country writes month.day.year
        return True
    text = fold("\n".join(hints))
    if spelled := re.search(r"\b(?:(dd|tt|jj)[./-]mm|mm[./-]dd)[./-]", text):
        return bool(spelled[1])
    others = map(_parse_day, re.findall(r"\b\d\d?[/-]\d\d?[/-]\d{4}\b", text))
    day_first, month_first = _votes(filter(None, others))
    if bool(day_first) != bool(month_first):
        return bool(day_first)
    unbroken = [order for order in (True, False) if _is_unbroken(stamps, order)]
    return unbroken[0] if len(unbroken) == 1 else None


def order_question(example: str) -> str:
    return (
        f"{example.strip()!r} may have the day or the month first: add --day-first or --month-first"
    )


def _votes(days: Iterable[Day]) -> tuple[int, int]:
    """How many dates can be read only day first, and only month first."""
    sure = [day.day_first is not None for day in days if not (day.day_first and day.month_first)]
    return sum(sure), len(sure) - sum(sure)


def _is_unbroken(stamps: Sequence[Stamp], day_first: bool) -> bool:
    times_s = sorted(
        day.toordinal() * DAY_S + (stamp.clock_s or 0)
        for stamp in stamps
        if (day := stamp.date(day_first))
    )
    return all(after - before < _LONGEST_PAUSE_S for before, after in pairwise(times_s))


def _take_zone(text: str) -> tuple[tzinfo | None, str]:
    if (offset := _OFFSET.match(text)) and int(offset[2] or 0) <= 14:
        size = timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size), text[offset.end() :]
    if name := _ZONE_NAME.search(text):
        return timezone(timedelta(hours=_ZONE_HOURS[name[1]])), text.replace(name[1], " ")
    return None, text


@lru_cache(maxsize=4096)
def _around_clock(before: str, after: str) -> tuple[Day | None, bool | None, tzinfo | None] | None:
    """The date, the half of the day and the zone, or None if anything else stands there."""
    half = _HALF_DAY.search(f"{before} {after}")
    zone, after = _take_zone(_HALF_DAY.sub("", after))
    rest = f"{_HALF_DAY.sub('', before)} {after}".strip()
    day = _parse_day(rest) if rest not in ("", "h", "uhr") else None
    if day is None and rest not in ("", "h", "uhr"):
        return None
    return day, half and bool(half[1]), zone


@lru_cache(maxsize=4096)
def _parse_day(text: str) -> Day | None:
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)t?", text):
        return _sure(*map(int, compact.groups()))
    numbers = re.findall(r"\d+", text)
    names = re.findall(r"[^\W\d_]{3,}", text)
    known = words("|".join((*vocabulary.MONTHS, vocabulary.WEEKDAYS, "uhr|года")))
    if not all(map(known.match, names)):
        return None
    months = [n for name in names for n in range(12) if words(vocabulary.MONTHS[n]).match(name)]
    if (
        months and len(numbers) == 2 and len(max(numbers, key=len)) > 1
    ):  # the last, since a weekday such as "mardi" comes first
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _sure(_year(year), months[-1] + 1, int(day))
    if len(numbers) != 3 or not re.search(r"\d ?[./\-年년]|^\d{4} \d\d ", text):
        return None
    first, second, third = map(int, numbers)
    if len(numbers[0]) == 4:
        return _sure(first, second, third)
    if not re.search(r"\d([./-]) ?\d+\1 ?\d", text):
        return None
    year = _year(numbers[2])
    readings = _date(year, second, first), _date(year, first, second)
    return Day(*readings, dotted="." in text) if any(readings) else None


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) != 2 else 2000 if int(digits) < 70 else 1900)


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if year in YEARS else None
    except (ValueError, OverflowError):
        return None


def _sure(year: int, month: int, day: int) -> Day | None:
    written = _date(year, month, day)
    if written is None and (year, month) == (1970, 1):  # an unset clock still counts the hours
        return Day(None, None)
    return Day(written, written) if written else None
