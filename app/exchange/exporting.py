"""Takes the diary, the trends or a recording out of the store into a file."""

import io
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

from storage import Period, Profile, Recording, Store, Value
from storage.formats import (
    Exported,
    Progress,
    staged,
    write_fhir,
    write_recording,
    write_values_csv,
    write_values_json,
)

VALUE_SUFFIXES = {"csv": ".csv", "json": ".json", "fhir": ".fhir.json", "pdf": ".pdf"}
_VALUES_A_STEP = 2000


def export_values(
    store: Store,
    profile: Profile,
    kind: str,
    path: Path,
    progress: Progress,
    period: Period | None = None,
    quantities: Collection[str] | None = None,
    for_excel: bool = False,
) -> None:
    """`write_values` into a file that appears whole or not at all."""
    with staged(path) as stand_in, stand_in.open("wb") as file:
        if for_excel and kind == "csv":  # without the mark, Excel reads UTF-8 as a code page
            file.write("\N{BYTE ORDER MARK}".encode())
        write_values(store, profile, kind, file, progress, period, quantities)


def write_values(
    store: Store,
    profile: Profile,
    kind: str,
    file: BinaryIO,
    progress: Progress,
    period: Period | None = None,
    quantities: Collection[str] | None = None,
) -> None:
    """The diary and the trends, in the format that a key of VALUE_SUFFIXES names."""
    if kind == "pdf":
        from app.charts import write_report

        report = io.BytesIO()  # a pipe cannot tell its position, which a PDF needs
        write_report(store, profile, period, report)
        file.write(report.getvalue())
    else:
        extent = period or store.statistics.extent(profile.id)
        values = _watched(store.values(profile.id, period, quantities), extent, progress)
        text = io.TextIOWrapper(file, "utf-8", newline="")
        try:
            if kind == "fhir":
                write_fhir(text, profile, values)
            else:
                (write_values_csv if kind == "csv" else write_values_json)(text, values)
        finally:
            text.detach()  # the caller closes the file
    progress(1.0)


def export_recording(
    store: Store, recording: Recording, kind: str, path: Path, progress: Progress
) -> Exported:
    """A recording, in the format that a key of RECORDING_SUFFIXES names."""
    from app.analysis.stored import signals_of

    return write_recording(path, signals_of(store, recording), kind, progress)


def _watched(values: Iterator[Value], extent: Period | None, progress: Progress) -> Iterator[Value]:
    for number, value in enumerate(values):
        if extent and number % _VALUES_A_STEP == 0:
            days = (value.time.date() - extent.first).days + value.time.hour / 24
            progress(min(1.0, max(0.0, days / extent.days)))
        yield value
