"""Real ECG records with their publishers' marks, and scores against those marks."""

from dataclasses import dataclass

import numpy as np
import wfdb
from scipy.io import loadmat

MATCH_S = 0.15  # ANSI/AAMI EC57
POINTS = (
    *("p_onset_s", "p_peak_s", "p_end_s"),
    *("qrs_onset_s", "r_s", "qrs_end_s"),
    *("t_onset_s", "t_peak_s", "t_end_s"),
)
BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ")


@dataclass
class Record:
    name: str
    lead: np.ndarray
    rate_hz: float
    marks: dict  # times by the name of the point


def _read(header, channel, annotator, parse):
    stem = str(header.with_suffix(""))
    signals, notes = wfdb.rdrecord(stem), wfdb.rdann(stem, annotator)
    column = channel if isinstance(channel, int) else signals.sig_name.index(channel)
    marks = parse(notes.sample / signals.fs, notes.symbol)
    return Record(header.stem, signals.p_signal[:, column].copy(), signals.fs, marks)


def _beat_marks(times_s, symbols):
    symbols = np.array(symbols)
    flutter_s = times_s[np.isin(symbols, ["[", "]"])]
    return {"r_s": times_s[np.isin(symbols, BEAT_SYMBOLS)], "flutter_s": flutter_s}


def _wave_marks(times_s, symbols):
    marks = {point: [] for point in POINTS}
    for index, symbol in enumerate(symbols):
        if wave := "qrs" if symbol in BEAT_SYMBOLS else {"p": "p", "t": "t"}.get(symbol):
            marks["r_s" if wave == "qrs" else f"{wave}_peak_s"].append(times_s[index])
            if symbols[index - 1 : index] == ["("]:
                marks[f"{wave}_onset_s"].append(times_s[index - 1])
            if symbols[index + 1 : index + 2] == [")"]:
                marks[f"{wave}_end_s"].append(times_s[index + 1])
    return {point: np.array(times) for point, times in marks.items()}


def mitdb(data, channel=0):
    headers = sorted((data / "mitdb").glob("*.hea"))
    return [_read(header, channel, "atr", _beat_marks) for header in headers]


def ludb(data, lead="ii"):
    return [_read(h, lead, lead, _wave_marks) for h in sorted((data / "ludb").glob("*.hea"))]


def qtdb(data):
    """Each record's first lead, cut to the part that has marks."""
    records = [_read(h, 0, "q1c", _wave_marks) for h in sorted((data / "qtdb").glob("*.hea"))]
    for record in records:
        start_s, end_s = (record.marks["r_s"][[0, -1]] + [-10, 10]).astype(int).clip(0)
        record.lead = record.lead[round(start_s * record.rate_hz) : round(end_s * record.rate_hz)]
        record.marks = {point: times_s - start_s for point, times_s in record.marks.items()}
    return records


def noise(data, kind, column=1):
    """Baseline (BW), electrode (EM) or muscle (MA) noise at 360 Hz, with an RMS of 1."""
    values = loadmat(data / "nstdb" / f"{kind}.mat")[kind][:, column].astype(float)
    return (values - values.mean()) / values.std()


def nearest(times_s, others_s):
    """Each time's distance from the nearest of the others."""
    others_s = np.r_[-np.inf, np.sort(others_s[np.isfinite(others_s)]), np.inf]
    after = np.searchsorted(others_s, times_s)
    return np.minimum(others_s[after] - times_s, times_s - others_s[after - 1])


def beat_counts(true_s, found_s, flutter_s=()):
    """Matched, missed and false beats. Ventricular flutter has no beats to count."""
    true_s, found_s = (t[np.searchsorted(flutter_s, t) % 2 == 0] for t in (true_s, found_s))
    matched = min(
        np.sum(nearest(true_s, found_s) < MATCH_S), np.sum(nearest(found_s, true_s) < MATCH_S)
    )
    return np.array([matched, len(true_s) - matched, len(found_s) - matched])


def record_counts(record, found_s):
    return beat_counts(record.marks["r_s"], found_s, record.marks.get("flutter_s", ()))


def f1_pct(counts):
    matched, missed, false = counts
    return 200 * matched / (2 * matched + missed + false)


def wave_scores(records, results):
    """Percent of marks found, their mean error in ms, and percent of P waves that are unmarked.

    Each result maps a point's name to its times. Only P waves of marked beats are judged.
    """
    errors_s, false_p = [], []
    for record, found in zip(records, results, strict=True):
        errors_s += [nearest(record.marks[point], found[point]) for point in POINTS]
        r_s, p_s = record.marks["r_s"], found["p_peak_s"]
        p_s = p_s[(p_s > r_s[0]) & (p_s < r_s[-1])]
        p_s = p_s[r_s[np.searchsorted(r_s, p_s)] - p_s < 0.45]
        false_p.append(nearest(p_s, record.marks["p_peak_s"]) >= MATCH_S)
    errors_s = np.concatenate(errors_s)
    found = errors_s < MATCH_S
    return 100 * found.mean(), 1000 * errors_s[found].mean(), 100 * np.concatenate(false_p).mean()


def belt_errors(record, trend_per_min, window_s=32):
    """Errors a minute in each window where two raters agree; NaN where no rate is shown."""
    errors = []
    for start in range(0, len(trend_per_min) - window_s, 4):
        rates = []
        for breaths_s in record["ref_breaths_s"], record["ref_breaths2_s"]:
            inside_s = breaths_s[(breaths_s >= start) & (breaths_s <= start + window_s)]
            rates.append(60 / np.diff(inside_s).mean() if len(inside_s) > 2 else np.nan)
        if abs(rates[0] - rates[1]) <= 2:
            errors.append(abs(trend_per_min[start + window_s // 2] - np.mean(rates)))
    return np.array(errors)


def with_movement(data, record, seconds=300):
    """A clean lead with real electrode noise at -6 dB for 5 s in every 30, and acceleration.

    The acceleration in those seconds is a runner's; that it goes with this noise is simulated.
    """
    lead = record.lead[: seconds * 360].copy()
    moving = np.arange(len(lead)) / 360 % 30 >= 25
    electrode = np.r_[noise(data, "EM"), noise(data, "EM", 2)]
    lead += (
        2
        * lead.std()
        * np.convolve(moving, np.ones(91) / 91, "same")
        * np.resize(np.repeat(electrode.reshape(-1, 1800), 6, axis=0), len(lead))
    )
    running = np.load(min((data / "spc2015_run").glob("*.npz")))["acc"][100 * 125 : 130 * 125]
    running = np.resize(running - running.mean(axis=0), (seconds * 125, 3))
    return lead, [0, 0, 1] + running * (np.arange(len(running)) / 125 % 30 >= 25)[:, None]
