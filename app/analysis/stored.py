"""Stored recordings as signals to analyse, and their values analysed anew."""

import numpy as np

import ppg
from app.analysis.findings import NIGHT_S, Findings, Signals, examine
from app.analysis.options import (
    SETTINGS_KEY,
    Options,
    pulse_settings,
    settings_from_json,
    settings_to_json,
)
from app.analysis.trends import UNCALIBRATED, marked, trends
from ppg.night import summarize_night
from storage import Recording, Store, Trend
from storage.formats import IntervalList, OximetryTrend, Stream, Waveform


def signals_of(store: Store, recording: Recording) -> Signals:
    """Its waves; failing those its intervals; failing those the device's own numbers."""
    streams = []
    for stream in recording.streams:
        start_s, rows = store.recordings.read(recording.id, stream.number)
        late = np.full(round(start_s * stream.rate_hz), np.nan)  # all of a waveform starts together
        channels = {c.name: np.r_[late, rows[:, n]] for n, c in enumerate(stream.channels)}
        units = {channel.name: channel.unit for channel in stream.channels if channel.unit}
        if len(rows):
            streams.append(Stream(channels, stream.rate_hz, units=units))
    if streams:
        return Waveform(tuple(streams), recording.start)
    if recording.has_intervals:
        kept = store.recordings.intervals(recording.id)
        return IntervalList(kept.intervals_s, kept.times_s, recording.start)
    if readings := readings_of(store, recording):
        return readings
    raise ValueError("this recording holds nothing yet")


def settings_of(store: Store, recording: Recording) -> ppg.Settings:
    """How its pulse was last analysed."""
    kept = store.recordings.details(recording.id).get(SETTINGS_KEY)
    return settings_from_json(kept) if kept else pulse_settings(store, recording.profile_id)


def examine_recording(
    store: Store, recording_id: int, settings: ppg.Settings | None = None
) -> Findings:
    """Raises ValueError where there is nothing to analyse."""
    recording = store.recordings.get(recording_id)
    options = Options(settings or settings_of(store, recording))
    findings = examine(signals_of(store, recording), options)
    if findings.night is None and recording.duration_s >= NIGHT_S:
        own = readings_of(store, recording)  # an oximeter's one wave gives no SpO2; its numbers do
        if own and np.isfinite(own.spo2_pct).any():
            findings.night = summarize_night(own.times_s, own.spo2_pct, own.heart_rate_bpm)
    return findings


def analyse_again(store: Store, recording_id: int, settings: ppg.Settings) -> Findings:
    """Analyse the pulse with other settings, and put its values in place of the stored ones."""
    findings = examine_recording(store, recording_id, settings)
    recording = store.recordings.get(recording_id)
    if store.recordings.trends(recording_id):  # a spot check has none: they are its recording's
        uncalibrated = marked(recording.source, UNCALIBRATED)
        new = {uncalibrated: Trend(uncalibrated, np.empty(0), {})}
        new |= {trend.source: trend for trend in trends(findings, recording.source)}
        for trend in new.values():
            store.recordings.replace_trend(recording_id, trend)
    store.recordings.details(recording_id).set(SETTINGS_KEY, settings_to_json(settings))
    return findings


def readings_of(store: Store, recording: Recording) -> OximetryTrend | None:
    """The stored SpO2 and heart rate, whichever source gave each second's."""
    kept = store.recordings.trends(recording.id)
    times_s = np.unique(np.concatenate([np.empty(0), *(trend.times_s for trend in kept)]))
    if not len(times_s):
        return None
    columns = {name: np.full(len(times_s), np.nan) for name in ("spo2", "heart_rate")}
    for trend in kept:
        for name in columns.keys() & trend.values.keys():
            known = np.isfinite(trend.values[name])
            columns[name][np.searchsorted(times_s, trend.times_s[known])] = trend.values[name][
                known
            ]
    return OximetryTrend(times_s, columns["spo2"], columns["heart_rate"], recording.start)
