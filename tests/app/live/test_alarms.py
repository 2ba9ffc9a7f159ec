import pytest

from app.live.alarms import Alarms, Limits, Priority
from app.live.shown import Shown


class Bedside:
    def __init__(self, **limits):
        self.alarms, self.now_s = Alarms(Limits(**limits)), 0

    def hold(self, seconds, heart_rate=70, spo2=97):
        values = {"heart_rate": heart_rate, "spo2": spo2}
        for _ in range(seconds):
            self.now_s += 1
            shown = {n: Shown(v, "No finger" if v is None else None) for n, v in values.items()}
            self.alarms.update(shown, self.now_s)
        return [(alarm.priority, alarm.text) for alarm in self.alarms.active]


def test_a_limit_trips_after_its_delay_and_clears_at_once():
    bed = Bedside()
    assert bed.hold(5) == bed.hold(9, spo2=85) == bed.hold(1) == bed.hold(9, spo2=85) == []
    assert bed.hold(1, spo2=85) == [(Priority.HIGH, "SpO2 low: 85 %")]
    assert bed.hold(1) == bed.hold(30, spo2=89.6) == []


@pytest.mark.parametrize(
    ("bpm", "alarm"),
    [
        (125, (Priority.MEDIUM, "Heart rate high: 125 bpm")),
        (30, (Priority.HIGH, "Heart rate low: 30 bpm")),
    ],
)
def test_heart_rate_is_more_urgent_further_out(bpm, alarm):
    assert Bedside().hold(12, heart_rate=bpm) == [alarm]


def test_an_unfit_signal_raises_only_the_technical_alarm():
    bed = Bedside()
    bed.hold(8, 140, 80)
    assert bed.hold(9, None, None) == []
    assert bed.hold(1, None, None) == [(Priority.TECHNICAL, "Signal lost: No finger")]
    assert bed.hold(9, 140, 80) == []


def test_a_flickering_signal_does_not_hold_an_alarm_off():
    bed = Bedside()
    for _ in range(3):
        bed.hold(4, spo2=80)
        active = bed.hold(1, None, None)
    assert active == [(Priority.HIGH, "SpO2 low: 80 %")]


def test_spo2_is_missed_only_from_a_sensor_that_gave_it():
    bed = Bedside()
    assert bed.hold(30, spo2=None) == bed.hold(1) == []
    assert bed.hold(10, spo2=None) == [(Priority.TECHNICAL, "No SpO2: No finger")]


def test_a_pause_ends_by_itself_and_alarms_can_be_off():
    bed = Bedside()
    bed.hold(1)
    bed.alarms.pause(20)
    assert bed.hold(15, spo2=80) and bed.alarms.paused_left_s == 5
    assert bed.hold(15, spo2=80) and bed.alarms.paused_left_s == 0
    assert Bedside(enabled=False).hold(30, None, 70) == []


def test_impossible_limits_are_refused():
    with pytest.raises(ValueError, match="between 50 and 99, not 120"):
        Limits(spo2_low_pct=120)
    with pytest.raises(ValueError, match="under the high"):
        Limits(heart_rate_low_bpm=130)
