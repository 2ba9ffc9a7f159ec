"""Spectra of short windows: the power in a band, and the share of a signal at each rate."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from dsp.arrays import Floats, Ints

TINY = 1e-30  # keeps a silent window from dividing by zero
# A share is no line unless it passes what any rate may hold of noise, or, in a clean window, this
# many times the median share.
CHANCE_SHARE, CHANCE_MEDIANS = 0.1, 4
FLANK_WIDTHS = (1.2, 4.0)  # a line's surroundings on each side, in units of the resolution
CONTRAST_WIDTHS = 5  # a line is compared with this many of its own width in its surroundings


def band_powers(
    values: Floats, rate_hz: float, starts: Ints, length: int, bands_hz: list[tuple[float, float]]
) -> list[float]:
    """Welch's power in each band, over the windows of `length` samples that begin at `starts`."""
    windows = sliding_window_view(values, length)[starts]
    frequencies_hz, density = signal.periodogram(signal.detrend(windows), rate_hz, "hann")
    power = density.mean(axis=0) * rate_hz / length
    return [
        float(power[(frequencies_hz >= low) & (frequencies_hz < high)].sum())
        for low, high in bands_hz
    ]


class RateScan:
    """Measures windows of `length` samples, as (window, channel, sample), at evenly spaced rates.

    The rates are per minute, and each is a whole multiple of the step between them.
    """

    def __init__(self, rates: Floats, length: int, rate_hz: float) -> None:
        self.rates = rates
        self._step = float(rates[1] - rates[0])
        self._length, self._rate_hz = length, rate_hz
        phases = np.outer(np.arange(length) / rate_hz, 2 * np.pi * rates / 60)
        sinusoids = np.sqrt(2 / length) * np.hstack([np.cos(phases), np.sin(phases)])
        self._sinusoids = sinusoids.astype(np.float32)  # halves the time of the costliest step
        resolution = 60 * rate_hz / length / self._step
        self._flank = np.arange(*(round(widths * resolution) for widths in FLANK_WIDTHS))

    def column(self, rates: Floats) -> Ints:
        """The index of the nearest scanned rate."""
        steps = np.rint((rates - self.rates[0]) / self._step).astype(np.intp)
        return np.asarray(steps.clip(0, len(self.rates) - 1))

    def filter_matrix(self, gain: Callable[[Floats], Floats]) -> Floats:
        """`window @ matrix` detrends a window and applies `gain(rate)`, with no outside sample."""
        rates = 30 * self._rate_hz * np.arange(self._length) / self._length
        return np.asarray(fft.idct(fft.dct(signal.detrend(np.eye(self._length))) * gain(rates)))

    def power(self, windows: Floats) -> Floats:
        """Summed over channels. A pure tone of unit energy gives 1 at its own rate."""
        parts = windows.reshape(-1, self._length).astype(np.float32) @ self._sinusoids
        parts = parts.reshape(len(windows), -1, len(self.rates))
        return np.asarray(np.einsum("wcr,wcr->wr", parts, parts), np.float64)

    def amplitudes(self, windows: Floats, rates: Floats) -> NDArray[np.complex128]:
        """Size and phase of each channel at each window's given rate, on the scale of `power`."""
        waves = self._sinusoids.reshape(self._length, 2, -1)[:, :, self.column(rates)]
        parts = windows @ waves.transpose(2, 0, 1)
        return np.asarray(parts[..., 0] - 1j * parts[..., 1])

    def with_harmonics(self, shares: Floats, ratio: float) -> Floats:
        """Credit each rate with its harmonics, so that a strong one is not taken for the rate.

        Half or a third of a true rate has the true line among its harmonics too. So the credit is
        at most `ratio` times the lines that no one multiple of the rate would explain.
        """
        chance = np.minimum(CHANCE_SHARE, CHANCE_MEDIANS * middle(shares))[:, None]
        excess = np.maximum(shares - chance, 0)
        first = round(self.rates[0] / self._step)
        lines = np.zeros((5, *shares.shape))
        for order, line in enumerate(lines):
            within = excess[:, order * first :: order + 1]
            line[:, : within.shape[1]] = within
        one, two, three, four, five = lines
        own = one + np.minimum(three + five, np.minimum(two + four + five, two + three + four))
        return np.asarray(shares + np.minimum(two + three + four + five, ratio * own))

    def contrast(self, shares: NDArray[np.floating], rates: Floats, floor: float) -> Floats:
        """From 0 to 1, how far each window's line at its given rate stands above both flanks."""
        rows = np.arange(len(rates))[:, None]
        at = self.column(rates)[:, None]
        below, above = at - self._flank, at + self._flank
        below = np.where(below >= 0, below, above)
        above = np.where(above < shares.shape[1], above, below)
        flank = np.maximum(shares[rows, below].mean(axis=1), shares[rows, above].mean(axis=1))
        line = shares[rows, at][:, 0]
        return np.asarray(line / (line + CONTRAST_WIDTHS * flank + floor), np.float64)


def decorrelate(windows: Floats, shrinkage: float) -> Floats:
    """Mix channels of unit energy or less into unrelated ones.

    Their `RateScan.power` is then the share at each rate in the best mixture (a squared canonical
    correlation), which leans on the cleanest channel and cancels what disturbs several alike.
    `shrinkage`, from 0 to 1, discounts their correlation, which a short window measures poorly.
    """
    mixing = (1 - shrinkage) * (windows @ windows.mT) + shrinkage * np.eye(windows.shape[1])
    return np.asarray(np.linalg.inv(np.linalg.cholesky(mixing)) @ windows)


def levelling_gain(windows: Floats, samples: int) -> Floats:
    """A gain for each sample that turns bursts down and leaves each window with unit energy."""
    level = abs(ndimage.uniform_filter1d(windows**2, samples, axis=-1))
    gain = 1 / np.sqrt(level + middle(level)[..., None] + TINY)
    return np.asarray(gain / (np.linalg.norm(windows * gain, axis=-1, keepdims=True) + TINY))


def middle(windows: Floats) -> Floats:
    """The upper median of each window; for short ones, sorting is several times quicker."""
    return np.sort(windows, axis=-1)[..., windows.shape[-1] // 2]
