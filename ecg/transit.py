"""Pulse transit time and pulse wave velocity, from an ECG and a pulse wave on one clock."""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Floats

# From R to the pulse's peak: ejection starts after 50-120 ms, the wave travels for 40-250 ms
# (ear to toe) and then rises for 80-250 ms.
PHYSIOLOGICAL_S = (0.15, 0.6)
_FEWEST_BEATS = 5
_LEAST_PAIRED = 0.7  # of the pulses; the rest may be ectopic or artefacts
_MOST_SPREAD_S = 0.03  # interquartile; breathing and pressure move the delay by less
_PATH_M = (0.05, 2.5)


@dataclass(frozen=True)
class Transit:
    """The median delay from R peak to pulse peak, or the reason for none."""

    transit_ms: float | None = None
    spread_ms: float | None = None  # interquartile range over the beats
    velocity_m_s: float | None = None  # needs the path's length
    reason: str | None = None


def transit_time(r_s: Floats, pulse_s: Floats, path_length_m: float | None = None) -> Transit:
    """Pair each pulse peak with its R peak. Both lists are in seconds on the same clock."""
    if path_length_m is not None and not _PATH_M[0] <= path_length_m <= _PATH_M[1]:
        raise ValueError(
            f"the path's length must be {_PATH_M[0]:g} to {_PATH_M[1]:g} m, not {path_length_m:g}"
        )
    r_s, pulse_s = (np.sort(times_s[np.isfinite(times_s)]) for times_s in (r_s, pulse_s))
    before = np.searchsorted(r_s, pulse_s - PHYSIOLOGICAL_S[0]) - 1
    delays_s = pulse_s[before >= 0] - r_s[before[before >= 0]]
    if len(delays_s) < _FEWEST_BEATS:
        return Transit(reason="Too few beats in both the ECG and the pulse")
    low_s, median_s, high_s = np.percentile(delays_s, [25, 50, 75]).tolist()
    if high_s - low_s > _MOST_SPREAD_S:
        return Transit(reason="The delay is not steady: the ECG and the pulse share no clock")
    if median_s > PHYSIOLOGICAL_S[1]:
        return Transit(reason="The delay is not physiological: the device delays one signal")
    velocity = None if path_length_m is None else path_length_m / median_s
    return Transit(1000 * median_s, 1000 * (high_s - low_s), velocity)
