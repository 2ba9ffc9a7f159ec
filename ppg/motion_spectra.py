"""Spectra of the pulse once what the accelerometer explains is taken out of it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from dsp.arrays import Bools, Floats
from dsp.spectra import TINY, RateScan, decorrelate, levelling_gain

WINDOW_S = 8
GRID_HZ = 16  # holds the second harmonic of the fastest pulse
LENGTH = WINDOW_S * GRID_HZ
RATES_BPM = np.arange(26.0, 227)  # 30-220, with room for the width of a line
LOW_BPM, HIGH_BPM = 42, 300  # soft corners of the band; breathing and posture lie below
SCAN = RateScan(np.arange(RATES_BPM[0], HIGH_BPM), LENGTH, GRID_HZ)
_BAND = SCAN.filter_matrix(lambda bpm: bpm**4 / (bpm**4 + LOW_BPM**4) / (1 + (bpm / HIGH_BPM) ** 8))
SMOOTHING_S = 0.04  # three running means this long keep mains from aliasing onto the grid

TAP_STEP = 2  # each axis acts through three taps, 1/8 s apart: a gain and a delay that vary
MEMORY = 0.8  # per second. The way movement reaches the light outlasts a crossing of the two rates
RIDGE = 0.03  # of the mean power of a tap, so that near-identical taps do not fit the pulse
STILL_G = 0.02  # in-band acceleration of a resting limb stays below this
LEAKAGE = 0.05  # share of an artefact's power that outlives its subtraction
LEVEL_SAMPLES = 5  # bursts are levelled over about one fast beat
SHRINKAGE = 0.15  # of the correlation between channels, so that twins can be inverted
HARMONIC_RATIO = 3.0  # a harmonic counts for its fundamental up to this multiple of its power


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
        sums *= (windows.present.all(axis=2) / (energy + TINY) * (energy > TINY) + TINY)[
            ..., None, None
        ]
        for row in sums:
            if self._sums is not None:
                row += MEMORY * self._sums
            self._sums = row
        gains = np.linalg.solve(sums[..., :size], sums[..., size:])[..., 0]
        return gains @ taps * windows.present


def pulse_shares(pulses: Floats, artefact: Floats) -> Floats:
    """For each window and each of `RATES_BPM`, the share of the cleaned pulse that beats at it."""
    clean = pulses - artefact
    gain = levelling_gain(clean, LEVEL_SAMPLES)
    clean *= gain
    leaked = LEAKAGE * SCAN.power(artefact * gain) / (SCAN.power(clean) + TINY)
    shares = SCAN.power(decorrelate(clean, SHRINKAGE)) / (1 + leaked)
    return SCAN.with_harmonics(shares, HARMONIC_RATIO)[:, : len(RATES_BPM)]


def _band_pass(windows: Floats) -> Floats:
    return (windows.reshape(-1, LENGTH) @ _BAND).reshape(windows.shape)


def _regrid(values: Floats, positions: Floats, rate_hz: float) -> tuple[Floats, Bools, Floats]:
    """Low-passed values at fractional sample positions, where they exist, and the power removed."""
    samples = np.arange(len(values))
    known = np.isfinite(values)
    present = np.interp(positions, samples, known, left=0, right=0) > 0.5
    if not known.all():
        values = np.interp(samples, samples[known], values[known]) if known.any() else 0.0 * samples
    values = smooth = values - values[0]
    width = 2 * int(rate_hz * SMOOTHING_S / 2) + 1
    for _ in range(3):
        smooth = ndimage.uniform_filter1d(smooth, width)
    removed = values - ndimage.uniform_filter1d(values, max(width, 3))
    rough = np.interp(positions, samples, removed**2)
    return np.interp(positions, samples, smooth), present, rough
