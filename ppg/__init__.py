"""Pulse-wave analysis: `analyze` for a recording, `LiveAnalyzer` for a stream."""

from ppg.calibration import Calibration
from ppg.results import (
    METHODS,
    TRACES,
    Analysis,
    Beats,
    Indices,
    Points,
    Quality,
    Reading,
    Reason,
    Settings,
    Span,
    View,
)

__all__ = [
    "METHODS",
    "TRACES",
    "Analysis",
    "Beats",
    "Calibration",
    "Indices",
    "Points",
    "Quality",
    "Reading",
    "Reason",
    "Settings",
    "Span",
    "View",
]
