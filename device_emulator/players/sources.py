"""Where Dicrote's own sensor takes its rows from: the model, or a recording."""

import math
from typing import Protocol

import numpy as np

from ble.events import Channel, Rows
from ble.protocol import Column
from device_emulator.scene import Replay, Scene
from device_emulator.sensor import Sensor

_MODEL_COLUMNS = {
    "ecg": Column(Channel("ecg", "mV", 0.001), "s24"),
    "resp": Column(Channel("resp", "au", 0.001), "s16"),
    **{f"acc_{axis}": Column(Channel(f"acc_{axis}", "g", 0.001), "s16") for axis in "xyz"},
}


class Source(Protocol):
    @property
    def layout(self) -> tuple[float, tuple[Column, ...]]:
        """The rate and the columns."""

    @property
    def length(self) -> float:
        """How many rows there are in all."""

    def rows(self, first: int, count: int) -> Rows: ...

    def skip(self, count: int) -> None: ...


class ModelSource:
    length = math.inf

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._sensor = Sensor(scene.seed)

    @property
    def layout(self) -> tuple[float, tuple[Column, ...]]:
        settings = self._scene.settings
        columns = (_MODEL_COLUMNS.get(n) or Column(Channel(n), "u24") for n in settings.channels)
        return settings.rate_hz, tuple(columns)

    def rows(self, first: int, count: int) -> Rows:
        return np.column_stack([*self._sensor.read(self._scene.settings, count).channels.values()])

    def skip(self, count: int) -> None:
        self._sensor.body.skip(self._scene.settings, count / self._scene.settings.rate_hz)


class ReplaySource:
    """Sends floats of whichever width keeps every bit of the recording."""

    def __init__(self, replay: Replay) -> None:
        self._channels = replay.channels
        self.length = len(replay)
        columns = (_replay_column(name, values) for name, values in replay.channels.items())
        self.layout = replay.rate_hz, tuple(columns)

    def rows(self, first: int, count: int) -> Rows:
        return np.column_stack([each[first : first + count] for each in self._channels.values()])

    def skip(self, count: int) -> None:
        """The counter alone says where a recording goes on."""


def _replay_column(name: str, values: Rows) -> Column:
    with np.errstate(over="ignore"):
        narrow = np.array_equal(values, np.asarray(values, np.float32), equal_nan=True)
    unit = "g" if name.startswith("acc_") else "mV" if name.startswith("ecg") else "au"
    return Column(Channel(name, unit), "f32" if narrow else "f64")
