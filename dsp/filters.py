"""Filters that shift nothing in time and leave no spike at a signal's ends or at its gaps."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import ndimage, signal

from dsp.arrays import Bools, Floats

MAINS_HZ = (50.0, 60.0)
_NOTCH_QUALITY = 10.0  # wide enough for the drift of mains and of a cheap sensor's clock
_HIGHEST_CORNER = 0.45  # of the sample rate: no filter can be designed at Nyquist itself
_ORDER = 4
_RIPPLE_DB = 0.1
_STOP_DB = 40.0


def bridge_gaps(values: Floats) -> tuple[Floats, Bools]:
    """The signal with a straight line across each gap, and where its samples were missing."""
    missing = ~np.isfinite(values)
    if not missing.any():
        return values, missing
    if missing.all():
        return np.zeros(len(values)), missing
    bridged = values.copy()
    bridged[missing] = np.interp(
        np.flatnonzero(missing), np.flatnonzero(~missing), values[~missing]
    )
    return bridged, missing


def odd_length(samples: float) -> int:
    """The nearest odd window length, which has a middle sample and so no lag."""
    return 2 * int(samples / 2) + 1


def moving_average(values: Floats, samples: float) -> Floats:
    """The centred mean of a signal with no gaps."""
    return ndimage.uniform_filter1d(values, odd_length(samples), mode="reflect")


def butterworth(
    values: Floats,
    rate_hz: float,
    low_hz: float | None = None,
    high_hz: float | None = None,
    order: int = 2,
) -> Floats:
    """Keep what lies above `low_hz` and below `high_hz` in a signal with no gaps."""
    if high_hz is not None:
        high_hz = min(high_hz, _HIGHEST_CORNER * rate_hz)
        values = _both_ways(_butter(order, high_hz / rate_hz, False), values, rate_hz / high_hz)
    if low_hz is not None:
        sections = _butter(order, low_hz / rate_hz, True)
        values = _both_ways(sections, values, rate_hz / low_hz, mirror=True)
    return values


def mains_notch(values: Floats, rate_hz: float) -> Floats:
    """Remove 50 and 60 Hz from a signal with no gaps, where its rate can hold them."""
    for mains_hz in MAINS_HZ:
        if mains_hz < _HIGHEST_CORNER * rate_hz:
            sections = signal.tf2sos(*signal.iirnotch(mains_hz, _NOTCH_QUALITY, fs=rate_hz))
            values = _both_ways(sections, values, _NOTCH_QUALITY * rate_hz / mains_hz)
    return values


@lru_cache(maxsize=64)
def _butter(order: int, corner: float, high_pass: bool) -> Floats:
    return signal.butter(order, corner, "highpass" if high_pass else "lowpass", fs=1, output="sos")


def _both_ways(sections: Floats, values: Floats, period: float, mirror: bool = False) -> Floats:
    """Filter forwards and backwards, with a run-in of two periods of the corner at each end.

    A low-pass continues the signal's slope. A high-pass mirrors it, which keeps its level.
    """
    if len(values) < 2:
        return values - values if mirror else values
    pad = min(len(values) - 1, round(2 * period))
    before, after = values[pad:0:-1], values[-2 : -pad - 2 : -1]
    if not mirror:
        before, after = 2 * values[0] - before, 2 * values[-1] - after
    padded = np.concatenate((before, values, after))
    rest = _state_at_rest(sections.tobytes())
    for _ in range(2):
        padded = signal.sosfilt(sections, padded, zi=rest * padded[0])[0][::-1]
    return np.ascontiguousarray(padded[pad:-pad])


@lru_cache(maxsize=64)
def _state_at_rest(sections: bytes) -> Floats:
    """What `sosfiltfilt` solves for on every call, at more cost than filtering a live window."""
    return signal.sosfilt_zi(np.frombuffer(sections).reshape(-1, 6))


def _recursive(design: Callable[[float], Floats]) -> Callable[[Floats, float], Floats]:
    designed = lru_cache(maxsize=8)(design)

    def run(values: Floats, period: float) -> Floats:
        sections = designed(1 / period)
        gain = np.prod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1))
        return np.asarray(_both_ways(sections, values, period) / gain**2)  # ripple keeps the level

    return run


def _windowed(window: str) -> Callable[[Floats, float], Floats]:
    def run(values: Floats, period: float) -> Floats:
        taps = signal.firwin(odd_length(4 * period), 1 / period, window=window, fs=1)
        return ndimage.convolve1d(values, taps, mode="nearest")

    return run


def _savitzky_golay(values: Floats, period: float) -> Floats:
    length = max(5, odd_length(1.5 * period))
    return signal.savgol_filter(values, length, 3, mode="nearest")


def _kalman(values: Floats, period: float) -> Floats:
    """The smoother of a random walk seen in noise, at its steady gain."""
    gain = 1 - np.exp(-4 * np.pi / period)
    return _both_ways(np.array([[gain, 0, 0, 1, gain - 1, 0]]), values, period)


# Each takes the period of the corner frequency in samples. The window lengths put the
# half-power point near that corner.
_SMOOTHERS: dict[str, Callable[[Floats, float], Floats]] = {
    "moving-average": lambda values, period: moving_average(values, 0.44 * period),
    "moving-median": lambda values, period: ndimage.median_filter(
        values, odd_length(0.44 * period), mode="nearest"
    ),
    "butterworth": _recursive(lambda corner: _butter(_ORDER, corner, False)),
    "chebyshev": _recursive(
        lambda corner: signal.cheby1(_ORDER, _RIPPLE_DB, corner, fs=1, output="sos")
    ),
    "elliptic": _recursive(
        lambda corner: signal.ellip(_ORDER, _RIPPLE_DB, _STOP_DB, corner, fs=1, output="sos")
    ),
    "bessel": _recursive(
        lambda corner: signal.bessel(_ORDER, corner, norm="mag", fs=1, output="sos")
    ),
    "fir-hann": _windowed("hann"),
    "fir-hamming": _windowed("hamming"),
    "savitzky-golay": _savitzky_golay,
    "gaussian": lambda values, period: ndimage.gaussian_filter1d(
        values, 0.133 * period, mode="nearest"
    ),
    "kalman": _kalman,
}
SMOOTHING_NAMES = (*_SMOOTHERS, "mains-notch")


def smooth(values: Floats, rate_hz: float, name: str, corner_hz: float) -> Floats:
    """Smooth away what lies above `corner_hz` with the named filter. Gaps stay gaps."""
    if name not in SMOOTHING_NAMES:
        raise ValueError(f"smoothing must be one of {', '.join(SMOOTHING_NAMES)}, not {name!r}")
    bridged, missing = bridge_gaps(values)
    if name == "mains-notch":
        smoothed = mains_notch(bridged, rate_hz)
    else:
        smoothed = _SMOOTHERS[name](bridged, max(rate_hz / corner_hz, 1 / _HIGHEST_CORNER))
    return np.where(missing, np.nan, smoothed)
