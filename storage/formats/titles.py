"""What a column's title says: its role and its unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from storage.formats import vocabulary
from storage.formats.model import Column, FormatError, ReadOptions
from storage.quantities import QUANTITIES

OPTICAL = ("ppg", "red", "ir", "green", "blue")
CARDIAC = (*OPTICAL, "ecg")
AXES = ("acc_x", "acc_y", "acc_z")
SIGNALS = (*CARDIAC, "ambient", "resp", *AXES)
IGNORE = "ignore"
PICKED = "picked"  # to be analysed, as whatever its shape shows it to be
ROLES = tuple(dict.fromkeys((*SIGNALS, *vocabulary.ROLES, *QUANTITIES, IGNORE)))

_LONGEST_TITLE = 200  # anything longer is prose, and not worth the patterns' time
_BRACKETS = re.compile(r"[(\[{](.*)[)\]}]")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
ROLE_OF_UNIT = {"kg": "weight", "lb": "weight", "mg/dL": "glucose", "mmol/L": "glucose"}


@dataclass(frozen=True)
class Title:
    """A column's heading. `role` is None where it tells nothing; `chosen` if the user gave it."""

    text: str
    name: str = ""
    role: str | None = None
    unit: str | None = None
    derived: bool = False
    chosen: bool = False


def fold(text: str) -> str:
    """Lower case, with no accents and no full-width forms."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@cache
def words(pattern: str) -> re.Pattern[str]:
    """An entry of the vocabulary, ready to search folded text."""
    return re.compile(fold(pattern), re.MULTILINE)


@lru_cache(maxsize=1024)
def unit_of(text: str) -> str | None:
    """The unit that `text` is, in its usual spelling."""
    bare = fold(text).strip(" ()[]{}'\"")
    return next((u for u, known in vocabulary.UNITS.items() if words(known).fullmatch(bare)), None)


@lru_cache(maxsize=4096)
def parse_title(text: str) -> Title:
    text = text.strip().strip("'").lstrip("#").strip()
    if len(text) > _LONGEST_TITLE:
        return Title(text[:_LONGEST_TITLE])
    name, unit = _split_unit(unicodedata.normalize("NFKC", text))
    plain = _spaced(name)
    spellings = f"{plain}\n{_spaced(_CAMEL.sub(' ', name))}"
    role: str | None = plain.replace(" ", "_")
    if role not in QUANTITIES or role == "pulse":
        role = _role(spellings)
    if unit is None and (unit := unit_of(name)):
        role = role or ROLE_OF_UNIT.get(unit)
    if role == "value":
        role = ROLE_OF_UNIT.get(unit or "", role)
    if role is None and plain in ("x", "y", "z") and unit in ("g", "mg", "m/s²"):
        role = f"acc_{plain}"
    return Title(text, plain, role, unit, bool(words(vocabulary.DERIVED).search(spellings)))


def parse_titles(texts: Sequence[str], options: ReadOptions) -> list[Title]:
    """The titles of a whole table, with the user's choices laid over them."""
    titles = [parse_title(text) for text in texts]
    names = {title.name for title in titles}
    for index, title in enumerate(titles):
        role, companions = vocabulary.LETTERS.get(title.name, ("", set()))
        if names & companions:
            titles[index] = replace(title, role=role, unit=None)
    for index, role in {**_choices(titles, options.channel), **options.roles}.items():
        if role not in (*ROLES, PICKED):
            raise FormatError(f"{role!r} is no role: use one of {', '.join(ROLES)}", "channel")
        if index < len(titles):
            titles[index] = replace(titles[index], role=role, chosen=True)
    return titles


def as_signals(titles: Sequence[Title]) -> list[Title]:
    """In a recording, titles such as `value` and `data` say nothing of what a column holds."""
    vague = ("value", "time", "quantity", "source", "unit")
    return [replace(t, role=None) if t.role in vague and not t.chosen else t for t in titles]


def shown(titles: Sequence[Title], index: int) -> str:
    """A column's name in a message."""
    return titles[index].text or f"column {index + 1}"


def describe(
    titles: Sequence[Title], used: Mapping[int, str], examples: Sequence[str] = ()
) -> tuple[Column, ...]:
    return tuple(
        Column(shown(titles, index), used.get(index), "".join(examples[index : index + 1]).strip())
        for index in range(len(titles))
    )


def _spaced(text: str) -> str:
    return re.sub(r"[\W_]+", " ", fold(text)).strip()


def _role(spellings: str) -> str | None:
    if words(vocabulary.OTHER).search(spellings):
        return IGNORE
    return next(
        (r for r, known in vocabulary.ROLES.items() if words(known).search(spellings)), None
    )


def _split_unit(text: str) -> tuple[str, str | None]:
    """`Weight (kg)`, `Glucose mg/dL`, `time_s` and `timestampUnixMs` as a name and a unit."""
    if brackets := _BRACKETS.search(text):
        parts = (brackets[1], *re.split(r"[()\[\],]+", brackets[1]))
        unit = next(filter(None, map(unit_of, parts)), None)
        rest = _BRACKETS.sub(" ", text).strip()
        return (rest or brackets[1], unit) if unit else _split_unit(rest or brackets[1])
    for edge in re.finditer(r"[\s_,/-]+(?:in[\s_])?|(?<=[a-z])(?=[A-Z%°])", text):
        if edge.start() > 0 and (unit := unit_of(text[edge.end() :])):
            is_lone_letter = not edge[0] and edge.end() == len(text) - 1  # the V of "uV" or "aV"
            if not is_lone_letter and unit_of(text) is None:
                return text[: edge.start()], unit
    return text, None


def _choices(titles: Sequence[Title], channel: str | None) -> dict[int, str]:
    """The roles that `--channel` gives, by column."""
    if not channel:
        return {}
    whole = any(fold(channel) == fold(title.text) for title in titles)  # a title may hold a comma
    choices = {}
    for part in [channel] if whole else channel.split(","):
        role, _, name = ("", "", part) if whole else part.rpartition("=")
        role = fold(role).strip()
        if _find(titles, name) is None and role and _find(titles, role) is not None:
            role, name = fold(name).strip(), role  # COLUMN=ROLE is as clear as ROLE=COLUMN
        index = _find(titles, name)
        if index is None and not role and len(titles) == 1 and fold(name) in CARDIAC:
            index, role = 0, fold(name)
        if index is None:
            listed = ", ".join(shown(titles, n) for n in range(len(titles)))
            raise FormatError(f"--channel: there is no {name!r} among {listed}", "channel")
        known = titles[index].role
        role = re.sub(r"(?<=ppg|ecg)\d+$", "", role)
        choices[index] = role or (known if known in (*CARDIAC, "interval") else None) or PICKED
    return choices


def _find(titles: Sequence[Title], name: str) -> int | None:
    """A column by its title, its number from 1, or its channel name (`ecg2`: the second lead)."""
    wanted = _spaced(name)
    for index, title in enumerate(titles):
        if wanted and wanted in (_spaced(title.text), title.name):
            return index
    if number := re.fullmatch(r"(?:column )?(\d{1,4})", wanted):
        return int(number[1]) - 1 if 1 <= int(number[1]) <= len(titles) else None
    if channel := re.fullmatch(r"([a-z]+)([1-9]\d?)?", wanted):
        alike = [index for index, title in enumerate(titles) if title.role == channel[1]]
        return next(iter(alike[int(channel[2] or 1) - 1 :]), None)
    return None
