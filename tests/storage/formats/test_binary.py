"""EDF, BDF, WFDB, .npz and ADS1298 files, written by other code than ours."""

import io

import edfio
import numpy as np
import pyedflib.highlevel
import pytest
import wfdb

from storage.formats import FormatError, ReadOptions, read
from tests.storage.formats import samples

LEAD = samples.ecg()


def npz(**arrays):
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def test_npz(opened):
    acc = np.tile([0, 0, 1.0], (1200, 1))
    content = npz(fs=100, ppg=samples.pulse(), acc=acc, ref_pulse_s=np.arange(1200.0), age=50)
    (stream,) = opened(content, "a.npz").streams
    assert (stream.rate_hz, list(stream.channels)) == (100, ["ppg", "acc_x", "acc_y", "acc_z"])
    with pytest.raises(FormatError, match="cut short"):
        opened(content[:-100], "a.npz")


class Trap:
    def __reduce__(self):
        return pytest.fail, ("an array was unpickled",)


def test_npz_is_never_unpickled(opened):
    content = npz(fs=100, data=samples.pulse(), red=np.array([Trap(), Trap()]))
    assert list(opened(content, "a.npz").streams[0].channels) == ["ppg"]


@pytest.fixture
def record(tmp_path):
    signals = np.column_stack([LEAD, samples.pulse(250), -LEAD, 80 + 40 * samples.pulse(250)])
    names, units = ["D3", "PLETH", "V5", "ABP"], ["mV", "NU", "mV", "mmHg"]
    folder = tmp_path / "ward [1]"
    folder.mkdir()
    wfdb.wrsamp("r1", 250, units, names, signals, fmt=["16"] * 4, write_dir=str(folder))
    return folder / "r1"


@pytest.mark.parametrize("suffix", ["", ".hea", ".dat"])
def test_wfdb_by_any_of_its_names(record, suffix):
    (stream,) = read(record.with_suffix(suffix)).streams
    assert stream.labels == {"ecg": "D3", "ppg": "PLETH", "ecg2": "V5"}
    np.testing.assert_allclose(stream.channels["ecg"], LEAD, atol=1e-4)


def test_wfdb_lead_by_name(record):
    assert read(record, ReadOptions(channel="V5")).streams[0].labels["ecg"] == "V5"


def test_wfdb_names_the_file_at_fault(record):
    signals, header = record.with_suffix(".dat"), record.with_suffix(".hea")
    whole = signals.read_bytes()
    signals.write_bytes(whole[:1000])
    with pytest.raises(FormatError, match=r"r1\.dat is cut short"):
        read(header)
    signals.unlink()
    with pytest.raises(FormatError, match=r"r1\.dat is missing"):
        read(header)
    signals.write_bytes(whole)
    header.write_text("".join(header.read_text().splitlines(keepends=True)[:2]))
    with pytest.raises(FormatError, match=r"r1\.hea is cut short"):
        read(signals)
    header.unlink()
    with pytest.raises(FormatError, match=r"r1\.hea is missing"):
        read(signals)


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_edf_with_several_rates(tmp_path, suffix):
    path, header = tmp_path / f"night{suffix}", pyedflib.highlevel.make_signal_header
    headers = [
        header("EEG C3-A2", "uV", 250, -2000, 2000),
        header("EKG", "uV", 250, -2000, 2000),
        header("Pleth", "", 100, -2, 2),
    ]
    pyedflib.highlevel.write_edf(str(path), [LEAD, 1000 * LEAD, samples.pulse()], headers)
    heart, finger = read(path).streams
    assert (heart.rate_hz, finger.rate_hz) == (250, 100)
    np.testing.assert_allclose(heart.channels["ecg"], LEAD, atol=1e-3)
    np.testing.assert_allclose(finger.channels["ppg"], samples.pulse(), atol=1e-3)
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(FormatError, match="cut short: it holds 11 of 12"):
        read(path)


def test_edf_with_a_pause(opened):
    content = edfio.Edf([edfio.EdfSignal(LEAD[:750], 250, label="ECG")], annotations=[]).to_bytes()
    paused = content.replace(b"EDF+C", b"EDF+D").replace(b"+2\x14\x14", b"+5\x14\x14")
    lead = opened(paused, "a.edf").streams[0].channels["ecg"]
    assert np.flatnonzero(np.isnan(lead)).tolist() == list(range(500, 1250))


def test_edf_of_an_oximeter(opened):
    signals = [
        edfio.EdfSignal(values.astype(float), 1, label=label)
        for label, values in (("SaO2", samples.SPO2), ("Pulse", samples.PULSE))
    ]
    night = opened(edfio.Edf(signals).to_bytes(), "a.edf")
    np.testing.assert_allclose(night.spo2_pct, samples.SPO2, atol=1e-3)


def ads1298_frames(lead_mv):
    counts = np.round(lead_mv / 200 * (2**23 - 1)).astype(int).tolist()
    words = (count.to_bytes(3, "big", signed=True) for count in counts)
    return b"".join(b"\xc0\0\0" + word + bytes(18) + word for word in words)


def test_ads1298(opened):
    lead = samples.ecg(1000, 2)
    (stream,) = opened(ads1298_frames(lead), "a.bin").streams
    assert (stream.rate_hz, stream.labels) == (1000, {"ecg": "ECG 1", "ecg2": "ECG 8"})
    np.testing.assert_allclose(stream.channels["ecg"], lead, atol=2e-5)
    with pytest.raises(FormatError, match="cut short"):
        opened(ads1298_frames(lead)[:-5], "a.bin")
