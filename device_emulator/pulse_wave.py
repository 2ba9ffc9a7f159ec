"""The shape of one pulse: systolic wave, late shoulder, reflected wave and run-off."""

from functools import lru_cache

import numpy as np

from device_emulator.ecg_wave import Floats

_POINTS = 1024
_RESTING_PERIOD_S = 60 / 72  # at which the times in the settings hold
_CREST_WIDTHS = 3.8  # from the foot to the peak, in standard deviations of the systolic wave


def pulse_wave(
    phase: Floats, period_s: float, crest_s: float, reflection: float, lag_s: float
) -> Floats:
    """The pulse from 0 to 1; `phase` is 0 at one systolic peak and 1 at the next."""
    cycle = _cycle(period_s, crest_s, reflection, lag_s)
    return np.interp(phase * _POINTS, np.arange(_POINTS + 1), cycle)


@lru_cache(maxsize=8)
def _cycle(period_s: float, crest_s: float, reflection: float, lag_s: float) -> Floats:
    # Ejection shortens as the heart speeds up, about as the root of the period.
    pace = min((period_s / _RESTING_PERIOD_S) ** 0.6, 1.2)
    beats = np.arange(-1, 5)[:, None]  # the next beat's foot, this beat, and earlier beats' tails
    times_s = (np.arange(_POINTS) / _POINTS + beats) * period_s / pace
    width_s = crest_s / _CREST_WIDTHS

    def wave(centre_s: float, spread_s: float) -> Floats:
        return np.exp(-0.5 * ((times_s - centre_s) / spread_s) ** 2)

    run_off = (1 + np.tanh(times_s / width_s)) * np.exp(-times_s.clip(0) / 0.45)
    waves = wave(0, width_s) + 0.4 * wave(0.095, 0.05) + 0.3 * run_off
    cycle = (waves + reflection * wave(lag_s + 0.02, 0.075)).sum(axis=0)
    cycle = np.roll(cycle, -int(np.argmax(cycle)))
    cycle = (cycle - cycle.min()) / np.ptp(cycle)
    return np.append(cycle, cycle[0])
