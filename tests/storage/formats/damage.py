"""Small valid files of each format, and what must hold for any bytes at all."""

import gzip
import io
import warnings
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from storage import Value, formats
from storage.quantities import check_values
from tests.storage.formats import samples


def write_seeds(folder):
    texts = {f"wave_{name}": sample[0] for name, sample in samples.WAVEFORMS.items()}
    texts |= {f"diary_{name}": sample[0] for name, sample in samples.DIARIES.items()}
    texts |= {f"rr_{name}": text for name, text in samples.INTERVALS.items()}
    texts |= {f"night_{name}": text for name, text in samples.NIGHTS.items()}
    texts["pairs"] = "ratio_r,reference\n0.5,98\n0.8,90\n"
    for write in (formats.write_values_csv, formats.write_values_json):
        write(file := io.StringIO(), [Value(datetime(2025, 3, 13, tzinfo=UTC), "weight", 70, "a")])
        texts[write.__name__] = file.getvalue()
    found = {f"{n}.csv": "".join(t.splitlines(True)[:24])[:1500].encode() for n, t in texts.items()}
    found["packed.gz"] = gzip.compress(found["rr_seconds.csv"], mtime=0)
    found["frames.bin"] = b"".join(b"\xc0\0\0" + bytes([n]) * 24 for n in range(12))
    lead = np.r_[samples.ecg(50, 2)[:-3], [np.nan] * 3]
    np.savez(folder / "seed.npz", fs=50, ecg=lead[:20])
    for kind, suffix in list(formats.RECORDING_SUFFIXES.items())[1:]:
        waveform = formats.Waveform((formats.Stream({"ecg": lead}, 50.0),))
        formats.write_recording(folder / f"seed{suffix}", waveform, kind)
    for name, content in found.items():
        (folder / name).write_bytes(content)


def check_any(path, options):
    """Reading gives sound content or a refusal in one line: no other error, and no warning."""
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        if path.suffix == ".csv":
            with suppress(formats.FormatError):
                formats.read_pairs(path)
        try:
            content = formats.read(path, options)
        except formats.FormatError as error:
            assert len(str(error).splitlines()) == 1
            return
    if isinstance(content, formats.DiaryRows):
        for entry in content.entries:
            check_values(entry.values)
            assert entry.time.utcoffset() is not None
        return
    assert 0 <= content.duration_s < np.inf
    if isinstance(content, formats.Waveform):
        for stream in content.streams:
            assert {len(values) for values in stream.channels.values()} == {len(stream)} != {0}
            assert not np.isinf(list(stream.channels.values())).any()
    else:
        assert (np.diff(content.times_s) >= 0).all()
