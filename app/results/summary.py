"""Findings as titled lists of facts in plain words, for the terminal and the screen."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import ecg
import ppg
from app.analysis.findings import NIGHT_S, Findings
from app.analysis.reasons import why_absent
from app.results.fact import Fact
from app.results.result import Result
from dsp.arrays import Bools
from dsp.intervals import Variability
from dsp.runs import RUN, DayReport
from dsp.spans import Span
from ecg.surgery.cleaner import REASON
from ppg.night import NightSummary

NO_VALUE = "—"

# field: (label, unit, decimals)
INDICES = {
    "vascular_tone_pct": ("Vascular tone", "%", 0),
    "peripheral_resistance_pct": ("Peripheral resistance", "%", 0),
    "elasticity_pct": ("Elasticity", "%", 0),
    "crest_time_ms": ("Crest time", "ms", 0),
    "reflection_time_ms": ("Reflection time", "ms", 0),
    "reflection_index_pct": ("Reflection index", "%", 0),
    "stiffness_index_m_s": ("Stiffness index", "m/s", 1),
    "ageing_index": ("Ageing index", "", 2),
}


@dataclass(frozen=True)
class Section:
    title: str
    facts: Sequence[Fact]


def sections(findings: Findings) -> Iterator[Section]:
    if night := findings.night:
        if night.mean_spo2_pct is None and night.mean_heart_rate_bpm:
            yield Section("Heart rate", _night_rates(night))
        else:
            title = "Overnight oximetry" if night.duration_s >= NIGHT_S else "Oximetry"
            yield Section(title, _night(night, findings.pulse))
    if pulse := findings.pulse:
        yield Section("Pulse wave", _pulse(pulse))
        yield Section("Wave shape", _shape(pulse))
    if heart := findings.heart:
        yield Section("ECG", _heart(heart, findings.reconstructed))
    if belt := findings.belt:
        yield Section("Belt", [fact("Breathing", belt.rate_per_min, "/min", 1, belt.reason)])
    if transit := findings.transit:
        why = transit.reason or "Needs the path's length"
        facts = [
            fact("Transit time", transit.transit_ms, "ms", 0, why),
            fact("Wave velocity", transit.velocity_m_s, "m/s", 1, why),
        ]
        yield Section("From heart to pulse", facts)
    if findings.rhythm:
        yield Section("Rhythm", _rhythm(findings.rhythm))


def as_text(result: Result) -> str:
    findings = result.findings
    rate = f" at {findings.rate_hz:.5g} Hz" if findings.rate_hz else ""
    lines = [f"{result.name}: {duration_text(findings.signals.duration_s)}{rate}"]
    runs = (
        [Section(f"Runs of {RUN} clean intervals", _runs(result.day.report))] if result.day else []
    )
    for section in (*sections(findings), *runs):
        lines += ["", section.title]
        lines += [f"  {f.label:23}{f.value:12} {f.remark}".rstrip() for f in section.facts]
    if findings.notes:
        lines += ["", "Notes", *(f"  {note}" for note in findings.notes)]
    return "\n".join(lines) + "\n"


def fact(
    label: str,
    value: float | None,
    unit: str,
    decimals: int = 0,
    why_not: str | None = None,
    remark: str = "",
) -> Fact:
    if value is None:
        return Fact(label, NO_VALUE, why_not or "")
    return Fact(label, f"{value:z.{decimals}f} {unit}".rstrip(), remark)


def duration_text(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    if minutes:
        return f"{minutes} min {seconds} s" if seconds else f"{minutes} min"
    return f"{seconds} s"


def _calibration_remark(pulse: ppg.Analysis | None) -> str:
    return "uncalibrated" if pulse and not pulse.summary.spo2_calibrated else ""


def _pulse(pulse: ppg.Analysis) -> list[Fact]:
    whole = pulse.summary

    def value(label: str, field: str, unit: str, decimals: int, remark: str = "") -> Fact:
        return fact(label, getattr(whole, field), unit, decimals, why_absent(whole, field), remark)

    return [
        value("Heart rate", "heart_rate_bpm", "bpm", 0),
        value("SpO2", "spo2_pct", "%", 0, _calibration_remark(pulse)),
        value("Perfusion", "perfusion_pct", "%", 2),
        value("Breathing", "breathing_rate_per_min", "/min", 1),
        value("Hildebrandt index", "hildebrandt_index", "", 1),
        Fact("Quality", whole.quality.capitalize()),
        Fact("Beats", str(len(pulse.beats)), f"{pulse.beats.good.sum()} good, on {pulse.channel}"),
        *_rejected(pulse.rejected),
    ]


def _shape(pulse: ppg.Analysis) -> list[Fact]:
    whole = pulse.summary
    facts = []
    for name, (label, unit, decimals) in INDICES.items():
        why_not = why_absent(whole, name)
        spread = getattr(pulse.spread, name)
        remark = "" if spread is None else f"spread {spread:.{decimals}f}"
        facts.append(fact(label, getattr(whole, name), unit, decimals, why_not, remark))
    return facts


def _heart(heart: ecg.Analysis, reconstructed: Bools | None) -> list[Fact]:
    share = 0.0 if reconstructed is None else float(reconstructed.mean())
    why = heart.reason or (REASON if share > 0.5 else None)
    redrawn = fact("Reconstructed", 100 * share, "%", remark="under electrosurgery")
    return [
        fact("Heart rate", heart.heart_rate_bpm, "bpm", 0, heart.reason),
        fact("PR", heart.pr_ms, "ms", 0, why or "No P waves found"),
        fact("QRS", heart.qrs_ms, "ms", 0, why),
        fact("QT", heart.qt_ms, "ms", 0, why or "No T waves found"),
        fact("QTc", heart.qtc_ms, "ms", 0, why or "No T waves found", "Fridericia"),
        Fact("Beats", str(len(heart.beats)), f"{heart.beats.good.sum()} good"),
        *_rejected(heart.rejected),
        *([] if reconstructed is None else [redrawn]),
    ]


def _rejected(spans: Sequence[Span]) -> list[Fact]:
    seconds: Counter[str] = Counter()
    for span in spans:
        seconds[span.reason] += round(span.end_s - span.start_s)
    return [Fact("Left out", duration_text(s), why) for why, s in seconds.most_common() if s]


def _rhythm(rhythm: Variability) -> list[Fact]:
    few, short = "Too few clean intervals", "Needs a longer clean stretch"
    return [
        fact("Mean interval", rhythm.mean_rr_ms, "ms", 0, few),
        fact("SDNN", rhythm.sdnn_ms, "ms", 1, few),
        fact("RMSSD", rhythm.rmssd_ms, "ms", 1, few),
        fact("pNN50", rhythm.pnn50_pct, "%", 1, few),
        fact("LF power", rhythm.lf_ms2, "ms²", 0, short),
        fact("HF power", rhythm.hf_ms2, "ms²", 0, short),
        Fact("Clean intervals", str(rhythm.clean_count), f"of {rhythm.total_count}"),
    ]


def _runs(report: DayReport) -> list[Fact]:
    runs = report.runs
    if report.unfit:
        return [Fact("Runs", str(runs.count), f"Unfit: {report.unfit}")]
    return [
        Fact("Runs", str(runs.count), f"{report.rejected_pct:.1f} % rejected"),
        fact("Variation", runs.variation_ms, "ms"),
        fact("Deceleration capacity", runs.deceleration_ms, "ms", 1),
        fact("Acceleration capacity", runs.acceleration_ms, "ms", 1),
    ]


def _night_rates(night: NightSummary) -> list[Fact]:
    return [
        fact("Mean", night.mean_heart_rate_bpm, "bpm"),
        fact("Lowest", night.lowest_heart_rate_bpm, "bpm"),
        fact("Highest", night.highest_heart_rate_bpm, "bpm"),
    ]


def _night(night: NightSummary, pulse: ppg.Analysis | None) -> list[Fact]:
    none, short = "No SpO2 readings", "Too few readings"
    below = Fact("Under 90 %", NO_VALUE, none)
    if night.below_90_s is not None:
        share = f"{night.below_90_pct:.1f} % of the time"
        below = Fact(below.label, duration_text(night.below_90_s), share)
    return [
        fact("Mean SpO2", night.mean_spo2_pct, "%", 1, none, _calibration_remark(pulse)),
        fact("Lowest SpO2", night.lowest_spo2_pct, "%", 0, none),
        below,
        fact("Falls of 3 points", night.odi3_per_h, "an hour", 1, short, "ODI 3"),
        fact("Falls of 4 points", night.odi4_per_h, "an hour", 1, short, "ODI 4"),
        fact("Mean heart rate", night.mean_heart_rate_bpm, "bpm", 0, short),
        Fact("Time with readings", duration_text(night.valid_s)),
    ]
