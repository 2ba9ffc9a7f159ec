"""Everything that is measured on single beats, by either method."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from dsp.arrays import Bools, Floats
from ppg import oximetry, quality, shape
from ppg.detection import LONGEST_BEAT_S, SHORTEST_BEAT_S
from ppg.landmarks import Landmarks
from ppg.results import Beats
from ppg.rows import divide, select, touches, value_at
from ppg.waves import Waves

SETTLING_S = 0.2  # a rise this soon after a step is the step's tail, or only part of a beat


@dataclass(frozen=True)
class BeatTable(Beats):
    """A row for each beat. Values that a beat cannot support are NaN."""

    steepest_s: Floats
    interval_s: Floats  # since the beat before
    credible: Bools  # clear enough to be counted
    sound: Bools  # like its neighbours and undamaged; good, but that its end may be unseen
    sharpness: Floats  # the steepest rise over the steepest fall
    visible: Bools  # its diastolic wave
    indices: Floats  # columns as in `shape.INDEX_NAMES`
    perfusion_pct: Floats
    ratio_r: Floats
    clipped: Bools  # in any channel that is measured
    lit: Bools  # red and infrared have the levels of raw light

    def later(self, by_s: float) -> "BeatTable":
        """The same beats on a clock that started `by_s` earlier."""
        names = ("onset_s", "steepest_s", "systolic_s", "notch_s", "diastolic_s")
        return replace(self, **{name: getattr(self, name) + by_s for name in names})


def measure_beats(lead: Waves, lights: Mapping[str, Waves], height_m: float | None) -> BeatTable:
    """Find and judge the beats of `lead`. `lights` holds the channels of raw light to measure."""
    rate_hz, trace = lead.rate_hz, lead.trace
    marks = _audible(lead, lead.locate())
    stretches = quality.stretches_around(marks.steepest, trace)
    slopes = stretches.slopes(lead.band)
    slopes[touches(trace.stepped, marks.steepest - SETTLING_S * rate_hz, marks.systolic)] = 0
    likeness = quality.likeness(slopes)
    interval_s = np.diff(marks.steepest, prepend=np.nan) / rate_hz
    broken = touches(
        trace.missing | trace.stepped, marks.steepest - interval_s * rate_hz, marks.steepest
    )
    interval_s[broken | (interval_s > LONGEST_BEAT_S) | (interval_s < SHORTEST_BEAT_S)] = np.nan
    end = np.roll(np.where(np.isnan(interval_s), np.nan, marks.onset), -1)
    credible = likeness > quality.CREDIBLE_LIKENESS
    sound = (likeness > quality.GOOD_LIKENESS) & np.isfinite(marks.onset)
    good = sound & np.isfinite(end) & ~quality.damaged(trace, marks.onset, end)
    indices = shape.beat_indices(lead.shaped, marks, end, rate_hz, height_m)
    ratio_r, lit = _ratios(lights, marks, end, stretches)
    perfusion = np.full(len(end), np.nan)
    if lights:
        perfusion = _pulse_share(next(iter(lights.values())), marks, end)
    clipped = np.any([waves.trace.clipped for waves in (lead, *lights.values())], axis=0)
    return BeatTable(
        onset_s=marks.onset / rate_hz,
        systolic_s=marks.systolic / rate_hz,
        notch_s=marks.notch / rate_hz,
        diastolic_s=marks.diastolic / rate_hz,
        good=good,
        likeness=likeness,
        steepest_s=marks.steepest / rate_hz,
        interval_s=interval_s,
        credible=credible,
        sound=sound,
        sharpness=divide(slopes.max(axis=1), -slopes.min(axis=1)),
        visible=shape.shows_diastolic_wave(lead.shaped, marks),
        indices=np.where(good[:, None], indices, np.nan),
        perfusion_pct=np.where(credible, 100 * perfusion, np.nan),
        ratio_r=np.where(credible, ratio_r, np.nan),
        clipped=touches(clipped, *stretches.positions[:, [0, -1]].T),
        lit=lit,
    )


def _audible(lead: Waves, marks: Landmarks) -> Landmarks:
    """The beats that stand above the noise, with no point in or across a gap."""
    missing, last = lead.trace.missing, len(lead.band) - 1
    top = np.rint(marks.systolic).astype(np.intp)
    keep = lead.noise.audible(top) & (top < last - 1) & (marks.steepest > 0.5)
    keep &= ~touches(missing, marks.steepest - 1, marks.systolic + 2)
    keep[1:] &= (np.diff(top) > 1) & (np.diff(marks.steepest) > 1)
    onset, notch, diastolic = (
        np.where(
            touches(missing, np.minimum(point, top) - 2, np.maximum(point, top) + 2), np.nan, point
        )
        for point in (marks.onset, marks.notch, marks.diastolic)
    )
    return select(Landmarks(onset, marks.steepest, marks.systolic, notch, diastolic), keep)


def _pulse_share(light: Waves, marks: Landmarks, end: Floats) -> Floats:
    """AC over DC of each undamaged beat."""
    height = shape.height_at(light.shaped, marks.systolic, marks.onset, end)
    share = oximetry.pulse_share(height, value_at(light.trace.level, marks.steepest))
    return np.where(quality.damaged(light.trace, marks.onset, end), np.nan, share)


def _ratios(
    lights: Mapping[str, Waves], marks: Landmarks, end: Floats, stretches: quality.Stretches
) -> tuple[Floats, Bools]:
    """Ratio R of each undamaged beat, and whether its levels are those of raw light."""
    if "red" not in lights or "ir" not in lights:
        return np.full(len(end), np.nan), np.zeros(len(end), bool)
    pair = lights["red"], lights["ir"]
    red, ir = (
        divide(stretches.levels(light.band), value_at(light.trace.level, marks.steepest)[:, None])
        for light in pair
    )
    lit = np.maximum(np.ptp(red, axis=1), np.ptp(ir, axis=1)) < oximetry.LARGEST_PULSE_SHARE
    usable = lit & oximetry.agree(red, ir)
    for light in pair:
        usable &= ~quality.damaged(light.trace, *stretches.positions[:, [0, -1]].T)
    ratio_r = oximetry.pulse_ratio(red, ir, usable)
    if pair[0].classic:
        ratio_r = divide(_pulse_share(pair[0], marks, end), _pulse_share(pair[1], marks, end))
    return np.where(usable, ratio_r, np.nan), lit
