from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from storage import Entry, Period, Span
from tests.storage.sample import NOON, steady_trend

BERLIN = ZoneInfo("Europe/Berlin")


def day(*numbers):
    return Period(date(*numbers), date(*numbers))


@pytest.mark.parametrize(
    ("span", "first", "last"),
    [
        (Span.WEEK, date(2024, 2, 26), date(2024, 3, 3)),
        (Span.MONTH, date(2024, 2, 1), date(2024, 2, 29)),
        (Span.YEAR, date(2024, 1, 1), date(2024, 12, 31)),
    ],
)
def test_calendar_periods(span, first, last):
    assert Period.around(date(2024, 2, 29), span) == Period(first, last)


@pytest.mark.parametrize(("month", "number", "hours"), [(3, 31, 23), (10, 27, 25)])
def test_the_day_the_clocks_change_has_its_true_length(store, me, month, number, hours):
    start = datetime(2024, month, number - 1, 23, tzinfo=BERLIN)
    store.recordings.add(me, steady_trend(start, 28 * 3600))
    series = store.statistics.series(me, "heart_rate", day(2024, month, number))
    assert series.overall.count == sum(b.count for b in series.buckets) == hours * 3600
    at_two = sum(bucket.count for bucket in series.buckets if bucket.start.hour == 2)
    assert at_two == (hours - 23) * 3600


def test_a_value_belongs_to_the_day_of_its_own_clock(store, me):
    for zone, weight in (("Pacific/Auckland", 70), ("America/Los_Angeles", 72)):
        for hour in (0, 23):
            time = datetime(2024, 3, 5, hour, 30, tzinfo=ZoneInfo(zone))
            store.diary.add(me, Entry(time, {"weight": weight}))
    assert store.statistics.extent(me) == day(2024, 3, 5)
    assert store.statistics.series(me, "weight", day(2024, 3, 5)).overall.count == 4
    assert len(store.diary.entries(me, day(2024, 3, 5))) == 4
    assert store.diary.entries(me, day(2024, 3, 4)) == []


@pytest.mark.parametrize("span", Span)
def test_every_span_pools_trends_and_diary_alike(store, me, span):
    store.recordings.add(me, steady_trend(NOON, 3, 60))
    store.diary.add(me, Entry(NOON, {"heart_rate": 80}))
    store.recordings.add(store.profiles.add("Other").id, steady_trend(NOON, 3, 150))
    series = store.statistics.series(me, "heart_rate", Period.around(NOON.date(), span))
    for bucket in (*series.buckets, series.overall):
        assert (bucket.count, bucket.minimum, bucket.mean, bucket.maximum) == (4, 60, 65, 80)
    assert series.sources == ("manual", "ring")


def test_steps_add_up_in_a_day_and_days_without_any_are_not_zeros(store, me):
    for hours, steps in ((0, 3000), (5, 1000), (48, 8000)):
        store.diary.add(me, Entry(NOON + timedelta(hours=hours), {"steps": steps}))
    means = {
        span: [
            b.mean
            for b in store.statistics.series(me, "steps", Period.around(NOON.date(), span)).buckets
        ]
        for span in (Span.DAY, Span.WEEK, Span.YEAR)
    }
    assert means == {Span.DAY: [3000, 1000], Span.WEEK: [4000, 8000], Span.YEAR: [6000]}
    assert store.statistics.overall(me, day(2024, 3, 5))["steps"].mean == 4000
