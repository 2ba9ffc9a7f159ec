"""Finds out what kind of file a path is, and hands it to the reader of that kind."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from storage.formats import limits
from storage.formats.ads1298 import is_ads1298, read_ads1298
from storage.formats.model import Content, FormatError, Progress, ReadOptions
from storage.formats.physionet import header_of, read_wfdb
from storage.formats.text.pairs import CalibrationPairs, read_pairs_text
from storage.formats.text.reader import read_text

_SNIFF_BYTES = 1024
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an Excel workbook: save it as CSV",
    b"%PDF": "a PDF: export the data as CSV",
    b"SQLite format 3": "a database: export the data as CSV, or use `dicrote restore` for a backup",
    b"MATLAB ": "a MATLAB file: save the signals as CSV",
}


def read(
    path: str | Path, options: ReadOptions | None = None, progress: Progress | None = None
) -> Content:
    """Read a file of any supported kind, known by its content, or raise `FormatError`.

    The message does not repeat the path, so that a caller can put it in front.
    """
    options = options or ReadOptions()
    if options.rate_hz is not None:
        limits.check_rate(options.rate_hz)
    with _explained():
        return _read(Path(path), options, progress or (lambda share: None))


def read_pairs(path: str | Path, options: ReadOptions | None = None) -> CalibrationPairs:
    """Read a table of a sensor's ratio R, or of the SpO2 that it showed, beside a reference's."""
    with _explained():
        _check_file(Path(path))
        return read_pairs_text(Path(path), options or ReadOptions())


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FormatError(f"the file cannot be read: {error.strerror or error}") from error
    except MemoryError as error:
        raise FormatError("there is not enough memory for a file of this size") from error


def _check_file(path: Path) -> None:
    if not path.is_file():
        raise FormatError("this is not a file" if path.exists() else "there is no such file")
    if not path.stat().st_size:
        raise FormatError("the file is empty")
    limits.check_size(path.stat().st_size)


def _read(path: Path, options: ReadOptions, progress: Progress) -> Content:
    if path.name and (header := header_of(path)):
        _check_file(header)
        return read_wfdb(header, options)
    _check_file(path)
    with path.open("rb") as file:
        start = file.read(_SNIFF_BYTES)
    if start.startswith((b"0       ", b"\xffBIOSEMI")) and not {10, 13} & set(start[:168]):
        from storage.formats.edf import read_edf

        return read_edf(path, options, progress)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from storage.formats.arrays import read_npz

        return read_npz(path, options)
    if is_ads1298(start):
        return read_ads1298(path, options, progress)
    for mark, kind in _FOREIGN.items():
        if start.startswith(mark):
            raise FormatError(f"this is {kind}")
    if (
        path.suffix.lower() == ".dat"
        and sum(byte < 9 or byte > 0xF4 for byte in start) > len(start) / 50
        and start[:2] not in (b"\xff\xfe", b"\xfe\xff")
    ):
        raise FormatError(f"{path.stem}.hea is missing: a WFDB signal file needs its header")
    return read_text(path, options, progress)
