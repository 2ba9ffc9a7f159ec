"""A quantity over a period, from the diary and the trends together.

Periods longer than a day read only the day summaries, and a day only its own recordings, so the
cost follows the period shown and not the size of the store.
"""

from collections.abc import Callable, Iterable
from datetime import datetime, time, timedelta
from itertools import groupby

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session
from sqlmodel import col

from storage import clock, trends
from storage.blocks import origin_of
from storage.database import Database
from storage.periods import Period, Span
from storage.quantities import QUANTITIES
from storage.records import Bucket, Series
from storage.tables import EntryRow, MeasurementRow, SummaryRow

DAY_STEP_MS = 300_000  # a day in five-minute buckets: about one to a pixel on a phone
MAX_DAILY_DAYS = 100  # longer periods are shown by the month

_Found = tuple[list[Bucket], set[str]]  # with their sources


class Statistics:
    def __init__(self, database: Database) -> None:
        self._database = database

    def series(self, profile_id: int, quantity: str, period: Period) -> Series:
        """Buckets of five minutes for one day, of a day for up to 100, else of a month.

        Steps add up within a day; their longer buckets and `overall` are over daily totals.
        """
        with self._database.read() as session:
            buckets, sources = _buckets(session, profile_id, quantity, period, clock.DAY_MS)
            overall = _overall(buckets, period)
            if period.days == 1:
                buckets, _ = _buckets(session, profile_id, quantity, period, DAY_STEP_MS)
        if period.days > MAX_DAILY_DAYS:
            buckets = _pooled(buckets, _month)
        return Series(quantity, tuple(buckets), overall, tuple(sorted(sources)))

    def overall(self, profile_id: int, period: Period) -> dict[str, Bucket]:
        """`Series.overall` of each quantity that has values in the period."""
        found = {}
        with self._database.read() as session:
            for name, quantity in QUANTITIES.items():
                step_ms = clock.DAY_MS * (1 if quantity.counted else period.days)
                buckets, _ = _buckets(session, profile_id, name, period, step_ms)
                if whole := _overall(buckets, period):
                    found[name] = whole
        return found

    def extent(self, profile_id: int, quantity: str | None = None) -> Period | None:
        """From the first day with a value of this quantity, or of any, to the last."""
        places = ((col(MeasurementRow.wall_ms), 1), (col(SummaryRow.day), clock.DAY_MS))
        days = []
        with self._database.read() as session:
            for name in [quantity] if quantity else QUANTITIES:
                for column, unit_ms in places:
                    query = select(column).filter_by(profile_id=profile_id, quantity=name).limit(1)
                    for order in (column.asc(), column.desc()):
                        found = session.scalars(query.order_by(order))
                        days += [clock.wall_time(each * unit_ms).date() for each in found]
        return Period(min(days), max(days)) if days else None


def _buckets(
    session: Session, profile_id: int, quantity: str, period: Period, step_ms: int
) -> _Found:
    from_trends = _within_day if step_ms < clock.DAY_MS else _from_summaries
    entered, sources = _from_diary(session, profile_id, quantity, period, step_ms)
    recorded, more_sources = from_trends(session, profile_id, quantity, period, step_ms)
    buckets = _pooled([*entered, *recorded], lambda bucket: (bucket.start, bucket.length))
    if QUANTITIES[quantity].counted:
        buckets = [_total(bucket) for bucket in buckets]
    return buckets, sources | more_sources


def _overall(days: list[Bucket], period: Period) -> Bucket | None:
    whole = (datetime.combine(period.first, time()), timedelta(period.days))
    return next(iter(_pooled(days, lambda _: whole)), None)


