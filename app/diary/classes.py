"""The classes that guidelines give a reading. They are for adults; a child's reading gets none."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import date
from enum import IntEnum

from storage import Entry, Profile
from storage.quantities import AFTER_MEAL, FASTING

ADULT_AGE = 18
# European Society of Hypertension, office readings: where each class after "Optimal" begins.
_SYSTOLIC_STEPS = (120, 130, 140, 160, 180)
_DIASTOLIC_STEPS = (80, 85, 90, 100, 110)
LOW_PRESSURE = (90, 60)
HOME_PRESSURE_LIMIT = (135, 85)  # for a mean of home readings
HEALTHY_BMI = (18.5, 25.0)
OBESE_BMI = 30.0
LOW_GLUCOSE_MMOL_L = 3.9
GLUCOSE_LIMITS_MMOL_L = {FASTING: 6.5, AFTER_MEAL: 8.0}


class Concern(IntEnum):
    NONE = 0
    SOME = 1
    HIGH = 2


@dataclass(frozen=True)
class Rating:
    label: str
    concern: Concern
    scheme: str = ""

    def __str__(self) -> str:
        return f"{self.label} ({self.scheme})" if self.scheme else self.label


_PRESSURE_CLASSES = (
    ("Optimal", Concern.NONE),
    ("Normal", Concern.NONE),
    ("High-normal", Concern.SOME),
    ("Grade 1", Concern.SOME),
    ("Grade 2", Concern.HIGH),
    ("Grade 3", Concern.HIGH),
)
_BMI_CLASSES = (
    ("Underweight", Concern.SOME),
    ("Normal", Concern.NONE),
    ("Overweight", Concern.SOME),
    ("Obese", Concern.HIGH),
)


def pressure_class(systolic_mmhg: float, diastolic_mmhg: float) -> Rating:
    """The higher ESH class of the two numbers. ESH has no low class, but 80/50 is not optimal."""
    step = max(
        bisect_right(_SYSTOLIC_STEPS, round(systolic_mmhg)),
        bisect_right(_DIASTOLIC_STEPS, round(diastolic_mmhg)),
    )
    if step == 0 and round(systolic_mmhg) < LOW_PRESSURE[0]:
        return Rating("Low", Concern.SOME)
    return Rating(*_PRESSURE_CLASSES[step], "ESH")


def body_mass_index(weight_kg: float, height_cm: float) -> float:
    """In kg/m², to the one decimal that is shown and classed."""
    return round(weight_kg / (height_cm / 100) ** 2, 1)


def bmi_class(bmi: float) -> Rating:
    return Rating(*_BMI_CLASSES[bisect_right((*HEALTHY_BMI, OBESE_BMI), bmi)], "WHO")


def glucose_class(mmol_l: float, tag: str) -> Rating | None:
    """None for a value whose meaning depends on a meal that is not known."""
    if round(mmol_l, 1) < LOW_GLUCOSE_MMOL_L:
        return Rating("Low", Concern.HIGH)
    if tag not in GLUCOSE_LIMITS_MMOL_L:
        return None
    if round(mmol_l, 1) < GLUCOSE_LIMITS_MMOL_L[tag]:
        return Rating("In target", Concern.NONE)
    return Rating("Above target", Concern.SOME)


def is_adult(profile: Profile, day: date) -> bool:
    """True also where the birth date is not known."""
    born = profile.birth_date
    return born is None or (born.year + ADULT_AGE, born.month, born.day) <= day.timetuple()[:3]


def rate(entry: Entry, profile: Profile, height_cm: float | None = None) -> Rating | None:
    """The class of a pressure, a glucose or, with a height, a weight."""
    values = entry.values
    if not is_adult(profile, entry.time.date()):
        return None
    if "systolic" in values and "diastolic" in values:
        return pressure_class(values["systolic"], values["diastolic"])
    if "glucose" in values:
        return glucose_class(values["glucose"], entry.tag)
    if "weight" in values and height_cm:
        bmi = body_mass_index(values["weight"], height_cm)
        rating = bmi_class(bmi)
        return Rating(f"BMI {bmi:.1f} {rating.label.lower()}", rating.concern, rating.scheme)
    return None
