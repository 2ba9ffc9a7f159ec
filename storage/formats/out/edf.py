"""A waveform as EDF+ (16 bits a sample) or BDF+ (24 bits)."""

import math
from collections.abc import Callable
from pathlib import Path

import edfio
import numpy as np

from storage.formats.edf import NO_SIGNAL, PADDING
from storage.formats.model import Floats, FormatError, Progress, Waveform
from storage.formats.out.counts import find_scale

_FIELD_CHARS = 8  # of a number in the header
_YEARS = range(1985, 2085)  # all that the header's date can say
_MOST_RECORDS = 100_000  # each has a time stamp, which takes time and room


def write_edf(path: Path, waveform: Waveform, bits: int, progress: Progress) -> list[str]:
    """Returns a sentence for each channel that the format cannot hold exactly."""
    record_s, sizes = _record(waveform)
    records = max(math.ceil(len(s) / size) for s, size in zip(waveform.streams, sizes, strict=True))
    signals, marks, notes = [], [], []
    if records * sizes[0] > len(waveform.streams[0]) and len(waveform.streams) == 1:
        marks.append(
            edfio.EdfAnnotation(len(waveform.streams[0]) * record_s / sizes[0], None, PADDING)
        )
    for stream, size in zip(waveform.streams, sizes, strict=True):
        rate_hz = size / record_s
        for name, values in stream.channels.items():
            padded = np.pad(values, (0, records * size - len(values)), constant_values=np.nan)
            signal = _signal(padded, rate_hz, name, stream.units.get(name, ""), bits)
            signals.append(signal)
            missing = np.isnan(values if len(waveform.streams) == 1 else padded)
            edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)) / rate_hz
            marks += [
                edfio.EdfAnnotation(first, stop - first, f"{NO_SIGNAL}: {name}")
                for first, stop in edges.reshape(-1, 2).tolist()
            ]
            error = np.nanmax(np.abs(signal.data - padded), initial=0)
            if error > 1e-9 * np.nanmax(np.abs(values), initial=0):
                notes.append(
                    f"{name} is rounded by up to {error:.2g} to fit {bits} bits; CSV is exact."
                )
            progress(len(signals) / (1 + sum(len(s.channels) for s in waveform.streams)))
    start = waveform.start if waveform.start and waveform.start.year in _YEARS else None
    container: Callable[..., edfio.Edf | edfio.Bdf] = edfio.Edf if bits == 16 else edfio.Bdf
    container(
        signals,
        recording=edfio.Recording(startdate=start and start.date(), equipment_code="Dicrote"),
        starttime=start and start.time(),
        data_record_duration=record_s,
        annotations=marks,
    ).write(path)
    samples = sum(size * len(s.channels) for s, size in zip(waveform.streams, sizes, strict=True))
    _round_onsets(path, len(signals), records, samples * bits // 8)
    return notes


def _round_onsets(path: Path, signals: int, records: int, sample_bytes: int) -> None:
    """edfio may stamp a record +1.5673439999999998, for which strict readers refuse the file."""
    header_bytes = 256 * (signals + 2)
    record_bytes = (path.stat().st_size - header_bytes) // records
    with path.open("r+b") as file:
        for at in range(header_bytes + sample_bytes, path.stat().st_size, record_bytes):
            file.seek(at)
            stamped = file.read(record_bytes - sample_bytes)
            onset, mark, rest = stamped.partition(b"\x14")
            rounded = f"{float(onset):+.6f}".rstrip("0").rstrip(".").encode()
            if len(rounded) < len(onset):
                file.seek(at)
                file.write((rounded + mark + rest).ljust(len(stamped), b"\0"))


def _record(waveform: Waveform) -> tuple[float, list[int]]:
    """A data record's duration, and each stream's samples in it.

    Best is a record that divides the recording, so that nothing is padded. Else the duration, which
    has only eight characters, is the one that keeps the rates most nearly.
    """
    first = waveform.streams[0]
    if len(waveform.streams) == 1:
        least = math.ceil(len(first) / _MOST_RECORDS)
        slack = 1e-12 if first.rate_hz % 1 == 0 else 1e-5  # a measured rate is no surer than that
        for size in range(min(len(first), max(2 * least, math.ceil(first.rate_hz))), least - 1, -1):
            record_s = round(size / first.rate_hz, 6 if size < 9 * first.rate_hz else 3)
            if len(first) % size == 0 and math.isclose(
                record_s * first.rate_hz, size, rel_tol=slack
            ):
                return record_s, [size]
    rates_hz = np.array([stream.rate_hz for stream in waveform.streams])
    longest = math.ceil(rates_hz[0] * (1 if len(rates_hz) == 1 else 60))
    durations_s = np.round(np.arange(math.ceil(rates_hz[0]), 2 * longest + 1) / rates_hz[0], 4)
    exact = durations_s[:, None] * rates_hz
    sizes = np.maximum(1, np.round(exact))
    best = int(np.abs(sizes / exact - 1).max(axis=1).round(9).argmin())
    return float(durations_s[best]), sizes[best].astype(int).tolist()


def _signal(
    values: Floats, rate_hz: float, name: str, unit: str, bits: int
) -> edfio.EdfSignal | edfio.BdfSignal:
    scale = find_scale(values, 2**bits - 1)
    low, high = _in_field(scale.low, -1), _in_field(scale.high, 1)
    if high <= low or max(len(f"{low:.0f}"), len(f"{high:.0f}")) > _FIELD_CHARS:
        raise FormatError(f"the values of {name} do not fit an EDF header: export CSV or WFDB")
    is_kept = math.isclose(high - low, scale.high - scale.low)
    bottom = -(2 ** (bits - 1))
    return (edfio.EdfSignal if bits == 16 else edfio.BdfSignal)(
        np.nan_to_num(values, nan=low).clip(low, high),
        rate_hz,
        label=name.encode("ascii", "replace").decode()[:16],
        physical_dimension=unit.replace("µ", "u").encode("ascii", "ignore").decode()[:_FIELD_CHARS],
        physical_range=(low, high),
        digital_range=(bottom, bottom + (scale.top if is_kept else 2**bits - 1)),
    )


def _in_field(number: float, direction: int) -> float:
    """The number in eight characters, rounded outwards if at all."""
    decimals = max(0, _FIELD_CHARS - len(f"{number:.0f}") - 1)
    decimals = min(decimals, 4) if abs(number) < 1e-4 else decimals  # Python would write 1e-05
    scaled = round(number * 10**decimals, 4)
    return float((math.ceil(scaled) if direction > 0 else math.floor(scaled)) / 10**decimals)
