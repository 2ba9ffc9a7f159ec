"""Withholds whatever in a network's drawing may be an invented heartbeat."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.arrays import Bools, Floats
from ecg.surgery.frames import FRAME_S
from ecg.surgery.running import forward_fill

# A peak of the network's logit is a beat above BEAT, and nothing under DOUBT.
BEAT, DOUBT = 1.0, -3.5
# Drawing starts once the beats since the last silence exceed BEAT by this much in sum. A burst or
# two that look like a QRS seldom get there.
EVIDENCE = 4.0
_QRS = 3  # frames either side of a peak of the logit that belong to the same complex
GUARD_AHEAD = 2 * _QRS  # frames: to know a peak, and to show or withhold its start
_PATIENCE = round(2.2 / FRAME_S)  # without a beat: a little over one interval at 30 a minute


@dataclass(frozen=True)
class Verdicts:
    shown: Bools
    beats: Bools  # one frame of each QRS that is shown


class Guard:
    """Judges each frame, GUARD_AHEAD frames late."""

    def __init__(self) -> None:
        self._logits = np.full(_PATIENCE, -np.inf)
        self._evidence = 0.0
        self._states = np.zeros((3, 2 * _QRS), bool)

    def push(self, logits: Floats) -> Verdicts:
        """The first GUARD_AHEAD verdicts are about no frame."""
        joined = np.concatenate([self._logits, logits])
        self._logits = joined[-_PATIENCE:]
        recent = sliding_window_view(joined, _PATIENCE + 1)
        around = recent[:, -2 * _QRS - 1 :]
        peak = np.where(around.argmax(axis=1) == _QRS, around[:, _QRS], -np.inf)
        alive = self._weighed(peak, recent[:, :-_QRS].max(axis=1) <= BEAT) > EVIDENCE
        doubtful = (peak > DOUBT) & (peak <= BEAT)
        states = np.hstack([self._states, [alive, doubtful, alive & (peak > BEAT)]])
        self._states = states[:, len(logits) :]
        alive, doubtful, beats = sliding_window_view(states, 2 * _QRS + 1, axis=1)
        return Verdicts(alive[:, -1] & ~doubtful.any(axis=1), beats[:, _QRS])

    def _weighed(self, peak: Floats, silent: Bools) -> Floats:
        sums = self._evidence + np.cumsum(np.maximum(peak - BEAT, 0))
        evidence = sums - forward_fill(np.where(silent, sums, np.nan), 0)
        self._evidence = float(evidence[-1])
        return np.asarray(evidence)
