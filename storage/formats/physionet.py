"""PhysioNet's WFDB records, through the wfdb package. Only files on this computer are opened."""

import math
from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from storage.formats import limits
from storage.formats.channels import Signal, assemble, wanted
from storage.formats.model import Content, FormatError, ReadOptions
from storage.formats.shape import judge
from storage.formats.text.dates import YEARS
from storage.formats.text.numbers import LARGEST
from storage.formats.titles import parse_titles

_MOST_HEADER_BYTES = 2**20
# By storage format. Compressed formats are absent: their size tells nothing.
_SAMPLE_BYTES = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4, "212": 1.5}
_SAMPLE_BYTES |= {"310": 4 / 3, "311": 4 / 3}


def header_of(path: Path) -> Path | None:
    """The header of the record that `path` names: by its header, its signal file or bare."""
    if path.suffix.lower() == ".hea":
        return path
    header = path.with_suffix(".hea") if path.suffix.lower() in (".dat", ".mat") else None
    if header is None and not path.exists():
        header = path.with_name(f"{path.name}.hea")
    return header if header and header.is_file() else None


def read_wfdb(header: Path, options: ReadOptions) -> Content:
    import wfdb

    # An absolute path cannot be taken for a URL, but for the "::" that chains one to it.
    name = str(header.absolute().with_suffix(""))
    if "::" in name or header.suffix != ".hea":
        raise FormatError("a WFDB header must end in .hea, and have no '::' in its path")
    try:
        _check_files(header)
        record = wfdb.rdrecord(name, smooth_frames=False)
        units = record.units or [""] * record.n_sig
        names = [f"{s or f'signal {n + 1}'} [{units[n]}]" for n, s in enumerate(record.sig_name)]
        values = [
            np.where(np.abs(signal) < LARGEST, signal, np.nan) for signal in record.e_p_signal
        ]
        rates_hz = [(options.rate_hz or float(record.fs)) * n for n in record.samps_per_frame]
    except FormatError:
        raise
    except Exception as error:  # wfdb reports damage as any kind of error, the bare one included
        raise FormatError(
            f"{header.name} is not a valid WFDB header for its signal files"
        ) from error
    titles = parse_titles(names, options)
    if any(title.role == "ecg" for title in titles):  # a lead may go by any name beside known ones
        for n, title in enumerate(titles):
            if title.role is None and title.unit == "mV":
                shape = judge(values[n], limits.check_rate(rates_hz[n]))
                titles[n] = replace(title, role="ecg") if shape and shape.role == "ecg" else title
    signals = {n: Signal(values[n], rates_hz[n]) for n in wanted(titles)}
    return assemble(titles, signals, _start(record))


def _check_files(header: Path, is_segment: bool = False) -> None:
    """Name the file that is missing or cut short, which wfdb's own errors do not."""
    import wfdb

    if not header.is_file():
        raise FormatError(f"{header.name} is missing")
    if header.stat().st_size > _MOST_HEADER_BYTES:
        raise FormatError(f"{header.name} is too large for a WFDB header")
    fields = wfdb.rdheader(str(header.absolute().with_suffix("")))
    limits.check_columns(fields.n_sig)
    limits.check_values((fields.sig_len or 0) * fields.n_sig)
    if isinstance(fields, wfdb.MultiRecord):
        if is_segment:
            raise FormatError(f"{header.name} is a segment that has segments of its own")
        present = sum(n for s, n in zip(fields.seg_name, fields.seg_len, strict=True) if s != "~")
        limits.check_gaps(
            (max(fields.sig_len or 0, sum(fields.seg_len)) - present) * fields.n_sig, present
        )
        for segment in set(fields.seg_name) - {"~"}:
            _check_files(header.with_name(f"{segment}.hea"), is_segment=True)
        return
    if len(fields.file_name or ()) != fields.n_sig or not fields.n_sig:
        raise FormatError(f"{header.name} is cut short, or describes no signals")
    needed: defaultdict[str, float] = defaultdict(float)
    for name, kind, per_frame in zip(
        fields.file_name, fields.fmt, fields.samps_per_frame, strict=True
    ):
        needed[name] += _SAMPLE_BYTES.get(kind, 0) * (per_frame or 1) * (fields.sig_len or 1)
    limits.check_gaps(max(skew or 0 for skew in fields.skew) * fields.n_sig, 0)
    for name, offset in dict(zip(fields.file_name, fields.byte_offset, strict=True)).items():
        if name == "~":
            continue
        if not (path := header.with_name(name)).is_file():
            raise FormatError(f"{name} is missing: {header.name} needs it in the same folder")
        size, whole = path.stat().st_size, math.floor(needed[name]) + (offset or 0)
        limits.check_size(size)
        if size < whole:
            raise FormatError(f"{name} is cut short: it has {size:,} of {whole:,} bytes")


def _start(record: Any) -> datetime | None:
    if record.base_date is None or record.base_time is None or record.base_date.year not in YEARS:
        return None
    return datetime.combine(record.base_date, record.base_time).astimezone()
