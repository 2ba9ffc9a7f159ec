"""The default beat detector: strong upstrokes first, then the rhythm settles the doubtful ones."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from dsp.arrays import Bools, Floats, Ints, true_runs
from dsp.filters import butterworth, moving_average, odd_length
from dsp.rows import running_median
from ppg.conditioning import Trace
from ppg.noise import Noise
from ppg.rows import gather

BAND_HZ = (0.4, 6.0)  # from below the slowest pulse to above the fastest
SHORTEST_BEAT_S, LONGEST_BEAT_S = 0.24, 2.3  # 30 to 220 a minute, with room to vary
UPSTROKE_S = 0.1  # the steep part of an upstroke, over which its strength is measured
SLOWEST_RISE_S = 0.55  # height over steepest slope; anything slower is drift or breathing

SURE_SHARE = 0.45  # of the strength that the beats around reach
APART_SHARE = 0.28  # enough for a rise too late to be a diastolic wave: a premature beat
FAINT_SHARE = 0.05  # a weaker rise is no beat even where the rhythm expects one
ECHO_SHARE = 0.85  # a diastolic wave rises less than this share of its systolic wave
ECHO_DELAY_S = 0.45  # it follows within the longest ejection time
ECHO_RISES = 4.2  # or, where a slow wave rises slowly, this many times its upstroke
ECHO_FOOT = 0.35  # share of the systolic wave's height from which a tall diastolic wave starts
ECHO_LEAD = 0.8  # of the time from it to the next beat: it comes clearly before halfway
ECHO_HABIT = 0.22  # share of the rises around that must look like one; half do if each beat has it
HABIT_RISES = 21

RHYTHM_BEATS = 15  # the usual interval is the median of so many
CROWDED = 0.6  # of the usual interval: closer beats are suspect
MISSED = 1.45  # a longer interval may hide a beat
LONGEST_HOLE = 5.0  # and one longer still is a break in the pulse
RHYTHM_PASSES = 3  # each pass can restore one beat in a hole


@dataclass(frozen=True)
class _Rises:
    """Every rising stretch of the wave."""

    steepest: Ints
    foot: Floats
    top: Floats
    duration_s: Floats  # height over steepest slope
    strength: Floats
    share: Floats


def pulse_band(wave: Floats, rate_hz: float) -> Floats:
    """The part of a wave in which beats are looked for."""
    return butterworth(wave, rate_hz, *BAND_HZ)


def find_upstrokes(band: Floats, trace: Trace, noise: Noise) -> Ints:
    """The steepest sample of each beat's upstroke, in an upright `pulse_band`."""
    rises = _rises(band, trace, noise)
    times_s = rises.steepest / trace.rate_hz
    beats = np.flatnonzero(rises.share > SURE_SHARE)
    around_s = np.concatenate(([-np.inf], times_s[beats], [np.inf]))
    after = around_s.searchsorted(times_s)
    apart = np.minimum(times_s - around_s[after - 1], around_s[after] - times_s) > ECHO_DELAY_S
    beats = np.union1d(beats, np.flatnonzero(apart & (rises.share > APART_SHARE)))
    for _ in range(2):  # a beat can have two echoes
        beats = beats[~_echoes(rises, beats, times_s[beats])]
    for _ in range(RHYTHM_PASSES):
        if len(beats) < 3:
            break
        beats = beats[~_crowded(times_s[beats], rises.strength[beats])]
        beats = np.union1d(beats, _missed(times_s, rises.share, beats))
    return rises.steepest[beats]


