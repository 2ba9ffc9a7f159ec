"""What every emulated device is: writes and time in, packets out, with no I/O of its own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from device_emulator.ecg_wave import Floats
from device_emulator.scene import Scene
from device_emulator.sensor import Sensor, Signals

Packet = tuple[str, bytes]  # a characteristic, and one frame or message for it
Layout = dict[str, dict[str, str]]  # service: {characteristic: its properties, in Bumble's words}

PIPE_WRITE = "WRITE|WRITE_WITHOUT_RESPONSE"
FASTEST_UNCHECKED = 20.0  # the top speed of a device that has no flow control


class Player:
    family: ClassVar[str]  # of the driver that should take it
    name: ClassVar[str]
    layout: ClassVar[Layout]
    advertises: ClassVar[bool] = True  # whether the first service is announced, room permitting
    byte_pipe: ClassVar[bool] = False  # whether notifications may cut its frames anywhere
    largest_notification: ClassVar[int] = 512
    fastest: ClassVar[float] = FASTEST_UNCHECKED

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.speed = min(scene.speed, self.fastest)
        self.wants_to_leave = False

    def connected(self, is_new_host: bool, mtu: int) -> None:
        """A host has connected, or has changed the MTU."""

    def subscribed(self, uuid: str) -> list[Packet]:
        return []

    def written(self, uuid: str, data: bytes) -> list[Packet]:
        return []

    def read(self, uuid: str) -> bytes:
        return b""

    def advance(self, seconds: float) -> list[Packet]:
        """That much time has passed, with a host listening."""
        return []

    def skip(self, seconds: float) -> None:
        """That much time has passed with nobody listening."""

    def measure(self) -> None:
        """The person takes a reading, on a device that works that way."""


class Pacer:
    """Turns time into whole blocks of samples, carrying the rest over."""

    def __init__(self, rate_hz: float, block: int = 1) -> None:
        self._blocks_per_s = rate_hz / block
        self._owed = 0.0

    def blocks(self, seconds: float) -> int:
        whole, self._owed = divmod(self._owed + seconds * self._blocks_per_s, 1)
        return int(whole)


class Tap:
    """The model's signal at a device's own rate, in blocks of its own size."""

    def __init__(self, scene: Scene, channels: Sequence[str], rate_hz: float, block: int) -> None:
        self.rate_hz = rate_hz
        self._scene = scene
        self._channels = tuple(channels)
        self._block = block
        self._sensor = Sensor(scene.seed)
        self._pacer = Pacer(rate_hz, block)

    def take(self, seconds: float) -> list[Signals]:
        count = self._pacer.blocks(seconds)
        if not count:
            return []
        settings = replace(self._scene.settings, channels=self._channels, rate_hz=self.rate_hz)
        return [self._sensor.read(settings, self._block) for _ in range(count)]

    def skip(self, seconds: float) -> None:
        skipped_s = self._pacer.blocks(seconds) * self._block / self.rate_hz
        self._sensor.body.skip(self._scene.settings, skipped_s)


def display_wave(signals: Signals, scene: Scene, highest: int) -> bytes:
    """The upright, scaled pulse that an oximeter draws, from 1 up; zeros with no finger."""
    moment = signals.moment
    levels: Floats = (0.42 + 0.55 * (moment.volume + moment.slosh_g)) * highest
    return bytes((np.clip(np.rint(levels), 1, highest) * scene.settings.finger).astype(np.uint8))
