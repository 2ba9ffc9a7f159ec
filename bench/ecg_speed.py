"""Speed and memory of ECG analysis, beside NeuroKit2, XQRS and sleepecg."""

import argparse
from functools import partial
from itertools import product

import numpy as np

import ecg
from bench.common import best_time_s, data_folder, peak_memory_mb, print_table
from bench.ecg_peers import DETECTORS
from tests.ecg.recordings import Record, mitdb

LIVE_S = 120


def detection(records: list[Record]) -> None:
    """The detectors take turns on each record, so that a busy machine slows all alike."""
    times_ms = dict.fromkeys(DETECTORS, 0.0)
    for record, (name, detect) in product(records, DETECTORS.items()):
        run = partial(detect, record.lead, record.rate_hz)
        times_ms[name] += 1000 * best_time_s(run, 1 if name == "XQRS" else 5) / len(records)
    print_table(
        ["R detector", "ms for 30 min at 360 Hz", "Times the default's"],
        ([name, f"{ms:.0f}", f"{ms / times_ms['default']:.2f}"] for name, ms in times_ms.items()),
    )


def long_leads(records: list[Record]) -> None:
    joined = np.concatenate([record.lead for record in records])
    rate_hz = records[0].rate_hz

    def row(hours: int) -> list[object]:
        lead = np.resize(joined, round(hours * 3600 * rate_hz))
        whole = partial(ecg.analyze, lead, rate_hz)
        return [
            hours,
            f"{best_time_s(partial(ecg.detect_r_peaks, lead, rate_hz), 1):.2f}",
            f"{best_time_s(whole, 1):.2f}",
            f"{lead.nbytes / 1e6 + peak_memory_mb(whole):.0f}",
        ]

    header = ["Hours at 360 Hz", "R peaks, s", "Whole analysis, s", "Peak MB, with the lead"]
    print_table(header, map(row, (1, 6, 24)))


def live(record: Record) -> None:
    analyzer = ecg.LiveAnalyzer(record.rate_hz)
    push_s = best_time_s(lambda: analyzer.push(record.lead[: round(LIVE_S * record.rate_hz)]), 1)
    view_s = best_time_s(lambda: [analyzer.view(5) for _ in range(100)]) / 100
    print_table(
        ["Live, % of a core", "A view of 5 s, ms"],
        [[f"{100 * push_s / LIVE_S:.2f}", f"{1000 * view_s:.2f}"]],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    data_folder(parser)
    records = mitdb(parser.parse_args().data)
    detection(records[::3])
    long_leads(records)
    live(records[0])


if __name__ == "__main__":
    main()
