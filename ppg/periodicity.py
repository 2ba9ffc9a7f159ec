"""How periodic a wave is, and with what period, before any beat has been found."""

import numpy as np
from scipy import fft

from dsp.arrays import Floats
from ppg.detection import LONGEST_BEAT_S, SHORTEST_BEAT_S
from ppg.rows import divide

FRAME_S = 6.0  # three beats of the slowest pulse
NEARLY = 0.8  # the first peak this near the highest is the period; later ones are its multiples


def frames_of(values: Floats, rate_hz: float) -> Floats:
    """The signal cut into rows of `FRAME_S`, each less its mean; one row if it is shorter."""
    count = max(1, round(len(values) / (FRAME_S * rate_hz)))
    rows = values[: len(values) // count * count].reshape(count, -1)
    return np.asarray(rows - rows.mean(axis=1, keepdims=True))


def periodicity(frames: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Each frame's period in seconds and its autocorrelation there, which is 0 for no pulse."""
    length = frames.shape[1]
    lags = min(length, round(LONGEST_BEAT_S * rate_hz))
    size = fft.next_fast_len(length + lags, real=True)
    products = fft.irfft(abs(fft.rfft(frames, size)) ** 2, size)[:, :lags]
    alike = np.nan_to_num(divide(products, products[:, :1]))
    alike[~np.logical_or.accumulate(alike < 0, axis=1)] = 0  # still the peak at no lag
    high = alike >= NEARLY * alike.max(axis=1, keepdims=True)
    lag = (high & (np.diff(alike, append=0) <= 0)).argmax(axis=1)
    clarity = alike.max(axis=1) * (lag >= SHORTEST_BEAT_S * rate_hz)
    return np.clip(lag / rate_hz, SHORTEST_BEAT_S, LONGEST_BEAT_S), clarity
