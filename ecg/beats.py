"""From a lead to its beats with their points: the step that a file and a stream share."""

from collections.abc import Sequence

import numpy as np

from dsp.arrays import Floats
from dsp.spans import Span
from ecg import wavelet, waves
from ecg.lead import Piece, pieces
from ecg.motion import within
from ecg.rate import extra_peaks
from ecg.results import Beats
from ecg.rpeaks import peaks_in


def find_beats(
    lead: Floats, rate_hz: float, method: str, motion: Sequence[Span] = (), start_s: float = 0.0
) -> Beats:
    """The beats of a lead that begins at `start_s`.

    During motion a peak whose shape does not repeat is not good, and is dropped if the rhythm
    has no room for it. Dropping all would leave a runner with no heart rate, although a chest
    lead often stays clear.
    """
    delineate = wavelet.delineate if method == "wavelet" else waves.delineate
    points, flags = [np.zeros((0, 9))], [np.zeros((0, 2), bool)]
    for piece in pieces(lead, rate_hz):
        peaks = peaks_in(piece, method)
        first_s = start_s + piece.start_s
        suspect = ~peaks.repeats & within(motion, first_s + peaks.r_s)
        kept = ~extra_peaks(peaks.r_s, suspect)
        if not kept.any():
            continue
        # A dropped peak may have been a beat, so the interval across it is not to be trusted.
        good = (peaks.good & ~suspect & np.r_[kept[1:], True])[kept]
        times_s = _seen(delineate(piece.values, rate_hz, peaks.r_s[kept]), piece)
        own = piece.owns(times_s[:, 0])
        points.append(first_s + times_s[own])
        flags.append(np.column_stack([good, peaks.typical[kept]])[own])
    return Beats(*np.vstack(points).T, *np.vstack(flags).T)


def _seen(times_s: Floats, piece: Piece) -> Floats:
    """Blank each wave that an end of the lead cuts into, or that a gap cuts or parts from R."""
    lost = np.r_[0, np.cumsum(np.r_[True, piece.missing[1:-1], True])]
    index = np.nan_to_num(times_s * piece.rate_hz).round().astype(np.intp)
    index = index.clip(0, len(piece.values) - 1)
    for wave in waves.P_POINTS, waves.QRS_POINTS, waves.T_POINTS:
        first = np.minimum(index[:, wave.start], index[:, 0])
        last = np.maximum(index[:, wave.stop - 1], index[:, 0])
        times_s[lost[last + 1] > lost[first], wave] = np.nan
    return times_s
