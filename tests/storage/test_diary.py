from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from storage import Entry, Period, StoreError
from tests.storage.sample import NOON, fill, steady_trend

WEIGHT = Entry(NOON, {"weight": 70.5}, note="'); DROP TABLE entry; -- Анна")


def test_add_edit_delete_and_undo(store, me):
    saved = store.diary.add(me, WEIGHT)
    assert store.diary.entries(me) == [saved] == [replace(WEIGHT, id=saved.id)]
    assert store.diary.latest(me, "weight").time.utcoffset() == timedelta(hours=3)
    changed = store.diary.update(
        me, replace(saved, values={"weight": 71}, time=NOON - timedelta(1))
    )
    assert store.diary.entries(me, Period(date(2024, 3, 4), date(2024, 3, 4))) == [changed]
    store.diary.delete(me, saved.id)
    assert store.diary.entries(me) == []
    assert store.diary.add(me, changed).values == {"weight": 71}


def test_an_import_lands_once_and_keeps_readings_that_share_a_minute(store, me):
    pair = [Entry(NOON, {"systolic": value, "diastolic": 80}) for value in (120, 118)]
    assert store.diary.add_many(me, [*pair, WEIGHT, WEIGHT]) == 3
    through_pounds = Entry(NOON.astimezone(UTC), {"weight": 155.4 * 0.45359237}, "other.csv")
    assert store.diary.add_many(me, [*pair, through_pounds]) == 0
    assert store.diary.add_many(store.profiles.add("Other").id, pair) == 2


def test_an_import_is_all_or_nothing(store, me):
    with pytest.raises(ValueError, match="between 1 and 500"):
        store.diary.add_many(me, [WEIGHT, Entry(NOON, {"weight": 0})])
    assert store.diary.entries(me) == []


def test_exported_trend_values_do_not_land_again_as_entries(store, me):
    store.recordings.add(me, steady_trend(NOON, 5))
    exported = [Entry(v.time, {v.quantity: v.value}, v.source) for v in store.values(me)]
    assert len(exported) == 5
    assert store.diary.add_many(me, exported) == 0


def test_a_resent_reading_stays_deleted_and_out_of_other_profiles(store, me):
    saved = store.diary.add_once(me, WEIGHT, "scale 1")
    store.diary.delete(me, saved.id)
    assert store.diary.add_once(me, WEIGHT, "scale 1") is None
    assert store.diary.add_once(store.profiles.add("Other").id, WEIGHT, "scale 1") is None


def test_values_come_in_time_order_across_pages_and_sources(store, me):
    store.diary.add_many(
        me, [Entry(NOON + timedelta(seconds=n // 2), {"steps": n}) for n in range(2000)]
    )
    for offset_s in (0, 3, 500):
        store.recordings.add(me, steady_trend(NOON + timedelta(seconds=offset_s), 10))
    values = list(store.values(me))
    assert [v.value for v in values if v.quantity == "steps"] == list(range(2000))
    assert len(values) == 2030
    assert [v.time for v in values] == sorted(v.time for v in values)


def test_one_profile_cannot_reach_anothers_entry(store, me):
    saved, other = store.diary.add(me, WEIGHT), store.profiles.add("Other").id
    store.diary.delete(other, saved.id)
    with pytest.raises(StoreError):
        store.diary.update(other, saved)
    assert store.diary.entries(me) == [saved]
    assert list(store.values(other)) == []


def test_an_absurd_year_is_refused(store, me):
    with pytest.raises(ValueError, match="1900"):
        store.diary.add(me, replace(WEIGHT, time=datetime(24, 3, 5)))


def test_deleting_a_profile_erases_it_from_the_files(store):
    fill(store)
    store.profiles.delete(store.profiles.current().id)
    files = b"".join(path.read_bytes() for path in store.folder.glob("dicrote.db*"))
    assert b"Boris" in files
    for trace in ("Анна", "после", "link lost", "Healthy", "SpO2 under", "added_s", "board"):
        assert trace.encode() not in files
    assert store.profiles.current().name == "Boris"


def test_profile_names_are_unique_and_the_demo_is_never_current_by_itself(store):
    demo = store.profiles.demo()
    assert store.profiles.current() not in (demo, None)
    anna = store.profiles.add("Анна")
    assert store.profiles.find(" анна") == anna
    with pytest.raises(ValueError, match="already"):
        store.profiles.add("АННА")
    assert store.profiles.add("").name == "Me 2"


def test_a_device_keeps_its_calibration_and_is_last_only_for_who_used_it(store, me):
    store.devices.set_calibration("AA", {"a": 108})
    store.devices.remember("AA", "Board", "uart", me)
    assert store.devices.last(me).calibration == {"a": 108}
    assert store.devices.last(store.profiles.demo().id) is None


def test_the_latest_is_the_latest_instant_also_after_flying_west(store, me):
    for time, weight in (("2024-03-06T08:00+13:00", 70), ("2024-03-05T20:00-08:00", 71)):
        store.diary.add(me, Entry(datetime.fromisoformat(time), {"weight": weight}))
    assert store.diary.latest(me, "weight").values == {"weight": 71}
    assert store.diary.latest(me, "height") is None


def test_a_name_is_one_line_with_nothing_that_a_terminal_acts_on(store):
    profile = store.profiles.add("Anna\nB\x1b")
    assert profile.name == "Anna B" and store.profiles.find("anna\nb") == profile
    assert store.profiles.add_like("Anna\tB").name == "Anna B 2"