def _rises(band: Floats, trace: Trace, noise: Noise) -> _Rises:
    slope, rate_hz = np.diff(band), trace.rate_hz
    start, stop = true_runs(slope > 0).T
    greatest = np.repeat(np.maximum.reduceat(slope, start), np.diff(start, append=len(slope)))
    skipped = len(slope) - len(greatest)
    places = skipped + np.flatnonzero(slope[skipped:] == greatest)
    steepest = places[places.searchsorted(start)]
    duration_s = (band[stop] - band[start]) / slope[steepest] / rate_hz
    brisk = (duration_s < SLOWEST_RISE_S) & noise.audible(stop)
    start, stop, steepest = start[brisk], stop[brisk], steepest[brisk]
    half = round(UPSTROKE_S * rate_hz / 2)
    strength = band[np.minimum(steepest + half, stop)] - band[np.maximum(steepest - half, start)]
    share = strength / _usual_strength(steepest, strength, trace)
    return _Rises(steepest, band[start], band[stop], duration_s[brisk], strength, share)


def _usual_strength(steepest: Ints, strength: Floats, trace: Trace) -> Floats:
    """The strength that is reached at least once in every longest beat around each rise.

    Such a closing follows a sudden change of amplitude, and a spike raises it only at the spike.
    """
    spikes = np.zeros(len(trace.values))
    spikes[steepest] = strength
    reach = odd_length(LONGEST_BEAT_S * trace.rate_hz)
    unseen = trace.missing | trace.stepped
    if unseen.any():  # a beat may be hidden there, so its diastolic wave must not set the standard
        spikes[unseen] = ndimage.maximum_filter1d(spikes, 2 * reach)[unseen]
    return ndimage.grey_closing(spikes, (reach,), mode="mirror")[steepest]


def _echoes(rises: _Rises, beats: Ints, times_s: Floats) -> Bools:
    """Rises that are the diastolic wave of the one before."""
    before, after = beats[:-1], beats[1:]
    height = rises.top[before] - rises.foot[before]
    start = (rises.foot[after] - rises.foot[before]) / height
    delay_s = np.diff(times_s)
    early = delay_s < ECHO_LEAD * np.append(delay_s[1:], np.inf)
    soon = delay_s < np.maximum(ECHO_DELAY_S, ECHO_RISES * rises.duration_s[before])
    weaker = rises.strength[after] < ECHO_SHARE * rises.strength[before]
    echo = np.zeros(len(beats), bool)
    echo[1:] = weaker & soon & (early | (start > ECHO_FOOT))
    # A diastolic wave comes with every beat; a quick irregular rhythm mimics it only now and then.
    return echo & (moving_average(echo.astype(np.float64), HABIT_RISES) > ECHO_HABIT)


def _crowded(times_s: Floats, strength: Floats) -> Bools:
    """The weaker of two beats that are too close, unless a pause shows it is premature."""
    intervals_s = np.diff(times_s)
    usual_s = running_median(intervals_s, RHYTHM_BEATS, hold_ends=True)
    pair = np.flatnonzero(intervals_s < np.maximum(CROWDED * usual_s, SHORTEST_BEAT_S))
    weaker = pair + (strength[pair + 1] < strength[pair])
    around_s = times_s.take(weaker + 1, mode="clip") - times_s.take(weaker - 1, mode="clip")
    extra = (around_s < (2 * CROWDED) * usual_s[pair]) | (intervals_s[pair] < SHORTEST_BEAT_S)
    crowded = np.zeros(len(times_s), bool)
    crowded[weaker[extra]] = True
    return crowded


def _missed(times_s: Floats, share: Floats, beats: Ints) -> Ints:
    """The strongest rise in each hole of the rhythm, clear of the beats at its ends."""
    beat_s = times_s[beats]
    intervals_s = np.diff(beat_s)
    usual_s = running_median(intervals_s, RHYTHM_BEATS, hold_ends=True)
    holes = np.flatnonzero(
        (intervals_s > MISSED * usual_s) & (intervals_s < LONGEST_HOLE * usual_s)
    )
    clear_s = np.maximum(CROWDED * usual_s[holes], SHORTEST_BEAT_S)
    first = np.searchsorted(times_s, beat_s[holes] + clear_s)
    last = np.searchsorted(times_s, beat_s[holes + 1] - clear_s)
    shares = gather(share, first, last, 0.0)
    return np.asarray((first + shares.argmax(axis=1))[shares.max(axis=1) > FAINT_SHARE])
