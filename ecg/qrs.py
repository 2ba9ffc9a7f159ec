"""The default R detector: weigh each burst of QRS energy, then pick the likeliest series."""

import math

import numpy as np
from scipy import ndimage, signal

from dsp.arrays import Floats, Ints
from ecg.complexes import REFRACTORY_S, Complexes, likeness, running_median

P = dict(
    share=0.3,
    over=2.2,
    wl=2.0,
    l0=0.75,
    wr=0.5,
    cap=0.7,
    sure=0.5,
    wt=1.0,
    ts=0.4,
    tr=0.6,
    top=0.8,
    lf=3.0,
)


def find_beats(lead: Complexes) -> Ints:
    """The sample of each beat's main deflection."""
    rate_hz = lead.energy_rate_hz
    peaks = (
        signal.find_peaks(np.r_[0, lead.energy, 0], distance=round(REFRACTORY_S * rate_hz))[0] - 1
    )
    height = lead.energy[peaks]
    level = _qrs_level(lead.energy, rate_hz, peaks)
    keep = height > 0.08 * level
    peaks, height, level = peaks[keep], height[keep], level[keep]
    at = lead.deflections(peaks * lead.step)
    if len(at) < 2:
        return at
    floor = running_median(lead.floor(at), 3)
    models = np.flatnonzero(height > P["sure"] * level)
    alike = likeness(lead.shapes(at), at, models, 6)[:, :2].mean(axis=1)
    threshold = np.clip(P["over"] * floor, P["share"] * level, P["top"] * level)
    evidence = np.log(np.minimum(height, level) / threshold) + P["wl"] * np.maximum(
        alike - P["l0"], -0.4
    )
    times_s = at / lead.rate_hz
    likely = times_s[evidence > 0.3]
    if len(likely) < 2:
        return at[evidence > 0]
    usual_s = np.interp(times_s, likely[1:], running_median(np.diff(likely), 11).clip(0.25))
    keep = evidence > -1
    at = at[keep]
    return at[_best_series(times_s[keep], evidence[keep], height[keep], usual_s[keep])]


def _qrs_level(energy: Floats, rate_hz: float, at: Ints) -> Floats:
    block = round(0.5 * rate_hz)
    tops = np.maximum.reduceat(energy, np.arange(0, len(energy), block))
    tops = ndimage.maximum_filter1d(tops, 4)
    return running_median(tops, 21)[at // block]


def _best_series(times_s: Floats, evidence: Floats, height: Floats, usual_s: Floats) -> list[int]:
    t, e, h, u = times_s.tolist(), evidence.tolist(), height.tolist(), usual_s.tolist()
    wr, cap, wt, ts, tr = P["wr"], P["cap"], P["wt"], P["ts"], P["tr"]
    score, back = [], []
    for i in range(len(t)):
        best, link = 0.0, -1
        for j in range(i - 1, max(-1, i - 8), -1):
            if score[j] <= best:
                continue
            d = t[i] - t[j]
            if d < REFRACTORY_S:
                continue
            cost = wr * min(abs(math.log(d / u[i])), cap) / cap
            if d < ts and min(h[i], h[j]) < tr * max(h[i], h[j]):
                cost += wt
            if score[j] - cost > best:
                best, link = score[j] - cost, j
        score.append(best + e[i] + P.get("b", 0.2))
        back.append(link)
    i = int(np.argmax(score))
    path = []
    while i >= 0:
        path.append(i)
        i = back[i]
    return path[::-1]
