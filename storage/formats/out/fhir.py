"""The diary and trends as a FHIR R4 bundle: a Patient, and an Observation for each value."""

import json
import uuid
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import TextIO

from storage.quantities import QUANTITIES
from storage.records import Profile, Value

Resource = dict[str, object]

_LOINC = "http://loinc.org"
_UCUM = "http://unitsofmeasure.org"
_CATEGORIES = "http://terminology.hl7.org/CodeSystem/observation-category"
_HEART_RATE = {"8867-4": "Heart rate"}
_PANEL = {"85354-9": "Blood pressure panel with all children optional"}
# Quantities that LOINC has no code for are named in words alone.
_CODES = {
    "systolic": {"8480-6": "Systolic blood pressure"},
    "diastolic": {"8462-4": "Diastolic blood pressure"},
    "pulse": _HEART_RATE,
    "heart_rate": _HEART_RATE,
    "spo2": {
        "2708-6": "Oxygen saturation in Arterial blood",
        "59408-5": "Oxygen saturation in Arterial blood by Pulse oximetry",
    },
    "breathing_rate": {"9279-1": "Respiratory rate"},
    "weight": {"29463-7": "Body weight"},
    "height": {"8302-2": "Body height"},
    "temperature": {"8310-5": "Body temperature"},
    "glucose": {"2339-0": "Glucose [Mass/volume] in Blood"},
    "steps": {"55423-8": "Number of steps in unspecified time Pedometer"},
}
_BMI = {"39156-5": "Body mass index (BMI) [Ratio]"}
_NOT_VITAL = {"glucose": "laboratory", "steps": "activity"}
_UCUM_CODES = {"mmHg": "mm[Hg]", "bpm": "/min", "°C": "Cel", "steps": "{steps}", "": "1"}
_PRESSURES = ("systolic", "diastolic")


def write_fhir(file: TextIO, profile: Profile, values: Iterable[Value]) -> None:
    """`values` come in time order. A weight also gives a BMI, by the last height before it."""
    patient: Resource = {"resourceType": "Patient"}
    if profile.name.strip():
        patient["name"] = [{"text": profile.name}]
    if profile.sex in ("male", "female", "other"):
        patient["gender"] = profile.sex
    if profile.birth_date:
        patient["birthDate"] = profile.birth_date.isoformat()
    subject = _url(f"{profile.id} {json.dumps(patient)}")
    file.write('{"resourceType": "Bundle", "type": "collection", "entry": [\n')
    file.write(json.dumps({"fullUrl": subject, "resource": patient}, ensure_ascii=False))
    for number, observation in enumerate(_observations(values)):
        observation["subject"] = {"reference": subject}
        text = json.dumps(observation, ensure_ascii=False)
        file.write(f',\n{{"fullUrl": "{_url(f"{number} {text}")}", "resource": {text}}}')
    file.write("\n]}\n")


def _url(content: str) -> str:
    return uuid.uuid5(uuid.NAMESPACE_OID, content).urn


def _observations(values: Iterable[Value]) -> Iterator[Resource]:
    height_m = None
    for _, group in groupby(values, lambda value: (value.entry_id, value.time, value.source)):
        reading = list(group)
        if pressures := [value for value in reading if value.quantity in _PRESSURES]:
            yield _pressure(pressures)
        for value in reading:
            if value.quantity in _PRESSURES:
                continue
            category = _NOT_VITAL.get(value.quantity, "vital-signs")
            yield _observation(value, category if value.quantity in _CODES else "exam") | _part(
                value
            )
            if value.quantity == "height":
                height_m = value.value / 100
            elif value.quantity == "weight" and height_m:
                bmi = _amount(round(value.value / height_m**2, 1), "kg/m2")
                yield _observation(value) | {"code": _concept(_BMI, "BMI"), "valueQuantity": bmi}


def _pressure(values: Sequence[Value]) -> Resource:
    code = _concept(_PANEL, "Blood pressure")
    return _observation(values[0]) | {"code": code, "component": [_part(v) for v in values]}


def _observation(value: Value, category: str = "vital-signs") -> Resource:
    observation: Resource = {
        "resourceType": "Observation",
        "status": "final",
        "category": [{"coding": [{"system": _CATEGORIES, "code": category}]}],
        "effectiveDateTime": value.time.isoformat(),
    }
    if value.source.strip():
        observation["device"] = {"display": value.source}
    if notes := [{"text": text} for text in (value.tag, value.note) if text.strip()]:
        observation["note"] = notes
    return observation


def _part(value: Value) -> Resource:
    kind = QUANTITIES[value.quantity]
    unit = kind.find_unit("mg/dL" if kind.name == "glucose" else None)  # as its code demands
    return {
        "code": _concept(_CODES.get(kind.name, {}), kind.label),
        "valueQuantity": _amount(round(unit.from_stored(value.value), 3), unit.symbol),
    }


def _concept(codes: dict[str, str], text: str) -> Resource:
    coding = [{"system": _LOINC, "code": code, "display": name} for code, name in codes.items()]
    return {"coding": coding, "text": text} if coding else {"text": text}


def _amount(number: float, symbol: str) -> Resource:
    code = _UCUM_CODES.get(symbol, symbol)
    return {"value": number, "unit": symbol or code, "system": _UCUM, "code": code}
