"""Spectra of the pulse once what the accelerometer explains is taken out of it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, signal

from dsp.arrays import Bools, Floats
from dsp.spectra import sinusoids

WINDOW_S = 8
GRID_HZ = 16  # holds the second harmonic of the fastest pulse
LENGTH = WINDOW_S * GRID_HZ
LOWEST_BPM, HIGHEST_BPM = 26, 226  # 30-220, with room for the width of a line
RATES_BPM = np.arange(LOWEST_BPM, HIGHEST_BPM + 1.0)
BAND_HZ = (0.7, 5.0)  # soft corners; breathing and changes of posture lie below

TAP_STEP = 2  # each axis acts through three taps, 1/8 s apart: a gain and a delay that vary
MEMORY = 0.8  # per second. The way movement reaches the light outlasts a crossing of the two rates
RIDGE = 0.03  # of the mean power of a tap, so that near-identical taps do not fit the pulse
STILL_G = 0.02  # in-band acceleration of a resting limb stays below this
LEAKAGE = 0.05  # share of an artefact's power that outlives its subtraction
LEVEL_SAMPLES = 5  # bursts are levelled over about one fast beat
SHRINKAGE = 0.15  # of the correlation between channels, so that twins can be inverted
NOISE_SHARE = 0.1  # what any rate may hold by chance
HARMONIC_RATIO = 3.0  # a harmonic counts for its fundamental up to this multiple of its power
_TINY = 1e-30


@dataclass(frozen=True)
class Windows:
    """Windows one second apart on the analysis grid, as (window, channel, sample)."""

    pulses: Floats
    acc: Floats
    present: Bools  # for the pulses: false where they or the accelerometer are missing
    rough: Floats  # power of the pulses above the grid's band: sensor noise and mains


def cut_windows(pulses: Floats, acc: Floats, rate_hz: float, first_s: float, count: int) -> Windows:
    """`count` windows, the first starting at `first_s`. Time outside the arrays is missing."""
    times_s = first_s + (np.arange(LENGTH + (count - 1) * GRID_HZ) + 0.5) / GRID_HZ
    margin = 2 * rate_hz / GRID_HZ
    start = min(max(int(times_s[0] * rate_hz - margin), 0), len(pulses) - 1)
    stop = max(int(times_s[-1] * rate_hz + margin) + 2, start + 1)
    positions = times_s * rate_hz - start
    columns = [
        _regrid(row, positions, rate_hz) for row in (*pulses[start:stop].T, *acc[start:stop].T)
    ]
    values, present, rough = (
        sliding_window_view(np.array(part), LENGTH, axis=1)[:, ::GRID_HZ].swapaxes(0, 1)
        for part in zip(*columns, strict=True)
    )
    k = pulses.shape[1]
    seen = present[:, :k] & present[:, k:].any(axis=1, keepdims=True)
    return Windows(_band_pass(values[:, :k]) * seen, _band_pass(values[:, k:]), seen, rough[:, :k])


class Canceller:
    """Subtracts a least-squares fit of the accelerometer, remembered from window to window."""

    def __init__(self) -> None:
        self._sums: Floats | None = None

    def artefact(self, windows: Windows) -> Floats:
        """The part of each pulse window that movement explains."""
        padded = np.pad(windows.acc, ((0, 0), (0, 0), (TAP_STEP, TAP_STEP)))
        taps = sliding_window_view(padded, LENGTH, axis=2)[:, :, ::TAP_STEP]
        taps = taps.reshape(len(padded), -1, LENGTH)
        size = taps.shape[1]
        sums = taps @ np.concatenate([taps, windows.pulses], axis=1).mT
        # Normal equations for each channel, weighted so that one violent second is soon forgotten.
        gram = np.repeat(sums[:, None, :, :size], windows.pulses.shape[1], axis=1)
        ridge = RIDGE * np.trace(gram, axis1=2, axis2=3) / size + LENGTH * STILL_G**2
        gram += ridge[..., None, None] * np.eye(size)
        sums = np.concatenate([gram, sums[:, :, size:].mT[..., None]], axis=3)
        energy = (windows.pulses**2).sum(axis=2)
        sums *= (windows.present.all(axis=2) / (energy + _TINY) * (energy > _TINY) + _TINY)[
            ..., None, None
        ]
        for row in sums:
            if self._sums is not None:
                row += MEMORY * self._sums
            self._sums = row
        gains = np.linalg.solve(sums[..., :size], sums[..., size:])[..., 0]
        return gains @ taps * windows.present


def pulse_shares(pulses: Floats, artefact: Floats) -> Floats:
    """For each window and each of `RATES_BPM`, the share of the cleaned pulse that beats at it.

    With several channels it is the share in their best mixture (a squared canonical correlation),
    which leans on the cleaner one and cancels an artefact common to both.
    """
    clean = pulses - artefact
    level = ndimage.uniform_filter1d(clean**2, LEVEL_SAMPLES, axis=2)
    gain = 1 / np.sqrt(abs(level) + np.median(abs(level), axis=2, keepdims=True) + _TINY)
    gain /= np.linalg.norm(clean * gain, axis=2, keepdims=True) + _TINY
    clean *= gain
    mixing = (1 - SHRINKAGE) * (clean @ clean.mT) + SHRINKAGE * np.eye(clean.shape[1])
    whiten = np.linalg.inv(np.linalg.cholesky(mixing))
    shares = _power(whiten @ clean)
    leaked = LEAKAGE * _power(artefact * gain) / _power(clean).clip(_TINY)
    return shares / (1 + leaked)


def with_harmonics(shares: Floats) -> Floats:
    """Credit each rate with its second and third harmonics, as far as it is there itself."""
    total = shares[:, : len(RATES_BPM)].copy()
    lines = np.maximum(shares - NOISE_SHARE, 0)
    for order in (2, 3):
        harmonic = lines[:, (order - 1) * LOWEST_BPM :: order][:, : len(RATES_BPM)]
        reach = harmonic.shape[1]
        total[:, :reach] += np.minimum(harmonic, HARMONIC_RATIO * lines[:, :reach])
    return total


def _power(windows: Floats) -> Floats:
    parts = (windows.reshape(-1, LENGTH) @ _sinusoids()).reshape(*windows.shape[:2], -1) ** 2
    return (parts[..., ::2] + parts[..., 1::2]).sum(axis=1)


@cache
def _sinusoids() -> Floats:
    return sinusoids(np.arange(LOWEST_BPM, 60 * BAND_HZ[1] + 1), LENGTH, GRID_HZ)


def _band_pass(windows: Floats) -> Floats:
    centred = windows - windows[..., :1]
    return (centred.reshape(-1, LENGTH) @ _band_matrix()).reshape(windows.shape)


@cache
def _band_matrix() -> Floats:
    """Detrending and a zero-phase band-pass within one window, so that live and file agree."""
    hz = np.arange(LENGTH) / (2 * WINDOW_S)
    gain = (1 - 1 / (1 + (hz / BAND_HZ[0]) ** 4)) / (1 + (hz / BAND_HZ[1]) ** 8)
    return np.asarray(fft.idct(fft.dct(signal.detrend(np.eye(LENGTH))) * gain))


def _regrid(values: Floats, positions: Floats, rate_hz: float) -> tuple[Floats, Bools, Floats]:
    """Low-passed values at fractional sample positions, where they exist, and the power removed."""
    samples = np.arange(len(values))
    known = np.isfinite(values)
    present = np.interp(positions, samples, known, left=0, right=0) > 0.5
    if not known.all():
        values = np.interp(samples, samples[known], values[known]) if known.any() else 0.0 * samples
    values = smooth = values - values[0]
    for _ in range(3):
        smooth = ndimage.uniform_filter1d(smooth, max(round(rate_hz / 25), 1))
    rough = np.interp(positions, samples, (values - smooth) ** 2)
    return np.interp(positions, samples, smooth), present, rough
