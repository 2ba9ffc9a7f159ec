"""A file as people really save it gives the clean file's result, or names what is in doubt."""

import time
from datetime import datetime

import numpy as np
import pytest

from storage.formats import Cancelled, FormatError, limits, read, read_pairs
from storage.formats.text import source
from tests.storage.formats import samples
from tests.storage.formats.samples import DIARIES, NIGHTS, WAVEFORMS, lines

SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16_unmarked": lambda text: text.encode("utf-16-le"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "unterminated": lambda text: text.rstrip(),
    "capitals": str.upper,
    "tabs": lambda text: text.replace(",", "\t"),
    "padded": lambda text: text.replace(",", " , "),
    "european": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted": lambda text: '"' + text.rstrip().replace(",", '","').replace("\n", '"\n"') + '"\n',
    "blank_rows": lambda text: text.replace("\n", "\n\n,,\n", 3),
    "title": lambda text: "My export, made on 2025-03-20\n\n" + text,
    "sep_line": lambda text: "sep=,\n" + text,
    "total": lambda text: text + "Total,999,999\n",
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_saved_another_way(opened, save):
    text, _, rate_hz, channels = WAVEFORMS["named"]
    (stream,) = opened(save(text)).streams
    assert stream.rate_hz == rate_hz
    np.testing.assert_array_equal(stream.channels["ir"], channels["ir"])
    diary = "Date,Weight (kg),Glucose mmol/L\n2025-03-13 08:05,70.5,5.6\n2025-03-14 08:05,71,6\n"
    assert opened(save(diary)).entries == opened(diary).entries
    np.testing.assert_array_equal(opened(save(NIGHTS["contec"])).spo2_pct, samples.SPO2)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("omron_de", "cp1252"), ("russian", "cp1251"), ("omron_ja", "cp932"), ("chinese", "gbk")],
)
def test_code_pages(opened, name, encoding):
    text = DIARIES[name][0]
    assert opened(text, saved_as=encoding).entries == opened(text).entries


def test_encoding_can_be_named(opened):
    text = "Date,Weight (kg),Note\n2025-03-13,70,źle\n"
    assert "--encoding" in opened(text, saved_as="cp1250").assumptions[-1]
    assert opened(text, saved_as="cp1250", encoding="cp1250").entries[0].note == "źle"
    with pytest.raises(FormatError, match="unknown"):
        opened(text, encoding="rot13")


def test_a_title_broken_over_two_lines(opened):
    diary = opened('Date,"Weight\n(lb)",Note\n2025-03-13,200,"two\nlines"\n')
    assert [(e.values, e.note) for e in diary.entries] == [({"weight": 90.718474}, "two\nlines")]


@pytest.mark.parametrize(
    "written",
    [
        "2025-03-13T20:05:00", "2025/3/13 20:05", "13.03.25 20:05", "3/13/2025 8:05 PM",
        "Thu, 13 Mar 2025 20:05:00", "13-Mar-25 20:05", "March 13, 2025 at 8:05pm",
        "20250313 200500", "13.03.2025, 20:05 Uhr", "13 maart 2025 20:05", "2025. 3. 13. 오후 8:05",
        "2025-03-13 20.05",
    ],
)  # fmt: skip
def test_date_spellings(opened, written):
    (entry,) = opened(f'Date,Weight (kg)\n"{written}",70\n').entries
    assert entry.time == datetime(2025, 3, 13, 20, 5).astimezone()


def test_day_or_month_first_is_asked_and_never_guessed(opened):
    text = "Date,Weight (kg)\n01/02/2025 08:00,70\n03/02/2025 08:00,71\n"
    with pytest.raises(FormatError, match=r"01/02/2025.*--day-first or --month-first"):
        opened(text)
    assert opened(text, day_first=True).entries[0].time.month == 2
    assert opened(text, day_first=False).entries[0].time.month == 1
    assert opened(text + "02/13/2025 08:00,72\n").entries[0].time.month == 1
    assert opened(text.replace("Date", "Date (DD/MM/YYYY)")).entries[0].time.month == 2


