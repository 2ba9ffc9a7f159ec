"""Files as other loggers, languages and scripts write them."""

import json

import numpy as np
import pytest

from storage.formats import FormatError
from tests.storage.formats import samples
from tests.storage.formats.samples import lines

COUNTS = np.round(49_995 + 300 * samples.pulse(100, 10))
TIMES_S = np.arange(len(COUNTS)) / 100


def german(text):
    return text.translate(str.maketrans(".,", ",."))


def only_channel(waveform):
    (stream,) = waveform.streams
    (values,) = stream.channels.values()
    return values, stream.rate_hz


@pytest.mark.parametrize(
    ("spell", "decimal", "option"), [(str, ".", "point"), (german, ",", "comma")]
)
def test_numbers_that_read_two_ways_name_the_option(opened, spell, decimal, option):
    text = spell("IR\n" + lines("{:,.0f}", COUNTS))
    assumed = opened(text, rate_hz=100)
    assert f"--decimal {option}" in assumed.assumptions[-1]
    np.testing.assert_allclose(only_channel(assumed)[0], COUNTS / 1000)
    settled = opened(text, rate_hz=100, decimal=decimal)
    assert not settled.assumptions
    np.testing.assert_array_equal(only_channel(settled)[0], COUNTS)


def test_times_and_intervals_show_a_mark_to_be_for_thousands(opened):
    text = german("Zeit (ms);IR\n" + lines("{:,.0f};{:,.0f}", 20_000 + 1000 * TIMES_S, COUNTS))
    values, rate_hz = only_channel(opened(text))
    assert (rate_hz, values.tolist()) == (100, COUNTS.tolist())
    slow_ms = samples.intervals_ms() + 400
    found = opened("RR (ms)\n" + lines("{:,.0f}", slow_ms))
    np.testing.assert_allclose(found.intervals_s, slow_ms / 1000)


@pytest.mark.parametrize(
    "text",
    [
        "min\tCH1\n" + lines("{:.8f}\t{:.0f}", TIMES_S / 60, COUNTS),
        "Time (min),PPG\n" + lines("{:.8f},{:.0f}", TIMES_S / 60, COUNTS),
        json.dumps([{"time_s": t, "ppg": v} for t, v in zip(TIMES_S, COUNTS, strict=True)]),
    ],
    ids=["biopac", "minutes", "json"],
)
def test_timed_waves(opened, text):
    values, rate_hz = only_channel(opened(text))
    assert (rate_hz, values.tolist()) == (pytest.approx(100, rel=1e-4), COUNTS.tolist())


@pytest.mark.parametrize(
    "text",
    [
        str(COUNTS.tolist()),
        json.dumps(COUNTS.tolist(), indent=1),
        lines("({:.0f}, 0)", COUNTS),
        lines("[{:.0f}, 0]", COUNTS),
        lines(r"b'{:.0f}\r\n'", COUNTS),
    ],
    ids=["list", "indented", "tuples", "lists", "bytes"],
)
def test_what_python_prints(opened, text):
    np.testing.assert_array_equal(only_channel(opened(text, rate_hz=100))[0], COUNTS)


def test_a_watch_ecg_with_decimal_commas(opened):
    lead_uv = np.round(900 * samples.ecg() - 30, 3)
    head = 'Gerät,"Watch6,2"\nMessrate,"512,414 Hertz"\n\nAbleitung,Ableitung I\nEinheit,µV\n\n'
    values, rate_hz = only_channel(opened(head + german(lines("{:.3f}", lead_uv)), channel="ecg"))
    assert rate_hz == 512.414
    np.testing.assert_allclose(values, lead_uv / 1000)


def test_a_clock_time_with_dots(opened):
    (entry,) = opened("Datum;Tid;Vikt (kg)\n2024-06-01;08.15;70,4\n").entries
    assert f"{entry.time:%H:%M}" == "08:15"


@pytest.mark.parametrize(
    ("header", "rate_hz"),
    [
        ("ACC sample rate: 25 Hz\nPPG sample rate: 100 Hz\nGyro sample rate: 50 Hz", 100),
        ("Sample rate (kHz): 0.1", 100),
        ("# fs = 1.000000e+02", 100),
        ("Sample rate: 1 000 Hz", 1000),
        ("Sample rate: 1,000 Hz", 1000),
        ("Sample interval: 10 ms", 100),
        ("采样率: 100Hz", 100),
    ],
)
def test_the_rate_in_a_header(opened, header, rate_hz):
    assert only_channel(opened(f"{header}\nppg\n" + lines("{:.0f}", COUNTS)))[1] == rate_hz


@pytest.mark.parametrize("second", ["Sample rate: 50 Hz", "Sample average: 4"])
def test_a_header_that_leaves_the_rate_open_is_asked_about(opened, second):
    text = f"Sample rate: 400 Hz\n{second}\nppg\n" + lines("{:.0f}", COUNTS)
    with pytest.raises(FormatError, match=r"400.*--rate"):
        opened(text)
    assert only_channel(opened(text, rate_hz=100))[1] == 100


@pytest.mark.parametrize("spell", [str, german])
def test_whole_numbers_that_reach_a_thousand_late(opened, spell):
    climbing = np.arange(400.0, 1400)
    text = spell("ppg\n" + lines("{:,.0f}", climbing))
    np.testing.assert_array_equal(only_channel(opened(text, rate_hz=100))[0], climbing)


def test_a_missing_sample_as_pandas_writes_it(opened):
    values, _ = only_channel(opened('ppg\n1\n2\n""\n\n3\n4\n', rate_hz=100))
    np.testing.assert_array_equal(values, [1, 2, np.nan, 3, 4])


def test_signals_that_take_turns_are_not_read_as_one(opened):
    with pytest.raises(FormatError, match="ir, red in turn"):
        opened(lines("red,{:.0f}\nir,{:.0f}", COUNTS - 9000, COUNTS), rate_hz=100)


def test_the_export_of_an_empty_diary(opened):
    assert opened("time,quantity,value,unit,source,note,tag\n").entries == ()
