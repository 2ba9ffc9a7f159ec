"""EDF, EDF+ and BDF files, through edfio."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import edfio
import numpy as np

from storage.formats import limits
from storage.formats.channels import Signal, assemble, wanted
from storage.formats.model import Content, Floats, FormatError, Progress, ReadOptions
from storage.formats.text.dates import YEARS
from storage.formats.text.numbers import LARGEST
from storage.formats.titles import parse_titles

NO_SIGNAL = "No signal"  # the annotation over missing samples, for which EDF has no value
PADDING = "Padding"  # the annotation over what only fills the last data record
_FIXED_BYTES = 256  # of the header, and again for each signal


def read_edf(path: Path, options: ReadOptions, progress: Progress) -> Content:
    with path.open("rb") as file:
        header = file.read(_FIXED_BYTES * (1 + limits.MAX_COLUMNS))
    is_bdf = header[0] == 0xFF
    with _explained():
        onsets_s = _check_and_find_onsets(path, header, 3 if is_bdf else 2)
        edf = (edfio.read_bdf if is_bdf else edfio.read_edf)(path, header_encoding="latin-1")
        names = [_title(signal.label, signal.physical_dimension) for signal in edf.signals]
        titles = parse_titles(names, options)
        marks = [mark for mark in edf.annotations if mark.text.startswith((NO_SIGNAL, PADDING))]
        signals = {}
        for n in wanted(titles):
            signal = edf.signals[n]
            rate_hz = limits.check_rate(signal.sampling_frequency)
            values = np.where(np.abs(signal.data) < LARGEST, signal.data, np.nan)
            if onsets_s is not None:
                values = _spread(values, onsets_s, rate_hz)
            for mark in marks:
                first = round(mark.onset * rate_hz)
                if mark.text == f"{NO_SIGNAL}: {signal.label}":
                    values[first : first + round((mark.duration or 0) * rate_hz)] = np.nan
                elif mark.text == PADDING:
                    values = values[:first]
            signals[n] = Signal(values, options.rate_hz or rate_hz)
            progress((n + 1) / len(titles))
    return assemble(titles, signals, _start(edf))


@contextmanager
def _explained() -> Iterator[None]:
    """edfio parses fields as they are asked for, and reports damage as any kind of error."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except FormatError:
        raise
    except (ValueError, ArithmeticError, LookupError, UnboundLocalError) as error:
        raise FormatError("the EDF header or its annotations are damaged") from error


def _title(label: str, unit: str) -> str:
    return f"{label} [{unit}]" if unit.strip() else label


def _check_and_find_onsets(path: Path, header: bytes, sample_bytes: int) -> Floats | None:
    """Refuse a file that is cut short. For one with pauses (EDF+D), give each record's start."""
    size = path.stat().st_size
    count = int(header[252:256]) if size >= _FIXED_BYTES else 0
    limits.check_columns(count)
    header_bytes = _FIXED_BYTES * (1 + count)
    if size < header_bytes:
        raise FormatError("the file is cut short within its EDF header")
    fields = header[_FIXED_BYTES + 216 * count :]
    sizes = [int(fields[8 * n : 8 * n + 8]) * sample_bytes for n in range(count)]
    if min(sizes) <= 0 or int(header[184:192]) != header_bytes:
        raise ValueError
    declared, present = int(header[236:244]), (size - header_bytes) // sum(sizes)
    if present < max(declared, 1):
        raise FormatError(f"the file is cut short: it holds {present} of {declared} data records")
    limits.check_values(size / sample_bytes)
    if header[195:197] != b"+D":
        return None
    labels = [header[_FIXED_BYTES + 16 * n :][:16] for n in range(count)]
    timekeeper = next((n for n in range(count) if b"DF Annotations" in labels[n]), count)
    onsets_s = np.empty(present)
    with path.open("rb") as file:
        for record in range(present):
            file.seek(header_bytes + record * sum(sizes) + sum(sizes[:timekeeper]))
            onsets_s[record] = float(re.split(rb"[\x14\x15]", file.read(sizes[timekeeper]))[0])
    return np.asarray(onsets_s - onsets_s.min())


def _spread(values: Floats, onsets_s: Floats, rate_hz: float) -> Floats:
    records = values.reshape(len(onsets_s), -1)
    limits.check_gaps(onsets_s.max() * rate_hz - len(values), len(values))
    slots = np.round(onsets_s * rate_hz).astype(int)[:, None] + np.arange(records.shape[1])
    spread = np.full(slots.max() + 1, np.nan)
    spread[slots] = records
    return spread


def _start(edf: edfio.Edf | edfio.Bdf) -> datetime | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            start = datetime.combine(edf.startdate, edf.starttime)
    except (ValueError, ArithmeticError, LookupError):  # also a date that was made anonymous
        return None
    is_placeholder = start.date().isoformat() == "1985-01-01"
    return start.astimezone() if start.year in YEARS and not is_placeholder else None
