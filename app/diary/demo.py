"""Made-up history for the demo profile. Every value names "sample data" as its source."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

import numpy as np
from numpy.random import Generator

from dsp.arrays import Floats
from storage import Entry, NewRecording, Profile, Store, Trend
from storage.quantities import AFTER_MEAL, FASTING

SAMPLE_SOURCE = "sample data"
HISTORY_DAYS = 120
NIGHTS = 3  # the newest only: a night has three hundred times the rows of a morning check
_CHECK_S = 90
_NIGHT_S = 7 * 3600
_FILLED_UNTIL = "sample_history_until"
# quantity: (usual value, change from day to day)
_AT_REST = {
    "heart_rate": (66, 3),
    "spo2": (97.3, 0.5),
    "breathing_rate": (14, 1),
    "perfusion": (2.4, 0.3),
    "vascular_tone": (24, 1),
    "peripheral_resistance": (98, 6),
    "elasticity": (44, 1.5),
}
_NOTES = ("After a walk", "Slept badly", "Left arm", "After coffee")


def fill_demo(store: Store, profile: Profile) -> None:
    """Give the demo profile months of history up to now. Later calls add only what is new."""
    if not profile.demo:
        raise ValueError("Sample data goes into the demo profile only")
    settings = store.profiles.settings(profile.id)
    now = datetime.now().astimezone()
    since = now - timedelta(HISTORY_DAYS)
    entries = []
    if filled := settings.get(_FILLED_UNTIL):
        since = max(since, datetime.fromisoformat(filled))
    else:
        entries.append(Entry(_at(since.date(), 8), {"height": 176}, SAMPLE_SOURCE))
    days = [since.date() + timedelta(n) for n in range((now.date() - since.date()).days + 1)]
    entries += [entry for day in days for entry in _entries(day) if since < entry.time <= now]
    store.diary.add_many(profile.id, entries)
    for day in reversed(days):
        for end, recording in _recordings(day, with_night=(now.date() - day).days < NIGHTS):
            if since < end <= now:
                store.recordings.add(profile.id, recording)
    settings.set(_FILLED_UNTIL, now.isoformat())


def _at(day: date, hours: float) -> datetime:
    return (datetime.combine(day, time()) + timedelta(minutes=round(60 * hours))).astimezone()


def _season(day: date) -> float:
    """A slow swing between -1 and 1, so that months differ."""
    return float(np.sin(day.toordinal() / 45))


def _entries(day: date) -> Iterator[Entry]:
    random = np.random.default_rng(day.toordinal())

    def entry(hours: float, values: dict[str, float], note: str = "", tag: str = "") -> Entry:
        return Entry(_at(day, hours + random.uniform(0, 0.4)), values, SAMPLE_SOURCE, note, tag)

    def pressure(hours: float, level: float, note: str = "") -> Entry:
        systolic = random.normal(level + 4 * _season(day), 4)
        values = (systolic, random.normal(0.63 * systolic, 2.5), random.normal(0.53 * level, 3))
        names = ("systolic", "diastolic", "pulse")
        return entry(hours, dict(zip(names, map(round, values), strict=True)), note)

    if day.toordinal() % 17 == 0:  # nobody measures every day
        return
    yield pressure(7.3, 128, str(random.choice(_NOTES)) if random.random() < 0.15 else "")
    yield pressure(20.5, 123)
    if day.toordinal() % 30 == 2:  # a night with an automatic cuff
        yield from (pressure(hours, 109) for hours in np.arange(0, 5.5, 0.5).tolist())
    yield entry(7, {"weight": round(random.normal(75.4 + 1.4 * _season(day), 0.2), 1)})
    yield entry(22, {"steps": round(random.gamma(10, 800))})
    if day.weekday() in (0, 2, 4):
        yield entry(6.6, {"glucose": round(random.normal(5.3, 0.3), 1)}, tag=FASTING)
        yield entry(15, {"glucose": round(random.normal(7, 0.6), 1)}, tag=AFTER_MEAL)
    if day.weekday() in (0, 3):
        yield entry(8, {"temperature": round(random.normal(36.6, 0.15), 1)})


def _recordings(day: date, with_night: bool) -> Iterator[tuple[datetime, NewRecording]]:
    """Trends with no wave, each with the time it ends."""
    random = np.random.default_rng([day.toordinal(), 1])
    check = {
        name: np.round(random.normal(usual, change) + change * _wander(random, _CHECK_S, 15), 1)
        for name, (usual, change) in _AT_REST.items()
    }
    check["spo2"] = np.minimum(check["spo2"], 100)
    wanted = [("Sample morning check", _at(day, 7.9), check)]
    if with_night:
        cycles = np.cos(2 * np.pi * np.arange(_NIGHT_S) / 5400)  # sleep's hour and a half
        night = {
            "heart_rate": np.round(57 + 3 * cycles + 2 * _wander(random, _NIGHT_S, 120)),
            "spo2": np.round(np.minimum(96.5 + 0.7 * _wander(random, _NIGHT_S, 200), 100)),
            "breathing_rate": np.round(13.5 + 0.5 * cycles + 0.7 * _wander(random, _NIGHT_S, 300)),
        }
        wanted.append(("Sample night", _at(day, -0.7), night))
    for title, start, values in wanted:
        seconds = len(values["heart_rate"])
        trend = Trend(SAMPLE_SOURCE, np.arange(seconds, dtype=np.float64), values)
        recording = NewRecording(start, SAMPLE_SOURCE, title, "sample", trends=[trend])
        yield start + timedelta(seconds=seconds), recording


def _wander(random: Generator, seconds: int, every_s: int) -> Floats:
    knots_s = np.arange(0, seconds + every_s, every_s)
    return np.interp(np.arange(seconds), knots_s, random.normal(size=len(knots_s)))
