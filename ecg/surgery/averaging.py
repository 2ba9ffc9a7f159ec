"""Gives each beat of a drawing the mean measured shape of the like beats before it.

A network draws small what it is unsure of. The measured lead is not biased so, and its noise
averages out over many beats.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.arrays import Bools, Floats
from ecg.surgery.frames import FRAME
from ecg.surgery.guard import GUARD_AHEAD

# Lengths in samples, at OUTPUT_HZ.
_BEFORE, _AFTER = 56, 125  # of a beat's middle: from P to the end of T
_QRS = 25  # either side of it, by which beats are matched
_SHIFT = 12  # how far off the network's timing may be
_FADE = 6
_PAST = 1250  # kept to learn a beat from, once the next one has shown where it ends
_OWN_SHARE = 0.65  # of an interval, that belongs to the earlier beat
AVERAGING_AHEAD = GUARD_AHEAD + (FRAME // 2 + _SHIFT + _BEFORE) // FRAME  # frames

_MOST_SHAPES = 6
_ALIKE = 0.8  # correlation of two drawn complexes
# Variances, as shares of the power of the QRS.
_SCATTER = 0.01  # of clean beats about their mean
_DRIFT = 0.0004  # by which the mean changes from beat to beat
_DRAWING_ERROR = 0.06  # a mean that is known as well as this counts as much as the drawing


@dataclass(eq=False)
class _Shape:
    """One kind of beat. Each sample of its mean is a Kalman filter, so clean beats weigh most."""

    drawn_qrs: Floats
    mean: Floats = field(default_factory=lambda: np.zeros(_BEFORE + _AFTER))
    variance: Floats = field(default_factory=lambda: np.full(_BEFORE + _AFTER, np.inf))

    @property
    def power(self) -> float:
        return float(np.mean(self.drawn_qrs**2))

    def learn(self, part: slice, drawn: Floats, measured: Floats, qrs: Floats) -> None:
        noise = np.mean((measured - drawn) ** 2) + _SCATTER * self.power
        gain = 1 / (1 + noise / (self.variance[part] + _DRIFT * self.power))
        self.mean[part] += gain * (measured - self.mean[part])
        self.variance[part] = gain * noise
        self.drawn_qrs = self.drawn_qrs + gain.min() * (qrs - self.drawn_qrs)


@dataclass(frozen=True)
class _Beat:
    shape: _Shape
    qrs: Floats
    start: int  # samples since the stream began
    middle: int


class Averager:
    """Takes frames without their baseline, and gives them back AVERAGING_AHEAD frames late."""

    def __init__(self) -> None:
        self._shapes: list[_Shape] = []  # the one seen longest ago first
        self._last: _Beat | None = None
        self._first = -_PAST  # the sample at which the rows below begin
        self._leads = np.zeros((2, _PAST))  # drawn and measured
        self._means = np.zeros((2, _PAST + _AFTER))  # the means' share, and the means times it

    def push(self, drawn: Floats, measured: Floats, beats: Bools) -> Floats:
        """`beats` are the guard's, so they are about the frames GUARD_AHEAD earlier."""
        self._leads = np.hstack([self._leads, [drawn.ravel(), measured.ravel()]])
        self._means = np.hstack([self._means, np.zeros((2, drawn.size))])
        for frame in np.flatnonzero(beats).tolist():
            near = self._first + _PAST + FRAME * (frame - GUARD_AHEAD) + FRAME // 2
            beat = self._matched(near)
            self._learn_last(beat)
            self._paint(beat)
            self._last = beat
        first_due = _PAST - FRAME * AVERAGING_AHEAD
        due = slice(first_due, first_due + drawn.size)
        result = (1 - self._means[0, due]) * self._leads[0, due] + self._means[1, due]
        self._leads, self._means = self._leads[:, drawn.size :], self._means[:, drawn.size :]
        self._first += drawn.size
        return np.asarray(result.reshape(drawn.shape))

    def _matched(self, near: int) -> _Beat:
        """The beat at the shift, and of the shape, that fit best; or of a new shape."""
        around = self._leads[0, near - self._first - _QRS - _SHIFT :][: 2 * (_QRS + _SHIFT)]
        shifted = sliding_window_view(around, 2 * _QRS)
        shifted = shifted - shifted.mean(axis=1, keepdims=True)
        known = np.reshape([shape.drawn_qrs for shape in self._shapes], (-1, 2 * _QRS))
        fits = _unit(known) @ _unit(shifted).T
        if fits.max(initial=0) > _ALIKE:
            best, shift = divmod(int(fits.argmax()), len(shifted))
            shape = self._shapes.pop(best)
        else:
            shape, shift = _Shape(shifted[_SHIFT]), _SHIFT
        self._shapes = [*self._shapes, shape][-_MOST_SHAPES:]
        middle = near + shift - _SHIFT
        start = middle - _BEFORE
        if self._last:
            border = round(_OWN_SHARE * middle + (1 - _OWN_SHARE) * self._last.middle)
            start = min(max(start, border), middle - _QRS)
        return _Beat(shape, shifted[shift], start, middle)

    def _learn_last(self, following: _Beat) -> None:
        last = self._last
        if last and following.middle - last.start < _PAST - FRAME * AVERAGING_AHEAD:
            stop = min(following.start, last.middle + _AFTER)
            if stop >= last.middle + _QRS:
                origin = last.middle - _BEFORE
                drawn, measured = self._leads[:, last.start - self._first : stop - self._first]
                part = slice(last.start - origin, stop - origin)
                last.shape.learn(part, drawn, measured, last.qrs)

    def _paint(self, beat: _Beat) -> None:
        """Lay the beat's mean over what the beat before has left."""
        part = np.s_[beat.start - beat.middle + _BEFORE :]
        share = 1 / (1 + beat.shape.variance[part] / (_DRAWING_ERROR * beat.shape.power))
        fade = np.minimum(np.arange(len(share)) / _FADE, 1)
        share *= fade[::-1]
        means = self._means[:, beat.start - self._first :][:, : len(share)]
        means += fade * (np.array([share, share * beat.shape.mean[part]]) - means)


def _unit(rows: Floats) -> Floats:
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))
