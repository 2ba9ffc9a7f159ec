"""Whether beats are a pulse: by their likeness to each other, and by what lies between them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from dsp.arrays import Bools, Floats
from dsp.rows import products, running_median
from ppg.conditioning import Trace
from ppg.detection import LONGEST_BEAT_S, RHYTHM_BEATS
from ppg.rows import correlation, divide, touches, value_at

COMPARED = np.linspace(-0.3, 0.6, 32)  # of the usual interval, around the steepest point
SLOPE_LAG = 3  # of those steps: a slope over a tenth of a beat is little hurt by noise
NEIGHBOURS = 11
LONE_BEAT_S = 1.0  # stands in for the interval where there is only one beat

GOOD_LIKENESS = 0.9  # fit for indices
CREDIBLE_LIKENESS = 0.7  # fit to be counted
NOISE_LIKENESS = 0.8  # upstrokes picked from noise are about this alike


@dataclass(frozen=True)
class Stretches:
    """For each beat, the positions at which it is compared with others."""

    positions: Floats
    known: Bools

    def levels(self, wave: Floats) -> Floats:
        """A row for each beat: the wave less its mean, 0 where nothing is known."""
        return _centred(value_at(wave, self.positions), self.known)

    def slopes(self, wave: Floats) -> Floats:
        """Likewise the wave's slope."""
        values = value_at(wave, self.positions)
        known = self.known[:, SLOPE_LAG:] & self.known[:, :-SLOPE_LAG]
        return _centred(values[:, SLOPE_LAG:] - values[:, :-SLOPE_LAG], known)


def _centred(rows: Floats, known: Bools) -> Floats:
    mean = (rows * known).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    return np.asarray((rows - mean[:, None]) * known)


def stretches_around(steepest: Floats, trace: Trace) -> Stretches:
    intervals = np.diff(steepest).clip(max=LONGEST_BEAT_S * trace.rate_hz)
    usual = np.full(len(steepest), LONE_BEAT_S * trace.rate_hz)
    if len(intervals):
        usual = running_median(np.append(intervals, intervals[-1]), RHYTHM_BEATS, hold_ends=True)
    positions = steepest[:, None] + usual[:, None] * COMPARED
    known = (positions >= 0) & (positions <= len(trace.values) - 1)
    known &= ~trace.missing.take(positions.astype(np.intp), mode="clip")
    # In an irregular rhythm a neighbour may come early, and it is no part of this beat's shape.
    known[:-1] &= positions[:-1] < (steepest[1:] + COMPARED[0] * usual[1:] / 2)[:, None]
    return Stretches(positions, known)


def likeness(slopes: Floats) -> Floats:
    """The correlation of each beat's slope with the mean of its neighbours'.

    It is NaN for a beat with no neighbour, or with nothing known of it.
    """
    slopes = np.nan_to_num(divide(slopes, np.sqrt(products(slopes, slopes))[:, None]))
    weights = np.arange(NEIGHBOURS) != NEIGHBOURS // 2
    others = ndimage.convolve1d(slopes, weights.astype(np.float64), axis=0, mode="constant")
    return correlation(slopes * (others != 0), others * (slopes != 0))


def damaged(trace: Trace, starts: Floats, stops: Floats) -> Bools:
    """Whether each stretch holds a gap, a step or clipping."""
    return touches(trace.missing | trace.stepped | trace.clipped, starts, stops)
