"""Breathing rate from the way breathing changes the level, timing and shape of the beats.

Like Karlen et al. (2013) it reads several modulations in 32 s windows. Instead of asking that
they agree, it takes at each rate their best mixture, and tracks the line that stands out.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from dsp.arrays import Bools, Floats, Ints
from dsp.spectra import RateScan, levelling_gain, middle
from dsp.tracking import LineTracker, Trust, TrustRule
from ppg.breathing_signals import GRID_HZ, Modulations, modulations

WINDOW_S = 32
STEP_S = 2
LENGTH = WINDOW_S * GRID_HZ
RATES = np.arange(2.5, 50.1, 0.5)  # a minute: 4-45, with room for the width of a line
SCAN = RateScan(RATES, LENGTH, GRID_HZ)
CORNER = 6.0  # a minute; the slow waves of blood pressure and vessel tone lie here and below
_HIGH_PASS = SCAN.filter_matrix(lambda rate: rate**2 / (rate**2 + CORNER**2))

LEVEL_SAMPLES = 4  # an odd beat is levelled over 2 s
SHRINKAGE = 0.3
BACKGROUND_RATES = 31  # the spectrum is flattened over 15 breaths a minute
HARMONIC_RATIO = 2.0
FLOOR = 0.05  # added to every share, so that one window rules nothing out
DRIFT = 0.6  # breaths a minute, in one step
JUMP = 1e-4
REACH = 2.0  # the resolution of a window

LEAST_KNOWN = 0.7  # share of a window that usable beats must cover
FEWEST_BEATS_PER_BREATH = 2.1  # two is the limit of sampling
SLOWEST = 3.5  # a minute; below it a window holds under two breaths
MIRROR_RATIO, MIRROR_SHARE = 4.0, 0.4  # the true line is far the stronger, and plain in itself
# A track through beats that carry no breathing has a contrast of 0.25-0.3, and rarely over 0.5.
TRUST = TrustRule(chance=0.37, needed=0.7, hold_steps=15, certain=0.62)
FAINT_CONTRAST = 0.25  # a trusted line is held while it stays above this
BLOCK = 1024  # windows handled at once, which bounds memory


@dataclass(frozen=True)
class _Spectra:
    """A row for each window and a column for each of `RATES`."""

    shares: NDArray[np.floating]
    allowed: Bools  # the beats can show breathing at this rate

    def judged(self, rates: Floats) -> tuple[Floats, Bools, Bools]:
        """What `Trust` asks about the line at each window's rate."""
        contrast = SCAN.contrast(self.shares, rates, FLOOR)
        possible = self.allowed[np.arange(len(rates)), SCAN.column(rates)]
        return contrast, possible & (rates > SLOWEST), contrast > FAINT_CONTRAST


class BreathingTracker:
    """The live form of `breathing_rates`."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._line = _line_tracker()
        self._trust = Trust(TRUST)
        self._calls = 0
        self._rate: float | None = None

    def update(
        self, pulse: Floats, onset_s: Floats, systolic_s: Floats, good: Bools
    ) -> float | None:
        """The rate over the last `WINDOW_S` of `pulse` (less at first); call once a second."""
        if self._calls % STEP_S == 0:
            first_s = len(pulse) / self._rate_hz - WINDOW_S
            grid_s = first_s + np.arange(LENGTH) / GRID_HZ
            signals = modulations(pulse, self._rate_hz, onset_s, systolic_s, good, grid_s)
            seen = _spectra(signals, np.zeros(1, np.intp))
            rate = self._line.step(seen.shares[0] + FLOOR)
            contrast, possible, excused = seen.judged(np.array([rate]))
            self._rate = rate if self._trust.step(contrast[0], possible[0], excused[0]) else None
        self._calls += 1
        return self._rate


def breathing_rates(
    pulse: Floats, rate_hz: float, onset_s: Floats, systolic_s: Floats, good: Bools
) -> Floats:
    """Breaths a minute about each whole second from 0 on; NaN where the pulse shows none.

    `pulse` is upright and keeps its baseline. The beats are all that were found, in order.
    """
    seconds = np.arange(int(len(pulse) / rate_hz) + 1)
    grid_s = np.arange(max(seconds[-1], WINDOW_S) * GRID_HZ + 1) / GRID_HZ
    signals = modulations(pulse, rate_hz, onset_s, systolic_s, good, grid_s)
    starts = np.arange(0, len(grid_s) - LENGTH + 1, STEP_S * GRID_HZ)
    blocks = [_spectra(signals, starts[at : at + BLOCK]) for at in range(0, len(starts), BLOCK)]
    seen = _Spectra(
        np.concatenate([block.shares for block in blocks], dtype=np.float32),
        np.concatenate([block.allowed for block in blocks]),
    )
    rates = _line_tracker().smooth(seen.shares + FLOOR)
    rates[~TRUST.judge(*seen.judged(rates))] = np.nan
    nearest = ((seconds - WINDOW_S // 2) // STEP_S).clip(0, len(rates) - 1)
    return np.where(signals.known[seconds * GRID_HZ], rates[nearest], np.nan)


def _line_tracker() -> LineTracker:
    return LineTracker(RATES, DRIFT, JUMP, REACH)


def _spectra(signals: Modulations, starts: Ints) -> _Spectra:
    values = sliding_window_view(signals.values, LENGTH, axis=1).swapaxes(0, 1)[starts]
    known = sliding_window_view(signals.known, LENGTH)[starts]
    heart_bpm = 60 / middle(sliding_window_view(signals.period_s, LENGTH)[starts])[:, None]
    swings = (values.reshape(-1, LENGTH) @ _HIGH_PASS).reshape(values.shape) * known[:, None]
    power = (swings**2).mean(axis=2, keepdims=True)
    swings *= levelling_gain(swings, LEVEL_SAMPLES) * power / (power + 1)
    shares = SCAN.shares(swings, SHRINKAGE)
    background = ndimage.uniform_filter1d(shares, BACKGROUND_RATES, axis=1)
    shares = SCAN.with_harmonics(shares * 2 * FLOOR / (background + FLOOR), HARMONIC_RATIO)
    covered = known.mean(axis=1, keepdims=True) >= LEAST_KNOWN
    sampled = heart_bpm > RATES * FEWEST_BEATS_PER_BREATH
    return _Spectra(shares * covered, covered & sampled & ~_mirrored(swings[:, :1], heart_bpm))


def _mirrored(baseline: Floats, heart_bpm: Floats) -> Bools:
    """Rates that only mirror breathing too fast for the beats to sample.

    Beat by beat, breathing at f looks the same as at the heart rate less f. The baseline is also
    known between beats, and tells the two apart.
    """
    power = SCAN.power(baseline)
    mirror = np.take_along_axis(power, SCAN.column(heart_bpm - RATES), axis=1)
    return (heart_bpm - RATES < RATES[-1]) & (
        mirror > np.maximum(MIRROR_RATIO * power, MIRROR_SHARE)
    )
