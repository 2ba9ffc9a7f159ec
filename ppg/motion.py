"""Heart rate through exercise, from the pulse and an accelerometer.

The outline is that of WFPV (Temko 2017): clean 8 s spectra against the accelerometer, then track
one line through them. Here the artefact is subtracted in time, phase and all, where WFPV weights
the spectrum, so a heart rate can cross the step rate; and the tracker keeps a belief over every
rate, so it can change its mind.
"""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Bools, Floats
from dsp.spectra import middle
from dsp.tracking import LineTracker, Trust, TrustRule
from ppg import motion_spectra as spectra
from ppg.motion_spectra import GRID_HZ, RATES_BPM, SCAN, WINDOW_S

DRIFT_BPM = 2.7  # in one second
JUMP = 1e-6  # a clear line elsewhere wins within about five seconds
REACH_BPM = 6.0  # half the width of a line in an 8 s window
FLOOR = 0.05  # added to every share, so that a buried pulse is not ruled out

# A track through noise of any colour has a contrast of about 0.3, a clean pulse 0.8. Movement may
# bury a pulse that was clear for two minutes before the value goes.
TRUST = TrustRule(chance=0.4, needed=1.0, hold_steps=120)
FOCUS_S = 2  # the pulse must be there in this much of the window, around the time it is shown for
FADED = 1e-3  # of the window's power: the sensor has come off
MAINS_LEAK = 1e-3  # of the power above the band: what aliasing can bring into it
BLOCK_S = 256  # windows handled at once, which bounds memory


@dataclass(frozen=True)
class _Evidence:
    """A row for each window."""

    shares: Floats  # at each of RATES_BPM
    alive: Bools  # there is a signal in the pulse band
    buried: Bools  # movement is enough to explain an unclear pulse
    moving: Bools


class MotionTracker:
    """The live form of `track_heart_rate`."""

    def __init__(self, rate_hz: float) -> None:
        self.moving = False  # whether the last window held real movement
        self._rate_hz = rate_hz
        self._canceller = spectra.Canceller()
        self._line = _line_tracker()
        self._trust = Trust(TRUST)

    def update(self, pulses: Floats, acc: Floats) -> float | None:
        """The mean rate over the last `WINDOW_S` of samples (fewer at first); call once a second."""
        if not len(pulses):
            return None
        first_s = len(pulses) / self._rate_hz - WINDOW_S
        windows = spectra.cut_windows(pulses, acc, self._rate_hz, first_s, 1)
        seen = _evidence(windows, self._canceller, WINDOW_S - FOCUS_S)
        bpm = self._line.step(seen.shares[0] + FLOOR)
        self.moving = bool(seen.moving[0])
        contrast = SCAN.contrast(seen.shares, np.array([bpm]), FLOOR)[0]
        return bpm if self._trust.step(contrast, seen.alive[0], seen.buried[0]) else None


def track_heart_rate(pulses: Floats, acc: Floats, rate_hz: float) -> Floats:
    """Beats a minute about each whole second from 0 on; NaN where no pulse can be followed.

    `pulses` is (n, channels), raw and of either polarity; `acc` is (n, axes) in g.
    """
    count = int(len(pulses) / rate_hz) + 1
    if not len(pulses):
        return np.full(count, np.nan)
    likelihoods = np.empty((count, len(RATES_BPM)), np.float32)
    alive, buried = np.empty((2, count), bool)
    canceller = spectra.Canceller()
    for first in range(0, count, BLOCK_S):
        size = min(BLOCK_S, count - first)
        windows = spectra.cut_windows(pulses, acc, rate_hz, first - WINDOW_S / 2, size)
        seen = _evidence(windows, canceller, (WINDOW_S - FOCUS_S) // 2)
        block = slice(first, first + size)
        likelihoods[block], alive[block], buried[block] = (
            seen.shares + FLOOR,
            seen.alive,
            seen.buried,
        )
    bpm = _line_tracker().smooth(likelihoods)
    likelihoods -= FLOOR
    facts = SCAN.contrast(likelihoods, bpm, FLOOR), alive, buried
    shown = TRUST.follow(*facts) | TRUST.follow(*facts, backward=True)
    return np.where(shown, bpm, np.nan)


def moving(acc: Floats, rate_hz: float) -> Bools:
    """Whether the window about each whole second from 0 on holds real movement."""
    count = int(len(acc) / rate_hz) + 1
    if not len(acc):
        return np.zeros(count, bool)
    blocks = (
        spectra.cut_windows(
            acc[:, :0], acc, rate_hz, first - WINDOW_S / 2, min(BLOCK_S, count - first)
        )
        for first in range(0, count, BLOCK_S)
    )
    return np.concatenate([_moving(windows) for windows in blocks])


def _line_tracker() -> LineTracker:
    return LineTracker(RATES_BPM, DRIFT_BPM, JUMP, REACH_BPM)


def _moving(windows: spectra.Windows) -> Bools:
    return np.asarray((windows.acc**2).sum(axis=1).mean(axis=1) > spectra.STILL_G**2)


def _evidence(windows: spectra.Windows, canceller: spectra.Canceller, focus_s: int) -> _Evidence:
    shares = spectra.pulse_shares(windows.pulses, canceller.artefact(windows))
    focus = np.s_[..., focus_s * GRID_HZ : (focus_s + FOCUS_S) * GRID_HZ]
    power = windows.pulses**2
    recent, rough = middle(power[focus]), windows.rough[focus].mean(axis=2)
    alive = recent > FADED * power.mean(axis=2) + MAINS_LEAK * rough
    moves = _moving(windows)
    buried = moves & (recent > rough).any(axis=1)
    return _Evidence(shares, alive.any(axis=1), buried, moves)
