"""Files as devices and apps really saved them give their published values."""

import json
from datetime import datetime

import numpy as np
import pytest

from storage.formats import ReadOptions, read
from storage.formats.shape import judge
from storage.quantities import QUANTITIES


@pytest.fixture
def files(real_data):
    folder = real_data / "userfiles"
    every = json.loads((folder / "expected.json").read_text())

    def of_kind(kind):
        found = [(name, facts) for name, facts in every.items() if facts["kind"] == kind]
        assert found
        for name, facts in found:
            rate_hz = None if facts.get("fs_in_file", True) else facts["fs_hz"]
            yield read(folder / name, ReadOptions(rate_hz)), facts

    return of_kind


def test_signals(files):
    for waveform, facts in files("signal"):
        (stream,) = waveform.streams
        assert stream.rate_hz == pytest.approx(facts["fs_hz"], rel=1e-3)
        assert len(stream) == facts["samples"]
        assert ("ecg" in stream.channels) == ("ecg" in facts["signal"])
        assert bool({"ppg", "ir"} & set(stream.channels)) == ("ppg" in facts["signal"])
        for name in {"red", "ir"} & set(facts["columns"]):
            assert stream.labels[name].startswith(facts["columns"][name])


def test_intervals(files):
    for found, facts in files("rr"):
        assert len(found.intervals_s) == facts["intervals"]
        assert 1000 * np.median(found.intervals_s) == pytest.approx(facts["median_ms"])
        assert found.duration_s == pytest.approx(facts["duration_s"], abs=0.05)


def test_nights(files):
    for night, facts in files("trend"):
        assert night.start == datetime.fromisoformat(facts["start"]).astimezone()
        assert np.isfinite(night.spo2_pct).sum() == facts["valid_rows"]
        assert np.nanmin(night.spo2_pct) == facts["min_spo2"]
        assert np.nanmedian(night.heart_rate_bpm) == facts["median_hr_bpm"]


def test_diaries(files):
    for diary, facts in files("diary"):
        first, expected = diary.entries[0], facts["first_entry"]
        time = datetime.fromisoformat(expected["time"])
        assert len(diary.entries) == facts["entries"]
        assert first.time == time.replace(tzinfo=time.tzinfo or first.time.tzinfo)
        assert first.values == {
            name: QUANTITIES[name].check(given["value"], given["unit"])
            for name, given in expected["values"].items()
            if name in QUANTITIES
        }


def test_shape_tells_real_pulses_from_real_leads(real_data):
    paths = [*real_data.glob("bidmc/*.npz"), *real_data.glob("spc2015_run/*.npz")]
    for path in sorted(paths)[::3]:
        (stream,) = read(path).streams
        for name in ("ppg", "ecg"):
            assert judge(stream.channels[name], stream.rate_hz).role == name
