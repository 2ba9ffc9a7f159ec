"""ECG made of raised-cosine waves, so that every onset, peak and end is known exactly."""

import numpy as np

# Each wave is (centre from R in s, half its width in s, height in mV).
P_WAVE = (-0.16, 0.05, 0.15)
NARROW = [(-0.03, 0.015, -0.1), (0.0, 0.028, 1.0), (0.03, 0.018, -0.25)]
WIDE = [(0.0, 0.07, -1.3), (0.06, 0.04, -0.3)]
PACED = [(-0.05, 0.004, 2.0), (0.0, 0.07, -1.0), (0.07, 0.05, -0.4)]
T_WAVE = (0.27, 0.09, 0.3)


def beat(p=P_WAVE, qrs=NARROW, t=T_WAVE, scale=1.0):
    waves = [wave for wave in (p, *qrs, t) if wave]
    return [(centre_s, half_s, scale * height) for centre_s, half_s, height in waves]


def beat_at_rate(bpm):
    """A normal beat whose PR and QT shorten with the interval, as a heart's do."""
    squeeze = min(1.1, np.sqrt(60 / bpm))
    p, t = ((centre_s * squeeze, half_s * squeeze, h) for centre_s, half_s, h in (P_WAVE, T_WAVE))
    return beat(p=p, t=t)


def draw(r_s, shapes, seconds, rate_hz, noise_mv=0.01, seed=0):
    """A lead with a beat at each time; `shapes` are used in turn."""
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz
    lead = noise_mv * np.random.default_rng(seed).standard_normal(len(times_s))
    for number, at_s in enumerate(r_s):
        for centre_s, half_s, height in shapes[number % len(shapes)]:
            middle_s = at_s + centre_s
            part = slice(*np.searchsorted(times_s, [middle_s - half_s, middle_s + half_s]))
            lead[part] += height * np.cos(np.pi / 2 * (times_s[part] - middle_s) / half_s) ** 2
    return lead


def sinus(bpm=72, seconds=30, rate_hz=250, shape=None, noise_mv=0.01):
    """A lead that varies a little with breathing, and its R times."""
    even_s = np.arange(0.4, seconds - 0.1, 60 / bpm)
    r_s = even_s + 0.02 * 60 / bpm * np.sin(1.5 * even_s)
    return draw(r_s, [shape or beat_at_rate(bpm)], seconds, rate_hz, noise_mv), r_s


def hard_rhythms(rate_hz=250, seconds=40):
    """Leads on which detectors double or halve the rate, by name, each with its R times."""

    def pattern(intervals_s, *shapes):
        r_s = 0.5 + np.r_[0, np.cumsum(np.resize(intervals_s, 200))]
        r_s = r_s[r_s < seconds - 0.3]
        return draw(r_s, shapes, seconds, rate_hz), r_s

    ventricular = beat(None, WIDE, (0.26, 0.11, 0.6))
    blocked_p = [(0.55, 0.045, 0.25), *beat(p=(-0.2, 0.045, 0.25))]
    erratic_s = np.random.default_rng(1).uniform(0.33, 1.1, 200)
    return {
        "30 a minute": sinus(30, seconds, rate_hz),
        "220 a minute": sinus(220, seconds, rate_hz),
        "T taller than R": pattern([0.9], beat(t=(0.28, 0.08, 1.5))),
        "tall late T": pattern([1.3], beat(t=(0.42, 0.09, 1.0))),
        "tall P": pattern([1.0], beat(p=(-0.24, 0.05, 0.5))),
        "every second P blocked": pattern([1.5], blocked_p),
        "bigeminy": pattern([0.42, 1.1], beat(), ventricular),
        "small beats between large ectopics": pattern([0.5, 1.0], beat(scale=0.3), ventricular),
        "interpolated ectopics": pattern([1, 1, 0.45, 0.55], *[beat()] * 3, ventricular),
        "ventricular tachycardia": pattern([0.33], beat(None, WIDE, (0.17, 0.08, 0.5))),
        "paced": pattern([0.85], beat(None, PACED, (0.33, 0.11, 0.7))),
        "fibrillation": pattern(erratic_s, beat(p=None, t=(0.22, 0.07, 0.25))),
        "pauses": pattern([0.8, 0.7, 0.7, 2.8, 0.7, 0.7, 0.8, 6.0], beat()),
    }
