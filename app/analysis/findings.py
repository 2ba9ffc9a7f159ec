"""Runs every analysis that a signal, a list of intervals or an oximeter's trend allows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

import ecg
import ppg
from app.analysis import channels
from app.analysis.options import Options
from app.analysis.redrawn import measured_only
from dsp.arrays import Bools, Floats
from dsp.intervals import Variability, variability
from ecg import surgery
from ppg.night import NightSummary, summarize_night
from storage.formats import IntervalList, OximetryTrend, Stream, Waveform

Signals = Waveform | IntervalList | OximetryTrend
Row = TypeVar("Row")

NIGHT_S = 1800.0  # a recording this long gets the overnight summary
_PUSH_S = 10.0  # the live analysers do not depend on chunking, so feed them in large pieces


@dataclass
class Findings:
    """What was found. A part is None where the signals hold nothing for it."""

    signals: Signals
    notes: list[str] = field(default_factory=list)
    pulse: ppg.Analysis | None = None
    pulse_stream: Stream | None = None
    heart: ecg.Analysis | None = None
    heart_stream: Stream | None = None
    reconstructed: Bools | None = None  # the ECG samples that the surgery denoiser replaced
    belt: ecg.Breathing | None = None
    transit: ecg.Transit | None = None
    intervals_s: Floats | None = None
    rhythm: Variability | None = None
    night: NightSummary | None = None

    @property
    def rate_hz(self) -> float | None:
        if not isinstance(self.signals, Waveform):
            return None
        return (self.pulse_stream or self.heart_stream or self.signals.streams[0]).rate_hz


def examine(signals: Signals, options: Options | None = None) -> Findings:
    """Analyse, or raise ValueError with the cause where nothing at all can be analysed."""
    findings = Findings(signals, list(signals.assumptions))
    findings.notes += [f"Rows left out, {why}: {count}." for why, count in signals.skipped.items()]
    match signals:
        case Waveform():
            _examine_waveform(findings, signals, options or Options())
        case IntervalList(intervals_s=intervals_s, times_s=ends_s):
            findings.intervals_s = intervals_s
            findings.rhythm = variability(intervals_s, ends_s=ends_s)
        case OximetryTrend():
            findings.night = summarize_night(
                signals.times_s, signals.spo2_pct, signals.heart_rate_bpm
            )
    return findings


def column(rows: Iterable[object], name: str) -> Floats:
    """One field of every reading, NaN for None."""
    return np.array([getattr(row, name) for row in rows], dtype=float)


def stream_with(waveform: Waveform, fits: Callable[[Iterable[str]], bool]) -> Stream | None:
    return next((stream for stream in waveform.streams if fits(stream.channels)), None)


def on_grid_of(main: Stream, other: Stream, names: Iterable[str]) -> dict[str, Floats]:
    """Channels of a stream at the sample times of another; NaN past its end."""
    times_s, known_s = (np.arange(len(stream)) / stream.rate_hz for stream in (main, other))
    return {name: np.interp(times_s, known_s, other.channels[name], right=np.nan) for name in names}


def _examine_waveform(findings: Findings, waveform: Waveform, options: Options) -> None:
    refusals: list[str] = []

    @contextmanager
    def attempt() -> Iterator[None]:  # a channel that cannot be used must not cost the others
        try:
            yield
        except ValueError as error:
            refusals.append(str(error))

    movement = stream_with(waveform, channels.has_acceleration)
    if stream := stream_with(waveform, channels.has_pulse):
        with attempt():
            _examine_pulse(findings, stream, movement, options)
    if stream := stream_with(waveform, lambda names: channels.LEAD in names):
        with attempt():
            _examine_heart(findings, stream, movement, options)
    if stream := stream_with(waveform, lambda names: channels.BELT in names):
        with attempt():
            findings.belt = ecg.belt_rate(stream.channels[channels.BELT], stream.rate_hz)
    pulse, heart = findings.pulse, findings.heart
    if not (pulse or heart or findings.belt):
        raise ValueError("; ".join(refusals) or "there is no pulse wave, ECG or belt channel in it")
    findings.notes += refusals
    if pulse and heart:
        findings.transit = ecg.transit_time(
            heart.beats.r_s[heart.beats.good],
            pulse.beats.systolic_s[pulse.beats.good],
            options.path_length_m,
        )
    # R peaks are the sharper clock, unless the lead gave too few of them.
    beats = heart if heart and (heart.variability.mean_rr_ms or not pulse) else pulse
    if beats:
        findings.intervals_s, findings.rhythm = beats.intervals_s, beats.variability


def _examine_pulse(
    findings: Findings, stream: Stream, movement: Stream | None, options: Options
) -> None:
    inputs = {name: stream.channels[name] for name in channels.pulse_inputs(stream.channels)}
    if movement and movement is not stream:
        inputs |= on_grid_of(stream, movement, channels.ACCELERATION)
    pulse = ppg.analyze(inputs, stream.rate_hz, options.pulse)
    if options.live:
        analyzer = ppg.LiveAnalyzer(list(inputs), stream.rate_hz, options.pulse)
        table = np.column_stack(list(inputs.values()))
        pulse = replace(pulse, trend=_streamed(analyzer.push, table, stream.rate_hz))
    findings.pulse, findings.pulse_stream = pulse, stream
    findings.notes += pulse.warnings
    if stream.duration_s >= NIGHT_S and pulse.summary.spo2_pct is not None:
        findings.night = summarize_night(
            *(column(pulse.trend, name) for name in ("time_s", "spo2_pct", "heart_rate_bpm"))
        )


def _examine_heart(
    findings: Findings, stream: Stream, movement: Stream | None, options: Options
) -> None:
    lead, rate_hz = stream.channels[channels.LEAD], stream.rate_hz
    if options.denoiser == "wavelet":
        lead = ecg.denoise(lead, rate_hz)
    elif options.denoiser == "surgery":
        cleaned = surgery.clean(lead, rate_hz)
        lead, findings.reconstructed = cleaned.values, cleaned.reconstructed
    acc = acc_rate_hz = None
    if movement:
        acc = np.column_stack([movement.channels[name] for name in channels.ACCELERATION])
        acc_rate_hz = movement.rate_hz
    heart = ecg.analyze(lead, rate_hz, method=options.r_method, acc=acc, acc_rate_hz=acc_rate_hz)
    if findings.reconstructed is not None and findings.reconstructed.any():
        heart = measured_only(heart, findings.reconstructed, options.r_method)
    if options.live:
        analyzer = ecg.LiveAnalyzer(rate_hz, options.r_method)
        heart = replace(heart, trend=_streamed(analyzer.push, lead, rate_hz))
    findings.heart, findings.heart_stream = heart, stream


def _streamed(push: Callable[[Floats], Sequence[Row]], rows: Floats, rate_hz: float) -> list[Row]:
    step = round(_PUSH_S * rate_hz)
    return [row for start in range(0, len(rows), step) for row in push(rows[start : start + step])]
