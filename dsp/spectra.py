"""Short-time spectra, and the path of one slowly moving line through them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from dsp.arrays import Floats, Ints


def band_powers(
    values: Floats, rate_hz: float, starts: Ints, length: int, bands_hz: list[tuple[float, float]]
) -> list[float]:
    """Welch's power in each band, over the windows of `length` samples that begin at `starts`."""
    windows = sliding_window_view(values, length)[starts]
    frequencies_hz, density = signal.periodogram(windows, rate_hz, "hann", detrend="linear")
    power = density.mean(axis=0) * rate_hz / length
    return [
        float(power[(frequencies_hz >= low) & (frequencies_hz < high)].sum())
        for low, high in bands_hz
    ]
