"""The largest input that is read. Each limit lies well above a day-long recording."""

from storage.formats.model import FormatError

MAX_FILE_BYTES = 4 * 2**30  # a day of ECG at 1000 Hz with a time column is 1.6 GB of text
MAX_JSON_BYTES = 2**30  # JSON is parsed whole; a day of trend values is under 0.2 GB
MAX_LINE_CHARS = 2**20  # a day of intervals on one line is 0.5 MB
MAX_COLUMNS = 512  # the widest sleep-laboratory montage has about 300 signals
MAX_VALUES = 10**9  # over all channels, 8 bytes each; a day of eight leads at 1000 Hz is 0.7e9
MAX_GAP_VALUES = 5 * 10**7  # memory for missing samples, beyond ten times those that are there
MAX_RATE_HZ = 10**6  # no sensor of ours is faster, so a header that says so is damaged
MAX_DURATION_S = 62 * 86400  # twice the longest wear of an ECG patch
SLOWEST_WAVE_HZ = 8.0  # slower rows cannot draw a pulse: they are a device's own readings


def check_size(size: int, limit: int = MAX_FILE_BYTES) -> None:
    if size > limit:
        raise FormatError(f"the file is larger than the limit of {limit / 2**30:g} GiB")


def check_columns(count: int) -> None:
    if count > MAX_COLUMNS:
        raise FormatError(f"the file has {count} columns, and the limit is {MAX_COLUMNS}")


def check_values(count: float) -> None:
    if count > MAX_VALUES:
        raise FormatError(f"the file holds more than the limit of {MAX_VALUES:,} samples")


def check_gaps(missing: float, present: int) -> None:
    if not missing <= MAX_GAP_VALUES + 10 * present:
        raise FormatError("the times jump too far for one recording: split the file at the jump")


def check_rate(rate_hz: float) -> float:
    if not 0 < rate_hz <= MAX_RATE_HZ:
        raise FormatError(
            f"a sample rate of {rate_hz:g} Hz is impossible: add --rate HZ", "rate_hz"
        )
    return rate_hz


def check_duration(duration_s: float) -> None:
    if not duration_s <= MAX_DURATION_S:
        raise FormatError(f"the recording lasts over the limit of {MAX_DURATION_S // 86400} days")


def no_rate() -> FormatError:
    return FormatError("the file gives no sample rate and no times: add --rate HZ", "rate_hz")
