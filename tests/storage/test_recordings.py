import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from storage import Gap, NewRecording, NewStream, Period, StoreError, Trend, database
from storage.packing import pack, unpack
from tests.storage.sample import NOON, RED_IR, counts, steady_trend

SHAPES = array_shapes(min_dims=2, max_dims=2, max_side=6)


@given(
    arrays(np.float64, SHAPES)
    | arrays(np.int64, SHAPES).map(lambda whole: whole.astype(float))
    | arrays(np.float64, SHAPES, elements=st.sampled_from([0.0, -0.0, 1, np.nan, -(2.0**63)]))
)
def test_packing_gives_back_every_bit(values):
    assert unpack(pack(values)).tobytes() == values.tobytes()


def test_noisy_counts_take_under_two_bytes_each():
    wave = 100_000 + 800 * np.sin(np.arange(4000) / 13)
    values = np.random.default_rng(0).normal(wave[:, None], 20, (4000, 2)).round()
    assert len(pack(values)) < 2 * values.size


def test_any_span_reads_back_with_nan_in_gaps(store, me):
    expected = counts(12_000)
    expected[5000:5100] = np.nan
    with store.recordings.start(me, NOON, "board") as writer:
        stream = writer.add_stream("ppg", RED_IR, 100, start_s=2)
        for first in range(0, 12_000, 100):
            if first == 5000:
                writer.mark_gap(stream, first, 100, "link lost")
            else:
                writer.append(stream, first, counts(100, first))
            if first % 700 == 0:
                writer.flush()
    recording = store.recordings.get(writer.recording_id)
    assert (recording.duration_s, recording.finished) == (122, True)
    assert store.recordings.gaps(recording.id) == [Gap(0, 52, 53, "link lost")]
    for start_s, end_s in [
        (None, None),
        (42.95, 43.07),
        (51, 54),
        (52.2, 52.5),
        (-5, 3),
        (121, 999),
    ]:
        first_s, values = store.recordings.read(recording.id, stream, start_s, end_s)
        first, stop = (max(round((t - 2) * 100), 0) for t in (start_s or 0, end_s or 999))
        assert first_s == pytest.approx(2 + first / 100)
        np.testing.assert_array_equal(values, expected[first:stop])


def test_trends_keep_their_sources_and_quantities_that_come_late(store, me):
    with store.recordings.start(me, NOON, "board") as writer:
        writer.add_trend(0, {"heart_rate": 60, "spo2": None}, "ours")
        writer.add_intervals([0.8], [0.8])
        writer.flush()
        writer.add_trend(1, {"heart_rate": None, "spo2": 97}, "ours")
        writer.add_trend(1, {"spo2": 99}, "device")
        writer.add_intervals([1.7], [0.9])
    trends = {trend.source: trend for trend in store.recordings.trends(writer.recording_id)}
    np.testing.assert_equal(
        trends["ours"].values, {"heart_rate": [60, np.nan], "spo2": [np.nan, 97]}
    )
    np.testing.assert_equal(trends["device"].values, {"spo2": [99]})
    assert store.recordings.intervals(writer.recording_id).intervals_s.tolist() == [0.8, 0.9]


def test_charts_follow_a_new_analysis_and_a_deletion(store, me):
    week = Period.around(NOON.date(), "week")
    recording = store.recordings.add(me, steady_trend(NOON, 5000))
    again = Trend("ring", np.arange(3.0), {"heart_rate": np.array([70, np.nan, 80])})
    store.recordings.replace_trend(recording.id, again)
    overall = store.statistics.series(me, "heart_rate", week).overall
    assert (overall.count, overall.minimum, overall.mean, overall.maximum) == (2, 70, 75, 80)
    store.recordings.delete(recording.id)
    assert store.statistics.series(me, "heart_rate", week).overall is None


def test_an_imported_recording_lands_once_whatever_its_name(store, me):
    new = NewRecording(None, "a.csv", streams=[NewStream(RED_IR, 50, counts(500))])
    assert store.recordings.add(me, new).duration_s == 10
    assert store.recordings.add(me, replace(new, source="copy.csv")) is None
    assert store.recordings.add(store.profiles.add("Other").id, new) is not None


def test_a_recording_that_got_nothing_is_dropped(store, me):
    with store.recordings.start(me, NOON, "board") as writer:
        writer.add_stream("ppg", RED_IR, 100)
    assert store.recordings.all(me) == []


def test_what_is_being_recorded_cannot_be_deleted_or_restored_over(store, me, tmp_path):
    store.backup(tmp_path / "backup")
    with store.recordings.start(me, NOON, "board") as writer:
        with pytest.raises(StoreError, match="in progress"):
            store.recordings.delete(writer.recording_id)
        with pytest.raises(StoreError, match="is recording"):
            store.profiles.delete(me)
        with pytest.raises(StoreError, match="in progress"):
            store.restore(tmp_path / "backup")


def test_writing_neither_waits_nor_loses_while_another_holds_the_store(store, me, monkeypatch):
    gave_up = threading.Event()
    monkeypatch.setattr(database, "BUSY_TIMEOUT_S", 0.01)
    monkeypatch.setattr("storage.errors.StoreBusy.__init__", lambda *_: gave_up.set())
    store.close()  # new connections get the short timeout
    with closing(sqlite3.connect(store.folder / "dicrote.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        writer = store.recordings.start(me, NOON, "board")
        writer.append(writer.add_stream("ppg", RED_IR, 100), 0, counts(100))
        assert gave_up.wait(60)
    writer.close()
    np.testing.assert_array_equal(store.recordings.read(writer.recording_id, 0)[1], counts(100))


RECORDER = """
import sys
from storage import Store
from tests.storage.sample import NOON, RED_IR, counts
writer = Store.open().recordings.start(1, NOON, "board")
writer.append(writer.add_stream("ppg", RED_IR, 100), 0, counts(300))
writer.add_trend(2, {"heart_rate": 61}, "board")
sys.stdin.read()
"""


def test_a_recording_is_saved_unasked_and_is_whole_after_a_kill(store, me, pytestconfig):
    command = [sys.executable, "-c", RECORDER]
    with subprocess.Popen(command, stdin=subprocess.PIPE, cwd=pytestconfig.rootpath) as recorder:
        while not list(store.values(me)):
            with pytest.raises(subprocess.TimeoutExpired):
                recorder.wait(0.2)
        (recording,) = store.recordings.all(me)
        assert store.recordings.in_progress(recording.id)
        recorder.kill()
    assert (recording.duration_s, recording.finished) == (3, False)
    np.testing.assert_array_equal(store.recordings.read(recording.id, 0)[1], counts(300))
    store.recordings.delete(recording.id)
    assert store.recordings.all(me) == []
