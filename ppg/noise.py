"""What is too small to be a pulse, judged by the noise above the pulse band."""

import numpy as np

from dsp.arrays import Bools, Floats, Ints
from dsp.filters import moving_average
from ppg.conditioning import Trace
from ppg.rows import highest, sums, totals

REACH_S = 0.5  # the longest upstroke, and half the stretch over which noise is measured
BAND_WIDTH_HZ = 5.5  # of the pulse band
HISS_WIDTH_HZ = 1.0  # what the two filters leave between them, as a width of white noise
HUM_FROM_HZ = 10.0

ABOVE_WHITE = 4.5  # white noise seldom swings by this many times its RMS
ABOVE_HISS = 2.0  # a tone just above the band leaks into it at less than this
ABOVE_HUM = 0.05  # and one far above it at less than this
ABOVE_QUANTA = 1.5  # rounding turns a slow drift into a staircase of one quantum a step
EMPTY_POWER = 3.0  # a second of white noise seldom has this many times its mean power


class Noise:
    """`filtered` is the trace smoothed, and `slow` is that with nothing above the pulse band."""

    def __init__(
        self, trace: Trace, upright: Floats, filtered: Floats, slow: Floats, input_hz: float
    ) -> None:
        self._slow, self._quantum = slow, trace.quantum
        self._reach = round(REACH_S * trace.rate_hz)
        # Unlike a recursive filter, a short mean does not ring on after the pulse has stopped.
        self._level = slow - moving_average(slow, self._reach)
        self._pulse = totals(self._level**2)
        self._hiss = totals((filtered - slow) ** 2)
        self._hum = totals((upright - filtered) ** 2)
        # Resampling keeps about two thirds of the noise up to half the lower rate.
        self._hum_width_hz = max(min(input_hz, trace.rate_hz) / 3 - HUM_FROM_HZ, HISS_WIDTH_HZ / 2)

    def audible(self, tops: Ints) -> Bools:
        """Whether the rise to each top stands above the noise around it."""
        starts, stops = (
            (tops - self._reach).clip(min=0),
            (tops + self._reach).clip(max=len(self._slow)),
        )
        height = np.maximum(
            *(wave[tops] - wave[highest(-wave, starts, tops)] for wave in (self._slow, self._level))
        )
        white, hiss, hum = self._powers(starts, stops)
        floor = np.maximum(ABOVE_WHITE**2 * white, ABOVE_HISS**2 * hiss + ABOVE_HUM**2 * hum)
        loud: Bools = height**2 * (stops - starts) > floor
        return loud & np.greater(height, ABOVE_QUANTA * self._quantum)

    def is_all(self, starts: Ints, stops: Ints) -> Bools:
        """Whether each stretch is flat, or noise and hum alone, as an empty sensor gives."""
        white, hiss, hum = self._powers(starts, stops)
        floor = EMPTY_POWER * white + hiss + ABOVE_HUM**2 * hum
        rounding = 1e-12 * self._pulse.take(stops, mode="clip")
        return sums(self._pulse, starts, stops) <= floor + rounding

    def _powers(self, starts: Ints, stops: Ints) -> tuple[Floats, Floats, Floats]:
        """Summed squares of white noise in the band, of what is just above it, and of the rest.

        Harmonics of a quick pulse raise only the second, and mains only the third.
        """
        hiss, hum = sums(self._hiss, starts, stops), sums(self._hum, starts, stops)
        return BAND_WIDTH_HZ * np.minimum(hiss / HISS_WIDTH_HZ, hum / self._hum_width_hz), hiss, hum
