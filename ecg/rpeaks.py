"""R peaks by a named method, with the steps that all methods share."""

from collections.abc import Callable

import numpy as np

from dsp.arrays import Bools, Floats, Ints
from ecg import pan_tompkins, qrs
from ecg.complexes import Complexes
from ecg.lead import Piece, checked_lead, pieces
from ecg.quality import judge

_DETECTORS: dict[str, Callable[[Complexes], Ints]] = {
    "default": qrs.find_beats,
    "pan-tompkins": pan_tompkins.find_beats,
    "wavelet": qrs.find_beats,
}
METHODS = tuple(_DETECTORS)
_EDGE_S = 0.008  # an extreme this near an end or a gap is where the signal stops, not a peak


def check_method(method: str) -> None:
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")


def detect_r_peaks(lead: Floats, rate_hz: float, method: str = "default") -> Floats:
    """The time in seconds of each beat's main deflection, in a lead of any unit and polarity."""
    check_method(method)
    found = [np.zeros(0)]
    for piece in pieces(checked_lead(lead, rate_hz), rate_hz):
        r_s, _ = r_peaks_in(piece, method)
        found.append(piece.start_s + r_s[piece.owns(r_s)])
    return np.concatenate(found)


def r_peaks_in(piece: Piece, method: str) -> tuple[Floats, Bools]:
    """R times from the piece's first sample, and which beats are clear of noise."""
    lead = Complexes.of(piece.values, piece.rate_hz)
    at = _DETECTORS[method](lead)
    edge = round(_EDGE_S * piece.rate_hz)
    at = at[(at >= edge) & (at < len(piece.values) - edge)]
    at = at[~(piece.missing[at - edge] | piece.missing[at + edge])]
    real, clear = judge(lead, at)
    return lead.times_s(at[real]), clear[real]
