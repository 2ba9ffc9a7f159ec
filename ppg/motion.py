"""Heart rate through exercise, from the pulse and an accelerometer.

The outline is that of WFPV (Temko 2017): clean 8 s spectra against the accelerometer, then track
one line through them. Here the artefact is subtracted in time, phase and all, where WFPV weights
the spectrum, so a heart rate can cross the step rate; and the tracker keeps a belief over every
rate, so it can change its mind.
"""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Bools, Floats
from dsp.spectra import LineTracker
from ppg import motion_spectra as spectra
from ppg.motion_spectra import GRID_HZ, RATES_BPM, WINDOW_S

DRIFT_BPM = 2.7  # in one second
JUMP = 1e-6  # a clear line elsewhere wins within about five seconds
REACH_BPM = 6.0  # half the width of a line in an 8 s window
FLOOR = 0.05  # added to every share, so that a buried pulse is not ruled out

# Trust is a running sum of how far the line's share is above what a track through noise collects.
CHANCE_SHARE = 0.3
TRUST_TO_SHOW, MOST_TRUST = 0.8, 1.6
HOLD_S = 45  # how long movement may bury the pulse before the value goes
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


class _Trust:
    """Whether the tracked line has earned a place on the screen."""

    def __init__(self) -> None:
        self._trust = 0.0

    def step(self, share: float, alive: bool, buried: bool) -> bool:
        change = share - CHANCE_SHARE
        if buried and self._trust >= TRUST_TO_SHOW:
            change = max(change, (TRUST_TO_SHOW - MOST_TRUST) / HOLD_S)
        self._trust = min(max(self._trust + change, 0), MOST_TRUST) if alive else 0
        return self._trust >= TRUST_TO_SHOW


class MotionTracker:
    """The live form of `track_heart_rate`."""

    def __init__(self, rate_hz: float) -> None:
        self.moving = False  # whether the last window held real movement
        self._rate_hz = rate_hz
        self._canceller = spectra.Canceller()
        self._line = _line_tracker()
        self._trust = _Trust()

    def update(self, pulses: Floats, acc: Floats) -> float | None:
        """The mean rate over the last `WINDOW_S` of samples (fewer at first); call once a second."""
        if not len(pulses):
            return None
        first_s = len(pulses) / self._rate_hz - WINDOW_S
        windows = spectra.cut_windows(pulses, acc, self._rate_hz, first_s, 1)
        seen = _evidence(windows, self._canceller, WINDOW_S - FOCUS_S)
        bpm, _ = self._line.step(seen.shares[0] + FLOOR)
        self.moving = bool(seen.moving[0])
        share = seen.shares[0, round(bpm - RATES_BPM[0])]
        return bpm if self._trust.step(share, seen.alive[0], seen.buried[0]) else None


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
    bpm, _ = _line_tracker().smooth(likelihoods)
    shares = likelihoods[np.arange(count), np.rint(bpm - RATES_BPM[0]).astype(int)] - FLOOR
    rows = list(zip(shares.tolist(), alive.tolist(), buried.tolist(), strict=True))
    forward, backward = _Trust(), _Trust()
    shown = np.array([forward.step(*row) for row in rows])
    shown |= np.array([backward.step(*row) for row in reversed(rows)])[::-1]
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
    recent, rough = np.median(power[focus], axis=2), windows.rough[focus].mean(axis=2)
    alive = recent > FADED * power.mean(axis=2) + MAINS_LEAK * rough
    moves = _moving(windows)
    buried = moves & (recent > rough).any(axis=1)
    return _Evidence(spectra.with_harmonics(shares), alive.any(axis=1), buried, moves)
