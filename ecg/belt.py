"""Breathing rate from a belt or a chest impedance channel."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from dsp.arrays import Floats
from dsp.filters import bridge_gaps, butterworth, moving_average
from ecg.lead import one_channel
from ecg.rate import beat_intervals, near_any, rhythm_change, window_rates

_LOWEST_RATE_HZ = 4.0
_WORKING_RATE_HZ = 10.0
_HIGH_HZ = 2.0
_BREATH_BAND_HZ = (0.04, 1.0)  # around 4 to 45 a minute; the heartbeat's ripple lies above
_WINDOW_S = 32.0
_SHORTEST_BREATH_S, _LONGEST_BREATH_S = 0.8, 20.0
_LEAST_DEPTH = 0.4  # of the breaths around
_MOST_RIPPLE = 0.6  # RMS above the band over that in it; white noise has more
_MOST_CHANGE = 0.25  # median share by which a breath's length differs from the last
_SERIES = 21  # breaths
_ROUNDING = 1e-6  # of the channel's range; the filters leave this much on a straight line
_NO_BREATHING = "No steady breathing found"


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
    breaths_s = breaths_s[~missing[(breaths_s * rate_hz).astype(np.intp)]]
    steady = rhythm_change(breaths_s, _SERIES) < _MOST_CHANGE  # as drift is not
    intervals_s = beat_intervals(breaths_s, steady, belt, rate_hz)
    intervals_s[intervals_s > _LONGEST_BREATH_S] = np.nan
    trend = window_rates(breaths_s, intervals_s, times_s - _WINDOW_S / 2, _WINDOW_S)
    trend[~near_any(breaths_s, times_s, _LONGEST_BREATH_S / 2)] = np.nan
    trend[missing[(times_s * rate_hz).astype(np.intp).clip(max=len(belt) - 1)]] = np.nan
    shown = trend[np.isfinite(trend)]
    if not len(shown):
        return Breathing(np.zeros(0), trend, None, _NO_BREATHING)
    return Breathing(breaths_s, trend, float(np.median(shown)), None)


def _breaths(values: Floats, rate_hz: float) -> Floats:
    step = max(1, int(rate_hz / _WORKING_RATE_HZ))
    smooth = butterworth(values - values[0], rate_hz, high_hz=_HIGH_HZ)[::step]
    rate_hz /= step
    wave = butterworth(smooth, rate_hz, *_BREATH_BAND_HZ)
    ripple = butterworth(smooth, rate_hz, low_hz=_BREATH_BAND_HZ[1])
    size, noise = (
        np.sqrt(moving_average(part**2, _WINDOW_S * rate_hz).clip(0)) for part in (wave, ripple)
    )
    depth = 2 * np.sqrt(2) * size  # a sine's, from trough to top
    tops = signal.find_peaks(
        wave,
        distance=_SHORTEST_BREATH_S * rate_hz,
        prominence=np.maximum(_LEAST_DEPTH * depth, _ROUNDING * np.ptp(smooth)),
        wlen=round(_LONGEST_BREATH_S * rate_hz),
    )[0]
    return np.asarray(tops[noise[tops] < _MOST_RIPPLE * size[tops]] / rate_hz)
