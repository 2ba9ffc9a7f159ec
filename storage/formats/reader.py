"""Finds out what kind of file a path is and hands it to the reader of that kind."""

from pathlib import Path

import numpy as np

from storage.formats.model import Content, FormatError, Progress, ReadOptions, Stream, Waveform


def read(
    path: str | Path, options: ReadOptions | None = None, progress: Progress | None = None
) -> Content:
    """Read a file of any supported kind, or raise `FormatError` with the cause."""
    path, options = Path(path), options or ReadOptions()
    rate_hz = options.rate_hz
    try:
        if path.suffix in (".hea", ".dat") or not path.exists():
            import wfdb

            record = wfdb.rdrecord(str(path.resolve().with_suffix("")))
            names = ["ecg", *(f"ecg{n}" for n in range(2, record.n_sig + 1))]
            channels, rate_hz = dict(zip(names, record.p_signal.T.copy(), strict=True)), record.fs
        elif path.suffix == ".npz":
            with np.load(path, allow_pickle=False) as arrays:
                channels = {k: arrays[k].astype(float) for k in arrays if not k.startswith("ref_")}
            rate_hz = rate_hz or float(channels["fs"])
            del channels["fs"]
            if "acc" in channels:
                axes = channels.pop("acc").T.copy()
                channels |= dict(zip(("acc_x", "acc_y", "acc_z"), axes, strict=True))
        else:
            with path.open() as file:
                names = file.readline().strip().split(",")
                table = np.loadtxt(file, delimiter=",", ndmin=2).T.copy()
            channels = dict(zip(names, table, strict=True))
            if "time_s" in channels:
                step_s = float(np.median(np.diff(channels.pop("time_s"))))
                rate_hz = rate_hz or 1 / step_s
    except (OSError, ValueError) as error:
        raise FormatError(str(error)) from error
    if rate_hz is None:
        raise FormatError("the file does not give its sample rate: add --rate HZ", "rate_hz")
    return Waveform((Stream(channels, float(rate_hz)),))
