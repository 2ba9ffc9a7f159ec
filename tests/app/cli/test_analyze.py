import csv
import json

import numpy as np
import pytest
import wfdb
from PIL import Image

from app.cli import main
from device_emulator import ModelSettings, synthesize
from device_emulator.surgery_noise import SurgeryNoise


def write_csv(path, seconds=40, **model):
    channels = synthesize(ModelSettings(**model), seconds, 0)
    table = np.column_stack(list(channels.values()))
    np.savetxt(path, table, "%.8g", ",", header=",".join(channels), comments="")
    return str(path)


def analyze(capsys, *words, status=0):
    assert main(["analyze", "--json", *map(str, words)]) == status
    lines = capsys.readouterr().out.splitlines()
    return [json.loads(line, parse_constant=pytest.fail) for line in lines]


@pytest.mark.parametrize("flags", [(), ("--live",), ("--method", "classic")])
def test_the_values_set_are_the_values_found(tmp_path, capsys, flags):
    path = write_csv(
        tmp_path / "a.csv", 50, heart_rate_bpm=84, spo2_pct=91, breathing_rate_per_min=12
    )
    (result,) = analyze(capsys, path, "--rate", 100, *flags)
    assert (result["file"], result["rate_hz"], result["duration_s"]) == (path, 100, 50)
    assert len(result["ppg"]["beats"]) == pytest.approx(70, abs=2)
    for row in (result["ppg"]["summary"], result["ppg"]["trend"][44]):
        assert row["heart_rate_bpm"] == pytest.approx(84, abs=2)
        assert row["spo2_pct"] == pytest.approx(91, abs=1)
        assert row["breathing_rate_per_min"] == pytest.approx(12, abs=1)
    assert result["rhythm"]["mean_rr_ms"] == pytest.approx(60_000 / 84, rel=0.02)


def test_a_bad_file_does_not_stop_the_rest(tmp_path, capsys):
    (tmp_path / "empty.csv").touch()
    good = write_csv(tmp_path / "good.csv", 10)
    names = [tmp_path / "empty.csv", tmp_path / "absent.csv", good]
    empty, absent, last = analyze(capsys, *names, "--rate", 100, status=1)
    assert "empty" in empty["error"] and absent.keys() == {"file", "error"}
    assert last["ppg"]["summary"]["heart_rate_bpm"]


def test_no_finger_gives_dashes_and_the_reason(tmp_path, capsys):
    assert main(["analyze", write_csv(tmp_path / "a.csv", 15, finger=False), "--rate", "100"]) == 0
    line = next(x for x in capsys.readouterr().out.splitlines() if "Heart rate" in x)
    assert line.split() == ["Heart", "rate", "—", "No", "finger"]


def test_an_ecg_beside_the_pulse_gives_transit_time_and_every_output(tmp_path, capsys):
    model = {"channels": ("ir", "ecg", "resp"), "rate_hz": 250, "transit_ms": 280}
    path = write_csv(tmp_path / "$x^$.csv", **model)
    outputs = {"--plot": "p.png", "--beats": "b.csv", "--annotations": "a.wav"}
    flags = [word for flag, name in outputs.items() for word in (flag, tmp_path / name)]
    (result,) = analyze(capsys, path, "--rate", 250, "--path-length", 84, *flags)
    assert result["transit"]["transit_ms"] == pytest.approx(280, abs=5)
    assert result["transit"]["velocity_m_s"] == pytest.approx(3, abs=0.1)
    assert result["belt"]["rate_per_min"] == pytest.approx(15, abs=0.5)
    r_s = [beat["r_s"] for beat in result["ecg"]["beats"]]
    with (tmp_path / "b.csv").open() as file:
        assert [float(row["r_s"]) for row in csv.DictReader(file)] == pytest.approx(r_s, abs=1e-4)
    assert (tmp_path / "b-pulse.csv").read_text().startswith("onset_s,systolic_s")
    marks = wfdb.rdann(str(tmp_path / "a"), "wav")
    assert marks.sample[np.array(marks.symbol) == "N"] / 250 == pytest.approx(r_s, abs=0.003)
    assert len(Image.open(tmp_path / "p.png").getcolors(1 << 24)) > 100


