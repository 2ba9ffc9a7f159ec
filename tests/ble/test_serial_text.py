"""Home-made boards: finding the columns, measuring the rate, and marking what is lost."""

import numpy as np
import pytest

from ble import Gap, Reply, Samples, Skipped, StreamInfo, Vitals
from ble.drivers.serial_text import SerialText
from ble.stream import arrival_rate_hz
from ble.uuids import NUS_NOTIFY
from tests.ble.support import NOW, comparable, decoder, feed, only, pieces, timeline


def light(n):
    return 90_000 + round(500 * np.sin(n / 5)), 110_000 + round(900 * np.sin(n / 5))


def play(line, numbers=range(250), rate_hz=50, target=None, **options):
    """A board that prints `line`; its lines arrive at the next 30 ms connection event."""
    target = target or decoder(SerialText, **options)
    events = []
    for n in numbers:
        red, ir = light(n)
        text = line.format(n=n, ms=5000 + round(1000 * n / rate_hz), us=20_000 * n, red=red, ir=ir)
        events += target.receive(NUS_NOTIFY, text.encode(), np.ceil(n / rate_hz / 0.03) * 0.03)
    return events


@pytest.mark.parametrize(
    "line",
    [
        "red={red}, ir={ir}\r\n",
        "red={red}, ir={ir}, HR=75, HRvalid=1, SPO2=-999, SPO2Valid=0\r\n",
        " R[{red}] IR[{ir}]\r\n",
        "IR:{ir} Red:{red}\n",
        "redValue {red} irValue {ir}\r",
        '{{"t": {ms}, "ir": {ir}, "red": "{red}"}}\n',
        ">red:{red}\n>ir:{ir}\n",
        "{red},{ir}\n",
        "{red}\t{ir}\n",
        "{ms},{red},{ir}\n",
        "{red};{ir};{us}\n",
        "{n} {red} {ir}\n",
        "{red},{ir},75,98\n",
    ],
)
def test_columns_and_rate_are_found(line):
    events = play(line)
    (info,) = only(StreamInfo, events)
    assert (info.names, info.rate_hz) == (("red", "ir"), pytest.approx(50, rel=0.005))
    assert timeline(events)[:240].tolist() == [list(light(n)) for n in range(240)]


def test_a_lone_number_is_a_pulse_wave_and_a_header_names_columns():
    assert only(StreamInfo, play("{ir}\n"))[0].names == ("ppg",)
    target = decoder(SerialText)
    assert feed(target, NUS_NOTIFY, b"millis,IR,Red\n") == [Reply("millis,IR,Red")]
    assert tuple(timeline(play("{ms},{ir},{red}\n", target=target))[0]) == light(0)


@pytest.mark.parametrize(
    ("line", "columns"),
    [("{ir},7,{red}\n", ("ir", "-", "red")), ("t={ms} red={ir} ir={red}\n", ("ir", "red"))],
)
def test_the_user_corrects_columns_and_rate(line, columns):
    events = play(line, columns=columns, rate_hz=50)
    assert tuple(timeline(events)[0]) == light(0)
    corrected = play(line, target=decoder(SerialText, columns=columns, rate_hz=12.5))
    assert only(StreamInfo, corrected)[0].rate_hz == 12.5


@pytest.mark.parametrize("size", [1, 7, 20])
def test_chunking_changes_nothing(size):
    data = b"56\r\n" + b"".join(b"red=%d, ir=%d\r\n" % light(n) for n in range(30)) + b"Done\r\nre"

    def events(packets):
        target = decoder(SerialText, rate_hz=25)
        target.start({NUS_NOTIFY}, NOW)
        return feed(target, NUS_NOTIFY, *packets) + target.lost("over")

    assert comparable(events(pieces(data, size))) == comparable(events([data]))
    assert len(only(Samples, events([data]))) == 30


def test_a_clock_column_gives_gaps_their_length():
    events = play("{ms},{red},{ir}\n", [*range(40), *range(45, 200), *range(230, 260)])
    assert only(StreamInfo, events)[0].rate_hz == 50
    assert [gap.missing for gap in only(Gap, events)] == [5, 30]


def test_a_damaged_line_is_skipped_and_holds_its_place():
    target = decoder(SerialText)
    play("red={red}, ir={ir}\n", target=target)
    events = feed(target, NUS_NOTIFY, b"red=1, ir=2red=3, ir=4\nred=\xff, ir=4\n5,6,7\n")
    assert (len(only(Skipped, events)), len(only(Gap, events)), only(Samples, events)) == (3, 3, [])


def test_a_new_sketch_or_a_new_rate_opens_a_new_stream():
    target = decoder(SerialText)
    play("{red},{ir}\n", target=target)
    events = play("IR={ir}\n", range(250, 500), target=target)
    assert only(StreamInfo, events)[0].names == ("ir",)
    events = play("IR={ir}\n", range(250, 1600), rate_hz=25, target=target)
    assert only(StreamInfo, events)[-1].rate_hz == pytest.approx(25, rel=0.005)


def test_a_sketchs_own_numbers_count_only_when_it_calls_them_valid():
    lines = (
        b"HR=266, HRvalid=0, SPO2=98, SPO2Valid=1\n",
        b"IR=90000, BPM=61.20, Avg BPM=64\n",
        b"IR=900, BPM=61.20, Avg BPM=64 No finger?\n",
    )
    vitals = only(Vitals, feed(decoder(SerialText), NUS_NOTIFY, *lines))
    assert vitals == [Vitals(None, 98), Vitals(64), Vitals(reason="No finger")]


def test_a_gadget_that_only_answers_is_never_called_silent():
    target = decoder(SerialText)
    assert feed(target, NUS_NOTIFY, b"MAX30102 ready, v1.2\n") == [Reply("MAX30102 ready, v1.2")]
    assert target.drivers[0].silence_s is None


@pytest.mark.parametrize("pause_at", [30, 75, 120, 500, 650, 1000])
def test_a_pause_in_the_printing_is_not_taken_for_a_slower_rate(pause_at):
    events = play("{red},{ir}\n", [*range(pause_at), *range(pause_at + 40, 1500)])
    assert [info.rate_hz for info in only(StreamInfo, events)] == [pytest.approx(50, rel=0.01)]


def test_a_backlog_and_a_busy_host_do_not_bend_the_rate():
    counts = np.arange(300)
    arrivals_s = np.maximum(counts / 100, 0.5)
    arrivals_s[260:] = np.maximum(arrivals_s[260:], 3.2)
    assert arrival_rate_hz(arrivals_s, counts) == 100
