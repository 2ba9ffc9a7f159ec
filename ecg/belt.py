"""Breathing rate from a belt or a chest impedance channel."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from dsp.arrays import Floats, true_runs
from dsp.filters import bridge_gaps, butterworth, moving_average
from ecg.lead import one_channel

_HIGH_HZ = 2.0
_DRIFT_HZ = 0.04  # below the slowest breathing, 4 a minute
_LOWEST_RATE_HZ = 4.0
_WORKING_RATE_HZ = 10.0
_WINDOW_S = 32.0
_SHORTEST_BREATH_S, _LONGEST_BREATH_S = 0.8, 20.0
_LEAST_DEPTH = 0.3  # of the breaths around; the heartbeat's ripple is shallower
_LEAST_SLOW_SHARE = 0.5
_NO_BREATHING = "No breathing found"


@dataclass(frozen=True)
class Breathing:
    """What a belt gives."""

    breaths_s: Floats  # the top of each breath
    trend_per_min: Floats  # for each second from 0, about the signal centred on it; NaN for none
    rate_per_min: float | None  # the trend's median
    reason: str | None  # why there is no rate


def belt_rate(belt: Floats, rate_hz: float) -> Breathing:
    """Breaths and their rate from a channel of any unit that follows the chest's movement."""
    belt = one_channel(belt, "a breathing channel")
    if not _LOWEST_RATE_HZ <= rate_hz < np.inf:
        raise ValueError(f"a belt needs a rate of {_LOWEST_RATE_HZ:g} Hz or more, not {rate_hz:g}")
    times_s = np.arange(0.0, len(belt) / rate_hz)
    values, missing = bridge_gaps(belt)
    breaths_s = _breaths(values, rate_hz) if len(belt) > rate_hz else np.zeros(0)
    breaths_s = breaths_s[~missing[(breaths_s * rate_hz).astype(int)]]
    intervals_s = np.diff(breaths_s)
    unbroken = np.diff(np.searchsorted(true_runs(missing)[:, 0] / rate_hz, breaths_s)) == 0
    intervals_s[~unbroken | (intervals_s > _LONGEST_BREATH_S)] = np.nan
    from ecg.rate import window_rates

    trend = window_rates(breaths_s, intervals_s, times_s - _WINDOW_S / 2, _WINDOW_S)
    shown = trend[np.isfinite(trend)]
    if not len(shown):
        return Breathing(np.zeros(0), trend, None, _NO_BREATHING)
    return Breathing(breaths_s, trend, float(np.median(shown)), None)


def _breaths(values: Floats, rate_hz: float) -> Floats:
    step = max(1, int(rate_hz / _WORKING_RATE_HZ))
    wave = butterworth(values - values[0], rate_hz, high_hz=_HIGH_HZ)[::step]
    rate_hz /= step
    wave = butterworth(wave, rate_hz, low_hz=_DRIFT_HZ)
    depth = 2 * np.sqrt(2 * moving_average(wave**2, _WINDOW_S * rate_hz).clip(0))
    tops = signal.find_peaks(
        wave,
        distance=_SHORTEST_BREATH_S * rate_hz,
        prominence=_LEAST_DEPTH * depth,
        wlen=round(_LONGEST_BREATH_S * rate_hz),
    )[0]
    return np.asarray(tops / rate_hz)
