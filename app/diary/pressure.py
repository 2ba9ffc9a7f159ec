"""Blood pressure through the day: means by time of day, and the fall at night."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from storage import Entry

# Hours of the reading's own clock. Late evening is neither day nor night: some are awake then.
HOURS: Mapping[str, range] = {
    "Morning": range(6, 12),
    "Evening": range(18, 24),
    "Day": range(6, 22),
    "Night": range(0, 6),
}
WAKING_HOURS = range(6, 24)  # low readings in sleep must not pull a mean under the home limit
# What the ESH asks of a 24-hour recording; with fewer the dip is shown, but given no class.
DIP_DAY_READINGS = 20
DIP_NIGHT_READINGS = 7
_DIP_CLASSES = ((1.0, "Riser"), (0.9, "Non-dipper"), (0.8, "Dipper"), (0.0, "Extreme dipper"))


@dataclass(frozen=True)
class Mean:
    systolic_mmhg: float
    diastolic_mmhg: float
    count: int

    def __str__(self) -> str:
        return f"{self.systolic_mmhg:.0f}/{self.diastolic_mmhg:.0f}"


@dataclass(frozen=True)
class Dip:
    ratio: float  # night over day, systolic
    label: str | None

    @property
    def fall_pct(self) -> float:
        return 100 * (1 - self.ratio)


def mean_pressure(entries: Iterable[Entry], hours: range) -> Mean | None:
    chosen = [entry.values for entry in entries if entry.time.hour in hours]
    systolic = [values["systolic"] for values in chosen if "systolic" in values]
    diastolic = [values["diastolic"] for values in chosen if "diastolic" in values]
    if not (systolic and diastolic):
        return None
    return Mean(fmean(systolic), fmean(diastolic), len(systolic))


def whole_day_mean(entries: Sequence[Entry]) -> Mean | None:
    """The mean of each hour's mean, so that a cuff's denser day readings do not weigh more."""
    if not (mean_pressure(entries, HOURS["Day"]) and mean_pressure(entries, HOURS["Night"])):
        return None
    hourly = [mean for hour in range(24) if (mean := mean_pressure(entries, range(hour, hour + 1)))]
    if not hourly:
        return None
    return Mean(
        fmean(mean.systolic_mmhg for mean in hourly),
        fmean(mean.diastolic_mmhg for mean in hourly),
        sum(mean.count for mean in hourly),
    )


def night_dip(entries: Sequence[Entry]) -> Dip | None:
    day, night = (mean_pressure(entries, HOURS[name]) for name in ("Day", "Night"))
    if day is None or night is None:
        return None
    ratio = night.systolic_mmhg / day.systolic_mmhg
    if day.count < DIP_DAY_READINGS or night.count < DIP_NIGHT_READINGS:
        return Dip(ratio, None)
    return Dip(ratio, next(label for above, label in _DIP_CLASSES if round(ratio, 6) > above))
