"""Which stored quantity each result becomes, and under what source."""

from collections.abc import Iterator

import numpy as np

from app.analysis.findings import Findings, column
from storage import Trend
from storage.formats import OximetryTrend

# stored quantity: field of a pulse reading
PULSE_QUANTITIES = {
    "heart_rate": "heart_rate_bpm",
    "spo2": "spo2_pct",
    "breathing_rate": "breathing_rate_per_min",
    "hildebrandt_index": "hildebrandt_index",
    "perfusion": "perfusion_pct",
    "vascular_tone": "vascular_tone_pct",
    "peripheral_resistance": "peripheral_resistance_pct",
    "elasticity": "elasticity_pct",
    "crest_time": "crest_time_ms",
    "reflection_index": "reflection_index_pct",
    "stiffness_index": "stiffness_index_m_s",
    "ageing_index": "ageing_index",
}

# What may follow a device's or a file's name in a value's source.
UNCALIBRATED = "uncalibrated"
DEVICES_OWN = "device's own"
FROM_ECG = "ECG"
FROM_BELT = "belt"


def marked(source: str, mark: str | None) -> str:
    return f"{source}, {mark}" if mark else source


def trends(findings: Findings, source: str) -> Iterator[Trend]:
    """The values to keep with a recording: one a second of each quantity, by their source."""
    signals = findings.signals
    if isinstance(signals, OximetryTrend):
        values = {"spo2": signals.spo2_pct, "heart_rate": signals.heart_rate_bpm}
        yield Trend(marked(source, DEVICES_OWN), signals.times_s, values)
    direct: list[Trend] = []  # an ECG and a belt measure what the pulse only reflects
    if heart := findings.heart:
        values = {"heart_rate": column(heart.trend, "heart_rate_bpm")}
        direct.append(Trend(marked(source, FROM_ECG), column(heart.trend, "time_s"), values))
    if belt := findings.belt:
        times_s = np.arange(len(belt.trend_per_min), dtype=float)
        values = {"breathing_rate": belt.trend_per_min}
        direct.append(Trend(marked(source, FROM_BELT), times_s, values))
    yield from direct
    if pulse := findings.pulse:
        rows = list(pulse.trend)
        times_s = column(rows, "time_s")
        values = {name: column(rows, field) for name, field in PULSE_QUANTITIES.items()}
        for trend in direct:
            for name, numbers in trend.values.items():
                known = np.isin(np.floor(times_s), np.floor(trend.times_s[np.isfinite(numbers)]))
                values[name][known] = np.nan
        if not pulse.summary.spo2_calibrated:
            yield Trend(marked(source, UNCALIBRATED), times_s, {"spo2": values.pop("spo2")})
        yield Trend(source, times_s, values)
