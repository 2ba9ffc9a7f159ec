"""What is written is read back the same, by us and by other programs."""

import csv
import io
import json
from dataclasses import replace
from datetime import date, datetime, timedelta, timezone

import numpy as np
import pyedflib
import pytest
import wfdb
from fhir.resources.R4B.bundle import Bundle
from hypothesis import given
from hypothesis import strategies as st

from storage import Profile, Value, formats
from storage.formats import Cancelled, FormatError, Stream, Waveform, read, write_recording
from storage.quantities import QUANTITIES
from tests.storage.formats import samples

TIME = datetime(2025, 3, 13, 8, 5, 0, 250_000, timezone(timedelta(hours=5, minutes=30)))
EVERY_QUANTITY = [
    Value(TIME, name, (2 * kind.low + kind.high) // 3, "manual", entry_id=1)
    for name, kind in QUANTITIES.items()
]
CHANNELS = {"red": samples.counts(level=200_000), "ecg": np.round(samples.ecg(100) * 200) / 200}


def text_of(write, *arguments):
    write(file := io.StringIO(newline=""), *arguments)
    return file.getvalue()


def flat(entries):
    return [
        (e.time.isoformat(), name, value, e.source, e.note, e.tag)
        for e in entries
        for name, value in e.values.items()
    ]


@pytest.mark.parametrize("write", [formats.write_values_csv, formats.write_values_json])
@given(
    weight=st.floats(1, 500),
    note=st.sampled_from(["=1+1", "'=1+1", "-", "null", ' "a", b\n2', "@x", "Жук [b]$x$", "1,5"])
    | st.text(st.characters(exclude_categories=["Cc", "Cs"]), max_size=20),
)
def test_values_import_again_unchanged(opened, write, weight, note):
    values = [*EVERY_QUANTITY, Value(TIME, "weight", weight, note, note, "fasting")]
    expected = [(v.time.isoformat(), v.quantity, v.value, v.source, v.note, v.tag) for v in values]
    assert flat(opened(text_of(write, values)).entries) == expected


def test_an_empty_export_imports_as_nothing(opened):
    assert opened(text_of(formats.write_values_json, [])).entries == ()


def test_formulas_stay_text_in_a_spreadsheet():
    value = Value(TIME, "ageing_index", -0.5, "@device", "=1+1")
    (row,) = csv.DictReader(io.StringIO(text_of(formats.write_values_csv, [value])))
    assert (row["value"], row["source"], row["note"]) == ("-0.5", "'@device", "'=1+1")


def test_json_keys():
    (item,) = json.loads(
        text_of(formats.write_values_json, [Value(TIME, "weight", 70.5, "manual")])
    )
    time = "2025-03-13T08:05:00.250000+05:30"
    assert item == {
        "time": time,
        "quantity": "weight",
        "value": 70.5,
        "unit": "kg",
        "source": "manual",
    }


def test_fhir_bundle_validates_and_carries_the_standard_codes():
    values = [*EVERY_QUANTITY, Value(TIME, "height", 200, ""), Value(TIME, "weight", 80, "", "Жук")]
    profile = Profile(1, "Аня", "female", date(1980, 1, 2))
    patient, *rest = Bundle.model_validate_json(text_of(formats.write_fhir, profile, values)).entry
    assert len({entry.fullUrl for entry in rest}) == len(rest)
    assert {entry.resource.subject.reference for entry in rest} == {patient.fullUrl}
    coded = {code.code: e.resource for e in rest for code in e.resource.code.coding or ()}
    assert [
        (part.code.coding[0].code, part.valueQuantity.value, part.valueQuantity.code)
        for part in coded.pop("85354-9").component
    ] == [("8480-6", 126, "mm[Hg]"), ("8462-4", 80, "mm[Hg]")]
    assert {code: each.valueQuantity.code for code, each in coded.items()} == {
        "8867-4": "/min", "2708-6": "%", "59408-5": "%", "9279-1": "/min", "29463-7": "kg",
        "8302-2": "cm", "39156-5": "kg/m2", "8310-5": "Cel",
        "2339-0": "mg/dL", "55423-8": "{steps}",
    }  # fmt: skip
    assert float(coded["2339-0"].valueQuantity.value) == pytest.approx(17 * 18.016)
    assert coded["39156-5"].valueQuantity.value == 20


def waveform(rate_hz=100.0, length=1150, channels=CHANNELS):
    cut = {name: values[:length].copy() for name, values in channels.items()}
    return Waveform((Stream(cut, rate_hz, units={"ecg": "mV"}),), samples.START.astimezone())


@pytest.mark.parametrize("kind", ["edf", "bdf"])
def test_pyedflib_reads_the_same_samples(tmp_path, kind):
    path = tmp_path / f"a.{kind}"
    assert not write_recording(path, waveform(), kind).notes
    with pyedflib.EdfReader(str(path)) as file:
        assert file.getSignalLabels() == ["red", "ecg"]
        assert (file.getSampleFrequency(0), file.getStartdatetime()) == (100, samples.START)
        for n, values in enumerate(CHANNELS.values()):
            np.testing.assert_allclose(file.readSignal(n), values[:1150], rtol=0, atol=1e-9)


@given(st.integers(1, 1200), st.sampled_from([25, 54.747, 100, 125, 1000]), st.integers(0, 999))
def test_pyedflib_accepts_any_length_rate_and_start(tmp_path, length, rate_hz, start_ms):
    original = waveform(rate_hz, length)
    original = replace(original, start=original.start + timedelta(milliseconds=start_ms))
    write_recording(tmp_path / "a.edf", original, "edf")
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as file:
        assert file.getSampleFrequency(0) == pytest.approx(rate_hz, rel=1e-5)
        assert file.getNSamples()[0] == length or rate_hz == 54.747
        np.testing.assert_array_equal(file.readSignal(0)[:length], CHANNELS["red"][:length])


def test_wfdb_reads_the_same_samples(tmp_path):
    channels = CHANNELS | {"ppg": samples.pulse(), "ir": samples.counts() * 1000 + np.arange(1200)}
    write_recording(tmp_path / "a.hea", waveform(channels=channels), "wfdb")
    record = wfdb.rdrecord(str(tmp_path / "a"))
    assert (record.fs, record.sig_name, record.base_datetime) == (
        100,
        list(channels),
        samples.START,
    )
    for found, values in zip(record.p_signal.T, channels.values(), strict=True):
        np.testing.assert_allclose(found, values[:1150], rtol=0, atol=1e-8)


@pytest.mark.parametrize("kind", formats.RECORDING_SUFFIXES)
@pytest.mark.parametrize(("rate_hz", "length"), [(100.0, 1150), (54.747, 1193), (360.0, 7)])
def test_gaps_and_odd_rates_come_back(tmp_path, kind, rate_hz, length):
    original = waveform(rate_hz, length)
    original.streams[0].channels["red"][2:5] = np.nan
    for values in original.streams[0].channels.values():
        values[500:700] = np.nan
    (path,) = write_recording(tmp_path / "a", original, kind).paths
    (stream,) = read(path).streams
    assert stream.rate_hz == pytest.approx(rate_hz, rel=1e-4)
    for name, values in original.streams[0].channels.items():
        np.testing.assert_allclose(stream.channels[name], values, rtol=0, atol=1e-9)


@pytest.mark.parametrize("kind", formats.RECORDING_SUFFIXES)
def test_streams_of_two_rates(tmp_path, kind):
    streams = Stream({"ppg": samples.counts(55)}, 55.0), Stream({"ecg": samples.ecg(130)}, 130.0)
    paths = write_recording(tmp_path / "a", Waveform(streams), kind).paths
    found = [(s.rate_hz, len(s)) for path in paths for s in read(path).streams]
    assert found == [(55, 660), (130, 1560)]


def test_what_does_not_fit_16_bits_is_said_and_fits_24(tmp_path):
    wide = waveform(channels={"ir": np.r_[0, samples.counts(level=200_000)]})
    assert "ir is rounded by up to 1.5" in write_recording(tmp_path / "a.edf", wide, "edf").notes[0]
    assert not write_recording(tmp_path / "a.bdf", wide, "bdf").notes


def test_intervals_and_nights_as_csv(opened, tmp_path):
    rows = samples.INTERVALS["empatica"].splitlines(keepends=True)
    for text, field in (
        ("".join(rows[:50] + rows[60:]), "intervals_s"),
        (samples.NIGHTS["emay"], "spo2_pct"),
    ):
        original = opened(text)
        write_recording(tmp_path / "out.csv", original, "csv")
        again = read(tmp_path / "out.csv")
        np.testing.assert_allclose(getattr(again, field), getattr(original, field))
        np.testing.assert_allclose(again.times_s, original.times_s)
        with pytest.raises(FormatError, match="only as CSV"):
            write_recording(tmp_path / "out.edf", original, "edf")


def test_a_cancelled_export_leaves_the_old_file(tmp_path):
    def cancel(share):
        if share:
            raise Cancelled

    (path := tmp_path / "a.csv").write_text("old")
    with pytest.raises(Cancelled):
        write_recording(path, waveform(), "csv", cancel)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.csv", "old")]


def test_annotations_and_beats(tmp_path):
    formats.write_annotations(tmp_path / "100.qrs", np.array([1.0, np.nan, 0.5]), 360, list("Ntp"))
    marks = wfdb.rdann(str(tmp_path / "100"), "qrs")
    assert (marks.sample.tolist(), marks.symbol, marks.fs) == ([180, 360], ["p", "N"], 360)
    formats.write_annotations(tmp_path / "flat.qrs", np.empty(0), 360)
    assert not len(wfdb.rdann(str(tmp_path / "flat"), "qrs").sample)
    beats = {"r_s": np.array([0.5, 1.25]), "p_peak_s": np.array([np.nan, 1.1])}
    formats.write_beats(tmp_path / "beats.csv", beats)
    assert (tmp_path / "beats.csv").read_text() == "r_s,p_peak_s\n0.5,\n1.25,1.1\n"
