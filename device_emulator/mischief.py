"""What happens to a device's packets on their way out: faults, and cutting into notifications."""

import random
from itertools import groupby
from typing import Literal

from device_emulator.player import Packet
from device_emulator.scene import Scene


class Mischief:
    """Faults that were ordered, and those that the scene's shares draw from its seed."""

    def __init__(self, scene: Scene) -> None:
        self.to_drop = self.to_corrupt = 0
        self.outage: Literal["disconnect", "stall"] | None = None
        self._scene = scene
        self._random = random.Random(scene.seed)

    def spoil(self, packets: list[Packet]) -> list[Packet]:
        faults, chance = self._scene.faults, self._random.random
        kept = []
        for uuid, frame in packets:
            if chance() < faults.disconnect_share:
                self.outage = self.outage or "disconnect"
            elif chance() < faults.stall_share:
                self.outage = self.outage or "stall"
            if self.outage:
                break
            if self.to_drop or chance() < faults.drop_share:
                self.to_drop = max(0, self.to_drop - 1)
                continue
            if self.to_corrupt or chance() < faults.corrupt_share:
                self.to_corrupt = max(0, self.to_corrupt - 1)
                frame = self._flip_a_bit(frame)
            kept.append((uuid, frame))
        return kept

    def cut(self, packets: list[Packet], largest: int) -> list[Packet]:
        """A byte pipe joins what is waiting and cuts it where a notification is full."""
        pieces = []
        for uuid, run in groupby(packets, key=lambda packet: packet[0]):
            data, at = b"".join(frame for _, frame in run), 0
            while at < len(data):
                size = self._random.randint(1, largest) if self._scene.faults.rechunk else largest
                pieces.append((uuid, data[at : at + size]))
                at += size
        return pieces

    def _flip_a_bit(self, frame: bytes) -> bytes:
        damaged = bytearray(frame)
        damaged[self._random.randrange(len(frame))] ^= 1 << self._random.randrange(8)
        return bytes(damaged)
