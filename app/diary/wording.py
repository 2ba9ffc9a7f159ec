"""Entries, times and periods in words."""

from datetime import date, datetime, timedelta

from app.diary.preferences import Preferences
from app.diary.topics import topic_of
from storage import Bucket, Entry, Period, Span
from storage.quantities import QUANTITIES


def value_text(quantity: str, stored: float, preferences: Preferences) -> str:
    return QUANTITIES[quantity].format(stored, preferences.units.get(quantity))


def entry_number(entry: Entry, preferences: Preferences) -> tuple[str, str]:
    """An entry's main number and its unit, such as `120/80` and `mmHg`."""
    names = topic_of(entry).quantities
    unit = preferences.unit(names[0])
    numbers = (unit.format(entry.values[name]) if name in entry.values else "–" for name in names)
    return "/".join(numbers), unit.symbol


def entry_extras(entry: Entry, preferences: Preferences) -> list[str]:
    """What an entry holds beside its main number: a cuff's pulse, glucose's meal."""
    main = topic_of(entry).quantities
    extras = [
        f"{QUANTITIES[name].label} {value_text(name, value, preferences)}"
        for name, value in entry.values.items()
        if name not in main
    ]
    return [*extras, entry.tag.capitalize()] if entry.tag else extras


def entry_text(entry: Entry, preferences: Preferences) -> str:
    """Such as `120/80 mmHg, Pulse 62 bpm`."""
    main = " ".join(entry_number(entry, preferences)).rstrip()
    return ", ".join([main, *entry_extras(entry, preferences)])


def reading_text(entry: Entry, preferences: Preferences) -> str:
    """With its name: `Weight 70.5 kg`, and `Steps 8000`, whose unit would say the name again."""
    label = topic_of(entry).label
    return f"{label} {entry_text(entry, preferences)}".removesuffix(f" {label.lower()}")


def day_text(day: date) -> str:
    """`Today`, `Yesterday` or `Mon 3 Mar`, with the year if it is another."""
    today = date.today()
    near = {today: "Today", today - timedelta(1): "Yesterday"}
    year = "" if day.year == today.year else f" {day.year}"
    return near.get(day, f"{day:%a} {day.day} {day:%b}{year}")


def when_text(time: datetime) -> str:
    return f"{day_text(time.date())}, {time:%H:%M}"


def period_text(period: Period) -> str:
    first, last = period.first, period.last
    if period == Period.around(first, Span.YEAR):
        return str(first.year)
    if period == Period.around(first, Span.MONTH):
        return f"{first:%B %Y}"
    end = f"{last.day} {last:%b %Y}"
    if first == last:
        return f"{last:%a} {end}"
    if first.year != last.year:
        return f"{first.day} {first:%b %Y} – {end}"
    return (
        f"{first.day} – {end}" if first.month == last.month else f"{first.day} {first:%b} – {end}"
    )


def bucket_text(bucket: Bucket) -> str:
    if bucket.length < timedelta(1):
        return f"{bucket.start:%H:%M}–{bucket.start + bucket.length:%H:%M}"
    first = bucket.start.date()
    return period_text(Period(first, first + bucket.length - timedelta(1)))


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
