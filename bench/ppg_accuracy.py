"""Pulse accuracy beyond beats and rates: quality classes, variability, indices, altered copies."""

import argparse

import numpy as np
from scipy import signal

import ppg
from bench.common import data_folder, print_table
from dsp.intervals import variability
from tests.ppg.made_up import values
from tests.ppg.recordings import MATCH_S, analyzed, inside, load, misses_s, pulse_f1, summaries

VARIABILITY = ("mean_rr_ms", "sdnn_ms", "rmssd_ms", "pnn50_pct", "lf_ms2", "hf_ms2")
INDICES = (
    "vascular_tone_pct",
    "peripheral_resistance_pct",
    "elasticity_pct",
    "crest_time_ms",
    "reflection_time_ms",
    "reflection_index_pct",
    "stiffness_index_m_s",
    "ageing_index",
)
AGES = ((20, 44), (45, 59), (60, 89))


def expert_rows(data):
    """Phone clips that five experts called good or poor."""
    records = load(data, "butppg")
    good = np.array([record["ref_quality"] == 1 for record in records])
    true_bpm = np.array([record["ref_hr_bpm"][0] for record in records])
    for method in ppg.METHODS:
        found_bpm = summaries([analyzed(each, method=method) for each in records], "heart_rate_bpm")
        shown, wrong = np.isfinite(found_bpm), abs(found_bpm - true_bpm) > 5
        yield (
            method,
            *(f"{shown[kind].sum()} of {kind.sum()}" for kind in (good, ~good)),
            wrong.sum(),
        )


def artefact_rows(data):
    """The share of beats and seconds that pass, inside and outside marked artefacts."""
    for name in ("capnobase", "spc2015_run"):
        beats, seconds = [], []
        for record in load(data, name):
            analysis = analyzed(record)
            beat_s = record.get("ref_pulse_s", analysis.beats.systolic_s)
            good_s = analysis.beats.systolic_s[analysis.beats.good]
            beats.append(labelled(record, beat_s, misses_s(beat_s, good_s) < MATCH_S))
            fit = np.array([each.quality != "unfit" for each in analysis.trend])
            seconds.append(labelled(record, np.arange(len(fit)), fit))
        shares = (
            f"{100 * passed[kind].mean():.0f}"
            for marked, passed in (np.hstack(beats), np.hstack(seconds))
            for kind in (~marked, marked)
        )
        yield name, *shares


def labelled(record, times_s, passed):
    """Whether each time is in an artefact and whether it passed, where the rater looked."""
    seen = inside(times_s, record.get("ref_labelled_s", (0, np.inf)))
    return np.array([inside(times_s, record["ref_artifact_s"]), passed])[:, seen]


def variability_rows(data):
    pairs = [
        (analyzed(record).variability, variability(np.diff(record["ref_beats_s"].astype(float))))
        for record in load(data, "capnobase")
    ]
    for name in VARIABILITY:
        pulse, ecg = np.array([[getattr(each, name) for each in pair] for pair in pairs], float).T
        error = pulse - ecg
        figures = (
            np.nanmedian(ecg),
            np.nanmedian(error),
            np.nanmedian(abs(error)),
            np.nanmax(abs(error)),
        )
        yield name, *(f"{each:.1f}" for each in figures)


def age_rows(data):
    records = load(data, "ppgbp")
    ages = np.array([record["age"] for record in records])
    analyses = [analyzed(each, height_m=float(each["height_cm"]) / 100) for each in records]
    for name in INDICES:
        index = summaries(analyses, name)
        known = np.isfinite(index)
        quartiles = (
            np.percentile(index[known & (ages >= low) & (ages <= high)], (25, 50, 75))
            for low, high in AGES
        )
        cells = (" / ".join(f"{float(f'{each:.3g}'):g}" for each in three) for three in quartiles)
        yield name, known.sum(), *cells, f"{np.corrcoef(index[known], ages[known])[0, 1]:.2f}"


def altered_rows(data):
    records = load(data, "capnobase_pulse")
    noise = np.random.default_rng(0).normal(size=len(records[0]["ppg"]))
    time_s = np.arange(len(noise)) / 300
    changes = {
        "as recorded, 300 Hz": lambda wave: (wave, 300),
        "20 Hz": lambda wave: (signal.resample_poly(wave, 1, 15), 20),
        "2 kHz": lambda wave: (signal.resample_poly(wave, 20, 3), 2000),
        "upside-down counts": lambda wave: (np.rint(100_000 - 200 * wave), 300),
        "white noise as strong as the wave": lambda wave: (wave + wave.std() * noise, 300),
        "50 Hz, twice as strong": lambda wave: (
            wave + 2.8 * wave.std() * np.sin(2 * np.pi * 50 * time_s),
            300,
        ),
        "drift, five times as strong": lambda wave: (wave + 7 * wave.std() * np.sin(time_s), 300),
    }
    for name, change in changes.items():
        scores, shown = [], []
        for record in records:
            wave, rate_hz = change(record["ppg"].astype(float))
            analysis = ppg.analyze({"ppg": wave}, rate_hz)
            scores.append(pulse_f1(record, analysis.beats.systolic_s))
            shown.append(np.isfinite(values(analysis.trend, "heart_rate_bpm")).mean())
        yield name, f"{np.mean(scores):.2f}", f"{100 * np.mean(shown):.1f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    data_folder(parser)
    data = parser.parse_args().data
    print_table(
        ("Method", "Good clips given a rate", "Poor clips given a rate", "Rates over 5 bpm off"),
        expert_rows(data),
    )
    print_table(
        ("Set", "Good beats, clean (%)", "In artefact", "Fit seconds, clean (%)", "In artefact"),
        artefact_rows(data),
    )
    print_table(
        ("Against ECG", "Median by ECG", "Bias", "Median error", "Worst error"),
        variability_rows(data),
    )
    ages = (f"Age {low}-{high}, quartiles" for low, high in AGES)
    print_table(("Index", "People", *ages, "r with age"), age_rows(data))
    print_table(("Copy", "Beat F1", "Rate shown (%)"), altered_rows(data))


if __name__ == "__main__":
    main()
