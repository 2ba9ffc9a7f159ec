"""Time and memory of reading a day of PPG as CSV, beside `pandas.read_csv`."""

import argparse
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas

from bench.common import best_time_s, peak_memory_mb, print_table
from storage.formats import ReadOptions, read
from tests.storage.formats.samples import counts

RATE_HZ = 125
# header: (the form of a row, from its time and a count; what pandas must be told)
LAYOUTS = {
    "ppg": ("{1:.0f}", {}),
    "time_s,red,ir": ("{0:.3f},{1:.0f},{1:.0f}", {}),
    "Zeit (s);PPG": ("{0:.3f};{1:.1f}", {"sep": ";", "decimal": ","}),
}


def write(path: Path, header: str, hours: int) -> None:
    row, dialect = LAYOUTS[header]
    hour = counts(RATE_HZ, 3600) + np.random.default_rng(0).normal(0, 20, RATE_HZ * 3600)
    with path.open("w") as file:
        file.write(header + "\n")
        for number in range(hours):
            times_s = 3600 * number + np.arange(len(hour)) / RATE_HZ
            text = "\n".join(map(row.format, times_s.tolist(), hour.tolist())) + "\n"
            file.write(text.replace(".", dialect.get("decimal", ".")))


def measure(path: Path, hours: int) -> Iterator[list[object]]:
    for header, (_, dialect) in LAYOUTS.items():
        for length in (hours // 4, hours) if "," in header else (hours,):
            write(path, header, length)
            ours = partial(read, path, ReadOptions(RATE_HZ if header == "ppg" else None))
            theirs = partial(pandas.read_csv, path, **dialect)
            assert len(ours().streams[0]) == len(theirs()) == length * 3600 * RATE_HZ
            turns = [(best_time_s(ours, 1), best_time_s(theirs, 1)) for _ in range(5)]
            ours_s, theirs_s = np.min(turns, axis=0)  # in turns, so that both meet the same load
            times = f"{ours_s:.2f}", f"{theirs_s:.2f}", f"{ours_s / theirs_s:.2f}"
            size_mb = path.stat().st_size // 10**6
            yield [f"`{header}`", length, size_mb, *times, f"{peak_memory_mb(ours):.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=24, choices=range(4, 49, 4))
    hours = parser.parse_args().hours
    header = ["Columns", "Hours", "File, MB", "Dicrote, s", "pandas, s", "Ratio", "Peak memory, MB"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(header, measure(Path(folder, "day.csv"), hours))


if __name__ == "__main__":
    main()
