"""R peaks by a named method, with the steps that all methods share."""

from collections.abc import Callable

import numpy as np

from dsp.arrays import Floats, Ints
from dsp.checks import check_choice
from ecg import pan_tompkins, qrs, wavelet
from ecg.complexes import Complexes
from ecg.lead import Piece, checked_lead, pieces
from ecg.quality import Peaks, judge

_DETECTORS: dict[str, Callable[[Complexes], Ints]] = {
    "default": qrs.find_beats,
    "pan-tompkins": pan_tompkins.find_beats,
    "wavelet": wavelet.find_beats,
}
METHODS = tuple(_DETECTORS)
_EDGE_S = 0.008  # an extreme this near an end or a gap is where the signal stops, not a peak


def detect_r_peaks(lead: Floats, rate_hz: float, method: str = "default") -> Floats:
    """The time in seconds of each beat's main deflection, in a lead of any unit and polarity."""
    check_choice("method", method, METHODS)
    found = [np.zeros(0)]
    for piece in pieces(checked_lead(lead, rate_hz), rate_hz):
        r_s = peaks_in(piece, method).r_s
        found.append(piece.start_s + r_s[piece.owns(r_s)])
    return np.concatenate(found)


def peaks_in(piece: Piece, method: str) -> Peaks:
    """The piece's R peaks, timed from its first sample."""
    lead = Complexes.of(piece.values, piece.rate_hz)
    at = np.unique(_DETECTORS[method](lead))
    edge = round(_EDGE_S * piece.rate_hz)
    at = at[(at >= edge) & (at < len(piece.values) - edge)]
    return judge(
        lead, at[~(piece.missing[at - edge] | piece.missing[at] | piece.missing[at + edge])]
    )
