"""The standard Heart Rate service, with RR intervals: Polar H7 and most chest straps."""

from enum import IntFlag

from ble.driver import Driver, Output, checked_vitals
from ble.events import Intervals
from ble.fields import Fields
from ble.uuids import sig

SERVICE, MEASUREMENT = sig(0x180D), sig(0x2A37)
TICKS_PER_S = 1024
_OPTICAL = ("Polar OH1", "Polar Sense")  # their maker calls their contact flags unreliable


class Flags(IntFlag):
    WIDE_RATE = 1
    CONTACT = 2
    SENSES_CONTACT = 4
    ENERGY = 8
    INTERVALS = 16


class HeartRate(Driver):
    family = "sig_heart_rate"
    title = "Heart-rate sensor"
    services = (SERVICE,)
    sources = (MEASUREMENT,)
    vitals = ("heart_rate_bpm",)
    silence_s = 12.0  # Polar's optical sensors may send only every 5 s

    def receive(self, source: str, data: bytes, arrival_s: float) -> list[Output]:
        fields = Fields(data)
        flags = Flags(fields.unsigned())
        rate_bpm = fields.unsigned(2 if Flags.WIDE_RATE in flags else 1)
        if Flags.ENERGY in flags:
            fields.take(2)
        count = fields.left // 2 if Flags.INTERVALS in flags else 0
        intervals_s = tuple(fields.unsigned(2) / TICKS_PER_S or float("nan") for _ in range(count))
        senses_contact = Flags.SENSES_CONTACT in flags and not self.name.startswith(_OPTICAL)
        if senses_contact and Flags.CONTACT not in flags:
            return [checked_vitals(None, reason="No skin contact")]
        return [checked_vitals(rate_bpm), *([Intervals(intervals_s)] if intervals_s else [])]
