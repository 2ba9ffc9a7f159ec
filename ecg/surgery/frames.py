"""What the networks see: the lead in short frames, free of its offset and its units."""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Floats
from ecg.surgery.running import RunningMean

INPUT_HZ = 500.0  # a burst's ringing tells what it has added to the ECG's band, so keep all of it
OUTPUT_HZ = 250.0
FRAME_S = 0.032  # one sample a step would cost many times as much
INPUT_FRAME, FRAME = round(FRAME_S * INPUT_HZ), round(FRAME_S * OUTPUT_HZ)
_BASELINE_S = 3.0  # slow enough to leave the ST segment and most pink noise alone
_LEVEL_S = 2.0  # longer than a beat
_TINY = 1e-60  # keeps a perfectly flat line from dividing by zero, in any units


@dataclass(frozen=True)
class Frames:
    """A network's input, one row a frame, and what turns its output back into the lead's units."""

    features: Floats  # the frame's samples, then how much the level has just changed
    baseline: Floats
    level: Floats


class Framer:
    """Normalises whole frames from past samples only. Leading axes are separate leads."""

    def __init__(self) -> None:
        self._baseline = RunningMean(_BASELINE_S / FRAME_S)
        self._power = RunningMean(_LEVEL_S / FRAME_S)
        self._level: Floats | None = None

    def push(self, samples: Floats) -> Frames:
        frames = samples.reshape(*samples.shape[:-1], -1, INPUT_FRAME)
        baseline = self._baseline.push(frames.mean(axis=-1))
        centred = frames - baseline[..., None]
        level = np.sqrt(self._power.push(np.mean(centred**2, axis=-1)) + _TINY)
        before = level[..., :1] if self._level is None else self._level
        change = np.diff(np.log(level), prepend=np.log(before)).clip(-3, 3)
        self._level = level[..., -1:]
        features = np.concatenate([centred / level[..., None], change[..., None]], axis=-1)
        return Frames(features, baseline, level)
