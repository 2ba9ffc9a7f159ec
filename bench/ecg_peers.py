"""R detectors by name: ours and the research toolkits', each as (lead, rate) -> seconds."""

import warnings
from collections.abc import Callable
from functools import partial

import neurokit2
import numpy as np
import sleepecg
from wfdb import processing

import ecg
from dsp.arrays import Floats

Detector = Callable[[Floats, float], Floats]


def neurokit_r_peaks(lead: Floats, rate_hz: float) -> Floats:
    cleaned = neurokit2.ecg_clean(lead, sampling_rate=rate_hz)
    found = neurokit2.ecg_findpeaks(cleaned, sampling_rate=rate_hz)
    return np.asarray(found["ECG_R_Peaks"]) / rate_hz


def neurokit_points(lead: Floats, rate_hz: float) -> dict[str, Floats]:
    cleaned = neurokit2.ecg_clean(lead, sampling_rate=rate_hz)
    peaks = neurokit2.ecg_findpeaks(cleaned, sampling_rate=rate_hz)["ECG_R_Peaks"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _, found = neurokit2.ecg_delineate(cleaned, peaks, rate_hz, method="prominence")
    points = {"r_s": peaks, "p_peak_s": found["ECG_P_Peaks"], "t_peak_s": found["ECG_T_Peaks"]}
    for ours, theirs in ("p", "P"), ("qrs", "R"), ("t", "T"):
        points[f"{ours}_onset_s"] = found[f"ECG_{theirs}_Onsets"]
        points[f"{ours}_end_s"] = found[f"ECG_{theirs}_Offsets"]
    return {name: np.asarray(samples, float) / rate_hz for name, samples in points.items()}


DETECTORS: dict[str, Detector] = {
    **{method: partial(ecg.detect_r_peaks, method=method) for method in ecg.METHODS},
    "NeuroKit2": neurokit_r_peaks,
    "XQRS": lambda lead, rate_hz: processing.xqrs_detect(lead, rate_hz, verbose=False) / rate_hz,
    "sleepecg": lambda lead, rate_hz: sleepecg.detect_heartbeats(lead, rate_hz) / rate_hz,
}