def _from_diary(
    session: Session, profile_id: int, quantity: str, period: Period, step_ms: int
) -> _Found:
    first_ms, last_ms = clock.wall_range(period)
    value, wall_ms = col(MeasurementRow.value), col(MeasurementRow.wall_ms)
    slot = (wall_ms - first_ms) // step_ms
    chosen = (
        col(MeasurementRow.profile_id) == profile_id,
        col(MeasurementRow.quantity) == quantity,
        wall_ms.between(first_ms, last_ms),
    )
    figures = select(slot, func.count(), func.min(value), func.avg(value), func.max(value))
    buckets = [
        _bucket(first_ms + place * step_ms, step_ms, count, low, mean, high)
        for place, count, low, mean, high in session.execute(figures.where(*chosen).group_by(slot))
    ]
    sources = select(col(EntryRow.source)).join(MeasurementRow).where(*chosen).distinct()
    return buckets, set(session.scalars(sources))


def _from_summaries(
    session: Session, profile_id: int, quantity: str, period: Period, step_ms: int
) -> _Found:
    first_ms, _ = clock.wall_range(period)
    first, day = clock.day_number(period.first), col(SummaryRow.day)
    slot, source = (day - first) // (step_ms // clock.DAY_MS), col(SummaryRow.source)
    sums = (func.sum(SummaryRow.count), func.sum(SummaryRow.total))
    ends = (func.min(SummaryRow.minimum), func.max(SummaryRow.maximum))
    rows = session.execute(
        select(source, slot, *sums, *ends)
        .filter_by(profile_id=profile_id, quantity=quantity)
        .where(day.between(first, clock.day_number(period.last)))
        .group_by(source, slot)
    )
    buckets, sources = [], set()
    for name, place, count, total, low, high in rows:
        buckets.append(
            _bucket(first_ms + place * step_ms, step_ms, count, low, total / count, high)
        )
        sources.add(name)
    return buckets, sources


def _within_day(
    session: Session, profile_id: int, quantity: str, period: Period, step_ms: int
) -> _Found:
    first_ms, last_ms = clock.wall_range(period)
    buckets, sources = [], set()
    for recording, source in trends.holders(session, profile_id, period, [quantity]):
        trend = trends.read_trend(session, recording.id, source, [quantity])
        wall_ms, values = origin_of(recording).wall_ms(trend.times_s), trend.values[quantity]
        chosen = (wall_ms >= first_ms) & (wall_ms <= last_ms) & ~np.isnan(values)
        slots, values = wall_ms[chosen] // step_ms, values[chosen]
        starts = np.flatnonzero(np.diff(slots, prepend=slots[0] - 1))
        for slot, part in zip(slots[starts].tolist(), np.split(values, starts[1:]), strict=True):
            figures = (len(part), float(part.min()), float(part.mean()), float(part.max()))
            buckets.append(_bucket(slot * step_ms, step_ms, *figures))
        sources.add(source)
    return buckets, sources


def _bucket(wall_ms: int, step_ms: int, count: int, low: float, mean: float, high: float) -> Bucket:
    return Bucket(clock.wall_time(wall_ms), timedelta(milliseconds=step_ms), count, low, mean, high)


def _total(bucket: Bucket) -> Bucket:
    total = float(round(bucket.mean * bucket.count))
    return Bucket(bucket.start, bucket.length, 1, total, total, total)


def _month(bucket: Bucket) -> tuple[datetime, timedelta]:
    days = Period.around(bucket.start.date(), Span.MONTH).days
    return bucket.start.replace(day=1), timedelta(days)


def _pooled(
    buckets: Iterable[Bucket], place: Callable[[Bucket], tuple[datetime, timedelta]]
) -> list[Bucket]:
    """Join the buckets that have the same place, weighting each by its count."""
    pooled = []
    for (start, length), group in groupby(sorted(buckets, key=lambda b: b.start), place):
        parts = list(group)
        count = sum(part.count for part in parts)
        mean = sum(part.mean * part.count for part in parts) / count
        low, high = min(part.minimum for part in parts), max(part.maximum for part in parts)
        pooled.append(Bucket(start, length, count, low, mean, high))
    return pooled
