"""A network's drawing of a stream, at the stream's own rate and in its units."""

import numpy as np

from dsp.arrays import Floats
from ecg.surgery.frames import FRAME, LOOK_AHEAD, RATE_HZ, Framer
from ecg.surgery.guard import GUARD_AHEAD, Guard
from ecg.surgery.network import Design, Network
from ecg.surgery.resampling import Resampler
from ecg.surgery.running import Groups


class Reconstructor:
    """Gives its samples in order, about 0.6 s late; NaN where it is not sure of them."""

    def __init__(self, rate_hz: float, design: Design) -> None:
        self._inward, self._outward = Resampler(rate_hz, RATE_HZ), Resampler(RATE_HZ, rate_hz)
        self._frames = Groups(FRAME)
        self._framer = Framer()
        self._network = Network(design)
        self._guard = Guard()
        self._scales = np.zeros((0, 2))  # baseline and level of the frames not yet drawn
        self._drawn = np.zeros((0, FRAME))  # the frames that await the guard's verdict

    def push(self, samples: Floats) -> Floats:
        samples = self._frames.push(self._inward.push(samples))
        if not len(samples):
            return samples
        frames = self._framer.push(samples)
        output = self._network.push(frames.features)
        scales = np.vstack([self._scales, np.column_stack([frames.baseline, frames.level])])
        due, self._scales = scales[:-LOOK_AHEAD], scales[-LOOK_AHEAD:]
        if not len(due):
            return np.zeros(0)
        output = output[-len(due) :]
        waves = due[:, 1:] * output[:, :FRAME]
        shown = self._guard.push(waves, output[:, FRAME])
        drawn = np.vstack([self._drawn, due[:, :1] + waves])
        judged, self._drawn = drawn[:-GUARD_AHEAD], drawn[-GUARD_AHEAD:]
        judged[~shown[len(shown) - len(judged) :]] = np.nan
        return self._outward.push(judged.ravel())
