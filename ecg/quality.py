"""Whether what a detector found is a heartbeat at all, and why a stretch has none.

Any detector finds peaks in noise. What noise does not do is repeat half a second of the same
slopes again and again, above a quiet floor.
"""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Bools, Floats, Ints
from dsp.filters import MAINS_HZ
from dsp.rows import running_median
from ecg.complexes import STEP_SHARE, Complexes
from ecg.rate import extra_peaks, rhythm_change
from ecg.results import Reason
from ecg.rows import cut, likeness, steps, unit_rows

_BEAT_S = (0.2, 0.3)  # before and after R: from the P wave to the T wave
_BEST_OF = 3  # neighbours; one alone may match by chance
_SERIES = 15  # beats
_ALIKE = 0.8  # the median correlation of electrode noise, the most ECG-like, stays below
_FAIRLY_ALIKE = 0.65  # enough where the rhythm is steady too, or the contrast high
_STEADY_CHANGE = 0.06  # median share by which an interval differs from the last
_FAINTLY_ALIKE = 0.5  # that of white and muscle noise stays below
_LEAST_CONTRAST = 2.2  # a complex's energy over the floor; steady hum has 1, white noise 2
_PLAIN_CONTRAST = 6.0  # so far above the floor, an odd shape is an ectopic beat
_HIGH_CONTRAST = 10.0  # more than electrode noise keeps up
_SHORT_CLIP_S = 4.0  # may hold no two beats alike
_NEXT_BEAT_S = 2.0
_NOISY_SPELL_S = 30.0  # beats are followed through noise this long, but not into a lost lead
_FLICKER_LEVELS = 3  # a converter's last bit moves between so many values
_EDGE_S = 0.12  # nearer an end, a peak may be a filter's start or half of any wave
_TYPICAL_RANK = 4  # like five of twelve neighbours, which an ectopic beat in trigeminy is not

_MAINS_WIDTH_HZ = 2.0
_MAINS_SHARE = 0.7  # of the power; the rest may be its harmonics and amplifier noise
_LOOK_S = 4.0


@dataclass(frozen=True)
class Peaks:
    """R peaks, and how far each is to be trusted."""

    r_s: Floats
    good: Bools  # clear of noise
    repeats: Bools  # some beats around have its shape
    typical: Bools  # many have, so it is no ectopic beat


def judge(lead: Complexes, at: Ints) -> Peaks:
    """Keep the detections that belong to a heartbeat."""
    at = at[_plausible(lead, at)]
    times_s = lead.times_s(at)
    if not len(at):
        none = np.zeros(0, bool)
        return Peaks(times_s, none, none, none)
    before, after = (round(span_s * lead.energy_rate_hz) * lead.step for span_s in _BEAT_S)
    slopes = np.diff(cut(lead.smooth, at, before, after, lead.step))
    table = likeness(unit_rows(slopes), np.arange(len(at)))
    others = max(1, (len(at) - 1) // 2)
    alike = table[:, : min(_BEST_OF, others)].mean(axis=1)
    contrast = lead.height(at) / lead.floor(at)
    step = steps(lead.rows(at))
    usual_alike, usual_contrast, usual_step = (
        running_median(measure, _SERIES) for measure in (alike, contrast, step)
    )
    possible = (usual_contrast > _LEAST_CONTRAST) & (usual_step < STEP_SHARE)
    steady = (rhythm_change(times_s, _SERIES) < _STEADY_CHANGE) & (len(at) > _SERIES / 2)
    needed = np.where(steady | (usual_contrast > _HIGH_CONTRAST), _FAIRLY_ALIKE, _ALIKE)
    good = possible & (usual_alike > needed) & (alike > needed)
    good |= _ectopic(times_s, good, contrast)
    since_s, until_s = _waits_s(times_s, good)
    followed = np.minimum(since_s, until_s) < _NEXT_BEAT_S
    followed |= (since_s + until_s < _NOISY_SPELL_S) & (alike > _FAINTLY_ALIKE)
    real = good | (followed & possible & (usual_alike > _FAINTLY_ALIKE))
    if len(at) <= 2 and len(lead.values) < _SHORT_CLIP_S * lead.rate_hz:
        real |= (step < STEP_SHARE / 2) & (contrast > _HIGH_CONTRAST)
    typical = table[:, min(_TYPICAL_RANK, others - 1)] > _FAINTLY_ALIKE
    return Peaks(times_s[real], good[real], alike[real] > _ALIKE, typical[real])


def _plausible(lead: Complexes, at: Ints) -> Bools:
    """False for a flicker of the last bit, and for a peak at an end that is like no other."""
    reach = round(_BEAT_S[0] * lead.energy_rate_hz) * lead.step
    raw = np.sort(cut(lead.values, at, reach, reach, lead.step), axis=1)
    plausible = np.count_nonzero(np.diff(raw), axis=1) >= _FLICKER_LEVELS
    for peak in np.flatnonzero(np.minimum(at, len(lead.values) - at) < _EDGE_S * lead.rate_hz):
        around = np.r_[at[peak], np.delete(at, peak)[max(0, peak - _SERIES) : peak + _SERIES]]
        own, *others = unit_rows(lead.rows(around))
        plausible[peak] &= any(own @ other > _ALIKE for other in others)
    return np.asarray(plausible)


def _ectopic(times_s: Floats, good: Bools, contrast: Floats) -> Bools:
    """Odd peaks that stand clear between two good beats and take a beat's place in the rhythm."""
    odd = ~good & (contrast > _PLAIN_CONTRAST) & np.r_[False, good[:-1]] & np.r_[good[1:], False]
    return np.asarray(odd & ~extra_peaks(times_s, odd))


def _waits_s(times_s: Floats, marked: Bools) -> tuple[Floats, Floats]:
    """The time since the last marked beat, and until the next."""
    last_s = np.maximum.accumulate(np.where(marked, times_s, -np.inf))
    next_s = np.minimum.accumulate(np.where(marked, times_s, np.inf)[::-1])[::-1]
    return times_s - last_s, next_s - times_s


def why_no_beats(values: Floats, rate_hz: float) -> Reason:
    """What a stretch of lead with no heartbeat holds instead, judged at its middle."""
    middle, reach = len(values) // 2, round(_LOOK_S * rate_hz / 2)
    values = values[max(0, middle - reach) : middle + reach]
    present = np.isfinite(values)
    if present.sum() <= len(values) / 2:
        return Reason.NO_SIGNAL
    if len(np.unique(values[present])) <= _FLICKER_LEVELS:
        return Reason.FLAT
    values = np.where(present, values - values[present].mean(), 0)
    power = abs(np.fft.rfft(values * np.hanning(len(values)))) ** 2
    hz = np.fft.rfftfreq(len(values), 1 / rate_hz)
    hum = (abs(hz[:, None] - MAINS_HZ) <= _MAINS_WIDTH_HZ).any(axis=1)
    return Reason.MAINS if power[hum].sum() > _MAINS_SHARE * power.sum() else Reason.NO_BEATS
