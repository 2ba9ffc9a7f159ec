"""Short-time spectra, and the path of one slowly moving line through them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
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


class LineTracker:
    """A hidden Markov model of a rate that drifts among `rates`, seen through spectra.

    At each step the rate moves by a normal amount with deviation `drift`, or with probability
    `jump` to anywhere, which is how a lost track is found again. A likelihood is a positive number
    for each rate. An estimate is the mean of the belief within `reach` of its top, and comes with
    the share of the belief that lies there.
    """

    def __init__(self, rates: Floats, drift: float, jump: float, reach: float) -> None:
        apart = abs(rates[:, None] - rates)
        moves = np.exp(-0.5 * np.minimum(apart / drift, 12) ** 2)
        self._moves = moves / moves.sum(axis=1).max() + jump / len(rates)
        self._near = apart <= reach
        self._rates = rates
        self._belief: Floats = np.ones(len(rates))

    def step(self, likelihood: Floats) -> tuple[float, float]:
        """The rate and its certainty now, from this and earlier steps."""
        self._belief = self._advance(self._belief, likelihood)
        rate, certainty = self._estimate(self._belief[None])
        return float(rate[0]), float(certainty[0])

    def smooth(self, likelihoods: NDArray[np.floating]) -> tuple[Floats, Floats]:
        """The rate and its certainty at every step, from all steps (forward-backward)."""
        beliefs = np.empty(likelihoods.shape, np.float32)
        belief: Floats = np.ones(len(self._rates))
        for step, likelihood in enumerate(likelihoods):
            beliefs[step] = belief = self._advance(belief, likelihood)
        later = np.ones(len(self._rates))
        for step in range(len(likelihoods) - 1, 0, -1):
            later = self._moves @ (later * likelihoods[step])
            later /= later.sum()
            beliefs[step - 1] *= later
        return self._estimate(beliefs)

    def _advance(self, belief: Floats, likelihood: NDArray[np.floating]) -> Floats:
        belief = (self._moves @ belief) * likelihood
        belief /= belief.sum()
        return belief

    def _estimate(self, beliefs: NDArray[np.floating]) -> tuple[Floats, Floats]:
        near = self._near[beliefs.argmax(axis=1)]
        mass = np.einsum("ij,ij->i", beliefs, near, dtype=np.float64)
        moment = np.einsum("ij,ij,j->i", beliefs, near, self._rates)
        return moment / mass, mass / beliefs.sum(axis=1)


def sinusoids(rates_per_min: Floats, length: int, rate_hz: float) -> Floats:
    """A matrix that takes `length` samples to their cosine and sine parts at each rate.

    The columns alternate, so that the product can be viewed as complex. A pure tone of unit energy
    gives a magnitude of 1 at its own rate.
    """
    phases = np.outer(np.arange(length) / rate_hz, 2 * np.pi * rates_per_min / 60)
    return np.sqrt(2 / length) * np.exp(-1j * phases).view(np.float64)
