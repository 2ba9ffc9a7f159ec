"""All that is known of one topic over one period, ready for a screen or a page of the report."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from statistics import fmean
from typing import TYPE_CHECKING

from app.diary import classes, pressure
from app.diary.preferences import Preferences
from app.diary.targets import BASELINE_DAYS, Target, baseline, targets
from app.diary.topics import Topic
from app.diary.wording import counted, value_text
from app.results.fact import Fact
from storage import Bucket, Entry, Period, Profile, Series
from storage.quantities import QUANTITIES, Unit

if TYPE_CHECKING:
    from storage import Store

_NAMED_SOURCES = 8
Buckets = Sequence[Bucket | None]  # one for each of a topic's quantities


@dataclass(frozen=True)
class Overview:
    topic: Topic
    period: Period
    unit: Unit
    series: tuple[Series, ...]
    targets: tuple[Target, ...]
    facts: tuple[Fact, ...]

    @property
    def empty(self) -> bool:
        return not any(self.overall)

    @property
    def overall(self) -> Buckets:
        return [each.overall for each in self.series]

    @property
    def legend(self) -> list[str]:
        """What the band under a chart means, and where the values came from."""
        sources = sorted({source for each in self.series for source in each.sources})
        if len(sources) > _NAMED_SOURCES:
            sources[_NAMED_SOURCES:] = [f"and {len(sources) - _NAMED_SOURCES} more"]
        bands = [f"Shaded: {line}" for line in self.target_lines]
        return [*bands, f"Source: {', '.join(sources)}"]

    @property
    def adds_up(self) -> bool:
        return QUANTITIES[self.topic.quantities[0]].counted

    @property
    def target_lines(self) -> list[str]:
        """Such as `90–135 / 60–85 mmHg, home readings, ESH`."""
        ranges: dict[str, list[str]] = {}
        for target in self.targets:
            ends = (self.unit.format(end) for end in (target.low, target.high))
            ranges.setdefault(target.meaning, []).append("–".join(ends))
        return [
            f"{' / '.join(texts)} {self.unit.symbol}".rstrip() + f" ({meaning})"
            for meaning, texts in ranges.items()
        ]

    def nearest(self, time: datetime) -> Buckets:
        """The values closest to a wall-clock time, all from the same stretch."""
        buckets = [bucket for each in self.series for bucket in each.buckets]
        start = min(buckets, key=lambda b: abs(b.start + b.length / 2 - time)).start
        return [next((b for b in each.buckets if b.start == start), None) for each in self.series]


def figures(buckets: Buckets, unit: Unit) -> tuple[str, str, str]:
    """The lowest, the mean and the highest, as numbers such as `70.5` or `120/80`."""
    low, mean, high = (
        "/".join(unit.format(getattr(each, name)) if each else "–" for each in buckets)
        for name in ("minimum", "mean", "maximum")
    )
    return low, mean, high


def overview(
    store: Store, profile: Profile, topic: Topic, period: Period, preferences: Preferences
) -> Overview:
    series = tuple(store.statistics.series(profile.id, name, period) for name in topic.quantities)
    adult = classes.is_adult(profile, period.last)
    # Only an adult's height holds for any date.
    height_cm = latest_height_cm(store, profile) if topic.key == "weight" and adult else None
    facts: Iterator[Fact] = iter(())
    if topic.key == "pressure":
        entries = store.diary.entries(profile.id, period, topic.quantities)
        facts = _pressure_facts(entries, adult)
    elif topic.key == "glucose":
        entries = store.diary.entries(profile.id, period, topic.quantities, tagged=True)
        facts = _glucose_facts(entries, preferences)
    elif topic.key == "weight":
        facts = _weight_facts(series[0], height_cm, preferences)
    elif topic.key == "steps" and (steps := series[0].overall) and period.days > 1:
        total = f"{steps.mean * steps.count:.0f}"
        facts = iter([Fact("Total", total, f"On {counted(steps.count, 'day')}")])
    bands = [t for name in topic.quantities for t in targets(name, preferences, adult, height_cm)]
    if adult and not bands and not topic.manual:
        last = min(period.last, date.today())
        recent = Period(last - timedelta(BASELINE_DAYS - 1), last)
        bands = baseline(store.statistics.series(profile.id, topic.key, recent))
    unit = preferences.unit(topic.quantities[0])
    return Overview(topic, period, unit, series, tuple(bands), tuple(facts))


def latest_height_cm(store: Store, profile: Profile) -> float | None:
    entry = store.diary.latest(profile.id, "height")
    return entry.values["height"] if entry else None


def _pressure_facts(entries: Sequence[Entry], adult: bool) -> Iterator[Fact]:
    if not entries:
        return
    if adult and (mean := pressure.mean_pressure(entries, pressure.WAKING_HOURS)):
        systolic, diastolic = classes.HOME_PRESSURE_LIMIT
        raised = round(mean.systolic_mmhg) >= systolic or round(mean.diastolic_mmhg) >= diastolic
        limit = f"{'At or above' if raised else 'Below'} the ESH home limit, {systolic}/{diastolic}"
        yield Fact("Waking mean", str(mean), limit)
    for name, hours in pressure.HOURS.items():
        part = pressure.mean_pressure(entries, hours)
        readings = counted(part.count, "reading") if part else "no readings"
        yield Fact(name, str(part or "–"), f"{hours.start:02}:00–{hours.stop:02}:00, {readings}")
    if whole := pressure.whole_day_mean(entries):
        yield Fact("24 hours", str(whole), "Each hour counts once")
    dip = pressure.night_dip(entries)
    if dip is None:
        yield Fact("Night dip", "–", "Needs readings by day and by night")
    else:
        label = dip.label or "too few readings for a class"
        detail = f"Night/day {dip.ratio:.2f}: {label.lower()}"
        yield Fact("Night dip", f"{dip.fall_pct:z.0f} %", detail)


def _glucose_facts(entries: Sequence[Entry], preferences: Preferences) -> Iterator[Fact]:
    for tag, limit in classes.GLUCOSE_LIMITS_MMOL_L.items():
        if values := [entry.values["glucose"] for entry in entries if entry.tag == tag]:
            under = sum(round(value, 1) < limit for value in values)
            limit_text = value_text("glucose", limit, preferences)
            mean = value_text("glucose", fmean(values), preferences)
            yield Fact(tag.capitalize(), mean, f"{under} of {len(values)} under {limit_text}")


def _weight_facts(
    series: Series, height_cm: float | None, preferences: Preferences
) -> Iterator[Fact]:
    if series.overall is None:
        return
    if len(series.buckets) > 1:
        unit = preferences.unit("weight")
        change = unit.from_stored(series.buckets[-1].mean - series.buckets[0].mean)
        yield Fact("Change", f"{change:+z.1f} {unit.symbol}", "From the first bar to the last")
    if height_cm:
        bmi = classes.body_mass_index(series.overall.mean, height_cm)
        yield Fact("BMI", f"{bmi:.1f}", f"{classes.bmi_class(bmi)}, from the mean weight")
