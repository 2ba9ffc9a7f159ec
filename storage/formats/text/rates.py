"""The sample rate, as the lines above a table state it."""

import re
from collections.abc import Sequence

from storage.formats.text.numbers import to_number
from storage.formats.titles import CARDIAC, fold, parse_title

_NUMBER = r"(?P<number>\d{1,2}[ ']\d00\b|\d+(?:[.,]\d+)?(?:e[-+]?\d\d?)?)"
_RATE_WORDS = fold(
    r"sampl\w*[ _]?(?:rate|freq\w*)|\bfs\b|\bsfreq|(?:abtast|mess)(?:rate|frequenz)"
    r"|échantillonnage|muestreo|campionamento|частота дискретизации|采样频?率"
    r"|サンプリング(?:周波数|レート)"
)
_RATE = re.compile(rf"(?:{_RATE_WORDS})(?P<before>[^\d\n]{{0,12}}){_NUMBER} ?(?P<after>khz)?")
_PERIOD = rf"sampl\w*[ _]?(?:interval|period)\W{{0,4}}{_NUMBER} ?(?P<milli>m)?s(?:ec\w*)?\b"
# A MAX3010x sends one mean for so many samples, and a header may give the rate before or after.
_AVERAGED = re.compile(r"sample[ _]?av(?:erag\w*|g)\W{0,4}(?:2|4|8|16|32)\b")
_THOUSANDS = re.compile(r"(\d|10),\d{3}")  # 1,000 Hz; but a watch samples at 512,414 Hz


def stated_rate(lines: Sequence[str]) -> tuple[float | None, str | None]:
    """The rate, or else why the one that is stated cannot be trusted."""
    folded = [fold(line) for line in lines]
    found = [rate for line in folded for rate in _rates(line)]
    cardiac = {rate_hz for role, rate_hz in found if role in CARDIAC}
    rates_hz = sorted(cardiac or {rate_hz for _, rate_hz in found})
    if len(rates_hz) > 1:
        listed = ", ".join(f"{rate_hz:g}" for rate_hz in rates_hz)
        return None, f"the header gives several sample rates ({listed} Hz)"
    if rates_hz and any(map(_AVERAGED.search, folded)):
        return None, f"the header's {rates_hz[0]:g} Hz may be the rate before samples are averaged"
    return next(iter(rates_hz), None), None


def _rates(line: str) -> list[tuple[str | None, float]]:
    """Each rate in a line, with the role of the signal that is named before it."""
    found, end = [], 0
    for rate in _RATE.finditer(line):
        scale = 1000 if rate["after"] or "khz" in rate["before"] else 1
        found.append((parse_title(line[end : rate.start()]).role, scale * _number(rate["number"])))
        end = rate.end()
    if not found and (period := re.search(_PERIOD, line)) and (length := _number(period["number"])):
        role = parse_title(line[: period.start()]).role
        found.append((role, (1000 if period["milli"] else 1) / length))
    return [(role, rate_hz) for role, rate_hz in found if rate_hz]


def _number(text: str) -> float:
    return to_number(text, "," if "," in text and not _THOUSANDS.fullmatch(text) else ".") or 0
