"""The standard Pulse Oximeter service: continuous values, and spot checks for the diary."""

from collections.abc import Collection
from datetime import datetime
from enum import IntFlag

from ble.driver import STREAM_SILENCE_S, Driver, Output, checked_vitals
from ble.events import Kind, Measurement, Vitals
from ble.fields import Fields, flagged
from ble.uuids import sig

SERVICE, SPOT, CONTINUOUS = sig(0x1822), sig(0x2A5E), sig(0x2A5F)

# Bits that rule the numbers out. "Still measuring" is normal in a continuous stream.
_SENSOR_FAULTS = {
    11: "No finger",
    15: "Probe unplugged",
    13: "Sensor displaced",
    1: "Device fault",
    14: "Sensor fault",
    7: "No pulse",
    3: "Signal too weak",
    6: "Erratic signal",
    8: "Doubtful pulse",
    10: "Interference",
}
_STATUS_FAULTS = {
    10: "Demonstration data",
    11: "Test data",
    12: "Calibrating",
    13: "No reading",
    14: "Doubtful reading",
    15: "Invalid reading",
}


class SpotFlags(IntFlag):
    TIME = 1
    STATUS = 2
    SENSOR = 4
    PERFUSION = 8
    CLOCK_UNSET = 16


class ContinuousFlags(IntFlag):
    FAST = 1
    SLOW = 2
    STATUS = 4
    SENSOR = 8
    PERFUSION = 16


class PulseOximeter(Driver):
    family = "sig_pulse_oximeter"
    title = "Pulse oximeter"
    services = (SERVICE,)
    sources = (SPOT, CONTINUOUS)
    sleeps = True
    vitals = ("heart_rate_bpm", "spo2_pct")

    def start(self, offered: Collection[str], now: datetime) -> list[Output]:
        self.silence_s = None  # a device may offer the stream and send only spot checks
        return super().start(offered, now)

    def receive(self, source: str, data: bytes, arrival_s: float) -> list[Output]:
        if source == SPOT:
            return [_spot(Fields(data))]
        self.silence_s = STREAM_SILENCE_S
        fields = Fields(data)
        flags = ContinuousFlags(fields.unsigned())
        spo2_pct, rate_bpm = fields.sfloat(), fields.sfloat()
        fields.take(4 * len(flags & (ContinuousFlags.FAST | ContinuousFlags.SLOW)))
        return [_vitals(fields, flags, rate_bpm, spo2_pct)]


def _spot(fields: Fields) -> Measurement:
    flags = SpotFlags(fields.unsigned())
    spo2_pct, rate_bpm = fields.sfloat(), fields.sfloat()
    time = fields.date_time() if SpotFlags.TIME in flags else None
    clock_set = SpotFlags.TIME not in flags or bool(time and SpotFlags.CLOCK_UNSET not in flags)
    vitals = _vitals(fields, flags, rate_bpm, spo2_pct)
    found = {
        "spo2": vitals.spo2_pct,
        "heart_rate": vitals.heart_rate_bpm,
        "perfusion": vitals.perfusion_pct,
    }
    values = {name: value for name, value in found.items() if value is not None}
    failure = vitals.reason and f"Measurement failed: {vitals.reason.lower()}"
    return Measurement(Kind.OXIMETRY, values, time, clock_set, failure)


def _vitals(
    fields: Fields,
    flags: SpotFlags | ContinuousFlags,
    rate_bpm: float | None,
    spo2_pct: float | None,
) -> Vitals:
    """Both packets end in the same three optional fields, under different flag bits."""
    status = fields.unsigned(2) if flags & type(flags).STATUS.value else 0
    sensor = fields.unsigned(3) if flags & type(flags).SENSOR.value else 0
    perfusion_pct = fields.sfloat() if flags & type(flags).PERFUSION.value else None
    faults = flagged(sensor, _SENSOR_FAULTS) + flagged(status, _STATUS_FAULTS)
    return checked_vitals(rate_bpm, spo2_pct, perfusion_pct, faults[0] if faults else None)
