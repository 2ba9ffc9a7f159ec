"""NumPy's .npz archives: an array for each channel, and the rate in `fs`. Nothing is unpickled."""

import re
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError

import numpy as np

from storage.formats import limits
from storage.formats.channels import Signal, assemble, wanted
from storage.formats.model import Content, Floats, FormatError, ReadOptions
from storage.formats.text.numbers import LARGEST
from storage.formats.titles import AXES, as_signals, parse_titles

_RATE_KEY = re.compile(r"fs|sfreq|rate(_hz)?|sampl\w*_(rate|frequency)", re.IGNORECASE)


def read_npz(path: Path, options: ReadOptions) -> Content:
    arrays = _load(path)
    rates = [a.item() for key, a in arrays.items() if _RATE_KEY.fullmatch(key) and a.size == 1]
    rate_hz = options.rate_hz or next(iter(rates), None)
    columns: dict[str, Floats] = {}
    for key, array in arrays.items():
        if array.ndim == 1 and array.size > 1:
            columns[key] = array
        elif array.ndim == 2 and array.size > 1:
            rows = array if array.shape[0] < array.shape[1] else array.T
            limits.check_columns(len(columns) + len(rows))
            is_motion = key.lower().startswith("acc") and len(rows) == len(AXES)
            names = AXES if is_motion else [f"{key} {n + 1}" for n in range(len(rows))]
            columns |= zip(names, rows.copy(), strict=True)
    if not columns:
        raise FormatError("the archive holds no array of samples")
    if rate_hz is None:
        raise limits.no_rate()
    titles, values = as_signals(parse_titles(list(columns), options)), list(columns.values())
    return assemble(titles, {n: Signal(values[n], rate_hz) for n in wanted(titles)}, None)


def _load(path: Path) -> dict[str, Floats]:
    """The arrays of numbers, less the references (`ref_…`) that data sets keep beside them."""
    arrays = {}
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            if not members:
                raise FormatError(
                    "this is a zip archive or a workbook: unpack it, or save it as CSV"
                )
            limits.check_size(sum(member.file_size for member in members))
            limits.check_columns(len(members))
            for member in members:
                is_reference = member.filename.startswith("ref_")
                if not is_reference and (array := _numbers(archive, member)) is not None:
                    arrays[member.filename.removesuffix(".npy")] = array
    except FormatError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        ValueError,
        RuntimeError,
        TokenError,
        SyntaxError,
    ) as error:
        raise FormatError("the archive is cut short or damaged") from error
    return arrays


def _numbers(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Floats | None:
    npy = np.lib.format
    with archive.open(member) as file:
        is_first_version = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
        if dtype.kind not in "iuf":
            return None
        count = np.prod(shape, dtype=float)
        if count * dtype.itemsize > member.file_size:
            raise EOFError
        limits.check_values(count)
        file.seek(0)
        values = npy.read_array(file, allow_pickle=False).astype(float)
    return np.where(np.abs(values) < LARGEST, values, np.nan)
