"""Withholds whatever in a network's drawing may be an invented heartbeat."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.arrays import Bools, Floats
from ecg.surgery.frames import FRAME, RATE_HZ
from ecg.surgery.running import Latch, RunningMean

GUARD_AHEAD = 3  # frames: two to know a peak, and one to withhold its start
# Logits of trust. Drawing starts once the odds have stood at 12 to 1 for about a beat, which one
# burst that looks like a QRS cannot bring about. It stops under 3 to 1.
START_TRUST, KEEP_TRUST = 2.5, 1.1
SURE_TRUST = 5.0  # 150 to 1: so little noise that a small complex is a small complex
_SETTLING_S = 0.5
# A network that is unsure of a beat draws it small. These are shares of the usual QRS slope.
_DOUBTFUL = (0.15, 0.75)
_SLOPE = 5  # samples: the upstroke of a QRS
_BEAT_FRAMES, _BEATS = 40, 4  # the usual slope is the median of the steepest in each 1.3 s
_T_WAVE_FRAMES = 13  # a small wave this soon after a QRS is its T


class Guard:
    """Says which frames may be shown, GUARD_AHEAD frames late."""

    def __init__(self) -> None:
        self._settled = RunningMean(_SETTLING_S * RATE_HZ / FRAME)
        self._latch = Latch()
        self._samples = np.zeros(_SLOPE)
        self._past = np.zeros((3, _BEAT_FRAMES * _BEATS - 1))  # slope, trust and the latch's state

    def push(self, frames: Floats, trust: Floats) -> Bools:
        """Takes frames without their baseline; the first GUARD_AHEAD verdicts are about none."""
        samples = np.concatenate([self._samples, frames.ravel()])
        self._samples = samples[-_SLOPE:]
        steepest = abs(samples[_SLOPE:] - samples[:-_SLOPE]).reshape(-1, FRAME).max(axis=1)
        trusted = self._latch.push(self._settled.push(trust) > START_TRUST, trust > KEEP_TRUST)
        joined = np.hstack([self._past, [steepest, trust, trusted]])
        self._past = joined[:, len(trust) :]
        slopes, trusts, states = sliding_window_view(joined, _BEAT_FRAMES * _BEATS, axis=1)
        usual = np.median(slopes.reshape(-1, _BEATS, _BEAT_FRAMES).max(axis=2), axis=1)
        now = slopes.shape[1] - 1 - GUARD_AHEAD
        doubtful = np.any([_is_doubtful(slopes, now + k, usual) for k in (-1, 0, 1)], axis=0)
        return np.asarray((states[:, now] > 0) & ~(doubtful & (trusts[:, now] < SURE_TRUST)))


def _is_doubtful(slopes: Floats, at: int, usual: Floats) -> Bools:
    """Whether a column holds a complex too small for a beat and too large to be nothing."""
    low, high = _DOUBTFUL
    is_peak = slopes[:, at] >= slopes[:, at - 2 : at + 3].max(axis=1)
    no_qrs_near = slopes[:, at - _T_WAVE_FRAMES : at + 3].max(axis=1) < high * usual
    return np.asarray(is_peak & no_qrs_near & (slopes[:, at] > low * usual))
