"""Real recordings, and how an analysis of one compares with its references."""

import numpy as np

import ppg

MATCH_S = 0.15
EDGE_S = 2


def load(folder, name):
    return [dict(np.load(path)) for path in sorted((folder / name).glob("*.npz"))]


def analyzed(record, names=("ppg",), **settings):
    channels = {name: record[name] for name in names}
    return ppg.analyze(channels, float(record["fs"]), ppg.Settings(**settings))


def inside(times_s, spans_s):
    """Whether each time lies in one of the (start, end) rows."""
    starts_s, ends_s = np.reshape(spans_s, (-1, 2)).T
    return ((times_s[:, None] >= starts_s) & (times_s[:, None] <= ends_s)).any(axis=1)


def misses_s(true_s, found_s):
    """The distance from each true time to the nearest found one."""
    return np.nanmin(abs(true_s[:, None] - np.append(found_s, np.inf)), axis=1)


def pulse_f1(record, found_s):
    """F1 in percent against the rater's pulses, outside artefacts and the record's ends."""
    end_s = len(record["ppg"]) / record["fs"]
    skipped_s = np.append(record.get("ref_artifact_s", []), [0, EDGE_S, end_s - EDGE_S, end_s])
    true_s, kept_s = (each[~inside(each, skipped_s)] for each in (record["ref_pulse_s"], found_s))
    recall = np.mean(misses_s(true_s, found_s) < MATCH_S)
    precision = np.mean(misses_s(kept_s, record["ref_pulse_s"]) < MATCH_S)
    return 200 * recall * precision / (recall + precision)


def summaries(analyses, name):
    """One summary value of each analysis, NaN where it is absent."""
    return np.array([getattr(each.summary, name) for each in analyses], float)
