import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from storage.quantities import QUANTITIES, check_values, quantity


@pytest.mark.parametrize(
    ("name", "text", "unit", "stored"),
    [
        ("weight", "70,5", None, 70.5),
        ("Weight", " 70.5 ", "KG", 70.5),
        ("weight", "154.3", "lbs", 69.989),
        ("height", "70", "in", 177.8),
        ("glucose", "90", "mg/dl", 4.9956),
        ("temperature", "98,6", "F", 37),
        ("steps", "10,000", None, 10_000),
        ("steps", "12 345", None, 12_345),
        ("heart-rate", "61", None, 61),
    ],
)
def test_typed_values_come_in_the_stored_unit(name, text, unit, stored):
    assert quantity(name).parse(text, unit) == pytest.approx(stored, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "text", "unit", "message"),
    [
        ("weight", "7000", None, "between 1 and 500 kg"),
        ("weight", "-70", None, "between"),
        ("weight", "nan", None, "must be a number"),
        ("weight", "70", "cm", "kg or lb"),
        ("temperature", "37", "F", "between 77 and 113 °F"),
        ("steps", "10,5", None, "whole number"),
        ("mood", "1", None, "Unknown quantity"),
    ],
)
def test_refusals_name_the_cause(name, text, unit, message):
    with pytest.raises(ValueError, match=message):
        quantity(name).parse(text, unit)


def test_the_limits_that_a_refusal_names_are_accepted():
    for each in QUANTITIES.values():
        for unit in each.units:
            with pytest.raises(ValueError, match="between") as refusal:
                each.check(1e9, unit.symbol)
            for limit in re.search(r"between (\S+) and ([^\s,]+)", str(refusal.value)).groups():
                each.parse(limit, unit.symbol)


def test_swapped_pressures_are_refused():
    with pytest.raises(ValueError, match="above diastolic"):
        check_values({"systolic": 80, "diastolic": 120})


@given(st.sampled_from(list(QUANTITIES.values())), st.text() | st.text("0123456789.,- "))
def test_any_text_gives_a_possible_value_or_a_refusal(each, text):
    try:
        value = each.parse(text)
    except ValueError as error:
        assert str(error).startswith(each.label)
    else:
        assert each.low <= value <= each.high
