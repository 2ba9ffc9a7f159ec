"""The bands that charts show behind the values."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import quantiles

from app.diary import classes
from app.diary.preferences import Preferences
from storage import Series
from storage.quantities import AFTER_MEAL, FASTING

BASELINE_DAYS = 90
MIN_BASELINE_DAYS = 7  # fewer say little about what is usual for a person


@dataclass(frozen=True)
class Target:
    """A range in the stored unit, and where it comes from."""

    quantity: str
    low: float
    high: float
    meaning: str


_AT_REST = "usual at rest"
_AT_HOME = "home readings, ESH"
_USUAL: Mapping[str, list[tuple[float, float, str]]] = {
    "heart_rate": [(50, 100, _AT_REST)],
    "pulse": [(50, 100, _AT_REST)],
    "spo2": [(95, 100, _AT_REST)],
    "breathing_rate": [(12, 20, _AT_REST)],
    "systolic": [(classes.LOW_PRESSURE[0], classes.HOME_PRESSURE_LIMIT[0], _AT_HOME)],
    "diastolic": [(classes.LOW_PRESSURE[1], classes.HOME_PRESSURE_LIMIT[1], _AT_HOME)],
    "temperature": [(36.1, 37.2, "usual")],
    "glucose": [
        (classes.LOW_GLUCOSE_MMOL_L, classes.GLUCOSE_LIMITS_MMOL_L[tag], tag)
        for tag in (FASTING, AFTER_MEAL)
    ],
}


def targets(
    quantity: str, preferences: Preferences, adult: bool, height_cm: float | None
) -> list[Target]:
    """The person's own range if there is one, else the usual ones for an adult."""
    if own := preferences.targets.get(quantity):
        return [Target(quantity, *own, "your own")]
    if not adult:
        return []
    if quantity == "weight" and height_cm:
        low, high = (bmi * (height_cm / 100) ** 2 for bmi in classes.HEALTHY_BMI)
        return [Target(quantity, low, high, "BMI {:g}–{:g}, WHO".format(*classes.HEALTHY_BMI))]
    return [Target(quantity, *usual) for usual in _USUAL.get(quantity, [])]


def baseline(daily: Series) -> list[Target]:
    """For an index that has no agreed range: where four in five of the person's own days lie."""
    if len(daily.buckets) < MIN_BASELINE_DAYS:
        return []
    deciles = quantiles((bucket.mean for bucket in daily.buckets), n=10, method="inclusive")
    return [Target(daily.quantity, deciles[0], deciles[-1], f"your last {BASELINE_DAYS} days")]
