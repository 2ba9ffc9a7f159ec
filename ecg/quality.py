"""Whether what a detector found is a heartbeat at all, and why a stretch has none."""

import numpy as np

from dsp.arrays import Bools, Floats, Ints
from dsp.filters import MAINS_HZ
from ecg.complexes import Complexes, likeness, running_median
from ecg.results import Reason

_MAINS_WIDTH_HZ = 2.0
_MAINS_SHARE = 0.7  # of the power; the rest may be its harmonics and amplifier noise
_LOOK_S = 4.0


def judge(lead: Complexes, at: Ints) -> tuple[Bools, Bools]:
    """Which detections belong to a heartbeat, and which of those are clear of noise."""
    if not len(at):
        return np.zeros(0, bool), np.zeros(0, bool)
    contrast = lead.height(at) / lead.floor(at)
    alike = likeness(lead.shapes(at), at, np.arange(len(at)), 6)[:, 0]
    real = (running_median(contrast, 15) > 3) & (running_median(alike, 15) > 0.85)
    return real, real & ((contrast > 5) | (alike > 0.9))


def why_no_beats(values: Floats, rate_hz: float) -> Reason:
    """What a stretch of lead with no heartbeat holds instead, judged at its middle."""
    middle, reach = len(values) // 2, round(_LOOK_S * rate_hz / 2)
    values = values[max(0, middle - reach) : middle + reach]
    present = np.isfinite(values)
    if present.sum() <= len(values) / 2:
        return Reason.NO_SIGNAL
    if np.ptp(values[present]) == 0:
        return Reason.FLAT
    values = np.where(present, values - values[present].mean(), 0)
    power = abs(np.fft.rfft(values * np.hanning(len(values)))) ** 2
    hz = np.fft.rfftfreq(len(values), 1 / rate_hz)
    hum = (abs(hz[:, None] - MAINS_HZ) <= _MAINS_WIDTH_HZ).any(axis=1)
    return Reason.MAINS if power[hum].sum() > _MAINS_SHARE * power.sum() else Reason.NO_BEATS