def test_beats_redrawn_under_electrosurgery_give_a_rate_and_nothing_finer(tmp_path, capsys):
    path = write_csv(tmp_path / "a.csv", 20, channels=("ecg",), rate_hz=500, surgery="coagulation")
    (result,) = analyze(capsys, path, "--rate", 500, "--denoise", "surgery")
    assert result["ecg"]["summary"]["heart_rate_bpm"] == pytest.approx(72, abs=3)
    assert result["ecg"]["summary"]["qt_ms"] is None
    assert result["rhythm"]["rmssd_ms"] is None
    assert not any(beat["t_peak_s"] for beat in result["ecg"]["beats"])


def test_interference_over_a_flat_line_is_named_as_the_reason(tmp_path, capsys):
    np.savetxt(
        tmp_path / "a.csv",
        SurgeryNoise("spray", 500).corrupt(np.zeros(10_000), 1),
        header="ecg",
        comments="",
    )
    assert main(["analyze", str(tmp_path / "a.csv"), "--rate", "500", "--denoise", "surgery"]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert "Heart rate — Electrosurgery" in shown and "Left out 20 s Electrosurgery" in shown


def test_a_list_of_intervals_gives_rhythm(tmp_path, capsys):
    (tmp_path / "rr.txt").write_text("790\n810\n" * 50)
    (result,) = analyze(capsys, tmp_path / "rr.txt", "--plot", tmp_path / "rr.svg")
    assert (result["rhythm"]["mean_rr_ms"], result["rhythm"]["rmssd_ms"]) == (800, 20)
    assert result["holter"]["runs"]["count"] == 3 and result["ppg"] is None


@pytest.mark.parametrize("flags", [("--rate", "0"), ("--filter", "nope"), ("--height", "1.8")])
def test_wrong_usage_is_status_2(flags, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["analyze", "a.csv", *flags])
    assert "must be" in capsys.readouterr().err


def test_calibration_from_a_file(tmp_path, capsys):
    pairs = "".join(f"{r};{104 - 17 * r}\n" for r in (0.5, 0.75, 1.0, 1.25)).replace(".", ",")
    (tmp_path / "pairs.csv").write_text("ratio_r;reference\n" + pairs)
    assert main(["calibrate", str(tmp_path / "pairs.csv"), "--json"]) == 0
    fit = json.loads(capsys.readouterr().out)
    assert (fit["a"], fit["b"], fit["residual_pct"]) == pytest.approx((104, 17, 0), abs=1e-6)
    assert main(["calibrate", str(tmp_path / "pairs.csv"), "--device", "nope"]) == 1
    assert "no device was ever connected as 'nope'" in capsys.readouterr().err


def test_peoples_own_files_give_their_heart_rates(real_data, capsys):
    folder = real_data / "userfiles"
    for name, known in json.loads((folder / "expected.json").read_text()).items():
        if known["kind"] == "signal":
            rate = () if known["fs_in_file"] else ("--rate", known["fs_hz"])
            (result,) = analyze(capsys, folder / name, *rate)
            first_s, last_s = known["hr_span_s"]
            trend = result["ecg" if "ecg" in known["signal"] else "ppg"]["trend"]
            rates = [row["heart_rate_bpm"] for row in trend if first_s <= row["time_s"] <= last_s]
            found = np.median([rate for rate in rates if rate])
            assert found == pytest.approx(known["median_hr_bpm"], abs=3), name


@pytest.mark.parametrize("option", ["--beats", "--annotations"])
def test_an_output_never_replaces_an_input(tmp_path, capsys, option):
    path = tmp_path / "a.txt"
    write_csv(path, 10)
    before = path.read_bytes()
    (refused,) = analyze(capsys, path, "--rate", 100, option, path, status=1)
    assert "one of the files" in refused["error"] and path.read_bytes() == before
