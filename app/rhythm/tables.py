"""Comparisons as text for a terminal, and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict

from app.rhythm.comparison import Cohort, Comparison, Person
from app.rhythm.measures import Measure, number, p_text
from dsp.groups import Difference, Sample, Standing


def rank_text(standing: Standing) -> str:
    below = standing.members_below
    return number(None) if below is None else f"{below} of {standing.group.size}"


def sample_text(measure: Measure, sample: Sample) -> str:
    spread = "" if sample.sd is None else f" ± {measure.text(sample.sd)}"
    return f"{measure.text(sample.mean)}{spread} (n={sample.size})"


def as_text(comparison: Comparison, by_bin: bool) -> str:
    tests = ["Above", "z", "p"] if comparison.of_person else ["t", "p", "KS", "p", "Hedges' g"]
    rows = [
        [_heading(measure), *_cells(measure, result)]
        for measure, result in comparison.rows.items()
        if by_bin or not measure.bin
    ]
    lines = [*_aligned([["", *comparison.names, *tests], *rows]), *comparison.notes]
    return "\n".join(lines) + "\n"


def as_json(comparison: Comparison) -> dict[str, object]:
    sides = {"first": _cohort(comparison.first), "second": _cohort(comparison.second)}
    if comparison.of_person:
        sides = {"person": _person(comparison.first.people[0]), "group": sides["second"]}
    measures = [
        {"measure": measure.name, "bin_ms": measure.bin, **asdict(result)}
        for measure, result in comparison.rows.items()
    ]
    return {**sides, "measures": measures, "notes": comparison.notes}


def _heading(measure: Measure) -> str:
    return f"{measure.label}, {measure.unit}" + (f", at {measure.bin}" if measure.bin else "")


def _cells(measure: Measure, result: Difference | Standing) -> list[str]:
    if isinstance(result, Standing):
        sides = [measure.text(result.value), sample_text(measure, result.group)]
        return [*sides, rank_text(result), number(result.z), p_text(result.t_p)]
    sides = [sample_text(measure, sample) for sample in (result.first, result.second)]
    tests = [number(result.t), p_text(result.t_p), number(result.ks), p_text(result.ks_p)]
    return [*sides, *tests, number(result.hedges_g)]


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]


def _cohort(cohort: Cohort) -> dict[str, object]:
    people = [_person(person) for person in cohort.people]
    return {"name": cohort.name, "size": len(people), "people": people}


def _person(person: Person) -> dict[str, object]:
    return {"label": person.label, **asdict(person.figures)}
