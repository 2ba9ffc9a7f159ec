"""One stretch of signal from its channels to its readings: the steps that file and stream share."""

from collections.abc import Mapping

import numpy as np

from dsp.arrays import Bools, Floats
from ppg import rate
from ppg.beats import measure_beats
from ppg.channels import LIGHT_CHANNELS, Lead
from ppg.rate import REASONS, Windows
from ppg.results import Reason, Settings
from ppg.trend import TrendTable, tabulate
from ppg.waves import Waves

_EXCHANGED = {"red": "ir", "ir": "red"}


def true_names(names: list[str], settings: Settings) -> list[str]:
    """The channels' names once the swap setting has been applied."""
    if settings.swap_red_ir and is_oximeter(names):
        return [_EXCHANGED.get(name, name) for name in names]
    return names


def is_oximeter(names: list[str]) -> bool:
    return "red" in names and "ir" in names


class Survey:
    """The beats of a stretch, found on `lead`."""

    def __init__(
        self, channels: Mapping[str, Floats], lead: Lead, rate_hz: float, settings: Settings
    ) -> None:
        self.waves = Waves(channels[lead.name], rate_hz, lead.sign, settings)
        names = ["ir", "red"] if is_oximeter(list(channels)) else []
        if not names and (lead.name in LIGHT_CHANNELS or lead.inverted):
            names = [lead.name]
        lights = {
            name: self.waves
            if name == lead.name
            else Waves(channels[name], rate_hz, lead.sign, settings)
            for name in names
        }
        self.beats = measure_beats(self.waves, lights, settings.height_m)

    @property
    def pulse(self) -> Floats:
        """The upright wave at the working rate, with its baseline and its gaps."""
        return np.where(self.waves.trace.missing, np.nan, self.waves.filtered)

    def classic_breathing(self, windows: Windows) -> Floats:
        sine = self.waves.sine
        nearest = np.searchsorted(sine.centres_s, windows.time_s)
        return sine.rates_per_min.take(nearest, mode="clip")

    def table(
        self,
        windows: Windows,
        tracked_bpm: Floats,
        moving: Bools,
        breathing_rate_per_min: Floats,
        breathing_due: Bools,
    ) -> TrendTable:
        """The readings, given what the accelerometer tracker and the breathing estimate say."""
        absent = rate.absence(self.waves, windows)
        beat_bpm = rate.heart_rates(self.beats, self.waves, windows, absent)
        cause = rate.reasons(self.beats, self.waves, windows, absent)
        worn = absent == 0
        cause[moving & worn] = REASONS.index(Reason.MOTION)
        clear = np.isfinite(beat_bpm) & ~moving
        heart_bpm = np.where(clear, beat_bpm, np.where(worn, tracked_bpm, np.nan))
        return tabulate(
            self.beats, windows, clear, heart_bpm, cause, breathing_rate_per_min, breathing_due
        )
