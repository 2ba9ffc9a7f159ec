"""Files as other loggers, languages and scripts write them."""

import json

import numpy as np
import pytest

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
