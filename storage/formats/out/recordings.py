"""Recordings as CSV, EDF+, BDF+ and WFDB, and tables of beats."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from storage.formats.model import (
    Floats,
    FormatError,
    IntervalList,
    OximetryTrend,
    Progress,
    Waveform,
)
from storage.formats.out.diary import guard
from storage.formats.out.files import check_target, staged
from storage.formats.out.physionet import check_record_name, write_record

RECORDING_SUFFIXES = {"csv": ".csv", "edf": ".edf", "bdf": ".bdf", "wfdb": ".hea"}
_BLOCK_ROWS = 50_000


@dataclass(frozen=True)
class Exported:
    """The files that were written, and sentences on what the format could not keep."""

    paths: tuple[Path, ...]
    notes: tuple[str, ...] = ()


def write_recording(
    path: Path,
    recording: Waveform | IntervalList | OximetryTrend,
    kind: str,
    progress: Progress = lambda share: None,
) -> Exported:
    """`kind` is a key of RECORDING_SUFFIXES. CSV and WFDB put further streams in NAME_2 and on."""
    if not isinstance(recording, Waveform):
        if kind != "csv":
            raise FormatError("this recording has no waveform, so it can be exported only as CSV")
        with staged(path) as file:
            _write_table(file, _columns(recording), progress)
        return Exported((path,))
    if kind in ("edf", "bdf"):
        from storage.formats.out.edf import write_edf

        with staged(path) as file:
            notes = write_edf(file, recording, 16 if kind == "edf" else 24, progress)
        return Exported((path,), tuple(notes))
    check_target(path)
    if kind == "wfdb":
        path = path.with_suffix(".hea")
        check_record_name(path)
    count = len(recording.streams)
    paths = [path, *(path.with_stem(f"{path.stem}_{n}") for n in range(2, count + 1))]
    with staged(path) as first:
        for n, stream in enumerate(recording.streams):
            file = first.with_name(paths[n].name) if n else first
            progress(n / count)
            if kind == "wfdb":
                write_record(file, stream, recording)
                continue
            columns = {"time_s": np.round(np.arange(len(stream)) / stream.rate_hz, 6)}
            _write_table(file, columns | stream.channels, _part(progress, n, count))
    return Exported(tuple(paths))


def write_beats(path: Path, columns: Mapping[str, Floats | NDArray[np.bool_]]) -> None:
    """A CSV row for each beat, from columns of one length. NaN leaves its cell empty."""
    rounded = {name: np.round(np.asarray(values, float), 6) for name, values in columns.items()}
    with staged(path) as file:
        _write_table(file, rounded, lambda share: None)


def _part(progress: Progress, number: int, count: int) -> Progress:
    return lambda share: progress((number + share) / count)


def _columns(recording: IntervalList | OximetryTrend) -> dict[str, Floats]:
    times = {"time_s": np.round(recording.times_s, 6)}
    if isinstance(recording, IntervalList):
        return times | {"rr_ms": np.round(1000 * recording.intervals_s, 6)}
    return times | {"spo2_pct": recording.spo2_pct, "heart_rate_bpm": recording.heart_rate_bpm}


def _write_table(path: Path, columns: Mapping[str, Floats], progress: Progress) -> None:
    """Numbers in the fewest digits that read back the same."""
    titles = [guard(name.replace(",", " ")) for name in columns]
    length = len(next(iter(columns.values())))
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(titles) + "\n")
        for first in range(0, length, _BLOCK_ROWS):
            cells = [
                map(repr, values[first : first + _BLOCK_ROWS].tolist())
                for values in columns.values()
            ]
            text = "\n".join(map(",".join, zip(*cells, strict=True))) + "\n"
            file.write(text.replace(".0,", ",").replace(".0\n", "\n").replace("nan", ""))
            progress(min(1.0, (first + _BLOCK_ROWS) / length))
