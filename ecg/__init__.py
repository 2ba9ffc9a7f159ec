"""ECG analysis: arrays in, results out. A lead may be in any unit and either way up."""

from dsp.spans import Span
from ecg.analysis import analyze
from ecg.belt import Breathing, belt_rate
from ecg.denoising import denoise
from ecg.live import LiveAnalyzer
from ecg.results import Analysis, Beats, Reading, Reason, View
from ecg.rpeaks import METHODS, detect_r_peaks
from ecg.transit import Transit, transit_time

__all__ = [
    "METHODS",
    "Analysis",
    "Beats",
    "Breathing",
    "LiveAnalyzer",
    "Reading",
    "Reason",
    "Span",
    "Transit",
    "View",
    "analyze",
    "belt_rate",
    "denoise",
    "detect_r_peaks",
    "transit_time",
]
