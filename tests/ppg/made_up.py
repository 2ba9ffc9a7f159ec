"""Pulse waves with known beats, and both ways of analysing them."""

import numpy as np

import ppg


def beat_times(bpm, seconds, scatter=0.0, seed=0):
    """Onsets, from before the start to after the end. `scatter` is a share of the interval."""
    count = int(1.5 * seconds * bpm / 60) + 6
    intervals = 60 / bpm * (1 + np.random.default_rng(seed).uniform(-scatter, scatter, count))
    return np.cumsum(intervals) - 2.7 * 60 / bpm


def wave_of(onsets_s, seconds, rate_hz, diastolic=0.4, scale=None):
    """An upright wave about 1 high: a quick systolic wave, a later diastolic one and a run-off."""
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    scale = scale or np.median(np.diff(onsets_s)) ** 0.7
    wave = np.zeros(len(time_s))
    for onset_s in onsets_s:
        near = slice(*np.searchsorted(time_s, (onset_s, onset_s + 2.5 * scale)))
        age = (time_s[near] - onset_s) / scale
        wave[near] += (age / 0.15) ** 3 * np.exp(3 - age / 0.05)
        wave[near] += diastolic * np.exp(-(((age - 0.46) / 0.11) ** 2))
        wave[near] += 0.15 * (age / 0.45) ** 2 * np.exp(2 - age / 0.225)
    return wave


def pulse(bpm=72, seconds=30, rate_hz=100, diastolic=0.4, noise=0.005):
    wave = wave_of(beat_times(bpm, seconds), seconds, rate_hz, diastolic)
    return wave + noise * np.random.default_rng(1).normal(size=len(wave))


def light(wave, ratio_r=0.52, perfusion=0.02):
    """Raw red and infrared counts, which fall in systole."""
    return {
        "red": 80_000 * (1 - ratio_r * perfusion * wave),
        "ir": 120_000 * (1 - perfusion * wave),
    }


def from_file(channels, rate_hz, **settings):
    return list(ppg.analyze(channels, rate_hz, ppg.Settings(**settings)).trend)


def live(channels, rate_hz, **settings):
    analyzer = ppg.LiveAnalyzer(list(channels), rate_hz, ppg.Settings(**settings))
    return analyzer.push(np.column_stack(list(channels.values())))


def values(readings, name, start_s=0, end_s=np.inf):
    """One value of the readings in a stretch of time, NaN where it is absent."""
    chosen = [each for each in readings if start_s <= each.time_s <= end_s]
    assert chosen
    return np.array([getattr(each, name) for each in chosen], float)
