"""Finds where interference drowns a lead, from its spectrum, kurtosis and skewness."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from dsp.arrays import Bools, Floats
from dsp.filters import MAINS_HZ
from ecg.surgery.running import Groups, Latch, RunningMean

BLOCK_S = 0.08
_ECG_BAND_HZ = (2.0, 35.0)  # a clean lead has a few per cent of its power above it
_NOTCH_QUALITY = 15.0
_WINDOW = 10  # blocks over which kurtosis and skewness are taken
_LASTING = 5  # blocks, most of which must be loud: a QRS or a pacing spike is shorter
_LULL = 7  # blocks, all of which must be quiet to end a span: bursts come irregularly
_LEVEL_S = 3.0  # holds a beat at any rate
# Through a long pause, noise is weighed against a small share of the ECG that went before.
_MEMORY_S, _MEMORY_SHARE = 60.0, 0.05
_START_RATIO, _KEEP_RATIO = 0.6, 0.1  # of the power above the ECG's band to the power within
_KURTOSIS_ERRORS = 3.0  # standard errors above the 3 of amplifier noise; hum has less
_SPIKY_SKEWNESS = 2.0  # ringing is symmetric; R waves and pacing spikes are not


class NoiseDetector:
    """Gives a verdict for each whole block of a stream with no gaps, from past samples only."""

    def __init__(self, rate_hz: float) -> None:
        self.block = int(BLOCK_S * rate_hz)
        low_hz, high_hz = _ECG_BAND_HZ
        notches = [
            signal.tf2sos(*signal.iirnotch(mains_hz, _NOTCH_QUALITY, fs=rate_hz))
            for mains_hz in MAINS_HZ
            if mains_hz < rate_hz / 2
        ]
        above = signal.butter(4, high_hz, "highpass", fs=rate_hz, output="sos")
        within = signal.butter(3, (low_hz, high_hz), "bandpass", fs=rate_hz, output="sos")
        self._sections = [np.vstack([band, *notches]) for band in (above, within)]
        self._states = [np.zeros((len(sections), 2)) for sections in self._sections]
        self._blocks = Groups(self.block)
        self._moments = np.zeros((5, _WINDOW - 1))
        self._level = RunningMean(_LEVEL_S / BLOCK_S)
        self._memory = RunningMean(_MEMORY_S / BLOCK_S)
        self._latch = Latch()
        self._seen = 0

    def push(self, samples: Floats) -> Bools:
        samples = self._blocks.push(samples)
        if not len(samples):
            return np.zeros(0, bool)
        moments = np.hstack([self._moments, self._block_moments(samples)])
        self._moments = moments[:, 1 - _WINDOW :]
        windows = sliding_window_view(moments, _WINDOW, axis=1)
        seen = np.minimum(self._seen + 1 + np.arange(windows.shape[1]), _WINDOW)
        self._seen = int(seen[-1])
        within, above, above4, total, total3 = windows.sum(axis=2) / seen
        newest = windows[0, :, -1]
        level = np.max([within, self._level.push(newest)], axis=0)
        level = np.maximum(level, _MEMORY_SHARE * self._memory.push(newest))
        loud = np.median(windows[1, :, -_LASTING:], axis=1) > _START_RATIO * level
        lasts = windows[1, :, -_LULL:].mean(axis=1) > _KEEP_RATIO * level
        kurtosis = 3 + _KURTOSIS_ERRORS * np.sqrt(24 / (seen * self.block))
        bursty = (above4 > kurtosis * above**2) & (seen > _LASTING)
        symmetric = abs(total3) < _SPIKY_SKEWNESS * total**1.5
        return self._latch.push(loud & bursty & symmetric, lasts)

    def _block_moments(self, samples: Floats) -> Floats:
        above, within = (self._filtered(band, samples) for band in range(2))
        total = above + within
        powers = [within**2, above**2, (above**2) ** 2, total**2, total**2 * total]
        return np.array([power.reshape(-1, self.block).mean(axis=1) for power in powers])

    def _filtered(self, band: int, samples: Floats) -> Floats:
        values, self._states[band] = signal.sosfilt(
            self._sections[band], samples, zi=self._states[band]
        )
        return values
