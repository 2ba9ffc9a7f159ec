"""Change the sample rate of a stream by any ratio, with no shift in time."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.arrays import Floats

_LOBES = 6  # of the Lanczos kernel: 48 ms of look-ahead at 125 Hz
_PHASES = 128  # positions between two samples for which the kernel is tabulated


class Resampler:
    """Output sample k lies at time k / to_hz, and comes once the input around it has arrived."""

    def __init__(self, from_hz: float, to_hz: float) -> None:
        self._step = from_hz / to_hz
        stretch = max(1.0, self._step)
        self._reach = math.ceil(_LOBES * stretch)
        phases = np.arange(_PHASES)[:, None] / _PHASES
        offsets = (np.arange(-self._reach, self._reach + 1) - phases) / stretch
        kernels = np.sinc(offsets) * np.sinc(offsets / _LOBES) * (abs(offsets) < _LOBES)
        self._kernels = kernels / kernels.sum(axis=1, keepdims=True)
        self._held = np.zeros(0)
        self._dropped = 0
        self._given = 0

    def push(self, samples: Floats) -> Floats:
        if not len(samples):
            return samples
        before = self._held if len(self._held) else np.full(self._reach, samples[0])
        held = np.concatenate([before, samples])
        windows = len(held) - 2 * self._reach
        wanted = np.arange(self._given, math.ceil((self._dropped + windows) / self._step) + 1)
        centres, phases = np.divmod(np.rint(wanted * self._step * _PHASES).astype(int), _PHASES)
        ready = centres - self._dropped < windows
        if not ready.any():
            self._held = held
            return np.zeros(0)
        around = sliding_window_view(held, 2 * self._reach + 1)[centres[ready] - self._dropped]
        self._held = held[windows:]
        self._dropped += windows
        self._given += len(around)
        return np.asarray(np.einsum("ij,ij->i", around, self._kernels[phases[ready]]))
