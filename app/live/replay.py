"""A recorded file as something that the emulator can play."""

from pathlib import Path

import numpy as np

from app.analysis.channels import has_pulse
from device_emulator import Replay
from storage.formats import FormatError, ReadOptions, Waveform, read


def replay_of(path: str | Path, options: ReadOptions | None = None) -> Replay:
    """A device has one clock, so channels at other rates are put on that of the pulse."""
    content = read(path, options)
    if not isinstance(content, Waveform):
        raise FormatError("only a file with a waveform can be replayed")
    main = max(content.streams, key=lambda stream: (has_pulse(stream.channels), stream.rate_hz))
    channels = dict(main.channels)
    times_s = np.arange(len(main)) / main.rate_hz
    for stream in content.streams:
        if stream is not main:
            known_s = np.arange(len(stream)) / stream.rate_hz
            for name, values in stream.channels.items():
                channels[name] = np.interp(times_s, known_s, values, right=np.nan)
    return Replay(channels, main.rate_hz)
