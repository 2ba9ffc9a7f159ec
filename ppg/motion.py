"""Heart rate through exercise, from the pulse and an accelerometer.

The outline is that of WFPV (Temko 2017): clean 8 s spectra against the accelerometer, then track
one line through them. Here the artefact is subtracted in time, phase and all, where WFPV weights
the spectrum, so a heart rate can cross the step rate; and the tracker keeps a belief over every
rate, so it can change its mind.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsp.arrays import Bools, Floats
from dsp.spectra import middle
from dsp.tracking import LineTracker, Sightings, Trust, TrustRule
from ppg.motion_spectra import RATES_BPM, Canceller, movement_lines, pulse_shares
from ppg.motion_windows import GRID_HZ, SCAN, WINDOW_S, Windows, cut_windows

__all__ = ["WINDOW_S", "MotionTracker", "moving", "track_heart_rate"]

DRIFT_BPM = 2.7  # in one second
JUMP = 1e-6  # a clear line elsewhere wins within about five seconds
REACH_BPM = 6.0  # most of the width of a line in an 8 s window
FLOOR = 0.05  # added to every share, so that a buried pulse is not ruled out

# The evidence is the line's contrast: about 0.3 for a track through noise and 0.8 for a clean
# pulse. Movement may bury a pulse that was clear for two minutes before the value goes.
TRUST = TrustRule(chance=0.37, needed=1.0, certain=0.7, hold_steps=120, hold_reach=30)
SLOW_BPM = (45.0, 65.0)  # up to here drift and sway can pass for a pulse,
SLOW_DOUBT = 0.2  # so a line needs this much more contrast
STILL_DOUBT = 0.15  # as does one that no movement buries

MOVING_G = 0.05  # in the pulse band; a resting wrist gives 0.015, the slowest walk 0.06
LEAST_FILLED = 0.7  # of a window; a shorter stretch blurs a slow pulse into its harmonics
FOCUS_S = 2  # the signal must be there in this much of the window, at the time it is shown for
FADED = 1e-3  # of the window's power: the sensor has come off
MAINS_LEAK = 1e-3  # of the power above the band: what aliasing can bring into it
BLOCK_S = 128  # windows handled at once, which bounds memory


class _Evidence(NamedTuple):
    """A row for each window."""

    shares: NDArray[np.float32]  # at each of `RATES_BPM`
    stepping: Bools  # the accelerometer has a line at that rate
    alive: Bools  # there is a signal in the pulse band
    buried: Bools  # movement, not sensor noise, is what could make the pulse unclear

    def along(self, bpm: Floats) -> Sightings:
        doubt = np.maximum(np.interp(bpm, SLOW_BPM, (SLOW_DOUBT, 0)), STILL_DOUBT * ~self.buried)
        contrast = SCAN.contrast(self.shares, bpm, FLOOR) - doubt
        stepping = self.stepping[np.arange(len(bpm)), SCAN.column(bpm)]
        return Sightings(bpm, contrast, self.alive, self.buried, stepping)


class MotionTracker:
    """The live form of `track_heart_rate`."""

    def __init__(self, rate_hz: float) -> None:
        self.moving = False  # whether the last window held real movement
        self._rate_hz = rate_hz
        self._canceller = Canceller()
        self._line = _line_tracker()
        self._trust = Trust(TRUST)

    def update(self, pulses: Floats, acc: Floats) -> float | None:
        """The rate over the last `WINDOW_S` of samples (fewer at first); call once a second."""
        windows = cut_windows(pulses, acc, self._rate_hz, len(acc) / self._rate_hz - WINDOW_S, 1)
        self.moving = bool(_moving(windows)[0])
        seen = _evidence(windows, self._canceller, WINDOW_S - FOCUS_S)
        bpm = self._line.follow(seen.shares + FLOOR)
        return float(bpm[0]) if self._trust.follow(seen.along(bpm))[0] else None


def track_heart_rate(pulses: Floats, acc: Floats, rate_hz: float) -> Floats:
    """Beats a minute about each whole second from 0 on; NaN where no pulse can be followed.

    `pulses` is (n, channels), raw and of either polarity; `acc` is (n, axes) in g.
    """
    canceller = Canceller()
    blocks = (
        _evidence(windows, canceller, (WINDOW_S - FOCUS_S) // 2)
        for windows in _centred_windows(pulses, acc, rate_hz)
    )
    seen = _Evidence(*map(np.concatenate, zip(*blocks, strict=True)))
    bpm = _line_tracker().smooth(seen.shares + FLOOR)
    line = seen.along(bpm)
    shown = Trust(TRUST).follow(line) | Trust(TRUST).follow(line, backward=True)
    return np.where(shown, bpm, np.nan)


def moving(acc: Floats, rate_hz: float) -> Bools:
    """Whether the window about each whole second from 0 on holds real movement."""
    return np.concatenate([_moving(block) for block in _centred_windows(acc[:, :0], acc, rate_hz)])


def _centred_windows(pulses: Floats, acc: Floats, rate_hz: float) -> Iterator[Windows]:
    count = int(len(acc) / rate_hz) + 1
    for first in range(0, count, BLOCK_S):
        yield cut_windows(pulses, acc, rate_hz, first - WINDOW_S / 2, min(BLOCK_S, count - first))


def _line_tracker() -> LineTracker:
    return LineTracker(RATES_BPM, DRIFT_BPM, JUMP, REACH_BPM)


def _moving(windows: Windows) -> Bools:
    return np.asarray((windows.acc**2).sum(axis=1).mean(axis=1) > MOVING_G**2)


def _evidence(windows: Windows, canceller: Canceller, focus_s: int) -> _Evidence:
    shares = pulse_shares(windows.pulses, canceller.artefact(windows))
    shares[windows.present.any(axis=1).mean(axis=1) < LEAST_FILLED] = 0
    focus = np.s_[..., focus_s * GRID_HZ : (focus_s + FOCUS_S) * GRID_HZ]
    power = windows.pulses**2
    level, rough = middle(power[focus]), windows.rough[focus].mean(axis=2)
    alive = level > FADED * power.mean(axis=2) + MAINS_LEAK * rough
    moves = _moving(windows)
    stepping = movement_lines(windows.acc) & moves[:, None]
    buried = moves & (2 * level > rough).any(axis=1)
    return _Evidence(shares.astype(np.float32), stepping, alive.any(axis=1), buried)
