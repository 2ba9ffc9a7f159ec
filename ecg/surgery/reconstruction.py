"""A network's drawing of a stream, at the stream's own rate and in its units."""

import numpy as np

from dsp.arrays import Floats
from ecg.surgery.frames import FRAME, LOOK_AHEAD, RATE_HZ, Framer
from ecg.surgery.network import Design, Network
from ecg.surgery.resampling import Resampler
from ecg.surgery.running import Groups, Latch

# Logits of trust: drawing starts at odds of 20 to 1 and stops at even odds.
_START_TRUST, _KEEP_TRUST = 3.0, 0.0


class Reconstructor:
    """Gives its samples in order, about half a second late; NaN where it is not sure of them."""

    def __init__(self, rate_hz: float, design: Design) -> None:
        self._inward, self._outward = Resampler(rate_hz, RATE_HZ), Resampler(RATE_HZ, rate_hz)
        self._frames = Groups(FRAME)
        self._framer = Framer()
        self._network = Network(design)
        self._trust = Latch()
        self._scales = np.zeros((0, 2))  # baseline and level of the frames not yet drawn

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
        shapes, trust = output[-len(due) :, :FRAME], output[-len(due) :, FRAME]
        drawn = due[:, :1] + due[:, 1:] * shapes
        drawn[~self._trust.push(trust > _START_TRUST, trust > _KEEP_TRUST)] = np.nan
        return self._outward.push(drawn.ravel())
