"""The stages of one channel's wave, each computed when it is first needed."""

from functools import cached_property

import numpy as np

from dsp.arrays import Floats
from dsp.filters import butterworth, smooth
from ppg import classic, landmarks
from ppg.conditioning import condition
from ppg.detection import BAND_HZ, find_upstrokes
from ppg.landmarks import Landmarks
from ppg.noise import Noise
from ppg.results import Settings
from ppg.sine_fit import SineFit, fit_breathing

SMOOTHING_HZ = 9.0  # keeps the notch, and little of a sensor's noise
OWN_SMOOTHING = {"default": "butterworth", "classic": "moving-average"}


class Waves:
    """One channel, upright, at the working rate."""

    def __init__(self, raw: Floats, rate_hz: float, sign: float, settings: Settings) -> None:
        self.trace = condition(raw, rate_hz)
        self.input_hz, self.rate_hz = rate_hz, self.trace.rate_hz
        self.classic = settings.method == "classic"
        self.upright = sign * self.trace.values
        self._smoothing = settings.smoothing or OWN_SMOOTHING[settings.method]

    @cached_property
    def filtered(self) -> Floats:
        return smooth(self.upright, self.rate_hz, self._smoothing, SMOOTHING_HZ)

    @cached_property
    def _slow(self) -> Floats:
        return butterworth(self.filtered, self.rate_hz, high_hz=BAND_HZ[1])

    @cached_property
    def band(self) -> Floats:
        """What lies in the band of pulse rates."""
        return butterworth(self._slow, self.rate_hz, low_hz=BAND_HZ[0])

    @cached_property
    def noise(self) -> Noise:
        return Noise(self.trace, self.upright, self.filtered, self._slow, self.input_hz)

    @cached_property
    def period(self) -> Floats:
        return classic.heart_period(self.band, self.rate_hz)

    @cached_property
    def sine(self) -> SineFit:
        return fit_breathing(self.filtered, self.period, self.rate_hz)

    @cached_property
    def shaped(self) -> Floats:
        """The wave that points and heights are read from."""
        return self.filtered - self.sine.curve if self.classic else self.filtered

    @property
    def detrended(self) -> Floats:
        """The filtered wave less breathing and drift."""
        if self.classic:
            return self.shaped
        return butterworth(self.filtered, self.rate_hz, low_hz=BAND_HZ[0])

    def locate(self) -> Landmarks:
        """Every beat that the method finds, before any is judged."""
        if self.classic:
            return classic.locate(self.shaped, self.period, self.rate_hz)
        upstrokes = find_upstrokes(self.band, self.trace, self.noise)
        return landmarks.locate(self.shaped, self.upright, upstrokes, self.rate_hz)

    def on_grid(self, values: Floats, raw: Floats) -> Floats:
        """One of the stages at the times of `raw`, and missing where that is."""
        if self.input_hz != self.rate_hz:
            positions = np.arange(len(raw)) * (self.rate_hz / self.input_hz)
            values = np.interp(positions, np.arange(len(values)), values)
        return np.where(np.isfinite(raw), values, np.nan)
