import time
from contextlib import suppress
from datetime import date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.diary import TOPICS, Preferences, parse_time
from app.diary.draft import CLOCK, DAY, Draft
from storage import Entry
from tests.storage.sample import NOON


@pytest.fixture
def berlin(monkeypatch):
    if not hasattr(time, "tzset"):
        pytest.skip("the local time zone cannot be changed here")
    with monkeypatch.context() as changed:
        changed.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("2024-01-31 08:30", "2024-01-31T08:30:00+01:00"),
        ("1.7.2024 8:30 PM", "2024-07-01T20:30:00+02:00"),
        ("2024-07-01 0830", "2024-07-01T08:30:00+02:00"),
        ("2024-07-01", "2024-07-01T12:00:00+02:00"),
        ("2024-07-01T08:30:15-05:00", "2024-07-01T08:30:15-05:00"),
        ("2024-07-01T08:30Z", "2024-07-01T08:30:00+00:00"),
    ],
)
def test_times_as_people_write_them(berlin, text, meant):
    assert parse_time(text).isoformat() == meant


@pytest.mark.parametrize("text", ["01/02/2024", "2024-02-30", "25:00", "2024-03-31 02:30", ""])
def test_ambiguous_and_impossible_times_are_refused(berlin, text):
    with pytest.raises(ValueError, match=r"write it like|clocks went forward"):
        parse_time(text)


def test_yesterday():
    assert parse_time("Yesterday 21:00").date() == date.today() - timedelta(1)


@given(st.text() | st.text("0123-:.T +"))
def test_any_text_is_a_time_with_its_offset_or_is_refused(text):
    with suppress(ValueError):
        assert parse_time(text).utcoffset() is not None


def test_editing_changes_only_what_was_touched(berlin):
    original = Entry(NOON + timedelta(seconds=7), {"weight": 70.123}, "Scale", id=4)
    draft = Draft(TOPICS["weight"], Preferences().with_unit("weight", "lb"), original)
    texts = {field: draft.first_text(field) for field in ("weight", DAY, CLOCK)}
    assert draft.entry(texts, "", "") == original
    moved = draft.entry(texts | {CLOCK: "9:00"}, "", "")
    assert moved.time == datetime.fromisoformat("2024-03-05T09:00+03:00")
    assert draft.entry(texts | {"weight": "150"}, "", "").source == "Scale, edited"