def test_a_night_with_a_doubtful_date_can_still_be_analysed(opened):
    night = opened("Date,Time,SpO2\n" + lines("5/8/2026,22:00:{:02},97", range(20)))
    assert (night.start, night.duration_s) == (None, 19)
    assert "--day-first" in night.date_in_doubt


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="needs to set the time zone")
def test_a_night_keeps_its_length_when_the_clocks_go_back(opened, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        moments = [datetime.fromtimestamp(1761433200 + 60 * n) for n in range(240)]
        night = opened("Time,SpO2\n" + lines("{},97", moments))
    time.tzset()
    np.testing.assert_array_equal(night.times_s, 60 * np.arange(240))


def test_a_missing_unit_is_asked_unless_only_one_is_possible(opened):
    text = "Date,Weight\n2025-03-13,160\n"
    with pytest.raises(FormatError, match="--unit kg or --unit lb"):
        opened(text)
    assert opened(text, unit="lbs").entries[0].values == {"weight": pytest.approx(72.575, abs=1e-3)}
    glucose = opened("Date,Glucose\n2025-03-13,90.08\n")
    assert glucose.entries[0].values == {"glucose": pytest.approx(5)}
    assert "took mg/dL" in glucose.assumptions[0]


def test_a_rate_is_never_guessed(opened):
    with pytest.raises(FormatError, match="--rate"):
        opened(WAVEFORMS["bare"][0])
    numbered = "time,value\n" + lines("{},{:g}", range(1200), samples.counts())
    with pytest.raises(FormatError, match="--unit ms"):
        opened(numbered)
    assert opened(numbered, unit="ms").streams[0].rate_hz == 1000


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b" \n\n", "empty"),
        (bytes(range(256)) * 9, "binary"),
        (bytes(4000), "binary"),
        (b"%PDF-1.4", "PDF"),
        (b"time_s,ppg\n", "no rows"),
        (b"Dear doctor,\nI feel fine.\nYours\n", "no table"),
        (b'[{"time": "2025-03-13", "quantity": "wei', "cut short"),
        (b'Date,Sys,Dia,Note\n2025-03-13,120,80,"a\n2025-03-14,120,80,b\n', "never closed"),
        (b"1" * (limits.MAX_LINE_CHARS + 1), "a line is longer"),
        ((b"1," * 100_000 + b"1\n") * 3, "100001 columns"),
        (b"a," * 600 + b"b\n" + b"1," * 600 + b"2\n", "601 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_are_one_clear_line(opened, content, cause):
    with pytest.raises(FormatError, match=cause) as refusal:
        opened(content)
    assert "\n" not in str(refusal.value)


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(FormatError, match="4 GiB"):
        read(tmp_path / "huge.csv")
    (tmp_path / "huge.csv").unlink()


@pytest.mark.parametrize("name", ["named", "german", "iso_times", "bare_millis", "arduino_debug"])
def test_large_files_give_what_small_ones_do(opened, monkeypatch, name):
    text, options, _, _ = WAVEFORMS[name]
    rows = text.splitlines()
    rows[700:700] = ["", "sensor reset"]
    text = "\r\n".join(rows)
    (small,) = opened(text, **options).streams
    monkeypatch.setattr(source, "_BLOCK_BYTES", 2048)
    (large,) = opened(text, **options).streams
    assert large.rate_hz == small.rate_hz
    np.testing.assert_allclose(list(large.channels.values()), list(small.channels.values()))


def test_reading_reports_progress_and_can_be_cancelled(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "_BLOCK_BYTES", 4096)
    (tmp_path / "a.csv").write_text(WAVEFORMS["named"][0])
    shares = []
    read(tmp_path / "a.csv", progress=shares.append)
    assert len(shares) > 3
    assert shares == sorted(shares)
    assert shares[-1] == 1

    def cancel(share):
        raise Cancelled

    with pytest.raises(Cancelled):
        read(tmp_path / "a.csv", progress=cancel)


@pytest.mark.parametrize(
    ("text", "ratios", "shown"),
    [
        ("ratio_r,spo2\n0.5,98\n0.8,90\nx,91\n", [0.5, 0.8], None),
        ("98;0,5\n90;0,8\n", [0.5, 0.8], None),
        ("Reference SpO2,Sensor SpO2\n98,97\n90,88\n", None, [97, 88]),
        ("shown,spo2\n97,98\n88,90\n", None, [97, 88]),
    ],
)
def test_calibration_pairs(tmp_path, text, ratios, shown):
    (tmp_path / "pairs.csv").write_text(text)
    pairs = read_pairs(tmp_path / "pairs.csv")
    assert pairs.reference_pct.tolist() == [98, 90]
    np.testing.assert_array_equal(pairs.ratios_r, ratios)
    np.testing.assert_array_equal(pairs.shown_pct, shown)
    assert pairs.skipped == text.count("x")


def test_two_nameless_spo2_columns_are_not_guessed(tmp_path):
    (tmp_path / "pairs.csv").write_text("97,98\n88,90\n")
    with pytest.raises(FormatError, match="reference"):
        read_pairs(tmp_path / "pairs.csv")
