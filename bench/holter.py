"""QRS clusters against the MIT-BIH labels, and the speed of a day's rhythm beside peers."""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import wfdb
from sklearn.cluster import DBSCAN

import ecg
from bench.common import best_time_s, data_folder, peak_memory_mb, print_table
from dsp.arrays import Floats, Ints
from dsp.intervals import variability
from dsp.runs import day_report
from ecg.holter import Label, cluster_beats
from ecg.holter.clusters import cluster, shape_features
from ecg.holter.editing import nearest
from ecg.holter.shapes import beat_waves

RATE_HZ = 360
MATCH_S = 0.15
NORMAL, VENTRICULAR, OTHER = range(3)
# Supraventricular beats have a normal QRS; fusion, paced and unreadable ones count for neither.
CLASSES = {
    **dict.fromkeys("NLRejAaJS", NORMAL),
    **dict.fromkeys("VE", VENTRICULAR),
    **dict.fromkeys("F/fQ", OTHER),
}
PLAIN_RADIUS, PLAIN_CORE = 0.15, 5
PLAIN_MOST_BEATS = 20_000  # its time and memory grow with the square of the beats


def labelled_records(data: Path, lead: int = 0) -> Iterator[tuple[str, Floats, Floats, Ints]]:
    """Each MIT-BIH record's name, one lead, and the times and classes of its labelled beats."""
    for header in sorted((data / "mitdb").glob("*.hea")):
        name = str(header.with_suffix(""))
        marks = wfdb.rdann(name, "atr")
        classes = np.array([CLASSES.get(symbol, -1) for symbol in marks.symbol])
        values = wfdb.rdrecord(name, channels=[lead]).p_signal[:, 0]
        yield header.stem, values, marks.sample[classes >= 0] / RATE_HZ, classes[classes >= 0]


def separation(data: Path, lead: int) -> Iterator[list[object]]:
    """Over the beats that our detector finds. A labelled cluster gets its majority's class."""
    totals, ventricular = np.zeros((3, 2), int), 0
    for name, values, true_s, classes in labelled_records(data, lead):
        r_s = ecg.detect_r_peaks(values, RATE_HZ)
        truth = np.r_[classes, OTHER][nearest(true_s, r_s, MATCH_S)]
        clustering = cluster_beats(values, RATE_HZ, r_s)
        ours = [each.members for each in clustering.clusters]
        plain = plain_dbscan(shape_features(clustering.waves))
        called = [
            _mostly_ventricular(ours, truth),
            [each.members for each in clustering.clusters if each.suggested is Label.VENTRICULAR],
            _mostly_ventricular([np.flatnonzero(plain == k) for k in np.unique(plain)], truth),
        ]
        counts = np.array(
            [sum((_count(truth[m]) for m in each), np.zeros(2, int)) for each in called]
        )
        count = _count(truth)[VENTRICULAR]
        totals, ventricular = totals + counts, ventricular + count
        sizes = [len(ours), len(np.unique(plain))]
        yield [name, len(r_s), count, *(_rates(row, count) for row in counts), *sizes]
    yield ["all", "", ventricular, *(_rates(row, ventricular) for row in totals), "", ""]


def plain_dbscan(features: Floats) -> Ints:
    return np.asarray(DBSCAN(PLAIN_RADIUS, min_samples=PLAIN_CORE).fit_predict(features))


def _count(truth: Ints) -> Ints:
    return np.bincount(truth, minlength=3)[:OTHER]


def _mostly_ventricular(groups: list[Ints], truth: Ints) -> list[Ints]:
    return [members for members in groups if _count(truth[members]).argmax() == VENTRICULAR]


def _rates(called: Ints, ventricular: int) -> str:
    parts = [(called[VENTRICULAR], ventricular), (called[VENTRICULAR], called.sum())]
    return " / ".join(f"{100 * hits / of:.1f}" if of else "–" for hits, of in parts)


def scaling(data: Path) -> Iterator[list[object]]:
    """The record with the most ventricular beats, repeated with fresh noise."""
    _, values, r_s, _ = max(labelled_records(data), key=lambda r: _count(r[3])[VENTRICULAR])
    for count in (10_000, 20_000, 50_000, 100_000):
        starts_s = np.arange(-(-count // len(r_s))) * len(values) / RATE_HZ
        times_s = (starts_s[:, None] + r_s).ravel()[:count]
        lead = np.tile(values, len(starts_s))[: round((times_s[-1] + 1) * RATE_HZ)]
        lead += np.random.default_rng(0).normal(0, 0.02, len(lead))
        features = shape_features(beat_waves(lead, RATE_HZ, times_s))
        whole = partial(cluster_beats, lead, RATE_HZ, times_s)
        plain = partial(plain_dbscan, features)
        yield [
            count,
            f"{best_time_s(whole, 2):.2f} s, {peak_memory_mb(whole):.0f} MB",
            f"{best_time_s(partial(cluster, features)):.2f} s",
            f"{best_time_s(plain, 1):.2f} s" if count <= PLAIN_MOST_BEATS else "not run",
        ]


def days(data: Path) -> Iterator[list[object]]:
    import neurokit2

    for path in sorted((data / "holter").glob("*.txt*")):
        intervals_s = np.loadtxt(path)
        report = day_report(intervals_s)
        ours, raw = report.variability, variability(intervals_s, intervals_s > 0)
        peer = partial(
            neurokit2.hrv_time, np.round(1000 * np.cumsum(intervals_s)).astype(int), 1000
        )
        yield [
            path.name.split("_")[0],
            len(intervals_s),
            f"{ours.sdnn_ms:.1f} ({raw.sdnn_ms:.1f})",
            f"{ours.rmssd_ms:.1f} ({raw.rmssd_ms:.1f})",
            f"{report.runs.deceleration_ms:.1f}",
            f"{report.rejected_pct:.1f}" + (", unfit" if report.unfit else ""),
            f"{best_time_s(partial(day_report, intervals_s)):.2f}",
            f"{best_time_s(peer, 1):.2f}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    data_folder(parser)
    data = parser.parse_args().data
    print("Ventricular beats: sensitivity / precision, %\n")
    for lead in (0, 1):
        ways = ["Clusters labelled", "As suggested", "Plain DBSCAN, labelled"]
        header = [f"Lead {lead + 1}", "Beats", "Ventricular", *ways, "Clusters", "Plain clusters"]
        print_table(header, separation(data, lead))
    print_table(["Beats", "From the lead", "Clustering alone", "Plain DBSCAN"], scaling(data))
    figures = ["SDNN (of all), ms", "RMSSD (of all), ms", "DC, ms", "Runs rejected, %"]
    print_table(
        ["Day", "Intervals", *figures, "Whole report, s", "NeuroKit2 hrv_time, s"], days(data)
    )


if __name__ == "__main__":
    main()
