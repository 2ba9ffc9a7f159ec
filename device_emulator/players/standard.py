"""Devices that stream a standard profile: a chest strap and a pulse oximeter."""

import struct
from typing import ClassVar

import numpy as np

from ble.drivers import heart_rate, pulse_oximeter
from device_emulator.player import Layout, Pacer, Packet, Player, Tap
from device_emulator.scene import Scene

SFLOAT_NAN = b"\xff\x07"
_NOT_ON_USER = 1 << 11


def sfloat(value: float, exponent: int = 0) -> bytes:
    """An IEEE 11073 16-bit float with the given power of ten."""
    return struct.pack("<H", (exponent & 0xF) << 12 | round(value / 10**exponent) & 0xFFF)


class Strap(Player):
    family = "sig_heart_rate"
    name = "Polar H7 00000001"
    layout: ClassVar[Layout] = {heart_rate.SERVICE: {heart_rate.MEASUREMENT: "NOTIFY"}}

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self._seconds = Tap(scene, ("resp",), rate_hz=25, block=25)

    def advance(self, seconds: float) -> list[Packet]:
        packets = []
        for second in self._seconds.take(seconds * self.speed):
            beats_s, start_s = second.moment.r_times_s, second.moment.times_s[0]
            ending_now = (start_s <= beats_s[1:]) & (beats_s[1:] < start_s + 1)
            ticks = np.rint(np.diff(beats_s)[ending_now] * heart_rate.TICKS_PER_S).astype("<u2")
            flags, rate_bpm, intervals = heart_rate.Flags.SENSES_CONTACT, 0, b""
            if self.scene.settings.finger:
                flags |= heart_rate.Flags.CONTACT | heart_rate.Flags.INTERVALS
                rate_bpm, intervals = round(self.scene.settings.heart_rate_bpm), ticks.tobytes()
            packets.append((heart_rate.MEASUREMENT, bytes([flags, rate_bpm]) + intervals))
        return packets

    def skip(self, seconds: float) -> None:
        self._seconds.skip(seconds)


class StandardOximeter(Player):
    family = "sig_pulse_oximeter"
    name = "Oximeter"
    layout: ClassVar[Layout] = {pulse_oximeter.SERVICE: {pulse_oximeter.CONTINUOUS: "NOTIFY"}}

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self._seconds = Pacer(1)

    def advance(self, seconds: float) -> list[Packet]:
        model = self.scene.settings
        flags = pulse_oximeter.ContinuousFlags.SENSOR | pulse_oximeter.ContinuousFlags.PERFUSION
        values = sfloat(model.spo2_pct, -1) + sfloat(model.heart_rate_bpm)
        body = values + bytes(3) + sfloat(model.perfusion_pct, -2)
        if not model.finger:
            body = 2 * SFLOAT_NAN + _NOT_ON_USER.to_bytes(3, "little") + SFLOAT_NAN
        packet = pulse_oximeter.CONTINUOUS, bytes([flags]) + body
        return [packet] * self._seconds.blocks(seconds * self.speed)
