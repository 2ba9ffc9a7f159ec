"""What a screen shows of a live device: values, and waves."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import ecg
import ppg
from app.analysis.trends import marked
from dsp.arrays import Bools, Floats


@dataclass(frozen=True)
class Shown:
    """A live value, or the reason for none. `mark` qualifies it: "uncalibrated", "ECG" and such."""

    value: float | None
    reason: str | None = None
    mark: str | None = None
    device: str = ""

    @property
    def source(self) -> str:
        return marked(self.device, self.mark)


Values = Mapping[str, Shown]  # by the names in storage.quantities


@dataclass(frozen=True)
class Wave:
    """The newest stretch of a channel. `reconstructed` marks samples that a denoiser replaced."""

    start_s: float
    rate_hz: float
    values: Floats
    points: ppg.Points | ecg.Beats | None = None
    reconstructed: Bools | None = None

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.values) / self.rate_hz


@dataclass(frozen=True)
class Trace:
    """A wave on offer. `view(seconds, stage)` takes one of `ppg.TRACES`, for the pulse.

    `kind` is "pulse", "ecg", "cleaned ecg", "belt", "acceleration" or "other".
    """

    kind: str
    label: str
    view: Callable[[float, str], Wave]


def best_of(candidates: Iterable[Values]) -> dict[str, Shown]:
    """For each quantity the first that has a value or, failing that, the first reason."""
    best: dict[str, Shown] = {}
    for values in candidates:
        for name, shown in values.items():
            if name not in best or (best[name].value is None and shown.value is not None):
                best[name] = shown
    return best
