"""A synthetic ECG after McSharry, Clifford, Tarassenko and Smith (IEEE TBME 50:289, 2003).

Their differential equation draws five Gaussian waves on a limit cycle. We use its closed form,
without the slow return to the baseline, so that each R wave lies exactly at its given time.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# As the heart speeds up, P and T move along the cycle less than Q and S do.
_ANGLE_POWERS = (0.25, 0.5, 0.0, 0.5, 0.25)


@dataclass(frozen=True)
class EcgShape:
    """P, Q, R, S and T at 60 bpm: place on the cycle, height and width."""

    angles_deg: tuple[float, ...] = (-65.0, -12.0, 0.0, 12.0, 100.0)
    heights_mv: tuple[float, ...] = (0.15, -0.15, 1.2, -0.25, 0.35)
    widths_rad: tuple[float, ...] = (0.15, 0.06, 0.07, 0.06, 0.3)


def ecg_wave(times_s: Floats, r_times_s: Floats, shape: EcgShape | None = None) -> Floats:
    """The lead in mV at `times_s`, for at least two rising R times that should enclose them."""
    shape = shape or EcgShape()
    intervals_s = np.diff(r_times_s)
    periods_s = np.concatenate([intervals_s[:1], intervals_s])  # the one that ends at each beat
    following = np.clip(np.searchsorted(r_times_s, times_s), 1, len(r_times_s) - 1)
    lead = np.zeros(len(times_s))
    for beat in (following - 1, following):
        period_s = periods_s[beat]
        phase = 2 * np.pi * (times_s - r_times_s[beat]) / period_s
        for angle, height, width, power in zip(
            shape.angles_deg, shape.heights_mv, shape.widths_rad, _ANGLE_POWERS, strict=True
        ):
            distance = (phase - np.radians(angle) / period_s**power) * np.sqrt(period_s) / width
            lead += height * np.exp(-0.5 * distance**2)
    return lead
