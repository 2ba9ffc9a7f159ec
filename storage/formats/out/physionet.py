"""WFDB records and beat annotations."""

import re
from pathlib import Path

import numpy as np

from storage.formats.model import Floats, FormatError, Stream, Waveform
from storage.formats.out.counts import find_scale
from storage.formats.out.files import staged

_MOST_COUNTS = 2**30  # leaves room in 32 bits for the baseline


def check_record_name(path: Path) -> None:
    if not re.fullmatch(r"[A-Za-z0-9_-]+", path.stem):
        raise FormatError(
            f"a WFDB name has only Latin letters, digits, - and _, unlike {path.stem!r}"
        )


def write_record(header: Path, stream: Stream, waveform: Waveform) -> None:
    """One stream as a header and its signal file: 16 bits where that is exact, else 32."""
    import wfdb

    columns, gains, baselines = [], [], []
    for values in stream.channels.values():
        scale = find_scale(values, _MOST_COUNTS)
        reach = max(abs(scale.low), abs(scale.high))
        gain = 1 / scale.step
        # The baseline is a whole number, so the counts must also be whole from zero.
        if reach * gain > _MOST_COUNTS or abs(scale.low * gain - round(scale.low * gain)) > 1e-3:
            gain = 10 ** np.floor(np.log10(2 * _MOST_COUNTS / reach))
        gains.append(float(f"{gain:.12g}"))
        baselines.append(-round((scale.low + scale.high) / 2 * gain))
        columns.append(np.round(values * gains[-1]) + baselines[-1])
    counts = np.column_stack(columns)
    bits = 16 if np.nanmax(np.abs(counts), initial=0) < 2**15 else 32
    wfdb.wrsamp(
        header.stem,
        fs=stream.rate_hz,
        units=[
            re.sub(r"\W", "", stream.units.get(name, ""), flags=re.ASCII) or "NU"
            for name in stream.channels
        ],
        sig_name=[name.encode("ascii", "replace").decode() for name in stream.channels],
        d_signal=np.nan_to_num(counts, nan=-(2 ** (bits - 1))).astype(np.int64),  # WFDB's "missing"
        fmt=[str(bits)] * len(gains),
        adc_gain=gains,
        baseline=baselines,
        base_datetime=waveform.start and waveform.start.replace(tzinfo=None),
        write_dir=str(header.parent),
    )


def write_annotations(
    path: Path, times_s: Floats, rate_hz: float, symbols: list[str] | None = None
) -> None:
    """WFDB annotations such as `100.qrs`: beats (`N`), or a symbol for each time but NaN."""
    import wfdb

    check_record_name(path)
    if not re.fullmatch(r"\.[A-Za-z]+", path.suffix) or path.suffix in (".hea", ".dat"):
        raise FormatError(
            f"name the annotations as a record and an annotator, such as {path.stem}.qrs"
        )
    order = [n for n in np.argsort(times_s, kind="stable") if times_s[n] >= 0]
    with staged(path) as file:
        if not order:
            file.write_bytes(bytes(2))  # the end mark alone, which wfdb reads but will not write
            return
        wfdb.wrann(
            file.stem,
            file.suffix[1:],
            np.round(times_s[order] * rate_hz).astype(np.int64),
            symbol=[symbols[n] if symbols else "N" for n in order],
            fs=rate_hz,
            write_dir=str(file.parent),
        )
